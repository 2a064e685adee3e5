"""Linear systems over GF(2).

A row is an integer: bit v says whether variable v takes part, and bit 0 is the right-hand side.
A point is an integer too: bit v is the value of variable v, and bit 0 is clear.
"""

from __future__ import annotations

from collections.abc import Iterable

from mccore.formula import Xor


def variables_of(row: int) -> tuple[int, ...]:
    found = []
    row &= ~1
    while row:
        found.append(row.bit_length() - 1)
        row ^= 1 << found[-1]
    return tuple(reversed(found))


def as_xor(row: int) -> Xor:
    return variables_of(row), bool(row & 1)


def as_row(xor: Xor) -> int:
    return sum(1 << v for v in xor[0]) | xor[1]


def rows_satisfied(rows: Iterable[int], point: int) -> int:
    """How many rows hold at `point` before the first that does not."""
    level = 0
    for row in rows:
        if (row & (point | 1)).bit_count() & 1:
            break
        level += 1
    return level


def echelon(rows: Iterable[int]) -> dict[int, int] | None:
    """Equivalent rows with distinct highest variables (pivots), or None if they contradict."""
    basis: dict[int, int] = {}
    for row in rows:
        while row > 1 and (other := basis.get(row.bit_length() - 1)):
            row ^= other
        if row == 1:
            return None
        if row:
            basis[row.bit_length() - 1] = row
    return basis


def reduced_echelon(rows: Iterable[int]) -> dict[int, int] | None:
    """As `echelon`, and no row holds another row's pivot."""
    basis = echelon(rows)
    if basis is None:
        return None
    lower_pivots = 0
    for pivot in sorted(basis):
        row = basis[pivot]
        while shared := row & lower_pivots:
            row ^= basis[shared.bit_length() - 1]
        basis[pivot] = row
        lower_pivots |= 1 << pivot
    return basis


def pattern(index: int, dimension: int) -> int:
    """The truth table of variable `index` of `dimension`: bit p is bit `index` of p."""
    table, width = ((1 << (1 << index)) - 1) << (1 << index), 2 << index
    while width < 1 << dimension:
        table |= table << width
        width *= 2
    return table
