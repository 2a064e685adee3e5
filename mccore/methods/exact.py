"""Method `exact`: a short list of models, and then a race of exact counters, listing and cubes.

No shape tells for sure which of them is quickest. The favourite runs alone at first, so an easy
formula's route does not depend on time. The count never does.
"""

from __future__ import annotations

from functools import partial

from mccore.base.questions import Surveyed
from mccore.base.settings import Settings
from mccore.base.trials import NO_D4
from mccore.methods.cells import few_models
from mccore.methods.planning import NOTHING, Claim, Lane, Need, Planning, Problem, Race, cut_short
from mccore.methods.routes import choice
from mccore.methods.routes.conquest import Conquest, may_split
from mccore.methods.routes.counters import counters_for, failure_note, suits_d4
from mccore.methods.routes.listing import FEW, Listing
from mccore.methods.routes.standing import Route
from mccore.methods.shapes import Shape, shapes_of, survey_for, unsurveyed
from mccore.methods.stages import Planner

_HARD_LIST = 128
_LONG_LIST = 5000  # once all counters have crashed, the user should hear of it soon


def check(settings: Settings) -> None:
    """Any settings will do."""


def plan(problem: Problem, settings: Settings) -> Planner:
    listing = Listing()
    listed = Route(listing.plan())
    assert listed.need
    listed.feed((yield listed.need._replace(ahead=())))
    if listed.claim.status == "exact":
        return listed.claim
    survey = (yield Need(survey_for(problem, evened=False), _proved(listed))).read(Surveyed)
    shape = _widest(shapes_of(survey)) if survey else unsurveyed(problem)
    counters = {name: Route(own) for name, own in counters_for(shape).items()}
    routes = counters | {"listing": listed}
    if not problem.weighted and listing.found.models <= FEW:
        routes["solver"] = Route(_list_with_solver(problem))
    conquest = Conquest(shape)
    if may_split(settings):
        routes["cubes"] = Route(conquest.plan())
    delay = partial(choice.delay, settings=settings)
    while True:
        notes: dict[str, float | str] = {}
        for name, route in routes.items():
            if route.failure:
                notes |= failure_note(name, route.failure, suits_d4(shape) and shape.unprojected)
        for route in routes.values():
            if route.claim.status == "exact":
                return route.claim._replace(parameters=notes)
        proved = _proved(listed, routes.get("cubes"))._replace(parameters=notes)
        shares = _shares(shape, listing) | {"cubes": conquest.share}
        lanes = [
            Lane(name, route.need._replace(optional=True), shares[name], delay(name))
            for name, route in routes.items()
            if route.need
        ]
        failures = [route.failure for route in counters.values()]
        if not lanes or (all(failures) and listing.found.models >= _LONG_LIST):
            return _failed(proved, failures)
        lanes.sort(key=lambda lane: (lane.after, -lane.share))
        name, outcome = yield Race(lanes, proved, choice.head_start(settings))
        routes[name].feed(outcome)


def _widest(shapes: list[Shape]) -> Shape:
    """The whole formula, with the width of its widest part."""
    return shapes[0]._replace(width=max(shape.width for shape in shapes))


def _shares(shape: Shape, listing: Listing) -> dict[str, float]:
    d4, ganak = (3.0, 0.3) if shape.unprojected else (1.0, 2.0)
    # Each model that was not the last makes it less likely that the list ends soon.
    listed = 2.0 if listing.found.models < 1000 else 0.7 if listing.found.models < 30_000 else 0.2
    return {
        "d4": d4,
        "ganak": ganak,
        "tididi": 1.5,
        "listing": listed / 2 if shape.unprojected else listed,
        "solver": 0.2,
    }


def _list_with_solver(problem: Problem) -> Planning[Claim]:
    """The cells' solver reasons on XORs, so it may find a few models that the others cannot."""
    claim = yield from few_models(problem, _HARD_LIST)
    return claim._replace(route="listing") if claim else NOTHING


def _proved(listed: Route, cubes: Route | None = None) -> Claim:
    claim = listed.claim._replace(guess=None)
    if not cubes or cubes.claim.status == "unknown":
        return claim
    is_higher = (cubes.claim.lower or 0) > (claim.lower or 0)
    below = ["cubes"] if is_higher else claim.lower_routes
    joint = cubes.claim if is_higher else cubes.claim._replace(lower=claim.lower)
    return joint.credited(below, ["cubes"] * (joint.upper is not None))


def _failed(proved: Claim, failures: list[str]) -> Claim:
    """It is an error if every counter that is installed has crashed."""
    crashes = [failure for failure in failures if failure != NO_D4]
    if not all(crashes):
        return cut_short(proved)
    error = f"the solver crashed with {crashes[0]}"
    return cut_short(proved, "a solver crashed")._replace(error=error)
