"""What runs inside each version's own Python.

It uses only what poolplanner has made public, and Opentrons, so that it works on any release.
"""
