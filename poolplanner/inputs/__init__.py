"""Bytes to tables, and tables to samples, readings or settings."""
