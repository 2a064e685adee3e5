"""Passes of particles: estimates and bounds from a population of partial assignments.

Start with passes.py, which has the steps of a pass, and arrays.py, which has what they work on.
"""
