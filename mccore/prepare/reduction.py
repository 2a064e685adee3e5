"""The order of preparation's steps: a formula goes in, and a smaller one comes out.

Cheap steps come first: solving the XORs, reading gates off the clauses, and simplifying. Padoa's
check then shrinks the support, in up to three rounds, with more simplifying where that paid off.
Last, a short search for models may find the count.
"""

from __future__ import annotations

from collections import Counter
from itertools import chain

from mccore.prepare import components, gates
from mccore.prepare.padoa import shrink_support
from mccore.prepare.part import Part, counted
from mccore.prepare.probe import probe
from mccore.prepare.simplify import simplify, solve_xors
from mccore.prepare.weights import merge_equivalent

_SMALL_PROJECTION = 1200  # up to here, Padoa's check is cheaper than looking for gates
_CONFLICTS = (200, 500, 1000)  # for each of Padoa's checks, by round
_FEW_CLAUSES = 3000
_LEAST_FOR_SECOND_LOOK = 50  # a smaller support is quick to hash anyway
_SECOND_LOOK_WORK = 1_000_000  # variables times clauses
_LIGHT_PROJECTION = 300  # up to here, counting is too quick to repay thorough simplifying


def find_support(part: Part) -> Part:
    return shrink_support(follow_gates(part), _CONFLICTS[-1])[0]


def reduce_fully(part: Part, defined: bool) -> tuple[Part, int]:
    """What is left to count, and how many of its models were seen.

    If the support decides all other variables (`defined`), it still does afterwards.
    """

    def simplified(part: Part, thorough: bool = True) -> Part:
        part = simplify(merge_equivalent(part), defined, thorough)
        return components.count_small_components(part)

    part = solve_xors(part)
    if defined or len(part.support) > _SMALL_PROJECTION:
        part = follow_gates(part)
    part = simplified(part, defined or len(part.support) > _LIGHT_PROJECTION)
    # A variable that leaves the support may be eliminated, which can make the next check easier.
    for conflicts in _CONFLICTS:
        before = len(part.support)
        part, undecided = shrink_support(part, conflicts)
        dropped = before - len(part.support)
        if dropped * 10 > before or (dropped and len(part.clauses) < _FEW_CLAUSES):
            part = simplified(solve_xors(part))
        if not undecided or dropped * 10 <= before:
            break
    return probed(_second_look(part) if defined else part)


def _second_look(part: Part) -> Part:
    """A support from which no variable can go may still be larger than another one.

    Where all variables count, any may join it. So start again from all, and keep the busiest.
    """
    size = len(part.variables)
    if (
        not _LEAST_FOR_SECOND_LOOK <= len(part.support) < size
        or size * len(part.clauses) > _SECOND_LOOK_WORK
    ):
        return part
    uses = Counter(map(abs, chain.from_iterable(part.clauses)))
    everything = part.with_support(sorted(part.variables, key=lambda v: (-uses[v], v)))
    found = sorted(shrink_support(everything, _CONFLICTS[0])[0].support)
    return part.with_support(found) if len(found) < len(part.support) else part


def probed(part: Part) -> tuple[Part, int]:
    if not part.clauses and not part.xors:
        return part, 0
    seen, weight, complete = probe(part)
    return (counted(part, weight), 0) if complete else (part, seen)


def follow_gates(part: Part) -> Part:
    found = gates.find_gates(part.clauses, part.xors)
    return part.with_support(gates.inputs(found, part.support))
