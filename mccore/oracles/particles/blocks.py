"""An upper bound from blocks: a formula and a size go in, and a certain bound on N comes out.

Cut the variables into blocks, and count for each block the assignments that extend to a model.
Every model is one such assignment from each block, so N is at most the product of those counts.
Particles count a block with no thinning. When they become too many, the next block begins.
A child that stays undecided is kept, which can only raise the bound.

Any blocks will do, so greedy ones are chosen on the way: the next variable is the one that is
forced in most particles, and a block is cut back to where its variables have gained most.
"""

from __future__ import annotations

import math

import numpy as np

from mccore.base.digits import FIXED_POINT
from mccore.base.questions import Blocks, Bounded
from mccore.base.trials import Trial
from mccore.oracles.inputs import Inputs
from mccore.oracles.particles import passes  # noqa: F401  (importing it compiles the loops)
from mccore.oracles.particles.arrays import ASSIGNED, OWN_MASS, REFUTED, Array, Wide
from mccore.oracles.particles.deciding import Decider, solver_for
from mccore.oracles.particles.ordered import OrderedFormula
from mccore.oracles.particles.population import Population
from mccore.oracles.particles.wide import Total, as_count, relative_error

_FIRST_CONFLICTS = 2000
_CONFLICTS = 30
_FREE_WORK = 10_000_000  # beyond this, deciding may take only thrice the work of branching
_VOTERS, _CANDIDATES = 64, 2000  # the particles and the variables that a greedy choice looks at
_VOTE_BITS = 16


def answer(inputs: Inputs, trial: Trial[Blocks]) -> Bounded:
    order = trial.question.order
    ordered = OrderedFormula(inputs.formula, "local" if order == "greedy" else order, False)
    return bound(ordered, trial.question.size, order == "greedy")


def bound(ordered: OrderedFormula, size: int, greedy: bool = False) -> Bounded:
    """Weighted variables outside the support may be in the blocks, or count at their most."""
    formula = ordered.formula
    found = [
        _product(ordered, ordered.order[ordered.order <= top], size, greedy)
        for top in sorted({formula.support, formula.shown})
    ]
    return Bounded(min(one.upper for one in found), sum(one.work for one in found))


def _product(ordered: OrderedFormula, order: Array, size: int, greedy: bool) -> Bounded:
    """A greedy choice rearranges `order`."""
    population = Population(ordered, size, weighing=False)
    _keep_apart(population, order.tolist())
    mantissa, exponent, first, blocks = 1.0, 0, 0, 0
    with solver_for(ordered) as solver:
        decider = Decider(ordered, solver, _CONFLICTS, 0)
        satisfiable, witness = decider.first_witness(size if greedy else _FIRST_CONFLICTS)
        population.restart(witness)
        while first < len(order):
            totals: list[Total] = []
            for depth in range(first + 1, len(order) + 1):
                if greedy:
                    _put_most_forced_first(population, order[depth - 1 :][:_CANDIDATES])
                _take(population, int(order[depth - 1]))
                if satisfiable:
                    most_work = _FREE_WORK + 3 * population.work
                    decider.decide(population.particles, order[first:depth], most_work)
                    population.keep(population.states != REFUTED)
                totals.append(population.total(OWN_MASS))
                if len(population) > size:
                    break
            length = _best_length(totals) if greedy and depth < len(order) else len(totals)
            first += length
            _keep_apart(population, order[first:depth].tolist())
            total, total_exponent = totals[length - 1]
            mantissa, carried = math.frexp(mantissa * total)
            exponent, blocks = exponent + total_exponent + carried, blocks + 1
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


def _keep_apart(population: Population, variables: list[int]) -> None:
    """A weight belongs to its variable's block, and not to the one in which propagation sets it.

    Until then, particles that disagree on that variable must not be merged, so its two literals
    get different keys.
    """
    keys = population.rules.keys.of_literals
    for v in population.ordered.formula.weights.keys() & variables:
        keys[2 * v + 1] = keys[2 * v] ^ (keys[2 * v] >> 7 | 1)


def _take(population: Population, v: int) -> None:
    """Add v to the block."""
    weights, keys = population.ordered.weights, population.rules.keys.of_literals
    population.branch(v)
    rows, slots, hashes, _ = population.particles
    true = 2 * v + (rows[slots, v] & 1).astype(np.int64)
    population.scale(Wide(weights.mantissas[true, None], weights.exponents[true, None]))
    # v is weighed now, so its value no longer keeps particles apart.
    hashes ^= keys[true] ^ keys[2 * v]
    keys[2 * v + 1] = keys[2 * v]
    population.merge()


def _put_most_forced_first(population: Population, candidates: Array) -> None:
    """Move the first one that is assigned in the largest mass of particles to the front."""
    if not len(population):
        return
    voters = slice(None, None, len(population) // _VOTERS + 1)
    mantissas, exponents = (own[voters, OWN_MASS] for own in population.numbers)
    gaps = np.maximum(exponents - exponents.max(), -_VOTE_BITS)
    votes = np.ldexp(mantissas, gaps + _VOTE_BITS).astype(np.int32)  # whole numbers add up exactly
    rows, slots, _, _ = population.particles
    assigned = rows[slots[voters]].take(candidates, 1) & ASSIGNED
    population.work += assigned.size // 4 + len(assigned) * rows.shape[1] // 64
    best = np.argmax(np.einsum("i,ij->j", votes, assigned))
    candidates[: best + 1] = np.roll(candidates[: best + 1], 1)


def _best_length(totals: list[Total]) -> int:
    """Of the block's beginnings, the one whose mass has shrunk most for each variable.

    A block that ends within a group of tied variables would leave the group's rest nearly free.
    """

    def bits_a_variable(length: int) -> float:
        # A straight line stands in for the logarithm, whose last digit differs between machines.
        mantissa, carried = math.frexp(totals[length - 1][0])
        return (2 * (mantissa - 1) + carried + totals[length - 1][1]) / length

    return min(range(len(totals), len(totals) // 3, -1), key=bits_a_variable)
