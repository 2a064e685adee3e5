"""The oracle of the route `search`: a formula goes in, and its count or a forecast comes out."""

from __future__ import annotations

import math
from collections.abc import Iterator

from mccore.base.formula import Prepared
from mccore.base.questions import Conquered, Counted, Explored, Exploring, Subtree
from mccore.base.trials import Trial
from mccore.hashing.streams import word_stream
from mccore.oracles import binary
from mccore.oracles.inputs import Inputs
from mccore.oracles.search import models
from mccore.oracles.search.choices import Choices, choices_of
from mccore.oracles.search.loop import Search
from mccore.oracles.structure import Open, propagated
from mccore.prepare.large.table import Array

_MILLION = 10**6
_PATHS = 3000
_HOPELESS = 4  # a forecast of so many budgets ends the trial at once


def answer(inputs: Inputs, trial: Trial[Exploring | Subtree]) -> Explored | Conquered:
    formula, question = inputs.formula, trial.question
    rest = propagated(formula)
    choices = rest and choices_of(rest)
    if isinstance(question, Subtree):
        assert choices or not rest, "a cube's choices fit, since the whole formula's did"
        counted = Count(formula, rest, choices).run(math.inf) if rest and choices else None
        return Conquered(*(counted or (0, 0)), by_ganak=False)
    if not rest or not choices:
        return Explored() if rest else Explored(lower=0, upper=0)
    count, budget = Count(formula, rest, choices), question.work * _MILLION
    work = count.forecast()
    counted = count.run(budget) if work < _HOPELESS * budget else None
    return Explored(1 + int(min(work, 1e30)) // _MILLION, *(counted or ()))


class Count:
    def __init__(self, formula: Prepared, rest: Open, choices: Choices) -> None:
        self.rest, self.search, self.weights = rest, Search(choices), formula.weights
        self.is_projected = max(rest.variables, default=0) > rest.shown
        self.work_a_step = 1.6 + len(choices.options) / 12

    def forecast(self) -> float:
        """The work of the whole tree, from random paths. They also show which choices fail most."""
        search, total = self.search, 0.0
        for _, seed in zip(range(_PATHS), word_stream(b"paths"), strict=False):
            search.run(math.inf, seed=seed | 1)
            total += search.steps
            search.restart()
        return total / _PATHS * self.work_a_step

    def models(self, work: float = math.inf) -> Iterator[Array]:
        """Each counted model once."""
        chunks = models.found_by(self.search, work / self.work_a_step)
        if not self.is_projected:
            return chunks
        return models.distinct(chunks, models.Values(self.search.choices, self.rest.shown))

    def run(self, work: float) -> Counted | None:
        search, factor = self.search, self.rest.factor
        if self.weights:
            total = binary.total(
                map(models.Weights(search.choices, self.weights), self.models(work))
            )
            counted = binary.bounded(total, factor, 2 * len(search.choices.masks))
        elif self.is_projected:
            counted = Counted(*[factor * sum(map(len, self.models(work)))] * 2)
        else:
            counted = Counted(*[factor * search.run(work / self.work_a_step)] * 2)
        return counted if search.is_complete else None
