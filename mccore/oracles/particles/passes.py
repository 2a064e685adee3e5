"""One pass: a formula, a size and a style go in, and an estimate with mean at most N comes out.

Picture the tree of all assignments. Counting its leaves one by one takes too long, so a pass walks
down it with about `size` particles. Each is a partial assignment with a mass: a fraction of the
ceiling, which is the most that N could be. Each step branches every particle on the next variable,
drops the children without a model, and merges those that leave the same formula. If too many are
left, a random choice of them stays, and their masses grow to make up for the others. So the final
total has mean N, or less where it is rounded or a budget forced a child to be dropped.

The same pass gives certain bounds. The own masses of the survivors, which thinning has not raised,
are models that were really found. What was dropped can hold no more than its own mass allows.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from mccore.base.digits import FIXED_POINT
from mccore.base.formula import Prepared
from mccore.base.questions import Pass, Passed
from mccore.base.styles import FAR_SIGHTED, QUICK_STYLES, Style
from mccore.base.trials import Trial
from mccore.hashing.streams import word_stream
from mccore.oracles.finding import first_model
from mccore.oracles.inputs import Inputs, remembered
from mccore.oracles.particles import merging, thinning, wide
from mccore.oracles.particles.arrays import MASS, OWN_MASS, UNDECIDED, WITNESSED, Array, Wide
from mccore.oracles.particles.compiled import load_or_compile
from mccore.oracles.particles.deciding import Decider, solver_for
from mccore.oracles.particles.ordered import OrderedFormula
from mccore.oracles.particles.population import Population

_FIRST_CONFLICTS = 5000  # for the first model, times the square root of the size
_FIRST_CALLS = 100  # and the style's conflicts for so many calls on top
_LEADING_WORK = 50  # in millions of steps, times the square root of the size
_LAST_CONFLICTS = 100  # for each survivor of a pass that decides nothing on its way

Choose = Callable[[Array], int]  # given the tickets, a random offset below thinning.TICKETS


def answer(inputs: Inputs, trial: Trial[Pass]) -> Passed:
    size, style = trial.question.size, trial.question.style
    choose = _offsets(inputs.identity(trial).encode())
    return run_pass(ordered_for(inputs.formula, style), size, style, choose)


def with_witness(formula: Prepared, size: int, style: Style, key: bytes) -> tuple[Passed, str]:
    """A pass, and the witness of the first particle to survive it, if any does."""
    passed, population = _walk(ordered_for(formula, style), size, style, _offsets(key))
    particles = population.particles
    values = particles.rows[particles.slots[:1], 1 : formula.support + 1] & 1
    return passed, "".join(map(str, values.ravel().tolist()))


def run_pass(ordered: OrderedFormula, size: int, style: Style, choose: Choose) -> Passed:
    return _walk(ordered, size, style, choose)[0]


def _walk(
    ordered: OrderedFormula, size: int, style: Style, choose: Choose
) -> tuple[Passed, Population]:
    population = Population(ordered, size)
    lost: list[wide.Total] = []  # own masses that were dropped although they may have a model
    depth = refreshes = 0

    def lose(which: Array) -> None:
        if which.any():
            lost.append(population.total(OWN_MASS, which))
            population.counts = None

    def keep_witnessed(decider: Decider, branched: Array) -> None:
        if (population.states == UNDECIDED).any():
            decider.decide(population.particles, branched)
            lose(population.states == UNDECIDED)
            population.keep(population.states == WITNESSED)

    def thin() -> None:
        tickets = thinning.tickets_for(population.scores(root=style.trust == "half"), size)
        kept = thinning.drawn(tickets, choose(tickets))
        lose(~kept)
        population.counts = None  # masses change even if all are kept
        population.numbers.mantissas[:, MASS] *= thinning.TICKETS / tickets
        population.keep(kept)

    with solver_for(ordered) as solver:
        decider = Decider(ordered, solver, style.conflicts or _LAST_CONFLICTS, size)
        budget = int(_FIRST_CONFLICTS * size**0.5) + _FIRST_CALLS * style.conflicts
        known = first_model(ordered.formula, _LEADING_WORK * math.isqrt(size)) if style.led else []
        searches = style.conflicts and not style.led
        satisfiable, witness = decider.first_witness(budget if searches else 1, known)
        # Without a model to start from, particles are decided only at the end.
        decides_on_the_way = bool(style.conflicts and satisfiable)
        population.restart(witness)
        if satisfiable is False:
            population.keep(np.zeros(len(population), bool))
        if not ordered.formula.weights:
            population.counts = np.ones(len(population), object)
        for v in ordered.order.tolist():
            if not len(population):
                break
            depth += 1
            if not population.branch(v):
                continue
            population.merge()
            if decides_on_the_way:
                keep_witnessed(decider, ordered.order[:depth])
            if len(population) > size:
                # The style's refreshes are spread evenly over the variables.
                if (due := depth * style.refreshes // len(ordered.order)) > refreshes:
                    refreshes = due
                    population.refresh_ratings()
                thin()
        # Without projection, a survivor has assigned every variable and broken no clause.
        if not ordered.formula.unprojected:
            keep_witnessed(decider, ordered.order)
        work = population.work + decider.work

    estimate, lower, upper = _in_models(population, lost, size)
    return Passed(estimate, lower, upper, complete=not lost, depth=depth, work=work), population


def _in_models(population: Population, lost: list[wide.Total], size: int) -> tuple[int, int, int]:
    """The estimate, which is rounded down so that its mean stays at most N, and the two bounds."""
    if population.counts is not None:
        count = int(population.counts.sum())
        return count << FIXED_POINT, count, count
    # How often one term of a total can have been rounded:
    variables, roundings = population.ordered.variables, population.roundings
    error = wide.relative_error(
        2 * variables  # each scaled weight is a quotient, and is multiplied in
        + roundings  # scaling and merging
        # A thinning rounds twice. Each follows a branching, which takes one variable and scales
        # once, so there are at most min(variables, roundings) of them.
        + (variables + roundings)
        + 2 * size  # a sum over up to 2 (size + 1) particles; the spare roundings cover the last
        + len(lost)  # the sum of such sums
    )
    found = population.total(OWN_MASS)
    # An empty total has the exponent 0, which would set the scale of the sum.
    pieces = [piece for piece in (found, *lost) if piece[0]]
    most = wide.add(Wide(np.array([m for m, _ in pieces]), np.array([e for _, e in pieces], int)))
    unit = population.ordered.ceiling << FIXED_POINT
    # N is a whole number, since preparation scales the weights, so the bounds round inwards.
    lower = -(-wide.as_count(found, unit, -error) >> FIXED_POINT)
    upper = wide.as_count(most, unit, error) >> FIXED_POINT
    return wide.as_count(population.total(MASS), unit, -error), lower, upper


def _offsets(key: bytes) -> Choose:
    words = word_stream(key)
    return lambda _: next(words) >> 32  # the top half of 64 bits


_ordered = remembered(OrderedFormula)


def ordered_for(formula: Prepared, style: Style) -> OrderedFormula:
    """Consecutive passes of one style share this work."""
    return _ordered(formula, style.order, style.trust != "none")


def rough_bits(formula: Prepared) -> int | None:
    """A quick guess at log2(N), with no guarantee."""
    style = QUICK_STYLES[0]
    estimate = run_pass(ordered_for(formula, style), 4, style, _offsets(b"rough")).estimate
    return estimate.bit_length() - FIXED_POINT if estimate else None


def _warm_up() -> None:
    """Call every loop, so that none is compiled later, within a trial's time."""
    formula = Prepared(4, [[1, 2], [-1, 3, 4], [-2, -3]], [], [1, 2, 3], 1)
    style = QUICK_STYLES[0]._replace(refreshes=FAR_SIGHTED.refreshes)
    run_pass(OrderedFormula(formula, "local", True), 1, style, lambda _: 0)
    merging.add_to_proxies(np.zeros(1, np.int64), Wide(np.ones((1, 3)), np.zeros((1, 3), np.int64)))


load_or_compile(_warm_up)
