"""An upper bound from blocks: a formula and a size go in, and a certain bound on N comes out.

Cut the variables into blocks, and count for each block the assignments that extend to a model.
Every model is one such assignment from each block, so N is at most the product of those counts.
Particles count a block with no thinning. When they become too many, the next block begins.
A child that stays undecided is kept, which can only raise the bound.
"""

from __future__ import annotations

import math

import numpy as np

from mccore.base.digits import FIXED_POINT
from mccore.base.questions import Blocks, Bounded
from mccore.base.trials import Trial
from mccore.oracles.kinds import Inputs
from mccore.oracles.particles import passes  # noqa: F401  (importing it compiles the loops)
from mccore.oracles.particles.arrays import OWN_MASS, REFUTED, Array, Wide
from mccore.oracles.particles.deciding import Decider, solver_for
from mccore.oracles.particles.ordered import OrderedFormula
from mccore.oracles.particles.population import Population
from mccore.oracles.particles.wide import as_count, relative_error

_FIRST_CONFLICTS = 2000
_CONFLICTS = 30
_FREE_WORK = 10_000_000  # beyond this, deciding may take only thrice the work of branching


def answer(inputs: Inputs, trial: Trial[Blocks]) -> Bounded:
    ordered = OrderedFormula(inputs.formula, trial.question.order, looks_ahead=False)
    return bound(ordered, trial.question.size)


def bound(ordered: OrderedFormula, size: int) -> Bounded:
    """Weighted variables outside the support may be in the blocks, or count at their most."""
    formula = ordered.formula
    found = [
        _product(ordered, ordered.order[ordered.order <= top], size)
        for top in sorted({formula.support, formula.shown})
    ]
    return Bounded(min(one.upper for one in found), sum(one.work for one in found))


def _product(ordered: OrderedFormula, order: Array, size: int) -> Bounded:
    # A weight belongs to its variable's block, and not to the one in which propagation sets it.
    # Until then, particles that disagree on that variable must not be merged, so its two
    # literals get different keys.
    population = Population(ordered, size, weighing=False)
    weights, keys = ordered.weights, population.rules.keys.of_literals
    for v in set(order.tolist()) & ordered.formula.weights.keys():
        keys[2 * v + 1] = keys[2 * v] ^ (keys[2 * v] >> 7 | 1)
    mantissa, exponent, first, blocks = 1.0, 0, 0, 0
    with solver_for(ordered) as solver:
        decider = Decider(ordered, solver, _CONFLICTS, 0)
        satisfiable, witness = decider.first_witness(_FIRST_CONFLICTS)
        population.restart(witness)
        for depth, v in enumerate(order.tolist(), 1):
            population.branch(v)
            rows, slots, hashes, _ = population.particles
            true = 2 * v + (rows[slots, v] & 1).astype(np.int64)
            population.scale(Wide(weights.mantissas[true, None], weights.exponents[true, None]))
            # v is weighed now, so its value no longer keeps particles apart.
            hashes ^= keys[true] ^ keys[2 * v]
            keys[2 * v + 1] = keys[2 * v]
            population.merge()
            if satisfiable:
                most_work = _FREE_WORK + 3 * population.work
                decider.decide(population.particles, order[first:depth], most_work)
                population.keep(population.states != REFUTED)
            if len(population) > size or depth == len(order):
                total, total_exponent = population.total(OWN_MASS)
                mantissa, carried = math.frexp(mantissa * total)
                exponent, first, blocks = exponent + total_exponent + carried, depth, blocks + 1
                population.restart(witness)
        work = population.work + decider.work
    # How often one term of the product can have been rounded:
    error = relative_error(
        2 * ordered.variables  # each scaled weight is a quotient, and is multiplied in
        + population.roundings  # scaling and merging, in all blocks
        + blocks
        * (2 * size + 4)  # the sum over a block's at most 2 x size particles, and its product
    )
    upper = as_count((mantissa, exponent), ordered.ceiling << FIXED_POINT, error) >> FIXED_POINT
    return Bounded(0 if satisfiable is False else upper, work)
