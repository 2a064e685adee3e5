"""Listing by search: the formula as read goes in, and its counted models come out, each once."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from itertools import chain, islice, product

import numpy as np

from mccore.base.errors import SolverError
from mccore.base.formula import Prepared
from mccore.base.questions import Enumerated, SearchListing
from mccore.base.trials import Trial
from mccore.oracles.inputs import Inputs
from mccore.oracles.models import enumeration
from mccore.oracles.models.columns import are_models
from mccore.oracles.search.choices import choices_of
from mccore.oracles.search.counting import Count
from mccore.oracles.search.models import Values
from mccore.oracles.structure import Open, propagated

_MOST_WORK = 10**11  # a quarter of an hour. Beyond it, a solver that learns has the better chance.


def answer(inputs: Inputs, trial: Trial[SearchListing]) -> Generator[str, None, Enumerated]:
    formula, most, found = inputs.formula, trial.question.most, 0
    rest = propagated(formula)
    count = Count(formula, rest, choices) if rest and (choices := choices_of(rest)) else None
    if rest and count and count.forecast() < _MOST_WORK:
        rows = _rows(formula, rest, count)
    else:
        rows = chain.from_iterable(enumeration.chunks(formula, "", most))
    for row in islice(rows, most or None):
        found += 1
        yield row
    return Enumerated(found, complete=found != most or not most)


def _rows(formula: Prepared, rest: Open, count: Count) -> Iterator[str]:
    values = Values(count.search.choices, formula.variables)
    true = [x - 1 for x in rest.fixed if 0 < x <= formula.variables]
    free = [v - 1 for v in rest.free if v <= formula.support]
    for models in count.models():
        truths = np.unpackbits(values(models).view(np.uint8), axis=1, bitorder="little")
        truths[:, true] = 1
        packed = np.packbits(truths.T[: formula.variables], axis=1, bitorder="little")
        columns = [int.from_bytes(column.tobytes(), "little") for column in packed]
        if not are_models(formula, columns, len(truths)):
            raise SolverError("the search gave a model that is none")
        digits = truths[:, : formula.support] + np.uint8(ord("0"))
        for own in product(b"01", repeat=len(free)):
            digits[:, free] = own
            yield from (row.tobytes().decode() for row in digits)
