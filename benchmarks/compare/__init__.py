"""mccore beside other counters, through its own workflow."""
