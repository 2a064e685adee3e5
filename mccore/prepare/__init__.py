"""Simplification, the independent support, and the variants that methods ask for."""
