"""Revisions 1 and 2 of preparation. Stored results are checked against them: change nothing."""
