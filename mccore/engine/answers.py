"""What the tasks other than `count` give: rows of bits or a claim go in, and text comes out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from mccore.base.errors import printable
from mccore.base.formula import Prepared
from mccore.base.result import Marginal, Result

_SIGNS = bytes.maketrans(b"01", b"-\0")


class Variables(NamedTuple):
    """Those that are counted, by the user's numbers."""

    numbers: Sequence[int] = ()
    names: Mapping[int, str] = {}


def variables_of(formula: Prepared, names: Mapping[int, str]) -> Variables:
    return named((formula.whole or formula).origin, names)


def named(numbers: Sequence[int], names: Mapping[int, str]) -> Variables:
    return Variables(numbers, {v: names[v] for v in numbers if v in names})


class Spelling:
    """Writes rows as literals. Numbers of one length lie evenly, so their signs go in at once."""

    def __init__(self, numbers: Sequence[int], start: str, between: str, end: str) -> None:
        self.line = bytearray((start + between.join(f"\0{v}" for v in numbers) + end).encode())
        self.runs: list[tuple[slice, slice]] = []
        place, first = len(start), 0
        for digits, own in groupby(len(str(v)) for v in numbers):
            size, step = len(list(own)), 1 + digits + len(between)
            self.runs.append((slice(place, place + size * step, step), slice(first, first + size)))
            place, first = place + size * step, first + size

    def __call__(self, row: str) -> bytearray:
        signs = row.encode().translate(_SIGNS)
        for places, variables in self.runs:
            self.line[places] = signs[variables]
        return self.line.translate(None, b"\0")


def as_lines(numbers: Sequence[int]) -> Spelling:
    return Spelling(numbers, "", " ", " 0\n" if numbers else "0\n")


def name_lines(variables: Variables) -> bytes:
    return "".join(f"c {v} {printable(name)}\n" for v, name in variables.names.items()).encode()


def stated(result: Result) -> dict[str, object]:
    """The fields of a result that mean something for these tasks."""
    fields = "status", "method", "route", "seed", "delta", "finished", "limited", "reason"
    found: dict[str, object] = {key: getattr(result, key) for key in fields}
    found["warnings"] = list(result.warnings)
    if result.status == "exact":
        none = "the formula has no model" + " of a weight above 0" * ("w" in (result.type or ""))
        return found | {"status": "unsatisfiable", "guarantee": none}
    return found | dict(result.parameters) | {"guarantee": result.guarantee}


def notes(result: Result) -> list[str]:
    fields = stated(result) | {"warnings": "; ".join(result.warnings)}
    shown = {key: value for key, value in fields.items() if value != ""}
    return [
        printable(f"c o {key}: {str(value).lower() if isinstance(value, bool) else value}")
        for key, value in shown.items()
    ]


def marginals_of(rows: Sequence[Sequence[float]], variables: Variables) -> list[Marginal]:
    pairs = zip(variables.numbers, rows, strict=False)
    return [Marginal(v, variables.names.get(v), *row) for v, row in pairs]


def marginal_lines(marginals: Iterable[Marginal]) -> Iterator[str]:
    """Separated by tabs. A name that a spreadsheet would take for a formula gets a ' before it."""
    yield "\t".join(Marginal._fields) + "\n"
    for v, given, *values in marginals:
        name = printable(given or "")
        name = "'" + name if name[:1] in tuple('=+-@"') else name
        yield "\t".join([str(v), name, *map(repr, values)]) + "\n"
