"""Running another counter: its input, its limits and what it printed."""
