"""The route of a relaxation: its hits are exact samples, so long as none is left undecided."""

from __future__ import annotations

from itertools import islice

from mccore.base.questions import RelaxedSamples
from mccore.base.trials import Outcome, Trial
from mccore.oracles.inputs import Inputs
from mccore.oracles.models.completion import completed, outcome_of
from mccore.oracles.relaxation.sampling import sampler_for

_MOST_HITS = 4096  # of one trial


def answer(inputs: Inputs, trial: Trial[RelaxedSamples]) -> Outcome:
    formula, key = inputs.formula, inputs.identity(trial).encode()
    chunks = sampler_for(formula, trial.question.relaxing).hits(trial.question.tries, key, 1 << 60)
    hits = ((row + ord("0")).tobytes().decode() for own in chunks for row in own.T.astype("u1"))
    return outcome_of(formula, trial, completed(formula, list(islice(hits, _MOST_HITS)), key))
