"""counting.py's oracle with its inner loop, which a parent can load before it forks."""

from mccore.oracles.tables import loop
from mccore.oracles.tables.counting import answer

__all__ = ["answer", "loop"]
