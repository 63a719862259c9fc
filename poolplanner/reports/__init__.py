"""Maps, reports and CSV files."""
