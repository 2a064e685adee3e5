"""A formula as choices: its open clauses go in, and bit sets for the loop come out.

A domain is a choice of its true literal. So is a clause whose literals nearly all exclude each
other, with an option for each set of them that can hold together. Any other long clause is a choice
of its first true literal, and any other variable a choice of its value. So an option is a cube, and
a model is one option of every choice, with no two of them in conflict. Options conflict if they
have opposite literals, or break a binary clause together.

Each option is a bit. A choice's options lie side by side in one word, below a spare bit, its guard.
Adding ones to all options carries into the guard of just those choices that have an option left.
"""

from __future__ import annotations

from collections import defaultdict
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from mccore.base.formula import Clause
from mccore.oracles.structure import Open, domains
from mccore.prepare.large.table import Array

_MOST_OPTIONS = 63  # of one choice
_MOST_WORDS = 256


class Choices(NamedTuple):
    compatible: Array  # by option: the options that it leaves
    options: Array  # all that are possible at the start
    masks: Array  # by the place of a guard: its choice's options, within their word
    telling: Array  # the options that decide a shown variable
    cubes: dict[
        int, Clause
    ]  # by option, for those that decide their variables: each has one choice


def choices_of(formula: Open) -> Choices | None:
    """None if they would not fit the loop."""
    long = [clause for clause in formula.clauses if len(clause) != 2]
    if max(map(len, long), default=0) > _MOST_OPTIONS or sum(map(len, long)) > 64 * _MOST_WORDS:
        return None
    deciding, checking = _cubes_by_choice(formula, long)

    # The loop begins by taking option 0, which is the empty cube and a choice by itself.
    cubes, owned, masks, place = {0: list[int]()}, dict[int, Clause](), {1: 1}, 2
    for number, choice in enumerate(deciding + checking):
        place += -place % 64 if place % 64 + len(choice) >= 64 else 0
        cubes |= enumerate(choice, place)
        owned |= enumerate(choice, place) if number < len(deciding) else ()
        masks[place + len(choice)] = (1 << len(choice)) - 1 << place % 64
        place += len(choice) + 1
    if (words := -(-place // 64)) > _MOST_WORDS:
        return None

    having: defaultdict[int, int] = defaultdict(int)  # by literal: the options that have it
    for option, cube in cubes.items():
        for x in cube:
            having[x] |= 1 << option
    against = {x: having[-x] for v in formula.variables for x in (v, -v)}
    for clause in formula.clauses:
        if len(clause) == 2:
            against[-clause[0]] |= having[-clause[1]]
            against[-clause[1]] |= having[-clause[0]]
    everything = sum(1 << option for option in cubes)
    rows = [0] * (64 * words)
    for option, cube in cubes.items():
        rows[option] = everything & ~reduce(or_, map(against.__getitem__, cube), 0)
    possible = sum(1 << option for option in cubes if rows[option] >> option & 1)
    shown = sum(1 << own for own, cube in owned.items() if min(map(abs, cube)) <= formula.shown)

    def as_words(*sets: int) -> Array:
        data = bytearray(b"".join(own.to_bytes(8 * words, "little") for own in sets))
        return np.frombuffer(data, "<u8").reshape(-1, words)

    by_guard = np.zeros(64 * words, np.uint64)
    by_guard[list(masks)] = list(masks.values())
    return Choices(as_words(*rows), as_words(possible)[0], by_guard, as_words(shown)[0], owned)


def _cubes_by_choice(formula: Open, long: list[Clause]) -> tuple[list[list[Clause]], ...]:
    """The choices that decide the variables, and those that only check a clause."""
    found = set(map(tuple, domains(formula.clauses, formula.shown, mixed=True)))
    pairs = {(-a, -b) for a, b in (clause for clause in formula.clauses if len(clause) == 2)}
    undecided, deciding, checking = set(formula.variables), [], []
    for own in sorted(set(map(tuple, long)), key=lambda own: (own not in found, -len(own), own)):
        sets = [[x] for x in own] if own in found else _true_together(own, pairs)
        if sets and undecided.issuperset(map(abs, own)):
            deciding.append([[x if x in true else -x for x in own] for true in sets])
            undecided.difference_update(map(abs, own))
        else:
            checking.append([[x, *(-y for y in own[:i])] for i, x in enumerate(own)])
    return deciding + [[[-v], [v]] for v in sorted(undecided)], checking


def _true_together(clause: tuple[int, ...], excluded: set[tuple[int, int]]) -> list[Clause]:
    """The sets of its literals that have no `excluded` pair, or none if they are many."""
    sets: list[Clause] = [[]]
    for x in clause:
        allowed = {y for y in clause if (x, y) not in excluded and (y, x) not in excluded}
        sets += [[*own, x] for own in sets if allowed.issuperset(own)]
        if len(sets) > min(_MOST_OPTIONS, 3 * len(clause)):
            return []
    return sets[1:]
