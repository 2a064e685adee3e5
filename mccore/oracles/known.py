"""The models that earlier trials on a formula found: a cell's XORs go in, and its own come out.

Where models are few, cells of different hashes share many, and the solver need not find those
again. A cell's count does not depend on who found its models, so no answer changes.
"""

from __future__ import annotations

from collections.abc import Sequence

from mccore.hashing import gf2

_MOST = 2000  # looking through so many takes about a millisecond
_MOST_BITS = 2_000_000


def as_point(witness: str) -> int:
    return int(witness[::-1] + "0", 2)


class KnownModels:
    def __init__(self) -> None:
        self.points: dict[str, int] = {}  # by witness

    def add(self, witness: str) -> None:
        if len(self.points) < _MOST and len(self.points) * len(witness) < _MOST_BITS:
            self.points[witness] = as_point(witness)

    def obeying(self, rows: Sequence[int]) -> list[str]:
        """Empty if the cell is so small that it is unlikely to hold one."""
        points = self.points.items() if len(self.points) >> len(rows) else ()
        return [witness for witness, x in points if gf2.rows_satisfied(rows, x) == len(rows)]
