"""The task `sample`: a `Problem` goes in, and trials that hold the samples come out.

The routes race on trials whose samples are thrown away. Only then are the real ones drawn, all
from the winner and in the order of their numbers. A route that won by its real samples would favour
the models that are quick to find.
"""

from __future__ import annotations

from collections.abc import Generator
from functools import partial
from typing import Any

from mccore.base.questions import SAMPLE, TRYOUT, Drawn
from mccore.base.settings import Settings
from mccore.methods.models import racing, sources
from mccore.methods.models.sources import Opening, Source
from mccore.methods.planning import STOPPED, Claim, Lane, Problem, Race, cut_short

_TRYOUT = 0.1  # of the samples that are wanted: the others get as long as a slow route takes for it
_LONGEST_TRYOUT, _LEAST_HITS = 500, 20
NO_SAMPLES = Claim("sampled", parameters={"samples": 0}, caveat="none")


def plan(problem: Problem, settings: Settings) -> Generator[Any, Any, Claim]:
    def openings(candidates: racing.Candidates) -> dict[str, Opening]:
        shape, is_race = (
            candidates.shape,
            bool(racing.ROUTES[settings.method][1:] or candidates.routes[1:]),
        )
        tryout = min(int(_TRYOUT * settings.samples), _LONGEST_TRYOUT) if is_race else 0
        by_circuit = partial(sources.open_circuit, wanted=settings.samples)
        return {
            "circuit": sources.by_any_way(shape, candidates.branching, by_circuit, hurried=False),
            "tables": sources.open_tables(shape, settings, settings.samples),
            "list": sources.open_list(problem.support),
            "cells": _tried(sources.open_cells(shape, settings, settings.delta), tryout),
            "relaxation": sources.open_relaxation(shape, settings, max(tryout, _LEAST_HITS)),
        }

    source = yield from racing.first_answer(problem, settings, openings, lambda: NO_SAMPLES)
    if not isinstance(source, Source):
        return source or (yield from racing.without_answer(problem, NO_SAMPLES, settings))
    given = 0
    for number in range(settings.max_trials):
        need = source.need(SAMPLE, number, settings.samples - given)
        # The lane keeps its name, and so its child, which may hold a circuit.
        _, outcome = yield Race([Lane(source.route, need, 1)], claim_of(source, given, settings))
        if not (drawn := outcome.read(Drawn)):  # a slow trial is no random one, so none is skipped
            return cut_short(claim_of(source, given, settings), STOPPED)
        if (given := given + drawn.samples) >= settings.samples:
            return claim_of(source, settings.samples, settings)
        if source.has_failed(number, given):
            return cut_short(
                NO_SAMPLES, "failure: every cell is too large, by chance; try another seed"
            )
    return cut_short(claim_of(source, given, settings), "max_trials ran")


def _tried(opening: Opening, wanted: int) -> Opening:
    source = yield from opening
    number = 0
    while isinstance(source, Source) and wanted > 0:
        if not (drawn := (yield source.need(TRYOUT, number, wanted)).read(Drawn)):
            return None
        number, wanted = number + 1, wanted - max(drawn.samples, 1)
    return source


def claim_of(source: Source, samples: int, settings: Settings) -> Claim:
    factor = f"within a factor of 1 + {source.tolerance}"
    chance = f"with probability at least 1 - {settings.delta}"
    if not source.tolerance:
        words = exact_claim(source.route, samples).caveat
    elif source.independent:
        words = f"independent samples, and {chance} each model's chance is {factor} of its share"
    else:
        words = f"NOT independent: they come in batches, and {chance} each model's chance to be "
        words += f"in a batch is in proportion to its weight, {factor}"
    stated = {"samples": samples, "tolerance": source.tolerance, "independent": source.independent}
    parameters = {**stated, **source.parameters}
    return Claim("sampled", route=source.route, parameters=parameters, caveat=words)


def exact_claim(route: str, samples: int) -> Claim:
    # Tables draw by floats, which cannot hit a chance below 2^-53 in proportion.
    kind = "rounding" if route == "tables" else "relative rounding"
    words = "independent samples, each exactly in proportion to its weight (tolerance 0 and "
    words += f"delta 0), but for a {kind} error under 1e-9"
    stated = {"samples": samples, "tolerance": 0, "independent": True}
    return Claim("sampled", route=route, parameters=stated, caveat=words)
