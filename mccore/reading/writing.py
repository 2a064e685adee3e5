"""Writing DIMACS: a formula as read goes in, and text in the competition's format comes out."""

from __future__ import annotations

from fractions import Fraction

from mccore.base.digits import to_decimal
from mccore.base.formula import Formula, terminated, xor_line
from mccore.reading.encoding import encoded


def written(formula: Formula) -> str:
    formula = encoded(formula) if formula.nodes else formula
    constraints = [*map(terminated, formula.clauses)]
    constraints += (xor_line(xor) for xor in formula.xors if xor != ((), False))
    kind = "p" * (formula.projection is not None) + "w" * (formula.weights is not None) + "mc"
    lines = [f"p cnf {formula.variables} {len(constraints)}\n", f"c t {kind}\n"]
    if formula.projection is not None:
        lines.append(f"c p show {terminated(formula.projection)}")
    if formula.multiplier != 1:
        lines.append(f"c MUST MULTIPLY BY {_exactly(formula.multiplier)} 0\n")
    for variable, (true, false) in sorted((formula.weights or {}).items()):
        lines.append(f"c p weight {variable} {_exactly(true)} 0\n")
        lines.append(f"c p weight -{variable} {_exactly(false)} 0\n")
    return "".join(lines + constraints)


def _exactly(number: Fraction | int) -> str:
    """As a decimal where that loses nothing, since not every counter reads fractions."""
    places = number.denominator.bit_length()
    shifted, rest = divmod(number.numerator * 10**places, number.denominator)
    if rest:
        return f"{to_decimal(number.numerator)}/{to_decimal(number.denominator)}"
    digits = to_decimal(shifted).zfill(places + 1)
    return f"{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".")
