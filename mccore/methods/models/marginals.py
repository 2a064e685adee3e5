"""The task `marginals`: a `Problem` goes in, and each variable's probability comes out.

A solver first finds the variables that have one value in all models, whose rows are then certain on
every route. A circuit, tables or a short list gives them all exactly. The other routes tally
samples, each with a share of delta and with intervals that hold at all times. So they may race to
the end, and at a limit the narrowest stands.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Generator, Sequence
from functools import cache
from itertools import count
from operator import add, mul
from typing import Any

from mccore.base.digits import quotient, to_text
from mccore.base.questions import (
    TALLY,
    Backbone,
    Certain,
    CircuitMarginals,
    Drawn,
    ListMarginals,
    Marginals,
    TableMarginals,
    Way,
)
from mccore.base.settings import Settings
from mccore.base.trials import Trial
from mccore.methods.models import racing, sources
from mccore.methods.models.sources import NO_MODEL, Opening, Source
from mccore.methods.planning import NOTHING, Chance, Claim, Need, Planning, Problem
from mccore.methods.routes.tables import Tables, widths_for
from mccore.methods.shapes import Shape
from mccore.statistics import shares

_NONE = Claim("marginals", caveat="none")
_EXACT = "the probabilities are exact, but for a relative rounding error under 1e-9"
_DIGITS_OF_FLOATS = 13  # past these, their rounding shows
_BACKBONE_WORK = (50, 400, 3200)  # in millions of steps
_MOST_LISTED = 4096
_MEAN = 256  # of the cells
_ENOUGH_HITS = 20
_GROWTH = 1.1  # of the samples, between two looks at the intervals

Route = Planning[Claim | None]


def plan(problem: Problem, settings: Settings) -> Generator[Any, Any, Claim]:
    backbone, tallyings = _Backbone(), list[Tallying]()

    def routes(candidates: racing.Candidates) -> dict[str, Route]:
        tallyings.append(tallying := Tallying(candidates, settings))
        return {
            "circuit": sources.by_any_way(candidates.shape, candidates.branching, _from_circuit),
            "tables": _from_tables(candidates.shape, settings),
            "list": _from_list(tallying),
            "cells": tallying.from_cells(),
            "relaxation": tallying.run(
                sources.open_relaxation(candidates.shape, settings, _ENOUGH_HITS)
            ),
        }

    def proved() -> Claim:
        return backbone.added_to(tallyings[-1].best if tallyings else _NONE)

    # A network's tables mostly give all its marginals before its zeros would be clauses.
    if not problem.is_network and (none := (yield from backbone.search(proved, _BACKBONE_WORK[0]))):
        return none
    beside = {"backbone": backbone.search(proved)}
    found = yield from racing.first_answer(problem, settings, routes, proved, beside)
    if found and found.parameters.get("error"):
        return (yield from backbone.search(proved)) or backbone.added_to(found)
    return found or (yield from racing.without_answer(problem, proved(), settings))


class _Backbone:
    def __init__(self) -> None:
        self.found: Certain | None = None
        self._waiting = list(_BACKBONE_WORK)
        self._latest: tuple[Claim, Certain | None, Claim] = _NONE, None, _NONE

    def search(self, proved: Callable[[], Claim], most: float = math.inf) -> Route:
        """Its only answer is that there is no model."""
        while self._waiting and self._waiting[0] <= most:
            need = Need(Trial(Backbone(self._waiting[0])), proved(), optional=True)
            if (found := (yield need).read(Certain)) and not found.satisfiable:
                return NO_MODEL
            self.found = found or self.found
            del self._waiting[: 1 if found and not found.complete else None]
        return None

    def added_to(self, claim: Claim) -> Claim:
        """With a row for every variable, even if nothing else is known."""
        if self.found and (self._latest[0] is not claim or self._latest[1] is not self.found):
            size, _, _, true, false = self.found
            rows = claim.marginals or [(0.5, 0.0, 1.0)] * size
            bits = zip(rows, *(f"{own:0{size}b}"[::-1] for own in (true, false)), strict=False)
            rows = [
                (1.0,) * 3 if yes == "1" else (0.0,) * 3 if no == "1" else row
                for row, yes, no in bits
            ]
            words = claim.caveat if claim.marginals else "nothing is known of the others"
            words = (
                f"the marginals of 0 and 1 are certain, and {words}"
                if true or false
                else claim.caveat
            )
            self._latest = claim, self.found, claim._replace(marginals=rows, caveat=words)
        return self._latest[2] if self.found else claim


def _from_circuit(way: Way) -> Route:
    return _exactly(Trial(CircuitMarginals(way)), "circuit")


def _exactly(trial: Trial, route: str) -> Route:
    found = (yield Need(trial, NOTHING)).read(Marginals)
    if not found or not found.complete:
        return None
    return mixed([found], route)


def _from_tables(shape: Shape, settings: Settings) -> Route:
    for widest in widths_for(settings):
        if not (ordered := (yield from Tables(shape, settings).order(widest, TALLY))):
            continue
        if ordered.upper == 0 or ordered.places:
            return mixed(
                [Marginals(True, ordered.upper != 0, ordered.chances, ordered.places or 0)],
                "tables",
            )
        pieces: list[Marginals] = []
        for number in range(ordered.pieces):
            trial = Trial(TableMarginals(ordered.attempt, widest), TALLY, number)
            outcome = yield Need(trial, NOTHING, ordered.pieces - number)
            if not (found := outcome.read(Marginals)):
                break
            pieces.append(found)
        if len(pieces) == ordered.pieces or outcome.stopped != "memory":
            return mixed(pieces, "tables") if 0 < len(pieces) == ordered.pieces else None
    return None


def mixed(pieces: list[Marginals], route: str) -> Claim:
    """The mean of the pieces' marginals, each with its count as its weight."""
    if not (pieces := [own for own in pieces if own.satisfiable]):
        return NO_MODEL
    counts = [own.weight or 1 for own in pieces]
    zeros = min((count & -count).bit_length() for count in counts) - 1
    places = max(own.places for own in pieces)
    weights = [
        count >> zeros << places - own.places for count, own in zip(counts, pieces, strict=True)
    ]
    total = sum(counts) >> zeros << places
    digits = _DIGITS_OF_FLOATS if route == "tables" else 17
    rounded = cache(lambda column: (_rounded(sum(map(mul, weights, column)), total, digits),) * 3)
    rows = list(map(rounded, zip(*(own.chances for own in pieces), strict=True)))
    return Claim("marginals", route=route, parameters={"error": 0}, caveat=_EXACT, marginals=rows)


def _rounded(true: int, total: int, digits: int) -> Chance:
    """Only what is certain is 0 or 1."""
    if true in (0, total):
        return float(bool(true))
    if (chance := true / total) < sys.float_info.min:
        return to_text(quotient(true, total, digits=_DIGITS_OF_FLOATS))
    return min(float(f"{chance:.{digits}g}"), math.nextafter(1, 0))


def _from_list(tallying: Tallying) -> Route:
    source = yield from sources.open_list()
    if not isinstance(source, Source):
        return source
    exact = yield from _exactly(Trial(ListMarginals(_MOST_LISTED)), "list")
    if exact or tallying.settings.method == "exact":
        return exact
    return (yield from tallying.tally(source))


class Tallying:
    def __init__(self, candidates: racing.Candidates, settings: Settings) -> None:
        # Cells take two shares: one for the bound on their size, and one for the intervals.
        takers = len({*candidates.routes} - {"circuit", "tables"}) + ("cells" in candidates.routes)
        self.shape, self.settings, self.delta = (
            candidates.shape,
            settings,
            settings.delta / max(1, takers),
        )
        self.best, self.least = _NONE, math.inf  # the claim with the least error so far

    def from_cells(self) -> Route:
        return self.run(sources.open_cells(self.shape, self.settings, self.delta, _MEAN))

    def run(self, opening: Opening) -> Route:
        source = yield from opening
        return (yield from self.tally(source)) if isinstance(source, Source) else source

    def tally(self, source: Source) -> Route:
        error, samples, due = self.settings.error, 0, 1.0
        trues: Sequence[int] = ()
        cells: list[tuple[int, Sequence[int]] | None] = []
        for number in count():
            needed = math.log(2 * max(len(trues), 10) / self.delta) / (2 * error**2)
            need = source.need(TALLY, number, max(needed - samples, samples / 4))
            drawn = (yield need).read(Drawn) if number < self.settings.max_trials else None
            # A stopped trial ends the sequence, and is never drawn again.
            if not drawn or source.has_failed(number, samples):
                break
            samples += drawn.samples
            trues = list(map(add, trues, drawn.trues)) if number else drawn.trues
            if source.mean:
                cells.append((drawn.samples, drawn.trues) if drawn.complete else None)
            if samples < due:
                continue
            due = samples * _GROWTH if cells else 0
            if cells:
                intervals = shares.of_cells(cells, source.mean, self.delta, error)
            else:
                intervals = shares.of_independent(samples, trues, self.delta, error)
            if self._note(source, samples, trues, intervals) <= error:
                return self.best
        return None

    def _note(
        self, source: Source, samples: int, trues: Sequence[int], intervals: list[shares.Interval]
    ) -> float:
        """Returns how far a marginal can be from its estimate."""
        aim, rows = self.settings.error * (1 - 1e-6), []
        for true, (lower, upper) in zip(trues, intervals, strict=True):
            lower, upper = sorted((lower, upper))  # they cross only where one is wrong anyway
            # Only a refutation can show that a marginal is 0 or 1.
            chance = round(min(max((true + 0.5) / (samples + 1), lower), upper), 9)
            if upper - lower <= 2 * aim:
                chance = round(min(max(chance, upper - aim), lower + aim), 9)
            rows.append((chance, lower, upper))
        error = max((max(p - lower, upper - p) for p, lower, upper in rows), default=0)
        if error <= self.least:
            is_met = error <= self.settings.error
            stated = self.settings.error if is_met else math.ceil(1000 * error) / 1000
            words = f"every marginal is in its interval, and so within {stated} of its estimate, "
            words += f"with probability at least 1 - {self.settings.delta}"
            parameters = {"error": stated, "samples": samples, **source.parameters}
            self.best = Claim("marginals", route=source.route, parameters=parameters, caveat=words)
            self.best, self.least = self.best._replace(marginals=rows), error
        return error
