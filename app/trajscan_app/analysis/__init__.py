"""Data sets, runs and their wording, which the command line and the page share."""
