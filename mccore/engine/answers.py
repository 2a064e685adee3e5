"""What the tasks other than `count` give: rows of bits or a claim go in, and text comes out."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import compress, groupby
from typing import NamedTuple

from mccore.base.errors import printable
from mccore.base.formula import Prepared
from mccore.base.result import Marginal, Result
from mccore.base.settings import Settings
from mccore.reading.lists import NUMERIC
from mccore.reading.sources import read_names

_SIGNS, _BITS = bytes.maketrans(b"01", b"-\0"), bytes.maketrans(b"01", b"\0\1")


class Variables(NamedTuple):
    """Those that are counted, by the user's numbers."""

    numbers: Sequence[int] = ()
    names: Mapping[int, str] = {}  # `-a` if the name `a` is that of the variable's negation
    negated: Collection[int] = ()
    values: Mapping[int, tuple[str, str]] | None = None  # a network's: the shown nodes and values

    def assignment(self, row: str) -> dict[str, str]:
        """Of a network."""
        assert self.values is not None
        return dict(
            filter(
                None, map(self.values.get, compress(self.numbers, row.encode().translate(_BITS)))
            )
        )


def variables_of(formula: Prepared, data: bytes, name: str, settings: Settings) -> Variables:
    numbers, names = (formula.whole or formula).origin, read_names(data, name, settings)
    shown = set(numbers)
    if names.values and settings.project is not None:
        shown = set(names.numbers("project", settings.project, name))
    literals = {x: text for x, text in names.by_literal.items() if abs(x) in shown}
    by_variable = dict(sorted((abs(x), "-" * (x < 0) + text) for x, text in literals.items()))
    values = {v: names.values[v] for v in by_variable} if names.values else None
    return Variables(numbers, by_variable, {-x for x in literals if x < 0}, values)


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


def as_lines(variables: Variables, by_name: bool = False) -> Callable[[str], bytes | bytearray]:
    """A line by name is a list that `assume` takes. A network's are always by name."""
    if variables.values is not None:
        words = {pair: _word("=".join(pair)) for pair in variables.values.values()}
        return lambda row: (
            " ".join(map(words.__getitem__, variables.assignment(row).items())) + "\n"
        ).encode()
    if not by_name:
        return Spelling(variables.numbers, "", " ", " 0\n" if variables.numbers else "0\n")
    # Unquoted, such a name and the next could read as one name that has a space.
    starts = {own.lstrip("-").split()[0] for own in variables.names.values() if own.split()[1:]}
    sides = _sides(variables, lambda name: _word(name, is_plain=name not in starts))
    return lambda row: (" ".join(map(dict.__getitem__, sides, row)) + "\n").encode()


def as_json(variables: Variables, by_name: bool) -> Callable[[str], bytes | bytearray]:
    """Each begins with a comma."""
    if variables.values is not None:
        return lambda row: f",\n{json.dumps(variables.assignment(row))}".encode()
    if not by_name:
        return Spelling(variables.numbers, ",\n[", ",", "]")
    sides = _sides(variables, str)
    return lambda row: f",\n{json.dumps(list(map(dict.__getitem__, sides, row)))}".encode()


def _sides(variables: Variables, spelt: Callable[[str], str]) -> list[dict[str, str]]:
    sides = []
    for v in variables.numbers:
        is_negated = v in variables.negated
        name = variables.names.get(v, str(v))[is_negated:]
        word = spelt(name)
        # Alone, a name that looks like a number would be taken for that variable.
        is_numeric = v in variables.names and re.fullmatch(NUMERIC, name)
        words = (f"{word}=false", f"{word}=true") if is_numeric else (f"-{word}", word)
        sides.append(dict(zip("10" if is_negated else "01", words, strict=True)))
    return sides


def _word(name: str, is_plain: bool = True) -> str:
    """In quotes, if it would look like several names, a negation or the start of a comment."""
    is_plain = is_plain and name.isprintable() and not re.search(r'[\s;"]|^[-+!~#@]|^[cC]$', name)
    is_plain = is_plain and "," not in re.sub(r"\{[^{}]*\}|\([^()]*\)|\[[^\[\]]*\]", "", name)
    return name if is_plain else json.dumps(name, ensure_ascii=not name.isprintable())


def name_lines(variables: Variables) -> bytes:
    names = variables.names.items() if variables.values is None else ()
    return "".join(f"c {v} {printable(name)}\n" for v, name in names).encode()


def stated(result: Result) -> dict[str, object]:
    """The fields of a result that mean something for these tasks."""
    fields = "status", "method", "route", "seed", "delta", "finished", "limited", "reason"
    found: dict[str, object] = {key: getattr(result, key) for key in fields}
    found["warnings"] = list(result.warnings)
    if result.status == "exact":
        none = "the formula has no model" + " of a weight above 0" * ("w" in (result.type or ""))
        return found | {"status": "unsatisfiable", "guarantee": result.reason or none}
    return found | dict(result.parameters) | {"guarantee": result.guarantee}


def notes(result: Result) -> list[str]:
    fields = stated(result) | {"warnings": "; ".join(result.warnings)}
    shown = {key: value for key, value in fields.items() if value != ""}
    return [
        printable(f"c o {key}: {str(value).lower() if isinstance(value, bool) else value}")
        for key, value in shown.items()
    ]


def marginals_of(rows: Sequence[Sequence[float | str]], variables: Variables) -> list[Marginal]:
    return [
        Marginal(v, variables.names.get(v), *(Decimal(p) if isinstance(p, str) else p for p in row))
        for v, row in zip(variables.numbers, rows, strict=False)
        if variables.values is None or v in variables.values
    ]


def as_cell(text: str) -> str:
    """Text that a spreadsheet would take for a formula gets a ' before it."""
    text = printable(text)
    return "'" + text if text[:1] in tuple('=+-@"') else text


def marginal_lines(marginals: Iterable[Marginal]) -> Iterator[str]:
    """Separated by tabs."""
    yield "\t".join(Marginal._fields) + "\n"
    for v, given, *values in marginals:
        yield (
            "\t".join([str(v), as_cell(given or ""), *(str(own).lower() for own in values)]) + "\n"
        )
