"""The route of a relaxation: its hits are exact samples, so long as none is left undecided."""

from __future__ import annotations

import numpy as np

from mccore.base.questions import RelaxedSamples
from mccore.base.trials import Outcome, Trial
from mccore.oracles.inputs import Inputs
from mccore.oracles.models.columns import as_rows
from mccore.oracles.models.completion import completed, filled, outcome_of
from mccore.oracles.relaxation.sampling import sampler_for
from mccore.oracles.tables.assignments import columns_of

_MOST_HITS = 4096  # of one trial


def answer(inputs: Inputs, trial: Trial[RelaxedSamples]) -> Outcome:
    formula, key = inputs.formula, inputs.identity(trial).encode()
    sampler, chunks, count = sampler_for(formula, trial.question.relaxing), [], 0
    for chunk in sampler.hits(trial.question.tries, key, 1 << 60):
        chunks.append(chunk)
        if (count := min(count + chunk.shape[1], _MOST_HITS)) == _MOST_HITS:
            break
    if not count:
        return outcome_of(formula, trial, [])
    drawn = dict(enumerate(np.hstack(chunks)[:, :count]))
    columns = columns_of(formula, sampler.open, sampler.network, drawn, count, key)
    if formula.nodes:
        return outcome_of(formula, trial, filled(formula, columns, count))
    witnesses = as_rows(map(columns.__getitem__, range(1, formula.support + 1)), count)
    return outcome_of(formula, trial, completed(formula, witnesses, key))
