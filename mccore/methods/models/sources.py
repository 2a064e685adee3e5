"""Where samples can come from: each route's first trials go in, and a `Source` comes out.

Those trials only show that the route works, or find its parameters. None of them gives a sample.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar, cast

from mccore.base import questions as q
from mccore.base.digits import FIXED_POINT
from mccore.base.settings import Settings
from mccore.base.trials import Question, Trial
from mccore.methods import sequential
from mccore.methods.planning import NOTHING, Claim, Need, Planning, exact
from mccore.methods.routes.sampling import Sampling
from mccore.methods.routes.tables import Tables, widths_for
from mccore.methods.shapes import Shape

T = TypeVar("T")

NO_MODEL = exact(0)
_FEW_MODELS = Trial(q.Listing(most=512, conflicts=5000))
_SIZES = (1024, 2048, 4096)  # of the first trials' samples; later ones have the last
_FIRST_TRIES, _MOST_TRIES = 512, 1 << 18
_MOST_AHEAD = 64
_WIDE, _VERY_WIDE = 300, 5000  # variables
_FIRST_TRY = 0.4  # seconds
_HOPELESS = 1000  # samples that should have come
_EPSILON = 0.4  # of the count that bounds the cells' size
_MEAN, _MEAN_OF_BATCHES = 8, 64  # u is between half of these and all


class Source(NamedTuple):
    route: str
    trial: Callable[[int], Trial]  # by number; its stream is still to be named
    expected: Callable[[int], float]  # about how many samples that one gives
    tolerance: float = 0
    independent: bool = True
    mean: float = 0  # of cells: u, which is at least their mean size
    parameters: Mapping[str, float | str] = {}

    def has_failed(self, trials: int, samples: int) -> bool:
        """If the bound on the count is far too low, every cell is above its capacity."""
        return bool(self.mean) and not samples and trials * self.expected(0) > _HOPELESS

    def need(self, purpose: str, number: int, wanted: float) -> Need:
        """With the trials after it, as far as `wanted` more samples are likely to take."""
        trials: list[Trial] = []
        while len(trials) < _MOST_AHEAD and (wanted > 0 or not trials):
            own = number + len(trials)
            trials.append(self.trial(own)._replace(stream=f"{purpose}-{self.route}", number=own))
            wanted -= self.expected(own)
        return Need(trials[0], NOTHING, len(trials), ahead=trials[1:])


# A route gives a source, NO_MODEL, or None if it cannot serve.
Opening = Planning[Source | Claim | None]


def _exact_source(
    route: str, question: Callable[[int], Question], sizes: Sequence[int] = _SIZES
) -> Source:
    def size(number: int) -> int:
        return sizes[min(number, len(sizes) - 1)]

    return Source(route, lambda number: Trial(question(size(number))), size)


def open_list(variables: int = 0) -> Opening:
    """A solver fills each sample in, so where that is slow the first trial draws only a few."""
    sizes = (32, *_SIZES) if variables > _VERY_WIDE else _SIZES
    listed = (yield Need(_FEW_MODELS, NOTHING)).read(q.Listed)
    if not listed or not listed.complete:
        return None
    return _exact_source("list", q.ListSamples, sizes) if listed.lower else NO_MODEL


def by_any_way(
    shape: Shape,
    branching: q.Branching,
    route: Callable[[q.Way], Planning[T | None]],
    hurried: bool = True,
) -> Planning[T | None]:
    """The route by d4. Where that is not installed or fails, small components may yet be listed.

    If it is `hurried`, time may decide which circuit it gets, which would change samples.
    """
    # With so few clauses the formula may be nearly a tree, on which d4 would take ten times longer
    # to find a decomposition than to do without one.
    if hurried and branching != "busiest" and _WIDE < shape.support > shape.clauses / 2:
        trying = route("busiest")
        try:
            trying.send((yield next(trying)._replace(time_limit=_FIRST_TRY, optional=True)))
        except StopIteration as end:
            if found := cast("T | None", end.value):
                return found
    return (yield from route(branching)) or (yield from route("listed"))


def open_circuit(way: q.Way, wanted: int) -> Opening:
    source = _exact_source("circuit", lambda size: q.CircuitSamples(size, way))
    return _open_compiled(q.Compile(way), source, wanted)


def open_tables(shape: Shape, settings: Settings, wanted: int) -> Opening:
    ordered = yield from Tables(shape, settings).order(widths_for(settings)[0], q.TRYOUT)
    if not ordered or not ordered.pieces:
        return NO_MODEL if ordered and ordered.upper == 0 else None
    source = _exact_source("tables", lambda size: q.TableSamples(size, ordered.attempt))
    return (yield from _open_compiled(q.Tabulate(ordered.attempt), source, wanted))


def _open_compiled(question: Question, source: Source, wanted: int) -> Opening:
    # The child that compiles it can go on to sample it.
    first = source.need(q.SAMPLE, 0, wanted)
    need = Need(Trial(question), NOTHING, ahead=[first.trial, *first.ahead] if wanted else [])
    settled = (yield need).read(q.Settled)
    return settled and (source if settled.satisfiable else NO_MODEL)


def open_relaxation(shape: Shape, settings: Settings, enough_hits: int) -> Opening:
    """Counting's route chooses the relaxation, and runs until that has had so many hits."""
    sampling: Sampling = Sampling(shape, settings, settings.delta, lambda: sampling.claim)
    planner, outcome = sampling.plan(), None
    seen: dict[object, tuple[int, int]] = {}
    try:
        while True:
            need = planner.send(outcome)  # type: ignore[arg-type]
            outcome, question = (yield need), need.trial.question
            assert isinstance(question, q.Samples)
            tries, hits = seen.get(relaxing := question.relaxing, (0, 0))
            if sampled := outcome.read(q.Sampled):
                seen[relaxing] = tries, hits = tries + question.samples, hits + sampled.hits
            if hits >= enough_hits:
                break
    except StopIteration:
        return None

    def size(number: int) -> int:
        return min(_FIRST_TRIES << min(number // 3, 20), _MOST_TRIES)

    return Source(
        "relaxation",
        lambda number: Trial(q.RelaxedSamples(size(number), relaxing)),
        lambda number: min(size(number) * hits / tries, _SIZES[-1]),
        parameters={"width": relaxing.width},
    )


def open_cells(shape: Shape, settings: Settings, delta: float, mean: int = 0) -> Opening:
    """With a `mean`, the cells are for marginals, and have room for nearly any size."""
    counting = settings._replace(epsilon=_EPSILON, delta=delta)
    counted = yield from sequential.hash_cells(shape, 0, counting)
    if not counted.finished or not counted.upper:
        return NO_MODEL if counted.upper == 0 else None
    # The survey rounded t up, by less than this.
    unit = Fraction(shape.heaviest, (1 << FIXED_POINT) + 64) if shape.weighted else 1
    batches = bool(mean or settings.batches)
    target = mean or (_MEAN_OF_BATCHES if batches else _MEAN)
    level = (math.ceil(Fraction(counted.upper, target) / unit) - 1).bit_length()
    u = math.nextafter(float(Fraction(counted.upper, 1 << level) / unit), math.inf)
    room = 3 * u + 2 if mean else u + math.sqrt(u / settings.tolerance)
    capacity = math.ceil(room * (1 + 1e-9)) + shape.weighted
    trial = shape.place(
        Trial((q.CellBatch if batches else q.CellSamples)(level, capacity)), shape.weighted
    )
    size = u * float(Fraction(counted.estimate or counted.upper, counted.upper))
    expected = size if batches else q.CELLS_A_TRIAL * size / capacity
    chosen = {"level": level, "capacity": capacity}
    return Source(
        "cells", lambda _: trial, lambda _: expected, settings.tolerance, not batches, u, chosen
    )
