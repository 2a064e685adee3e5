"""Reading a file twice: our formula goes in, and the checker's comes out if it is the same."""

from __future__ import annotations

from mccore import checker
from mccore.base.digits import to_decimal
from mccore.base.errors import InputError
from mccore.base.formula import Formula
from mccore.base.settings import Settings
from mccore.reading import lists


def read_for_checker(text: bytes, name: str, ours: Formula, settings: Settings) -> checker.Formula:
    """Raises InputError unless the checker's own reader finds the same formula as ours."""
    if ours.weights is not None:
        raise InputError(
            f"{name}: the formula is weighted, and a certificate takes no weights; "
            "pass --ignore-weights (ignore_weights: true in a config) to count without them"
        )
    projection = None if ours.projection is None else list(ours.projection)
    assumed = lists.numbers("assume", settings.assume or "0", ours.variables)
    cause = "its checker would count something else; write the file as plain DIMACS"
    try:
        read = checker.Formula(text, projection if settings.project else None, assumed)
        if (
            (read.variables, read.projection) == (ours.variables, projection)
            and (read.clauses, read.xors) == (list(ours.clauses), list(ours.xors))
            and f"{read.multiplier:f}" == to_decimal(int(ours.multiplier))
            and (settings.ignore_weights or not read.weighted)
        ):
            return read
    except checker.Refusal as refusal:
        cause = f"its checker, which takes no cardinality constraints, refuses this: {refusal}"
    raise InputError(f"{name}: it can have no certificate, since {cause}")
