"""One pass: a formula, a size and a style go in, and an unbiased estimate of N comes out.

Picture the tree of all assignments. Counting its leaves one by one takes too long, so a pass walks
down it with at most `size` particles. Each step branches every particle on the next variable,
drops the children without a model, and merges those that leave the same formula. If too many are
left, a random choice of them stays, and their masses grow to make up for the others. The final
total W has mean N, or less where a budget forced a child to be dropped.

The same pass gives certain bounds. The masses of the survivors, without what thinning added, are
models that were really found. What was dropped can hold no more than its own mass allows.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mccore.base.formula import Prepared
from mccore.base.styles import STYLES, Style
from mccore.base.trials import Trial
from mccore.hashing.streams import word_stream
from mccore.oracles.kinds import Answer, Answering, Bench
from mccore.oracles.particles import branching, thinning
from mccore.oracles.particles.branching import DEAD, SETTLED, UNSETTLED
from mccore.oracles.particles.compiled import Array, load_or_compile
from mccore.oracles.particles.graph import as_count
from mccore.oracles.particles.population import MASS, OWN, Population, Terrain, add
from mccore.oracles.particles.settling import Settler
from mccore.prepare.engines import MiniSat

_FIRST_CONFLICTS = 5000  # for the first model, times the square root of the size
_LAST_INCOME = 100  # conflicts for each survivor of a pass that settles nothing on its way

Choose = Callable[[Array], int]  # given the tickets, a random offset below thinning.TICKETS


def answer(bench: Bench, trial: Trial) -> Answering:
    yield from ()
    words, style = word_stream(bench.identity(trial).encode()), STYLES[trial.start]
    terrain = terrain_of(bench.formula, style)
    return Answer(values=run_pass(terrain, trial.cutoff, style, lambda _: next(words) >> 32))


_latest: dict[tuple[str, bool], Terrain] = {}


def terrain_of(formula: Prepared, style: Style) -> Terrain:
    """Consecutive passes of one style share this work."""
    key = style.order, style.look != "none"
    if key not in _latest or _latest[key].formula is not formula:
        _latest.clear()
        _latest[key] = Terrain(formula, *key)
    return _latest[key]


def rough_bits(formula: Prepared) -> int | None:
    """A quick guess at log2(N), with no guarantee."""
    words = word_stream(b"rough")
    found = run_pass(terrain_of(formula, STYLES[0]), 4, STYLES[0], lambda _: next(words) >> 32)
    return found["estimate"].bit_length() - 64 if found["estimate"] else None


def run_pass(terrain: Terrain, size: int, style: Style, choose: Choose) -> dict[str, int]:
    population = Population(terrain, size)
    lost: list[tuple[float, int]] = []
    depth = looked = 0

    def drop(which: Array) -> None:
        if which.any():
            lost.append(population.total(OWN, which))
            population.counts = None

    def settle(settler: Settler, branched: Array) -> None:
        if (population.states == UNSETTLED).any():
            settler.settle(population, branched)
            drop(population.states == UNSETTLED)
            population.keep(population.states == SETTLED)

    with MiniSat([*terrain.clauses, [terrain.variables + 1]]) as solver:
        settler = Settler(terrain, solver, style.income or _LAST_INCOME, size)
        # Without a model to start from, particles are settled only at the end.
        conflicts = int(_FIRST_CONFLICTS * size**0.5) + 100 * style.income if style.income else 1
        satisfiable, witness = settler.first_witness(conflicts)
        population.restart(witness)
        if satisfiable is False:
            population.keep(population.states == DEAD)
        if not terrain.formula.weights:
            population.counts = np.ones(len(population), object)
        for depth, v in enumerate(terrain.order.tolist() if len(population) else (), 1):
            if not population.branch(v):
                continue
            population.merge()
            if style.income and satisfiable:
                settle(settler, terrain.order[:depth])
            if len(population) > size:
                if style.looks and depth * style.looks >= (looked + 1) * len(terrain.order):
                    looked = depth * style.looks // len(terrain.order)
                    population.look_again()
                tickets = thinning.tickets_for(population.scores(style.look == "half"), size)
                kept = thinning.drawn(tickets, choose(tickets))
                drop(~kept)
                population.counts = None
                population.mantissas[:, MASS] *= thinning.TICKETS / tickets
                population.keep(kept)
            if not len(population):
                break
        if not terrain.formula.unprojected:  # or else each survivor has assigned every variable
            settle(settler, terrain.order)
        work = population.work + settler.work

    whole = terrain.shares.whole
    error = (3 * terrain.variables + 2 * population.roundings + len(lost) + 2 * size + 9) * 2.0**-52
    found = population.total(OWN)
    pieces = [piece for piece in (found, *lost) if piece[0]]
    most = add(np.array([m for m, _ in pieces]), np.array([e for _, e in pieces], np.int64))
    # N is a whole number, so the bounds may round inwards where they are short.
    lower, upper = _inwards(*found, whole, -error), _inwards(*most, whole, error)
    estimate = as_count(*population.total(MASS), whole << 64, -error)
    if population.counts is not None:
        lower = upper = int(population.counts.sum())
        estimate = lower << 64
    return {
        "estimate": estimate,
        "lower": lower,
        "upper": upper,
        "complete": int(not lost),
        "depth": depth,
        "work": work,
    }


def _inwards(mantissa: float, exponent: int, whole: int, error: float) -> int:
    fine = as_count(mantissa, exponent, whole << 64, error)
    return fine >> 64 if error > 0 else -(-fine >> 64)


def _warm_up() -> None:
    """Call every loop, so that none is compiled later, within a trial's time."""
    formula = Prepared(4, [[1, 2], [-1, 3, 4], [-2, -3]], [], [1, 2, 3], 1)
    run_pass(Terrain(formula, "local", True), 1, STYLES[0]._replace(looks=9), lambda _: 0)
    branching.add_up(np.zeros(1, np.int64), np.ones((1, 3)), np.zeros((1, 3), np.int64))


load_or_compile(_warm_up)
