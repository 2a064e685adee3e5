"""The clauses of a large formula, in one array.

As lists of Python numbers, a clause takes about 170 bytes, and every child process that reads it
gets a copy. In an array it takes about 14, and NumPy and CryptoMiniSat use it as it is.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import repeat

_LITERALS_AT_ONCE = 1 << 16


class FlatClauses(Collection[list[int]]):
    """Each clause ends in 0, as in DIMACS. None is empty. Iterating gives them as lists."""

    def __init__(self, literals: bytes = b"", size: int = 0) -> None:
        """`literals` are native 32-bit integers, of which `size` are 0."""
        self.literals, self.size = array("i", literals), size

    def extend(self, clauses: Iterable[list[int]]) -> None:
        if isinstance(clauses, FlatClauses):
            self.literals += clauses.literals
            self.size += clauses.size
            return
        for clause in clauses:
            self.literals.extend(clause)
            self.literals.append(0)
            self.size += 1

    def copy(self) -> FlatClauses:
        return FlatClauses(self.literals.tobytes(), self.size)

    def renamed(self, rename: Callable[[int], int]) -> FlatClauses:
        """`rename` must leave 0 as it is."""
        return FlatClauses(array("i", map(rename, self.literals)).tobytes(), self.size)

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[list[int]]:
        # iter(f, 0) calls f until it gives 0, so no line of Python runs for each clause.
        following = repeat(iter(self.literals).__next__, self.size)
        return map(list, map(iter, following, repeat(0)))

    def __contains__(self, clause: object) -> bool:
        return any(clause == own for own in self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FlatClauses) and self.literals == other.literals

    def lines(self) -> str:
        starts = range(0, len(self.literals), _LITERALS_AT_ONCE)
        pieces = (repr(self.literals[i : i + _LITERALS_AT_ONCE].tolist())[1:-1] for i in starts)
        return "".join(piece.replace(",", "") + " " for piece in pieces).replace(" 0 ", " 0\n")
