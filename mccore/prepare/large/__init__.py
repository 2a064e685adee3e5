"""The first stage of preparation for formulas that are too large for loops in Python."""
