"""Many assignments at once. A row is one of them, as text with a 0 or 1 for each variable.

A column is one variable's values in all rows, as the bits of an integer. So one step on columns is
a step on every row.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache, reduce
from hashlib import shake_256  # for so many bits, OpenSSL's repays its loading
from itertools import compress, product
from operator import and_, not_, or_, xor

from mccore.base.formula import Prepared, value_variables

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
    if formula.nodes and not _fit_tables(formula, of, count):
        return False
    return all(reduce(or_, map(of, clause), 0) == every for clause in formula.clauses) and all(
        reduce(xor, map(of, variables), 0) == every * odd for variables, odd in formula.xors
    )


def _fit_tables(network: Prepared, column_of: Callable[[int], int], count: int) -> bool:
    """Whether each row gives each node one value, and meets no entry of 0."""
    nodes = [list(map(column_of, own)) for own in value_variables(network.nodes)]
    if any(
        not sum(map(int.bit_count, own)) == count == reduce(or_, own).bit_count() for own in nodes
    ):
        return False
    zeros = (
        compress(product(*map(nodes.__getitem__, scope)), map(not_, entries))
        for scope, entries in network.tables
    )
    return not any(reduce(and_, values) for own in zeros for values in own)


class Coins:
    """For each sample and variable a uniform number, whose binary digits are drawn when needed.

    A walk decides a variable at most once, so all decisions on it can share the number.
    """

    def __init__(self, key: bytes, count: int) -> None:
        @cache
        def digits(v: int, place: int) -> int:
            return int.from_bytes(shake_256(b"%s/%d/%d" % (key, v, place)).digest(count // 8 + 1))

        self.digits = digits

    def flip(self, v: int, top: int, bottom: int, samples: int) -> int:
        """The samples whose number is below top / bottom. The first digit to differ tells."""
        below = place = 0
        while samples and top:
            ones, top, place = samples & self.digits(v, place), 2 * top, place + 1
            if top >= bottom:
                below, samples, top = below | samples ^ ones, ones, top - bottom
            else:
                samples ^= ones
        return below
