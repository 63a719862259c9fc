"""Pure group testing on sample indexes: no wells, files or robots."""
