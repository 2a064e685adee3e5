"""Variants: a prepared formula and a name go in, and the formula for a trial comes out.

`plain` is the formula itself. `padded` has one more free variable, and so twice the models.
`copies-K` is K disjoint copies, with N^K models. `part-K` is one of the pieces that share no
variable. `evened` has its weights evened out for hashing (evening.py). `deeper` has been through
the next stage of preparation, and `deeper-NAME` is a variant of that formula. `read-DIGEST` is the
formula before preparation, which only that can make (unsimplified.py).
"""

from __future__ import annotations

import errno
from collections.abc import Callable

from mccore.base.formula import FOR_COUNTS, FOR_SAMPLES, Clause, Prepared, Xor, renumber
from mccore.base.trials import DEEPER, base_of

_MOST_PARTS = 4


class Variants(dict[str, Prepared]):
    """By the name that `Trial.variant` gives. Each is made once, unless `stored` gives it."""

    def __init__(self, stored: Callable[[str], Prepared | None]) -> None:
        self.stored = stored

    @classmethod
    def of(cls, plain: Prepared) -> Variants:
        read = {plain.unsimplified.variant: plain.before} if plain.unsimplified else {}
        return cls({**read, "plain": plain}.get)

    def __missing__(self, name: str) -> Prepared:
        self[name] = self.stored(name) or self.make(name)
        return self[name]

    def make(self, name: str) -> Prepared:
        if name.startswith("read-"):
            raise FileNotFoundError(errno.ENOENT, "only a preparation makes this formula", name)
        base, step = base_of(name)
        formula = self[base]
        if step == DEEPER:
            return deeper(formula)
        if step.startswith("part-"):
            formula = parts(formula)[int(step.split("-")[1]) - 1]
        if step.endswith("evened"):
            from mccore.prepare.evening import even_out

            return even_out(formula)
        if step.startswith("copies-"):
            return copy(formula, int(step.removeprefix("copies-")))
        return pad(formula) if step == "padded" else formula


def deeper(formula: Prepared) -> Prepared:
    """After its next stage. N is the new formula's count, with the new multiplier and divisor."""
    from mccore.prepare.pipeline import deepen, prepare

    if formula.next_stage not in (FOR_COUNTS, FOR_SAMPLES):
        return deepen(formula)
    from mccore.prepare.networks import as_clauses
    from mccore.prepare.samplable import samplable

    if formula.next_stage == FOR_COUNTS:
        return prepare(as_clauses(formula))
    whole = prepare(as_clauses(formula), "none") if formula.nodes else formula
    return samplable(whole._replace(next_stage=0), "full")


def parts(formula: Prepared) -> list[Prepared]:
    """Formulas whose counts multiply to N: the largest components, and then all the others."""
    from mccore.prepare import components
    from mccore.prepare.part import Part
    from mccore.prepare.pipeline import finish, part_of

    whole = part_of(formula)
    free = [v for v in whole.support if v not in whole.variables]
    found = components.split(whole.with_support([v for v in whole.support if v in whole.variables]))
    found.sort(key=lambda part: -len(part.variables))
    # A component with no support only has to be satisfiable, so it never stands alone.
    large = [part for part in found if part.support][:_MOST_PARTS]
    if len(large) < 2:
        return [formula]
    rest = [part for part in found if part not in large[:-1]]
    rest.append(
        Part([], [], free, 1, {v: formula.weights[v] for v in free if v in formula.weights})
    )
    return [
        finish(part, defined=formula.unprojected) for part in (*large[:-1], components.join(rest))
    ]


def pad(formula: Prepared) -> Prepared:
    """Add one free variable to the support, which doubles the models (F2's parity fix)."""
    n = formula.support
    names = {v: v + (v > n) for v in range(1, formula.variables + 1)}
    clauses, xors = renumber(formula.clauses, formula.xors, names)
    return Prepared(formula.variables + 1, clauses, xors, [*formula.origin, 0], 1)


def copy(formula: Prepared, copies: int) -> Prepared:
    """Conjoin disjoint copies, which raises the number of models to the power `copies`."""
    n, others = formula.support, formula.variables - formula.support
    clauses: list[Clause] = []
    xors: list[Xor] = []
    for index in range(copies):
        names = {v: v + index * n for v in range(1, n + 1)}
        names |= {n + v: copies * n + index * others + v for v in range(1, others + 1)}
        more_clauses, more_xors = renumber(formula.clauses, formula.xors, names)
        clauses += more_clauses
        xors += more_xors
    return Prepared(formula.variables * copies, clauses, xors, list(formula.origin) * copies, 1)
