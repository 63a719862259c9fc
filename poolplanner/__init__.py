"""Pooled testing, from a sample list to every sample's result."""
