"""The pilot of a certificate: a formula goes in, and roughly its count comes out.

Its XORs do not depend on the seed. So neither does the plan, and a receiver can ask for the same
plan under another seed.
"""

from __future__ import annotations

from mccore.base.questions import Climb, Gauge, Gauged
from mccore.base.trials import Trial
from mccore.hashing.families import draw
from mccore.oracles import solvers
from mccore.oracles.inputs import Inputs, consult
from mccore.prepare import components
from mccore.prepare.part import drop_free
from mccore.prepare.pipeline import finish, part_of


def answer(inputs: Inputs, trial: Trial[Gauge]) -> Gauged:
    rest = finish(components.count_small_components(drop_free(part_of(inputs.formula))))
    if not rest.variables:
        return Gauged(rest.multiplier, exact=True)
    n, cutoff = rest.support, trial.question.cutoff
    own = Inputs(
        rest, lambda: solvers.loader("cryptominisat", rest), lambda t: draw("gauge", 0, t, n), str
    )
    searching = consult(own, Trial(Climb(n, cutoff, n), "pilot"))
    try:
        while True:
            next(searching)
    except StopIteration as end:
        counts = end.value.counts
    level = max(counts)
    if not level and counts[level] < cutoff:
        return Gauged(counts[level] * rest.multiplier, exact=True)
    # The level below is full, so a cell that is nearly empty was unlucky.
    size = max(counts[level], (2 * counts[level] + cutoff) // 4)
    return Gauged(rest.multiplier * min(size << level, 1 << n), exact=False)
