"""Artifacts on disk: their paths, their formats and safe ways to write them."""
