"""Preparing for a certificate: a formula goes in, and a simpler one that lacks no factor comes out.

A certificate speaks of the formula as read, and its checker knows only one factor: that of the
variables that occur nowhere. So free variables and small components stay in the support here. The
simplified clauses serve to find models, and the formula as read travels with them, for the proofs.
"""

from __future__ import annotations

from collections import Counter

from mccore import checker
from mccore.base.digits import from_decimal
from mccore.base.formula import Prepared, literals_in
from mccore.prepare import components, padoa
from mccore.prepare.part import UNSATISFIABLE, Part
from mccore.prepare.pipeline import finish, through_all_stages

_NO_MODEL = Part([[1], [-1]], [], [])


def prepare_certifiable(read: checker.Formula, depth: str) -> Prepared:
    xors = [xor for xor in read.xors if xor[0]]
    part = Part(list(read.clauses), xors, read.counted)
    is_refuted = not all(read.clauses) or ((), True) in read.xors
    part = UNSATISFIABLE if is_refuted else through_all_stages(part, depth)
    whole = finish(_with_aside(part) if part.multiplier else _NO_MODEL)
    return whole._replace(multiplier=from_decimal(f"{read.factor:f}"), as_read=read.text)


def _with_aside(part: Part) -> Part:
    """The busiest variables come first: a trial's XORs are solved for the last ones."""
    free = [v for own in part.aside if not own.variables for v in own.support]
    counted = components.join([own for own in part.aside if own.variables])
    whole = components.join([part, padoa.shrink_support(counted, padoa.QUICK)[0]])
    uses = Counter(map(abs, literals_in(whole.clauses)))
    return whole.with_support(sorted(whole.support + free, key=lambda v: (-uses[v], v)))
