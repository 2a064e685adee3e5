"""Feeding a planner: outcomes go in, and the next requests or the result come out.

This is the only place that talks to a planner. What differs between drivers is the source of
outcomes: solvers (pool.py), the workflow's jobs (batches.py) or a stored result's list of
evidence (evidence.py). Each charges the same accounts (accounts.py).
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from mccore.base.formula import Subject
from mccore.base.result import CUBES_DONE, Result
from mccore.base.settings import Settings, has_limits
from mccore.base.trials import NO_D4, Limits, Outcome, Trial, tightest
from mccore.engine.accounts import Accounts
from mccore.engine.forecasts import by_forecast
from mccore.engine.scaling import scale, with_notes
from mccore.methods.planning import (
    D4_WOULD_HELP,
    NOTHING,
    STOPPED,
    Claim,
    Lane,
    Need,
    Problem,
    Race,
    cut_short,
    exact,
    within_certain,
)
from mccore.methods.starting import planner_for

TIME_IS_UP = "the time limit was reached"
UNFINISHED = "the run has not finished"
INTERRUPTED = "interrupted"
_NO_WAY_ON = "the trials that the method needs ran out of memory or could not go on"
_ROUNDING = 1e-13


class Request(NamedTuple):
    need: Need
    limits: Limits  # for this trial
    budget: float | None  # the CPU seconds that the formula has left
    lane: str = ""  # empty unless the planner races several routes


# Answers one of `Run.requests()` and charges the run's accounts, or gives None if it cannot.
Source = Callable[["Run"], tuple[Request, Outcome] | None]


class Run:
    """One method on one formula. `result` may be asked for at any point."""

    def __init__(
        self,
        subject: Subject,
        settings: Settings,
        spent: float = 0,
        problem_type: str | None = "mc",
        cores: int = 1,
        start: Callable[[Problem, Settings], Any] | None = None,
    ) -> None:
        """`start` makes a planner in place of the one that the settings name."""
        self.subject, self.settings, self.type = subject, settings, problem_type
        self.accounts = Accounts(settings.time_limit and settings.time_limit * cores, spent)
        self.cores = cores
        self.race: Race | None = None  # what the planner waits for; a plain need is its only lane
        self.can_start: Callable[[Trial], bool] = lambda trial: True  # if not, other lanes go first
        self.trials = self.solutions = 0
        self.limited = self._skipped = False
        self.warnings: Sequence[str] = ()  # of the reader; see `with_notes`
        self.assumed = ""
        self.error = ""
        self.claim = exact(1)._replace(route="preparation")
        self._drawn: set[object] = set()
        if not subject.counted or (settings.task != "count" and subject.multiplier):
            sizes = subject.support, subject.models_seen, subject.clauses, subject.ceiling
            problem = Problem(
                *sizes,
                problem_type or "mc",
                subject.next_stage,
                subject.unsimplified,
                subject.is_network,
            )
            if "w" in (problem_type or ""):  # leave room for rounding the estimate to 15 digits
                room = min(_ROUNDING * (1 + settings.epsilon), settings.epsilon / 2)
                settings = settings._replace(epsilon=settings.epsilon - room)
            self._planner = (start or planner_for)(problem, settings)
            self._advance(None)

    @property
    def out_of_time(self) -> bool:
        return self.race is not None and self.accounts.used_up

    @property
    def waiting(self) -> bool:
        return self.race is not None and not self.out_of_time

    @property
    def proved(self) -> Claim:
        """What holds if the run ends here."""
        return self.race.proved if self.race else self.claim

    def requests(self) -> list[Request]:
        """The trials that may run now. The lane that is furthest behind its share comes first."""
        assert self.race
        lanes = [x for x in self.race.lanes if self.can_start(x.need.trial)] or [*self.race.lanes]
        if lanes[0] is self.lane() and self.accounts.by_lane[lanes[0].name] < self.race.head_start:
            lanes = lanes[:1]
        due = [lane for lane in lanes if lane.after <= self.accounts.spent]
        lanes = due if len(due) >= self.cores else lanes
        return [self.request(lane.name) for lane in sorted(lanes, key=self.accounts.progress)]

    def lane(self, name: str | None = None) -> Lane:
        """By default the first. Raises KeyError if the planner has no such lane."""
        assert self.race
        lanes = self.race.lanes
        return lanes[0] if name is None else {lane.name: lane for lane in lanes}[name]

    def request(self, name: str | None = None) -> Request:
        lane = self.lane(name)
        return self._request(lane.need, lane.name)

    def _request(self, need: Need, lane: str) -> Request:
        budget, (seconds, megabytes) = self.accounts.left, self.own_limits(need)
        return Request(need, Limits(tightest(seconds, budget), megabytes), budget, lane)

    def own_limits(self, need: Need) -> Limits:
        """Those that hold for a trial however much time the run has left."""
        settings = self.settings
        return Limits(tightest(need.time_limit, settings.trial_time_limit), settings.memory_limit)

    def queued(self, request: Request) -> Iterator[Request]:
        """The request, and one for each cube that waits behind it."""
        yield request
        queue = request.need.queue
        for need in queue.needs() if queue else ():
            yield self._request(need._replace(queue=queue), request.lane)

    @property
    def cubes_done(self) -> float:
        """The share of the formula, or of a cell, whose cubes are finished."""
        queues = [lane.need.queue for lane in self.race.lanes] if self.race else []
        return min((queue.done for queue in queues if queue), default=0.0)

    def drive(self, source: Source) -> None:
        """Go on until the method ends or `source` has no outcome, as when the time is spent."""
        while self.race and (answered := source(self)):
            self.feed(*answered)

    def feed(self, request: Request, outcome: Outcome) -> None:
        from mccore.oracles.kinds import is_random, kind_of  # a tiny formula need not wait for it

        assert self.race
        trial = request.need.trial
        if is_random(trial) and not outcome.stopped:
            # Reusing a hash would void the guarantee. But one cell may be asked for in pieces: by
            # cube, by level, or by a pass or a proof beside its listing. Each piece may come once.
            level = getattr(trial.question, "level", trial.rows)
            is_apart = kind_of(trial).proves or trial.question.kind == "probe"
            piece = trial.question if is_apart else (trial.cube, level)
            drawn = trial.variant, trial.family, trial.rows, trial.stream, trial.number, piece
            assert drawn not in self._drawn, "a planner must not use random bits twice"
            self._drawn.add(drawn)
        self.limited |= request.lane != self.lane().name  # timing let another lane go first
        self.trials += 1
        self.solutions += len(outcome.witnesses)
        if "part" not in trial.derived:  # a model of one part need not extend to all
            seen = len(outcome.witnesses) if trial.variant == "plain" else bool(outcome.witnesses)
            self.subject = self.subject._replace(models_seen=max(self.subject.models_seen, seen))
        self.limited |= outcome.stopped in ("time", "memory")
        if outcome.stopped == "crash" and not request.need.optional and outcome.detail != NO_D4:
            self.error = f"the solver crashed with {outcome.detail}"
            self.claim, self.race = cut_short(self.race.proved, "a solver crashed"), None
        else:
            self._advance(outcome, request.lane)

    def _advance(self, outcome: Outcome | None, name: str = "") -> None:
        reply: Any = (name, outcome) if name else outcome
        try:
            while True:
                asked = self._planner.send(reply)
                self.race = (
                    asked if isinstance(asked, Race) else Race([Lane("", asked, 1)], asked.proved)
                )
                if isinstance(asked, Race):
                    lanes = by_forecast(asked.lanes, self.accounts.spent, self.accounts.left)
                    self.race = asked._replace(lanes=lanes)
                # A hash that would fill the memory is not drawn. The planner hears of a limit.
                lane = next((x for x in self.race.lanes if self._too_large(x.need.trial)), None)
                if not lane:
                    return
                self._skipped, stop = True, Outcome({}, stopped="memory")
                reply = (lane.name, stop) if lane.name else stop
        except StopIteration as end:
            self.claim, self.race = end.value, None

    def _too_large(self, trial: Trial) -> bool:
        return trial.rows * trial.width(self.subject.support) > self.settings.max_hash_size

    def log2_bounds(self) -> list[float | None]:
        """The interval so far. It is far quicker to work out than `result`."""
        subject, claim = self.subject, cut_short(self.proved) if self.race else self.claim
        least, most = subject.models_seen, subject.ceiling or 1 << subject.support
        claim = within_certain(claim, least, most)
        return [
            round(math.log2(min(max(end, least), most)) + subject.log2_factor, 9) if end else None
            for end in (claim.lower, claim.upper)
        ]

    def result(self, reason: str = TIME_IS_UP) -> Result:
        """`reason` says why the run stops here, if the method would go on."""
        claim = cut_short(self.race.proved, reason) if self.race else self.claim
        if self._skipped and claim.reason == STOPPED:
            claim = cut_short(claim, "the method needs hashes that are larger than max_hash_size")
        elif claim.reason == STOPPED and not has_limits(self.settings):
            claim = cut_short(claim, _NO_WAY_ON)
        if claim.parameters.get("d4") == D4_WOULD_HELP and claim.reason not in ("", UNFINISHED):
            claim = claim._replace(reason=f"{claim.reason}; {D4_WOULD_HELP}")
        if done := int(1000 * self.cubes_done):
            claim = claim._replace(parameters={**claim.parameters, CUBES_DONE: done / 1000})
        result = scale(claim, self.subject, self.settings, self.type)
        return with_notes(result, self.warnings, self.assumed)._replace(
            trials=self.trials,
            solutions=self.solutions,
            limited=self.limited or (self.race is not None and reason == TIME_IS_UP),
            error=self.error or claim.error,
        )


def unprepared(
    settings: Settings,
    stopped: str | None = None,
    detail: str = "",
    reason: str = "",
    problem_type: str | None = None,
    limits: Limits = Limits(),  # noqa: B008
) -> Result:
    """The result of a formula whose preparation was stopped, or did not happen for `reason`."""
    crashed = stopped == "crash"
    if stopped == "memory" and not limits.megabytes:
        reason = reason or "the machine had too little memory for preparation"
    reason = reason or ("a solver crashed" if crashed else f"the {stopped} limit ended preparation")
    nothing = Subject(0, 0, 1, 0, False)
    return scale(cut_short(NOTHING, reason), nothing, settings, problem_type)._replace(
        limited=stopped in ("time", "memory"),
        error=f"preparation crashed with {detail}" if crashed else "",
    )
