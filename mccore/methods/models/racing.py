"""The race of the routes to models: their planners go in, and the first answer comes out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from mccore.base.questions import Branching, Drawn, Listed, Listing, Surveyed
from mccore.base.settings import Settings
from mccore.base.trials import TICK, Outcome, Trial
from mccore.methods.planning import (
    STOPPED,
    Claim,
    Lane,
    Need,
    Planning,
    Problem,
    Race,
    Racing,
    cut_short,
    exact,
)
from mccore.methods.routes.counters import d4_for
from mccore.methods.routes.hashing import may_hash
from mccore.methods.routes.schedule import has_room_for_particles
from mccore.methods.shapes import WEIGHT_SURVEY, Shape, shapes_of, survey_for, unsurveyed

T = TypeVar("T")

ROUTES = {
    "auto": ("circuit", "tables", "list", "cells", "relaxation"),
    "exact": ("circuit", "tables", "list"),
    "sequential": ("cells",),
    "particles": ("relaxation",),
}
_OF_NETWORKS = ("tables", "relaxation", "circuit")  # d4 gets an encoding of its own
_SHARES = {"circuit": 1.0, "tables": 4.0, "list": 1.0, "cells": 1.0, "relaxation": 0.5}
_QUICKEST = 4.0  # the share of the route that draws samples fastest, and of a favoured one
_WORTH_IF_TALLIED = 0.4  # of a sample from a cell, beside an independent one
_WIDE_SUPPORT, _IF_WIDE = 300, 0.2  # cells rarely finish there, and get so much of their share
_HEAD_START, _IF_FAVOURED = 0.5, 2.0  # seconds, so that an easy formula always takes the same route


class Candidates(NamedTuple):
    routes: list[str]
    shape: Shape
    branching: Branching = "decomposed"

    def favours(self, name: str) -> bool:
        """d4 tends to win on a narrow formula that has many variables and no projection."""
        if self.shape.is_network:
            return name == "tables"
        is_narrow = name == "circuit" and self.branching == "decomposed"
        return is_narrow and self.shape.unprojected and self.shape.support > _WIDE_SUPPORT

    def share(self, name: str) -> float:
        if self.favours(name):
            return _QUICKEST * (4 if self.shape.is_network else 1)
        is_wide = name == "cells" and self.shape.support > _WIDE_SUPPORT
        return _SHARES[name] * (_IF_WIDE if is_wide else 1)

    def head_start(self, first: Lane) -> float:
        return _IF_FAVOURED if self.favours(first.name) else _HEAD_START


def survey(problem: Problem, settings: Settings, proved: Claim) -> Planning[Candidates]:
    """The routes that may serve, and what they must know of the formula."""
    routes, shapes = ROUTES[settings.method], [unsurveyed(problem)]
    if problem.is_network:
        return Candidates([x for x in _OF_NETWORKS if x in routes], shapes[0])
    if not problem.support:  # preparation has set all of it aside
        return Candidates(
            [route for route in routes if route in ("circuit", "tables")] + ["list"], shapes[0]
        )
    trial = WEIGHT_SURVEY if routes == ("cells",) else survey_for(problem, problem.weighted)
    if surveyed := (yield Need(trial, proved)).read(Surveyed):
        shapes = shapes_of(surveyed)
    shape = shapes[0]
    can_hash = bool(shape.heaviest or not shape.weighted) and (may_hash(shape) or not routes[1:])
    able = {"cells": can_hash, "relaxation": has_room_for_particles(settings) or not routes[1:]}
    widest = max(shapes, key=lambda own: own.width)
    return Candidates([x for x in routes if able.get(x, True)], shape, d4_for(widest).branching)


def without_answer(claim: Claim, settings: Settings) -> Planning[Claim]:
    """For when every route has given up. Samples of a relaxation cannot show that none is a hit."""
    if settings.method == "particles":
        found = (yield Need(Trial(Listing(most=1)), claim)).read(Listed)
        if found and found.complete:
            return exact(0)
        if found:
            return cut_short(claim, "models are too rare among the relaxation's; try method auto")
    too_many = "the formula is too wide for d4 and for tables, and has too many models to list"
    return cut_short(claim, too_many if settings.method == "exact" else STOPPED)


def first_answer(
    candidates: Candidates, routes: Mapping[str, Planning[T | None]], proved: Callable[[], Claim]
) -> Racing[T | None]:
    """None if every route gives up."""
    needs: dict[str, Need] = {}

    def advance(name: str, outcome: Outcome | None) -> T | None:
        try:
            needs[name] = routes[name].send(outcome)  # type: ignore[arg-type]
        except StopIteration as end:
            needs.pop(name, None)
            answer: T | None = end.value
            return answer
        return None

    samples: defaultdict[str, float] = defaultdict(float)
    seconds: defaultdict[str, float] = defaultdict(lambda: TICK)  # only shares may depend on these
    for name in candidates.routes:
        advance(name, None)
    while needs:
        quickest = max(samples.keys() & needs, key=lambda x: samples[x] / seconds[x], default="")
        lanes = [
            Lane(
                x,
                need._replace(optional=len(needs) > 1),
                _QUICKEST if x == quickest else candidates.share(x),
            )
            for x, need in needs.items()
        ]
        name, outcome = yield Race(lanes, proved(), candidates.head_start(lanes[0]))
        if isinstance(drawn := outcome.answer, Drawn):
            samples[name] += drawn.samples * (
                _WORTH_IF_TALLIED if name == "cells" and drawn.trues else 1
            )
            seconds[name] += outcome.seconds
        if (answer := advance(name, outcome)) is not None:
            return answer
    return None
