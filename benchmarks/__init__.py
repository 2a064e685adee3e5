"""Measurements. Each module is a command; docs/benchmarks.md leads to their figures."""
