"""Padoa's check: a formula goes in, and the same formula with a smaller support comes out.

A variable can leave the support if the rest of the support decides its value. To test that, take
two copies of the formula, and ask a SAT solver for two models that differ on the variable and agree
on the rest of the support. If there are none, dropping it does not change the count.
"""

from __future__ import annotations

from collections import Counter
from hashlib import shake_256
from typing import NamedTuple

from mccore.base.formula import literals_in
from mccore.prepare.engines import Metered
from mccore.prepare.part import Part

_CHEAP_SIZE = 100_000  # checks times clauses
_SAMPLES, _CONFLICTS_A_SAMPLE = 100, 20
_CHECKS_EARNED = 10  # a variable that goes pays for so many more easy checks


class Effort(NamedTuple):
    """A check that drops nothing spends only `work`, and one that pays goes on."""

    work: int
    earned: int  # by each variable that goes
    most: int
    conflicts: tuple[int, ...]  # for one variable: in the first pass, and in those over the rest


QUICK = Effort(15_000_000, 3_000_000, 150_000_000, (300, 5000))
THOROUGH = Effort(150_000_000, 20_000_000, 1_000_000_000, (1000, 20_000))


def shrink_support(part: Part, effort: Effort) -> tuple[Part, bool]:
    """Drop support variables that the remaining ones define, and say whether all were decided.

    Which variables stay depends on the order. Busy ones tend to define many others, so those with
    the fewest occurrences are tried first. Among equals the highest goes first, since encoders
    tend to number a gate after its inputs.
    """
    n = len(part.support)
    if not n or is_tight(part, effort):
        return part, True
    clauses, size = part.cnf
    uses = Counter(map(abs, literals_in(clauses)))
    queue = sorted(range(1, n + 1), key=lambda v: (-uses[v], part.support[v - 1]))
    agree = 2 * size  # variable agree + v makes both copies agree on v
    queue = [agree + v for v in queue]
    defined: set[int] = set()
    with Metered(clauses, size, copies=2) as solver:
        shifted = [0, *range(size + 1, agree + 1), *range(-agree, -size)].__getitem__
        solver.add_clauses(list(map(shifted, clause)) for clause in clauses)
        for v in range(1, n + 1):
            solver.add_clauses([[-agree - v, v, -v - size], [-agree - v, -v, v + size]])
        earned = effort.earned + _CHECKS_EARNED * solver.prices.model

        def left() -> int:
            return min(effort.work + earned * len(defined), effort.most) - solver.work

        for conflicts in effort.conflicts:
            undecided: list[int] = []  # they count as part of the support, and may still go
            while queue and left() > 0:
                v = queue.pop() - agree
                differs = solver.solve_within(left(), conflicts, [*queue, *undecided, v, -v - size])
                if differs is None:
                    undecided.append(agree + v)
                elif differs:
                    solver.add_clauses([[agree + v]])
                else:
                    defined.add(v)
            queue += reversed(undecided)
    kept = [v for i, v in enumerate(part.support, 1) if i not in defined]
    return part.with_support(kept) if defined else part, not queue


def is_tight(part: Part, effort: Effort) -> bool:
    """Whether a random point is a model now and then, so that the support is near log2(N).

    False where the check itself is so cheap that this is not worth asking.
    """
    if len(part.support) * len(part.cnf[0]) <= _CHEAP_SIZE:
        return False
    work = effort.work // 2
    with Metered(*part.cnf) as solver:
        for sample in range(_SAMPLES):
            coins = shake_256(b"density %d" % sample).digest(len(part.support))
            point = [v if coin & 1 else -v for v, coin in enumerate(coins, 1)]
            if solver.work >= work:
                break
            if solver.solve_within(work - solver.work, _CONFLICTS_A_SAMPLE, point):
                return True
    return False
