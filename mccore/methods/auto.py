"""Method `auto`, the default: several routes race, and the first to meet epsilon answers.

The favourite route runs alone at first, so an easy formula's result does not depend on time. Then
the routes share the time as routes/choice.py says. A formula with several components is also
counted part by part, each part by its own race, and the parts' bounds are multiplied.

Which route gets how far depends on time, and perhaps on its own luck. So every random route has a
share of delta that is fixed beforehand, and no share is used twice.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import ClassVar

from mccore.base.digits import product
from mccore.base.questions import Climb, Ganak, Survey, Surveyed
from mccore.base.settings import Settings
from mccore.base.trials import Trial
from mccore.methods import sequential
from mccore.methods.planning import (
    NOTHING,
    STOPPED,
    Claim,
    Lane,
    Need,
    Planning,
    Problem,
    Race,
    Racing,
    bounds,
    conclude,
    cut_short,
    nearest_estimate,
    tolerance,
)
from mccore.methods.routes import blocks, choice
from mccore.methods.routes.conquest import Conquest, may_split
from mccore.methods.routes.counters import count_with, counters_for, failure_note, suits_d4
from mccore.methods.routes.listing import Listing
from mccore.methods.routes.passes import Passes
from mccore.methods.routes.sampling import Sampling
from mccore.methods.routes.standing import Route, Standing
from mccore.methods.shapes import Shape, shapes_of, survey_for, unsurveyed
from mccore.methods.splitting import with_split_cells

_EARLY_HASHING_DELTA = 0.9
_DELTAS = {"hashing": 0.45, "sampling": 0.35, "particles": 0.2}  # of what is left, for each part


def check(settings: Settings) -> None:
    sequential.check(settings)


def plan(
    problem: Problem, settings: Settings, make_contest: type[Contest] | None = None
) -> Racing[Claim]:
    contest = (make_contest or Contest)(problem, settings)
    while True:
        proved = contest.proved()
        if final := contest.final(proved):
            return final
        if not (lanes := contest.lanes()):
            return cut_short(proved, STOPPED)
        name, outcome = yield Race(lanes, proved, contest.head_start(lanes[0]))
        if name == "survey":
            contest.surveyed(outcome.read(Surveyed))
        else:
            part, _, route = name.partition("/")
            contest.standings[int(part)].routes[route].feed(outcome)
            contest.pass_hint(int(part))


class Contest:
    make_passes, make_sampling = Passes, Sampling
    block_orders = blocks.TRIED
    pilot: ClassVar[sequential.Pilot] = Climb
    splits = True  # it cuts counts and hard cells into cubes

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self.whole = Standing(unsurveyed(problem), problem.models_seen)
        self.standings = [self.whole]  # the whole formula, and then its parts if it has several
        self.surveying = True
        self.passes: dict[int, Passes] = {}
        self.listings: dict[int, Listing] = {}
        self.conquests: dict[int, Conquest] = {}
        self.samplings: dict[int, Sampling] = {}
        self.hashing: dict[int, Settings] = {}  # for the parts whose pilot a hint may still replace
        self.delta = settings.delta  # what is not yet given to a route
        if choice.hashes_at_once(problem):
            self._hash(self.whole, settings._replace(delta=self.delta * _EARLY_HASHING_DELTA))
            self.delta *= 1 - _EARLY_HASHING_DELTA

    def _hash(self, standing: Standing, settings: Settings, hint: int = 0) -> None:
        planner = sequential.hash_cells(
            standing.shape, standing.seen, settings, type(self).pilot, hint
        )
        if self.splits:
            planner = with_split_cells(planner, standing.shape.clauses, settings)
        standing.routes["hashing"] = Route(planner)
        if not hint:
            self.hashing[standing.shape.part] = settings

    def survey(self) -> Trial[Survey]:
        return survey_for(self.problem, self.problem.weighted)

    def exact_routes(self, shape: Shape) -> dict[str, Planning[Claim]]:
        listing = self.listings[shape.part] = Listing(shape)
        routes = counters_for(shape) | {"listing": listing.plan()}
        if may_split(self.settings):
            self.conquests[shape.part] = Conquest(shape)
            routes["cubes"] = self.conquests[shape.part].plan()
        return routes

    def shares(self, standing: Standing, claim: Claim) -> dict[str, float]:
        part = standing.shape.part
        progress = choice.Progress(claim, self.listings.get(part), self.samplings.get(part))
        shares = choice.shares(standing, progress, self.settings)
        conquest = self.conquests.get(part)
        # Cubes come last, since the favourite has a head start.
        return shares | ({"cubes": conquest.share * choice.CUBES} if conquest else {})

    def head_start(self, favourite: Lane) -> float:
        part, _, route = favourite.name.partition("/")
        claim = self.standings[int(part)].routes[route].claim if route else NOTHING
        hashing = route == "hashing" and choice.hashes_at_once(self.problem)
        return choice.head_start(self.settings, claim, self.problem.clauses, hashing)

    def delay(self, route: str) -> float:
        return choice.delay(route, self.settings)

    def centre(self, claim: Claim, lower: int, upper: int) -> int:
        """Hashing goes on until its own mean will do. Any other guess is only a heuristic."""
        if "hashing" in claim.lower_routes or not lower or upper >> 21 > lower:
            return claim.guess or lower
        return nearest_estimate(
            claim.guess or lower, lower, upper, tolerance(self.settings.epsilon)
        )

    def surveyed(self, survey: Surveyed | None) -> None:
        self.surveying = False
        if not survey:
            self.whole.routes["ganak"] = Route(count_with(Ganak(), self.whole.shape))
            return
        shapes = shapes_of(survey)
        self.whole.shape = shapes[0]
        self.standings += [Standing(shape, min(1, self.whole.seen)) for shape in shapes[1:]]
        parts = self.standings[1:] or self.standings
        epsilon = self.settings.epsilon
        if len(parts) > 1:
            epsilon = float(f"{0.99 * math.expm1(math.log1p(epsilon) / len(parts)):.3g}")
        for standing in parts:
            shape, routes = standing.shape, standing.routes
            settings = self.settings._replace(epsilon=epsilon, delta=self.delta / len(parts))
            if choice.may_hash(shape) and "hashing" not in routes:
                self._hash(standing, settings._replace(delta=settings.delta * _DELTAS["hashing"]))
            routes |= {name: Route(own) for name, own in self.exact_routes(shape).items()}
            if choice.has_room_for_particles(settings):
                delta = settings.delta * _DELTAS["particles"]
                self.passes[shape.part] = self.make_passes(
                    shape, settings, delta, settings.max_trials
                )
                routes["particles"] = Route(self.passes[shape.part].plan())
                if not settings.lower_only:
                    routes["blocks"] = Route(blocks.plan(shape, settings, self.block_orders))
            delta = settings.delta * _DELTAS["sampling"]
            self.samplings[shape.part] = self.make_sampling(shape, settings, delta, standing.joint)
            routes["sampling"] = Route(self.samplings[shape.part].plan())

    def pass_hint(self, part: int) -> None:
        """Steady passes give hashing its first level. Its pilot spent no delta, so it can go."""
        standing, passes = self.standings[part], self.passes.get(part)
        need = standing.routes["hashing"].need if part in self.hashing else None
        if not need or need.trial.stream != "pilot" or need.trial.number:
            self.hashing.pop(part, None)
        elif passes and passes.schedule.steady:
            self._hash(standing, self.hashing.pop(part), passes.proved().guess or 1)

    def lanes(self) -> list[Lane]:
        """The favourite comes first. Small parts go before large ones."""
        lanes = []
        for standing in [self.whole, *reversed(self.standings[1:])]:
            claim = standing.joint()
            if claim.status == "exact" or (standing.shape.part and self._is_narrow(claim)):
                continue
            shares = {"hashing": 1.0} if self.surveying else self.shares(standing, claim)
            for name, share in shares.items():
                if need := standing.running[name].need if name in standing.running else None:
                    need, after = need._replace(optional=True), self.delay(name)
                    lanes.append(Lane(f"{standing.shape.part}/{name}", need, share, after))
        if self.surveying:
            lanes.append(Lane("survey", Need(self.survey(), NOTHING, optional=True), 100))
        return lanes

    def _is_narrow(self, claim: Claim) -> bool:
        """Whether a part is known so well that the others deserve the time."""
        narrow = 1 + Fraction(math.expm1(math.log1p(self.settings.epsilon) / len(self.standings)))
        return bool(claim.lower and claim.upper and claim.upper <= claim.lower * narrow)

    def proved(self) -> Claim:
        claim = self.whole.joint()
        if claim.status != "exact" and len(self.standings) > 1:
            claim = _tighter(claim, _multiplied(self.standings[1:]))
        failures: dict[str, float | str] = {}
        for standing in self.standings:
            for name, route in standing.routes.items():
                if route.failure:
                    failures |= failure_note(
                        name, route.failure, suits_d4(standing.shape) and standing.shape.unprojected
                    )
        return claim._replace(parameters=failures)

    def final(self, claim: Claim) -> Claim | None:
        """The result, if what is proved is enough."""
        hashing = self.whole.routes.get("hashing")
        if claim.status == "exact":
            return claim
        lower, upper = claim.lower or 0, self.problem.most if claim.upper is None else claim.upper
        factor = tolerance(self.settings.epsilon)
        if final := conclude(lower, upper, self.centre(claim, lower, upper), factor):
            return final._replace(
                route=claim.route, parameters=claim.parameters, caveat=claim.caveat
            )
        if hashing and not hashing.need and hashing.claim.finished and not hashing.failure:
            return hashing.claim._replace(route="hashing", parameters=claim.parameters)
        steady = self.passes and all(passes.schedule.steady for passes in self.passes.values())
        if self.settings.lower_only and steady and 0 < (claim.guess or 0) <= lower * factor:
            return claim
        return None


def _multiplied(parts: list[Standing]) -> Claim:
    claims = [part.joint() for part in parts]
    lower = product([claim.lower or 0 for claim in claims])
    upper = product(
        [p.shape.most if c.upper is None else c.upper for p, c in zip(parts, claims, strict=True)]
    )
    guess = product([round(claim.estimate or claim.guess or 0) for claim in claims])
    done = not upper or all(claim.status == "exact" for claim in claims)
    joint = (
        Claim("exact", guess, lower, upper)
        if done
        else bounds(lower, upper)._replace(guess=guess or None)
    )
    # One part without a lower bound voids the others', and one without a model needs no others.
    needed = claims if upper else [claim for claim in claims if claim.upper == 0]
    below = [name for claim in needed for name in claim.lower_routes if lower]
    above = [name for claim in needed for name in claim.upper_routes]
    caveat = next((claim.caveat for claim in needed if claim.caveat), "")
    return joint.credited(below, above)._replace(caveat=caveat)


def _tighter(whole: Claim, parts: Claim) -> Claim:
    if parts.status == "exact" or whole.upper is None:
        return parts
    assert parts.upper is not None
    below = max(whole, parts, key=lambda claim: claim.lower or 0)
    above = whole if whole.upper <= parts.upper else parts
    hashed = whole.lower and whole.upper <= 30 * whole.lower
    claim = bounds(below.lower, above.upper).credited(below.lower_routes, above.upper_routes)
    return claim._replace(
        guess=(whole.guess if hashed else None) or parts.guess or whole.guess,
        caveat=parts.caveat or whole.caveat,
    )
