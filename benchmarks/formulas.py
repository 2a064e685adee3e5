"""Small formulas of known weight that stress particles and weights, and a quick driver for them.

Their counts come from closed forms or from a sum over all assignments, and never from mccore.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import combinations, product
from typing import Any
from unittest.mock import patch

from pysat.solvers import Minisat22

from mccore import checker
from mccore.base.formula import Clause, Formula, Prepared, clause_lines
from mccore.base.questions import Deepen, Deepened, Widen
from mccore.base.result import Result
from mccore.base.settings import Settings
from mccore.base.trials import Outcome, Trial, deeper_than
from mccore.engine.run import Request, Run
from mccore.hashing.families import draw, identity
from mccore.oracles import solvers
from mccore.oracles.inputs import Inputs, consult
from mccore.prepare.certifiable import prepare_certifiable
from mccore.prepare.networks import prepare_network
from mccore.prepare.pipeline import prepare
from mccore.prepare.samplable import prepare_samplable
from mccore.prepare.variants import Variants


@contextmanager
def in_all_stages() -> Iterator[None]:
    """Even a tiny formula then needs every stage of preparation, and none of them counts it."""
    with (
        patch("mccore.prepare.pipeline.MANY_CLAUSES", 1),
        patch("mccore.prepare.large.stage.is_quick_to_simplify", return_value=False),
        patch("mccore.prepare.components._MOST_VARIABLES", 0),
        patch("mccore.prepare.probe.FEW_MODELS", 0),
        patch.multiple("mccore.prepare.reduction", _MOST_CLAUSES_TO_SOLVE=0, _SMALL_SUPPORT=0),
    ):
        yield


@dataclass(frozen=True, eq=False)
class Known:
    name: str
    formula: Formula
    count: Fraction | int
    staged: bool = False  # it is prepared as a very large formula would be
    certifiable: bool = False  # it is prepared for a certificate
    samplable: bool = False  # or for samples and marginals

    @cached_property
    def marginals(self) -> list[Fraction]:
        """From PySAT's list of all models."""
        formula, weights = self.formula, self.formula.weights or {}
        shown = formula.projection or range(1, formula.variables + 1)
        trues = dict.fromkeys(shown, Fraction(0))
        with Minisat22(bootstrap_with=formula.clauses) as solver:
            while solver.solve():
                model = [x for x in solver.get_model() if abs(x) in trues]
                weight = math.prod(weights.get(abs(x), (1, 1))[x < 0] for x in model)
                trues |= {x: trues[x] + weight for x in model if x > 0}
                solver.add_clause([-x for x in model])
        return [true / self.count for true in trues.values()]

    @cached_property
    def prepared(self) -> Prepared:
        if self.formula.nodes:
            return prepare_network(self.formula, "count", "none")
        if self.samplable:
            return prepare_samplable(self.formula, "support")
        if self.certifiable:
            text = f"p cnf {self.formula.variables} 0\n{clause_lines(self.formula.clauses)}"
            read = checker.Formula(text.encode(), self.formula.projection)
            return prepare_certifiable(read, "support")
        with in_all_stages():
            return prepare(self.formula, "full" if self.staged else "none")

    @property
    def most(self) -> Fraction:
        """What holds without any trial."""
        return Fraction(self.prepared.ceiling * self.prepared.multiplier, self.prepared.divisor)


def pigeonhole(pigeons: int, holes: int) -> Known:
    rows = [list(range(p * holes + 1, (p + 1) * holes + 1)) for p in range(pigeons)]
    lines = [*rows, *zip(*rows, strict=True)]
    clauses = rows + [[-a, -b] for line in lines for a, b in combinations(line, 2)]
    return Known(
        f"pigeonhole {pigeons}/{holes}",
        Formula(pigeons * holes, clauses),
        math.perm(holes, pigeons),
    )


def queens(n: int) -> Formula:
    """Numbered row by row."""
    clauses = [list(range(row * n + 1, row * n + n + 1)) for row in range(n)]
    for (a, b), (c, d) in combinations(product(range(n), repeat=2), 2):
        if a == c or b == d or abs(a - c) == abs(b - d):
            clauses.append([-(a * n + b + 1), -(c * n + d + 1)])
    return Formula(n * n, clauses)


def comb(teeth: int, handle: int) -> Known:
    """Nearly all models have every tooth true, and a pass that guesses blindly rarely finds them.

    A hidden variable ties the handle to the teeth, so the look-ahead sees nothing either.
    """
    n = teeth + handle
    clauses = [[v, n + 1, n + 2] for v in range(1, teeth + 1)] + [[-n - 2, n + 1]]
    clauses += [
        [-n - 1, *signs, v] for v in range(teeth + 1, n + 1) for signs in ([n + 3], [-n - 3])
    ]
    # Each tooth leaves a clause of its own behind, so that no two particles can be merged.
    clauses += [[v, n + 4, n + 5] for v in range(1, teeth + 1)]
    formula = Formula(n + 5, clauses, projection=range(1, n + 1), type="pmc")
    return Known(f"comb of {teeth} teeth", formula, 2**teeth - 1 + 2**handle)


def majorities(inputs: int, outputs: int) -> Known:
    """No two neighbouring inputs are true. Only Padoa's check sees that they decide the rest.

    Only simplifying sees that the last variable is free, and takes it out as a factor of 2.
    """
    chance, n = random.Random(inputs), inputs + outputs
    clauses = [[-v, -v - 1] for v in range(1, inputs)] + [[n + 1, n + 2], [n + 1, -n - 2]]
    for out in range(inputs + 1, n + 1):
        pairs = list(combinations(chance.sample(range(1, inputs + 1), 3), 2))
        clauses += [[s * out, -s * a, -s * b] for s in (1, -1) for a, b in pairs]
    count = sum(math.comb(inputs + 1 - true, true) for true in range(inputs + 1))
    return Known(f"{outputs} majorities", Formula(n + 2, clauses), 2 * count, staged=True)


def cliques(nodes: int, alike: int, unlike: int) -> Known:
    """A network in which each pair of nodes weighs one number if their three values are alike."""
    entries = [alike if a == b else unlike for a, b in product(range(3), repeat=2)]
    tables = [(list(pair), entries) for pair in combinations(range(nodes), 2)]
    total = 0
    for a, b in (own for own in product(range(nodes + 1), repeat=2) if sum(own) <= nodes):
        pairs = sum(math.comb(size, 2) for size in (a, b, nodes - a - b))
        ways = math.comb(nodes, a) * math.comb(nodes - a, b)
        total += ways * alike**pairs * unlike ** (len(tables) - pairs)
    formula = Formula(3 * nodes, [], weights={}, type="wmc", nodes=[3] * nodes, tables=tables)
    return Known(f"clique of {nodes} nodes", formula, total)


def _summed(
    name: str, n: int, clauses: list[Clause], weights: Mapping[int, tuple[Fraction, Fraction]]
) -> Known:
    total = sum(
        math.prod(pair[not values[v - 1]] for v, pair in weights.items())
        for values in product((False, True), repeat=n)
        if all(any(values[abs(x) - 1] == (x > 0) for x in clause) for clause in clauses)
    )
    return Known(name, Formula(n, clauses, weights=weights, type="wmc"), total)


def _random_clauses(n: int, count: int) -> list[Clause]:
    """None is all negative, so the assignment with every variable true is a model."""
    chance = random.Random(n * count)
    drawn = (
        [v * chance.choice((1, -1)) for v in chance.sample(range(1, n + 1), 3)]
        for _ in range(9 * count)
    )
    return [clause for clause in drawn if max(clause) > 0][:count]


def weighted(n: int, clauses: int) -> Known:
    chance = random.Random(n)
    weights = {
        v: (Fraction(chance.randint(1, 300), 100), Fraction(chance.randint(1, 99), 100))
        for v in range(1, n + 1)
    }
    return _summed("weights from 0.01 to 3", n, _random_clauses(n, clauses), weights)


def one_heavy_model(n: int, clauses: int) -> Known:
    """It has over 95% of the weight."""
    weights = {v: (Fraction(1), Fraction(1, 300 + v)) for v in range(1, n + 1)}
    return _summed("one heavy model", n, _random_clauses(n, clauses), weights)


def light_models(n: int, clauses: int) -> Known:
    """The likely assignments are no models."""
    weights = {v: (Fraction(3, 13), Fraction(10, 13)) for v in range(1, n + 1)}
    return _summed("only light models", n, [[1, 2], [3, 4], *_random_clauses(n, clauses)], weights)


@cache
def _variant(known: Known, name: str) -> tuple[Prepared, Callable[[], solvers.Loader]]:
    with in_all_stages() if known.staged else nullcontext():
        formula = Variants.of(known.prepared)[name]
    return formula, cache(lambda: solvers.loader("cryptominisat", formula))


def real_outcome(known: Known, seed: int, trial: Trial) -> Outcome:
    """The real oracle's answer, without the cost of a child process."""
    if isinstance(trial.question, Deepen):
        deeper = _variant(known, deeper_than(trial.variant))[0].subject
        return Outcome({}, answer=Deepened(*(getattr(deeper, key) for key in Deepened._fields)))
    formula, load = _variant(known, trial.variant)
    rows = partial(draw, known.name, seed, n=formula.support)
    answering = consult(Inputs(formula, load, rows, partial(identity, known.name, seed)), trial)
    witnesses = []
    try:
        while True:
            witnesses.append(next(answering))
    except StopIteration as end:
        outcome: Outcome = end.value
    # Other witnesses would only give a certain lower bound, which would pass for a claim.
    return outcome._replace(witnesses=witnesses) if isinstance(trial.question, Widen) else outcome


def simulate(known: Known, settings: Settings, *more: Any, **named: Any) -> Result:
    return simulated_run(known, settings, *more, **named).result()


def simulated_run(
    known: Known,
    settings: Settings,
    world: Callable[[Trial, Outcome, random.Random], Outcome] = lambda trial, outcome, chance: (
        outcome
    ),
    outcome_of: Callable[[Known, int, Trial], Outcome] = real_outcome,
    most_trials: int = 10**6,
    counters: bool = False,
) -> Run:
    """The lanes of a race are fed in a random order. Only with `counters` do exact ones finish."""
    run = Run(known.prepared.subject, settings, problem_type=known.formula.type)
    chance = random.Random(settings.seed)

    def fetch(run: Run) -> tuple[Request, Outcome] | None:
        lanes = [
            lane
            for lane in run.race.lanes
            if counters or not lane.name.endswith(("ganak", "d4", "tididi", "cubes"))
        ]
        if run.trials >= most_trials or not lanes:
            return None
        request = run.request(chance.choice(lanes).name)
        trial = request.need.trial
        return request, world(trial, outcome_of(known, settings.seed, trial), chance)

    run.drive(fetch)
    return run
