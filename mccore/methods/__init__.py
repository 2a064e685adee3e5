"""Counting methods: pure planners that ask for trials and return a claim."""
