"""Counting cells: SAT solvers behind one protocol, and Ganak."""
