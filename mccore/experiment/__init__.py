"""Experiments on disk: their config, the jobs of the workflow, and sharing and checking them."""
