"""Method `exact`: a short list of models, and then a race of exact counters, listing and cubes.

No shape tells for sure which of them is quickest. The favourite runs alone at first, so an easy
formula's route does not depend on time. The count never does.
"""

from __future__ import annotations

from typing import NamedTuple

from mccore.base.questions import Surveyed
from mccore.base.settings import Settings
from mccore.base.trials import NO_D4
from mccore.methods.cells import few_models
from mccore.methods.planning import NOTHING, Claim, Lane, Need, Planning, Problem, Race, cut_short
from mccore.methods.routes import counters, cubes, listing, sieve, timing
from mccore.methods.routes.listing import FEW, Listing
from mccore.methods.routes.route import Part, Route, Started, Stepper
from mccore.methods.shapes import Shape, shapes_of, survey_for, unsurveyed
from mccore.methods.stages import Planner

_HARD_LIST = 128
_LONG_LIST = 5000  # once all counters have crashed, the user should hear of it soon


def check(settings: Settings) -> None:
    """Any settings will do."""


def plan(problem: Problem, settings: Settings) -> Planner:
    listed = Started(listing.ROUTE, Listing())
    assert listed.need
    listed.feed((yield listed.need._replace(ahead=())))
    if listed.claim.status == "exact":
        return listed.claim

    survey = (yield Need(survey_for(problem, evened=False), _proved(listed))).read(Surveyed)
    whole = Part(_widest(shapes_of(survey)) if survey else unsurveyed(problem))
    routes = whole.routes
    for route in counters.ROUTES:
        whole.start(route, settings)
    exact_counters = list(routes.values())
    routes["listing"] = listed
    if not problem.weighted and listed.planner.found.models <= FEW:
        routes["solver"] = Started(_SOLVER, _SolverListing(problem))
    whole.start(sieve.ROUTE, settings)
    whole.start(cubes.ROUTE, settings)
    while True:
        notes = counters.failure_notes(whole)
        for own in routes.values():
            if own.claim.status == "exact":
                return own.claim._replace(parameters=notes)
        proved = _proved(listed, routes.get("cubes"))._replace(parameters=notes)
        shares = _shares(whole)
        lanes = [
            Lane(name, own.need._replace(optional=True), shares[name], own.route.wait(settings))
            for name, own in routes.items()
            if own.need
        ]
        failures = [own.failure for own in exact_counters]
        if not lanes or (all(failures) and listed.planner.found.models >= _LONG_LIST):
            return _failed(proved, failures)
        lanes.sort(key=lambda lane: (lane.after, -lane.share))
        is_sure = lanes[0].share == timing.SURE_SHARE
        head_start = timing.OPENING if is_sure else timing.head_start(settings)
        name, outcome = yield Race(lanes, proved, head_start)
        routes[name].feed(outcome)


def _widest(shapes: list[Shape]) -> Shape:
    """The whole formula, with the width of its widest part."""
    return shapes[0]._replace(width=max(shape.width for shape in shapes))


def _shares(whole: Part) -> dict[str, float]:
    """In place of the routes' own, which suppose that an estimate will do."""
    unprojected, models = whole.shape.unprojected, whole.routes["listing"].planner.found.models
    d4, ganak = (3.0, 0.3) if unprojected else (1.0, 2.0)
    # Each model that was not the last makes it less likely that the list ends soon.
    listed = 2.0 if models < 1000 else 0.7 if models < 30_000 else 0.2
    return {
        "d4": whole.routes["d4"].planner.share(d4),
        "ganak": whole.routes["ganak"].planner.share(ganak),
        "tididi": 1.5,
        "listing": listed / 2 if unprojected else listed,
        "solver": 0.2,
    } | {
        name: whole.routes[name].planner.share for name in whole.routes.keys() & {"cubes", "sieve"}
    }


class _SolverListing(NamedTuple):
    """The cells' solver reasons on XORs, so it may find a few models that the others cannot."""

    problem: Problem

    def plan(self) -> Planning[Claim]:
        claim = yield from few_models(self.problem, _HARD_LIST)
        return claim._replace(route="listing") if claim else NOTHING


_SOLVER: Route[_SolverListing] = Route("solver", lambda *_: None, "both", 0, lambda *_: 0.2)


def _proved(listed: Stepper, cubes: Stepper | None = None) -> Claim:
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
