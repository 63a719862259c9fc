"""Gives the last release and today's code the same files, and lists what they do differently."""
