"""Pools to transfers to protocols, and the proof of those protocols."""
