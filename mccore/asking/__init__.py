"""Compiling a formula once, and asking it many questions."""
