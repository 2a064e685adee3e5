"""Deeper stages of preparation: a planner goes in, and one that asks for them first comes out.

A network is always encoded. A large formula is always simplified, and a few models are looked for
meanwhile, so that even an early end has a bound. A support is shrunk further only if it is far
above log2(N).

A method that does not race has all of delta on the formula that it ends up with, since that choice
sees none of its trials. One that races counts while the support is shrunk, and then starts again.
Whether it gets that far depends on time, so each start has a fixed share of delta.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import Any

from mccore.base.digits import divided
from mccore.base.formula import SIMPLIFYING
from mccore.base.questions import Cell, Deepen, Deepened
from mccore.base.settings import Settings
from mccore.base.trials import Trial
from mccore.methods.planning import (
    NOTHING,
    Claim,
    Lane,
    Need,
    Planning,
    Problem,
    Race,
    bounds,
    cut_short,
    exact,
    within_certain,
)
from mccore.methods.routes.listing import Listing
from mccore.methods.routes.route import Stepper

Planner = Generator[Any, Any, Claim]  # it yields needs or races
Start = Callable[[Problem, Settings], Planner]

DEEPEN = Trial(Deepen(), "preparation")
_DEEPENING_SHARE = 6  # of the time, beside listing's 1
_ENCODING_SHARE, _ENCODING_WAIT = 1, 1.5  # the tables mostly end within so many seconds
_SMALL_GAP = 12  # between the support and log2(N)
_WIDEST_GAP_CELL = 1000
_LEAST_GAIN = 3  # support variables, to repay starting again
_DELTA_AFTER_SHRINKING = 0.3


def in_stages(
    problem: Problem, settings: Settings, start: Start, races: bool, hashes: bool
) -> Planner:
    """`start` makes the method's planner for a formula."""
    as_it_is = problem._replace(next_stage=0)
    found: Claim = NOTHING
    if problem.is_network:
        need = Need(DEEPEN, NOTHING, optional=races)
        lanes = [Lane("preparation", need, _ENCODING_SHARE, after=_ENCODING_WAIT)]
        outcome = (yield Race(lanes, NOTHING))[1] if races else (yield need)
        if not (deepened := outcome.read(Deepened)):
            return cut_short(NOTHING)
    elif problem.next_stage == SIMPLIFYING:
        found, deepened = yield from (_race_to_simplify() if races else _simplify())
    elif hashes and races:
        later = settings._replace(delta=settings.delta * _DELTA_AFTER_SHRINKING)
        first = start(as_it_is, settings._replace(delta=settings.delta - later.delta))
        found, deepened = yield from _race_to_shrink(first, problem)
        if not deepened:
            return found
        settings = later
    else:
        deepened = (yield from _shrink(problem)) if hashes else None
    if found.status == "exact":
        return found
    if not deepened:  # a limit stopped it, or it did not help
        return (yield from relayed(start(as_it_is, settings), lambda t: t, beside(found)))
    if deepened.counted:
        return exact(deepened.multiplier // deepened.divisor)._replace(route="preparation")
    sizes = deepened.support, deepened.models_seen, deepened.clauses, deepened.ceiling
    deeper = Problem(*sizes, problem.type, deepened.next_stage)
    return (
        yield from relayed(
            start(deeper, settings),
            lambda trial: trial.on_deeper(deeper.support),
            lambda claim: beside(found)(_scaled(claim, deeper, deepened)),
        )
    )


def _simplify() -> Planning[tuple[Claim, Deepened | None]]:
    found = yield from Listing().plan(most_trials=1)
    if found.status == "exact":
        return found, None
    found = found._replace(guess=None, route="")
    return found, (yield Need(DEEPEN, found, optional=True)).read(Deepened)


def _race_to_simplify() -> Generator[Race, Any, tuple[Claim, Deepened | None]]:
    listing = Stepper(Listing().plan())
    while listing.claim.status != "exact":
        lanes = [Lane("preparation", Need(DEEPEN, NOTHING, optional=True), _DEEPENING_SHARE)]
        if listing.need:
            lanes.append(Lane("listing", listing.need._replace(optional=True), 1))
        name, outcome = yield Race(lanes, listing.claim)
        if name == "preparation":
            return listing.claim, outcome.read(Deepened)
        listing.feed(outcome)
    return listing.claim, None


def _shrink(problem: Problem) -> Planning[Deepened | None]:
    """A model in a cell this near the top shows that there is little to gain."""
    if problem.support <= _WIDEST_GAP_CELL:
        cell = Cell(level=problem.support - _SMALL_GAP, cutoff=1)
        if (yield Need(Trial(cell, "gap"), NOTHING, optional=True)).models:
            return None
    deepened = (yield Need(DEEPEN, NOTHING, optional=True)).read(Deepened)
    return deepened if deepened and deepened.support <= problem.support - _LEAST_GAIN else None


def _race_to_shrink(
    planner: Planner, problem: Problem
) -> Generator[Race, Any, tuple[Claim, Deepened | None]]:
    """The planner's final claim, or else what it had proved when a smaller support came."""
    gained: list[Deepened] = []
    shrinking = Stepper(_shrinking(problem, gained))
    try:
        race: Race = next(planner)
        while not gained:
            lanes, guess = list(race.lanes), race.proved.guess
            if shrinking.need:
                is_wide = (
                    guess and not problem.weighted and problem.support > guess.bit_length() + 25
                )
                lanes.append(Lane("preparation", shrinking.need, 1.0 if is_wide else 0.3))
            name, outcome = yield race._replace(lanes=lanes)
            if name == "preparation":
                shrinking.feed(outcome)
            else:
                race = planner.send((name, outcome))
    except StopIteration as end:
        return end.value, None
    return race.proved, gained[0]


def _shrinking(problem: Problem, gained: list[Deepened]) -> Planning[Claim]:
    if deepened := (yield from _shrink(problem)):
        gained.append(deepened)
    return NOTHING


def _scaled(claim: Claim, deeper: Problem, by: Deepened) -> Claim:
    least, most = deeper.models_seen, deeper.most
    claim = within_certain(claim, least, most)
    numbers: dict[str, Any] = {
        name: min(max(value, least), most) * by.multiplier
        for name in ("estimate", "lower", "upper", "guess")
        if (value := getattr(claim, name)) is not None
    }
    if by.divisor > 1:  # N is whole, so bounds round inwards
        numbers = {k: divided(round(own), by.divisor, k == "upper") for k, own in numbers.items()}
        if "estimate" in numbers and "upper" in numbers:
            numbers["estimate"] = min(numbers["estimate"], numbers["upper"])
    return claim._replace(**numbers)


def beside(earlier: Claim) -> Callable[[Claim], Claim]:
    """A claim that is not finished takes the bounds of an earlier stage where they are tighter."""

    def joined(claim: Claim) -> Claim:
        if claim.finished or claim.estimate is not None or earlier.status == "unknown":
            return claim
        below = max(claim, earlier, key=lambda own: own.lower or 0)
        bounded = [own for own in (claim, earlier) if own.upper is not None]
        above = min(bounded, key=lambda own: own.upper or 0, default=claim)
        tight = bounds(below.lower, above.upper)
        if below.lower_routes or above.upper_routes:
            claim = claim.credited(below.lower_routes, above.upper_routes)
        return claim._replace(
            status=tight.status,
            lower=tight.lower,
            upper=tight.upper,
            guess=claim.guess or earlier.guess,
            caveat=claim.caveat or earlier.caveat,
        )

    return joined


def relayed(
    planner: Planner, place: Callable[[Trial], Trial], restate: Callable[[Any], Any]
) -> Planner:
    """The planner, with its trials and its claims translated."""

    def placed(need: Need) -> Need:
        if queue := need.queue:
            need = need._replace(queue=queue._replace(needs=lambda: map(placed, queue.needs())))
        return need._replace(trial=place(need.trial), ahead=list(map(place, need.ahead)))

    reply = None
    while True:
        try:
            asked = planner.send(reply)
        except StopIteration as end:
            final: Claim = restate(end.value)
            return final
        proved = restate(cut_short(asked.proved))  # it stands only if the run is cut short
        if isinstance(asked, Need):
            reply = yield placed(asked)._replace(proved=proved)
            continue
        # New names give the lanes new accounts, and so a fair start.
        lanes = [x._replace(name=f"+{x.name}", need=placed(x.need)) for x in asked.lanes]
        name, outcome = yield Race(lanes, proved, asked.head_start)
        reply = name.removeprefix("+"), outcome
