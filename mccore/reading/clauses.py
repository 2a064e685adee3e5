"""Formulas given in Python: lists or a PySAT object go in, and DIMACS text comes out.

Going through text gives them the same reader, checks and place in the store as a file.
"""

from __future__ import annotations

import io
import operator
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set, ValuesView
from fractions import Fraction
from typing import Any, NamedTuple

from mccore.base.digits import parse_number, to_decimal
from mccore.base.errors import InputError, printable
from mccore.base.formula import terminated
from mccore.reading.comments import directive


class Written(NamedTuple):
    text: bytes
    names: dict[int, str]  # of a PySAT Formula's atoms


def as_dimacs(
    formula: Any,
    variables: int | None,
    projection: Iterable[int] | None,
    xors: Iterable[Iterable[int]],
    weights: Mapping[int, object] | None,
) -> Written:
    ancestors = {own.__name__ for own in type(formula).__mro__ if own.__module__ == "pysat.formula"}
    if "WCNF" in ancestors:
        raise InputError("the soft clauses of a WCNF cannot be counted; give a CNF")
    if "CNF" in ancestors or _is_plain_collection(formula):
        return Written(_text(formula, variables, projection, xors, weights), {})
    if "Formula" not in ancestors:
        raise InputError(
            "expected a path, a list of clauses, or a PySAT CNF or Formula, "
            f"not {type(formula).__module__}.{type(formula).__qualname__}".replace("builtins.", "")
        )
    if variables is not None or xors:
        raise InputError("variables and xors go with clauses; a Formula is counted over its atoms")
    from mccore.reading.connectives import encode

    clauses, atoms, names = encode(formula)
    shown = atoms if projection is None else _literals(projection, "the projection")
    mentioned = [*shown, *_literals(list(weights or ()), "weights")]
    if strangers := set(map(abs, mentioned)) - set(atoms):
        raise InputError(f"the Formula has no atom with the number {min(strangers)}")
    lines = "".join(f"c varname {v} {printable(name)}\n" for v, name in names.items())
    return Written(lines.encode() + _text(clauses, None, shown, (), weights), names)


def _is_plain_collection(given: object) -> bool:
    """Iterating over anything else may give numbers that are not its clauses, or not all of it.

    A mapping gives its keys, a binary file its bytes, and another library's formula loses whatever
    it has beside clauses.
    """
    if isinstance(given, str | bytes | bytearray | memoryview | io.IOBase):
        return False
    is_array = type(given).__module__ == "numpy"
    return is_array or isinstance(given, Sequence | Set | Iterator | ValuesView)


def _text(
    formula: Any,
    variables: int | None,
    projection: Iterable[int] | None,
    xors: Iterable[Iterable[int]],
    weights: Mapping[int, object] | None,
) -> bytes:
    given = getattr(formula, "clauses", formula)
    clauses = [_literals(clause, f"clause {i}") for i, clause in enumerate(given, 1)]
    atmosts = list(getattr(formula, "atmosts", ()))
    if any(len(constraint) != 2 for constraint in atmosts):
        raise InputError("pseudo-Boolean constraints cannot be counted")
    limited = [_literals(row, f"constraint {i}") for i, (row, _) in enumerate(atmosts, 1)]
    if not isinstance(weights, Mapping | None):
        raise InputError("weights must map literals to numbers, as in {1: 0.3, -1: 0.7}")
    weighed = _literals(list(weights or ()), "the keys of weights")
    parities = [_literals(xor, f"XOR {i}") for i, xor in enumerate(xors, 1)]
    shown = [] if projection is None else [_literals(projection, "the projection")]
    rows = [*clauses, *parities, *shown, *limited, weighed]
    largest = max(max(map(abs, row), default=0) for row in rows)
    if variables is None:
        variables = max(largest, getattr(formula, "nv", 0))
    elif not isinstance(variables, int) or variables < largest:
        raise InputError(f"variables must be an integer of at least {largest}, not {variables!r}")
    # PySAT keeps a file's projection and weights among the comments.
    replaced = ["projection"] * bool(shown) + ["weight", "weights"] * (weights is not None)
    kept = [
        line
        for line in (" ".join(comment.split()) for comment in getattr(formula, "comments", ()))
        if re.match(r"(?i)cr?( |$)", line)
        and (directive(line.encode(errors="replace")) or [""])[0] not in replaced
    ]
    return "".join(
        [
            f"p cnf {variables} {len(clauses) + len(parities) + len(limited)}\n",
            *(line + "\n" for line in kept),
            *(f"c p show {terminated(row)}" for row in shown),
            *weight_lines(weights or {}),
            *(
                f"{terminated(row)[:-2]}<= {bound}\n"
                for row, (_, bound) in zip(limited, atmosts, strict=True)
                if row
            ),
            *map(terminated, clauses),
            *(f"x {terminated(row)}" for row in parities),
        ]
    ).encode(errors="replace")


def weight_lines(weights: Mapping[Any, object]) -> list[str]:
    pairs = zip(_literals(list(weights), "the keys of weights"), weights.values(), strict=True)
    return [f"c p weight {literal} {_weight(literal, weight)} 0\n" for literal, weight in pairs]


def _weight(literal: int, given: Any) -> str:
    """A float stands for the decimal that Python prints, so 0.1 is exactly a tenth."""
    try:
        exact = isinstance(given, int | Fraction) and not isinstance(given, bool)
        value: int | Fraction = given if exact else parse_number(str(given).strip())
    except ValueError as error:
        raise InputError(f"the weight of literal {literal}: {error}") from None
    if value < 0:
        raise InputError(f"the weight of literal {literal} is negative")
    return f"{to_decimal(value.numerator)}/{to_decimal(value.denominator)}"


def _literals(given: Iterable[int], place: str) -> list[int]:
    try:
        literals = [0 if isinstance(x, bool) else operator.index(x) for x in given]
    except TypeError:
        literals = [0]
    if 0 in literals or isinstance(given, bytes | bytearray | Mapping):
        raise InputError(f"{place} must be a list of non-zero integers, not {repr(given)[:80]}")
    return literals
