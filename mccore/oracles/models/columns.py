"""Many assignments at once. A row is one of them, as text with a 0 or 1 for each variable.

A column is one variable's values in all rows, as the bits of an integer. So one step on columns is
a step on every row.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_, xor

from mccore.base.formula import Prepared

_GAP = " " * 64  # a stride that is a power of two would defeat the processor's cache


def as_rows(columns: Iterable[int], count: int) -> list[str]:
    joined = _GAP.join([format(column, f"0{count}b") for column in columns])
    return [joined[row :: count + len(_GAP)] for row in range(count)]


def as_columns(rows: Sequence[str], size: int) -> list[int]:
    joined = "".join(rows)
    return [int(joined[v::size] or "0", 2) for v in range(size)]


def are_models(formula: Prepared, columns: Sequence[int], count: int) -> bool:
    every = (1 << count) - 1
    of = [0, *columns, *(every ^ column for column in reversed(columns))].__getitem__
    return all(reduce(or_, map(of, clause), 0) == every for clause in formula.clauses) and all(
        reduce(xor, map(of, variables), 0) == every * odd for variables, odd in formula.xors
    )
