"""The race of the routes to models: their planners go in, and the first answer comes out."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from mccore.base.questions import (
    Branching,
    CellBatch,
    CellSamples,
    ListSamples,
    RelaxedSamples,
    Surveyed,
)
from mccore.base.settings import Settings
from mccore.base.trials import Outcome
from mccore.methods.planning import Claim, Lane, Need, Planning, Problem, Race, Racing
from mccore.methods.routes.choice import has_room_for_particles, may_hash
from mccore.methods.routes.counters import d4_for
from mccore.methods.shapes import WEIGHT_SURVEY, Shape, shapes_of, survey_for, unsurveyed

T = TypeVar("T")

ROUTES = {
    "auto": ("circuit", "list", "cells", "relaxation"),
    "exact": ("circuit", "list"),
    "sequential": ("cells",),
    "particles": ("relaxation",),
}
NO_ROUTE = "no route that the method allows could go on"
_SHARES = {"circuit": 1.0, "list": 1.0, "cells": 1.0, "relaxation": 0.5}
_UNDER_WAY = 4.0  # the share of a route that is drawing samples
_WIDE_SUPPORT, _IF_WIDE = 300, 0.2  # cells rarely finish there, and get so much of their share
# Seconds, so that an easy formula always takes the same route. d4 gets more where it tends to win.
_HEAD_START, _IF_NARROW = 0.5, 2.0


class Field(NamedTuple):
    routes: list[str]
    shape: Shape
    branching: Branching = "decomposed"

    def lane(self, name: str, need: Need) -> Lane:
        question = need.trial.question
        share = _SHARES[name] * (
            _IF_WIDE if name == "cells" and self.shape.support > _WIDE_SUPPORT else 1
        )
        is_drawing = isinstance(question, CellSamples | CellBatch | RelaxedSamples | ListSamples)
        return Lane(name, need, _UNDER_WAY if is_drawing else share)

    def head_start(self, first: Lane) -> float:
        is_likely = first.name == "circuit" and self.branching == "decomposed"
        is_likely &= self.shape.unprojected
        return _IF_NARROW if is_likely and self.shape.support > _WIDE_SUPPORT else _HEAD_START


def survey(problem: Problem, settings: Settings, proved: Claim) -> Planning[Field]:
    """The routes that may serve, and what they must know of the formula."""
    routes, shapes = ROUTES[settings.method], [unsurveyed(problem)]
    if not problem.support:  # preparation has set all of it aside
        return Field([route for route in routes if route == "circuit"] + ["list"], shapes[0])
    trial = WEIGHT_SURVEY if routes == ("cells",) else survey_for(problem, problem.weighted)
    if surveyed := (yield Need(trial, proved)).read(Surveyed):
        shapes = shapes_of(surveyed)
    shape = shapes[0]
    can_hash = bool(shape.heaviest or not shape.weighted) and (may_hash(shape) or not routes[1:])
    able = {"cells": can_hash, "relaxation": has_room_for_particles(settings) or not routes[1:]}
    widest = max(shapes, key=lambda own: own.width)
    return Field([x for x in routes if able.get(x, True)], shape, d4_for(widest).branching)


def first_answer(
    field: Field, routes: Mapping[str, Planning[T | None]], proved: Callable[[], Claim]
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

    for name in field.routes:
        advance(name, None)
    while needs:
        lanes = [
            field.lane(name, need._replace(optional=len(needs) > 1)) for name, need in needs.items()
        ]
        if (
            answer := advance(*(yield Race(lanes, proved(), field.head_start(lanes[0]))))
        ) is not None:
            return answer
    return None
