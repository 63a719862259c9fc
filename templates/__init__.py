"""Jinja2 templates and the other files that are installed with poolplanner."""
