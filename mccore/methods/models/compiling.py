"""Compiling for many questions: a `Problem` goes in, and a claim of what was kept comes out."""

from __future__ import annotations

from collections.abc import Generator
from functools import partial
from typing import Any

from mccore.base.settings import Settings
from mccore.methods.models import racing, sources
from mccore.methods.models.sources import Opening, Source
from mccore.methods.planning import NOTHING, Claim, Problem, cut_short


def plan(problem: Problem, settings: Settings) -> Generator[Any, Any, Claim]:
    """Its parameters are those of the question that samples would ask: a `way` or an `attempt`."""

    def openings(candidates: racing.Candidates) -> dict[str, Opening]:
        by_circuit = partial(sources.open_circuit, wanted=0)
        return {
            "circuit": sources.by_any_way(candidates.shape, candidates.branching, by_circuit),
            "tables": sources.open_tables(candidates.shape, settings, 0),
        }

    exactly = settings._replace(method="exact")
    # A formula with few models can be far too hard for d4.
    listed = {"listed": sources.open_circuit("listed", 0)}
    source = yield from racing.first_answer(problem, exactly, openings, lambda: NOTHING, listed)
    if not isinstance(source, Source):
        return source or cut_short(NOTHING)
    question: Any = source.trial(0).question
    return Claim("sampled", route=source.route, parameters=question._asdict())
