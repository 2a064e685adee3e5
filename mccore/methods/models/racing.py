"""The race of the routes to models: their planners go in, and the first answer comes out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Generator, Mapping
from typing import Any, NamedTuple, TypeVar

from mccore.base.questions import Branching, Deepened, Drawn, Listed, Listing, Surveyed
from mccore.base.settings import Settings
from mccore.base.trials import TICK, Outcome, Trial
from mccore.methods.models.sources import Source
from mccore.methods.planning import (
    NOTHING,
    STOPPED,
    Claim,
    Lane,
    Need,
    Planning,
    Problem,
    Race,
    cut_short,
    exact,
)
from mccore.methods.routes.counters import d4_for
from mccore.methods.routes.hashing import may_hash
from mccore.methods.routes.schedule import has_room_for_particles
from mccore.methods.shapes import WEIGHT_SURVEY, Shape, shapes_of, survey_for, unsurveyed
from mccore.methods.stages import DEEPEN, relayed

T = TypeVar("T")

ROUTES = {
    "auto": ("circuit", "tables", "list", "cells", "relaxation"),
    "exact": ("circuit", "tables", "list"),
    "sequential": ("cells",),
    "particles": ("relaxation",),
}
# These work on the formula as read, before it is prepared. d4 gets a network as clauses of its own.
_AT_ONCE, _OF_NETWORKS = ("circuit", "tables"), ("tables", "relaxation", "circuit")
_PREPARATION = "preparation"
_SHARES = {"circuit": 1.0, "tables": 4.0, "list": 1.0, "cells": 1.0, "relaxation": 0.5}
_QUICKEST = 4.0  # the share of the route that draws samples fastest, and of a favoured one
_WORTH_IF_TALLIED = 0.4  # of a sample from a cell, beside an independent one
_WIDE_SUPPORT, _IF_WIDE = 300, 0.2  # cells rarely finish there, and get so much of their share
_HEAD_START, _IF_FAVOURED = 0.5, 2.0  # seconds, so that an easy formula always takes the same route
_VARIABLES_A_SECOND = 20_000  # d4 takes at least so long, however easy the formula is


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
        return _SHARES.get(name, 1.0) * (_IF_WIDE if is_wide else 1)

    def head_start(self, first: Lane) -> float:
        longer = _IF_FAVOURED + self.shape.support / _VARIABLES_A_SECOND
        return longer if self.favours(first.name) else _HEAD_START


def survey(problem: Problem, settings: Settings, proved: Claim) -> Planning[Candidates]:
    """The routes that may serve, and what they must know of the formula."""
    routes, shapes = ROUTES[settings.method], [unsurveyed(problem)]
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


def without_answer(problem: Problem, claim: Claim, settings: Settings) -> Planning[Claim]:
    """For when every route has given up. Samples of a relaxation cannot show that none is a hit."""
    if settings.method == "particles" and not problem.is_network:
        found = (yield Need(Trial(Listing(most=1)), claim)).read(Listed)
        if found and found.complete:
            return exact(0)
        if found:
            return cut_short(claim, "models are too rare among the relaxation's; try method auto")
    too_many = "the formula is too wide for d4 and for tables, and has too many models to list"
    return cut_short(claim, too_many if settings.method == "exact" else STOPPED)


def _prepared(settings: Settings) -> Planning[tuple[Candidates, int] | Claim | None]:
    """The candidates on the deeper formula, and its support."""
    if not (deeper := (yield Need(DEEPEN, NOTHING)).read(Deepened)):
        return None
    if not deeper.multiplier:
        return exact(0)
    problem = Problem(deeper.support, deeper.models_seen, deeper.clauses, deeper.ceiling)
    return (
        yield from _on_deeper(survey(problem, settings, NOTHING), deeper.support)
    ), deeper.support


def _on_deeper(route: Planning[T], support: int) -> Planning[T]:
    def place(trial: Trial) -> Trial:
        return trial.on_deeper(support)

    def placed(found: object) -> object:
        if isinstance(found, Source):
            return found._replace(trial=lambda number: place(found.trial(number)))
        return found

    return relayed(route, place, placed)  # type: ignore[arg-type,return-value]


def first_answer(
    problem: Problem,
    settings: Settings,
    routes_for: Callable[[Candidates], Mapping[str, Planning[T | None]]],
    proved: Callable[[], Claim],
    beside: Mapping[str, Planning[T | None]] = {},
) -> Generator[Any, Any, T | Claim | None]:
    """None if every route gives up. The routes `beside` the method's own keep no race going."""
    needs: dict[str, Need] = {}
    routes: dict[str, Planning[Any]] = {}

    def advance(name: str, outcome: Outcome | None) -> Any:
        try:
            needs[name] = routes[name].send(outcome)  # type: ignore[arg-type]
        except StopIteration as end:
            needs.pop(name, None)
            return end.value
        return None

    def start(more: Mapping[str, Planning[Any]]) -> None:
        routes.update(more)
        for name in more:
            advance(name, None)

    allowed = ROUTES[settings.method]
    if problem.next_stage:
        shape = unsurveyed(problem)._replace(unprojected="p" not in problem.type)
        first = [x for x in (_OF_NETWORKS if problem.is_network else _AT_ONCE) if x in allowed]
        candidates = Candidates(first, shape)
    else:
        candidates = yield from survey(problem, settings, proved())
    known, at_first = routes_for(candidates), candidates
    start({name: known[name] for name in candidates.routes if name in known})
    if problem.next_stage and not (problem.is_network and routes):
        start({_PREPARATION: _prepared(settings)})
    start(beside)
    samples: defaultdict[str, float] = defaultdict(float)
    seconds: defaultdict[str, float] = defaultdict(lambda: TICK)  # only shares may depend on these
    while needs.keys() - beside.keys():
        quickest = max(samples.keys() & needs, key=lambda x: samples[x] / seconds[x], default="")
        lanes = [
            Lane(
                x,
                need._replace(optional=len(needs) > 1),
                _QUICKEST
                if x == quickest
                else (at_first if x == "circuit" else candidates).share(x),
            )
            for x, need in needs.items()
        ]
        name, outcome = yield Race(lanes, proved(), candidates.head_start(lanes[0]))
        if isinstance(drawn := outcome.answer, Drawn):
            samples[name] += drawn.samples * (
                _WORTH_IF_TALLIED if name == "cells" and drawn.trues else 1
            )
            seconds[name] += outcome.seconds
        answer: Any = advance(name, outcome)
        if name == _PREPARATION and type(answer) is tuple:
            candidates, support = answer
            known, later = (
                routes_for(candidates),
                [x for x in candidates.routes if x not in _AT_ONCE],
            )
            start({x: _on_deeper(known[x], support) for x in later if x in known})
            if candidates.branching == "busiest" and support and "circuit" in needs:
                start({"circuit": known["circuit"]})
                at_first = candidates
        elif answer is not None:
            return answer  # type: ignore[no-any-return]
    return None
