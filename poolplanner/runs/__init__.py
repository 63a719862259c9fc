"""The record of a run, and the workflow that joins the other packages."""
