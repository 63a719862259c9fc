"""Readings to pool outcomes: targets, cut-offs and controls."""
