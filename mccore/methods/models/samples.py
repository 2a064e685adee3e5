"""The task `sample`: a `Problem` goes in, and trials that hold the samples come out.

The routes race on trials whose samples are thrown away. Only then are the real ones drawn, all
from the winner and in the order of their numbers. A route that won by its real samples would favour
the models that are quick to find.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import Any

from mccore.base.questions import SAMPLE, TRYOUT, Drawn
from mccore.base.settings import Settings
from mccore.methods.models import racing, sources
from mccore.methods.models.sources import Opening, Source
from mccore.methods.planning import STOPPED, Claim, Lane, Problem, Race, cut_short

_TRYOUT = 0.1  # of the samples that are wanted: the others get as long as a slow route takes for it
_LONGEST_TRYOUT, _LEAST_HITS = 500, 20
_NONE = Claim("sampled", parameters={"samples": 0}, caveat="none")


def plan(problem: Problem, settings: Settings) -> Generator[Any, Any, Claim]:
    candidates = yield from racing.survey(problem, settings, _NONE)
    tryout = min(int(_TRYOUT * settings.samples), _LONGEST_TRYOUT) if candidates.routes[1:] else 0
    openings = {
        "circuit": sources.open_circuit(candidates.branching, settings.samples),
        "tables": sources.open_tables(candidates.shape, settings),
        "list": sources.open_list(),
        "cells": _tried(sources.open_cells(candidates.shape, settings, settings.delta), tryout),
        "relaxation": sources.open_relaxation(candidates.shape, settings, max(tryout, _LEAST_HITS)),
    }
    source = yield from racing.first_answer(candidates, openings, lambda: _NONE)
    if not isinstance(source, Source):
        return source or (yield from racing.without_answer(_NONE, settings))
    given = 0
    for number in range(settings.max_trials):
        need = source.need(SAMPLE, number, settings.samples - given)
        # The lane keeps its name, and so its child, which may hold a circuit.
        _, outcome = yield Race([Lane(source.route, need, 1)], _claim(source, given, settings))
        if not (drawn := outcome.read(Drawn)):  # a slow trial is no random one, so none is skipped
            return cut_short(_claim(source, given, settings), STOPPED)
        if (given := given + drawn.samples) >= settings.samples:
            return _claim(source, settings.samples, settings)
        if source.has_failed(number, given):
            return cut_short(_NONE, "failure: every cell is too large, by chance; try another seed")
    return cut_short(_claim(source, given, settings), "max_trials ran")


def _tried(opening: Opening, wanted: int) -> Opening:
    source = yield from opening
    number = 0
    while isinstance(source, Source) and wanted > 0:
        if not (drawn := (yield source.need(TRYOUT, number, wanted)).read(Drawn)):
            return None
        number, wanted = number + 1, wanted - max(drawn.samples, 1)
    return source


def _claim(source: Source, samples: int, settings: Settings) -> Claim:
    factor = f"within a factor of 1 + {source.tolerance}"
    chance = f"with probability at least 1 - {settings.delta}"
    if not source.tolerance:
        words = "independent samples, each exactly in proportion to its weight (tolerance 0 and "
        # Tables draw by floats, which cannot hit a chance below 2^-53 in proportion.
        kind = "rounding" if source.route == "tables" else "relative rounding"
        words += f"delta 0), but for a {kind} error under 1e-9"
    elif source.independent:
        words = f"independent samples, and {chance} each model's chance is {factor} of its share"
    else:
        words = f"NOT independent: they come in batches, and {chance} each model's chance to be "
        words += f"in a batch is in proportion to its weight, {factor}"
    stated = {"samples": samples, "tolerance": source.tolerance, "independent": source.independent}
    parameters = {**stated, **source.parameters}
    return Claim("sampled", route=source.route, parameters=parameters, caveat=words)
