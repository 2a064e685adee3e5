"""`sequential` with a certificate: a `Problem` goes in, and a claim and what proves it come out.

The cells feed the same confidence sequence, but one plan fixes the level and the stake of them all.
If those followed the earlier cells, a sender could steer them by leaving a model out.

Most proofs cost no more than a listing, so a proving solver gets a small budget first. Once that
runs out, the usual solver lists the cells, which gives the result and its certified lower bound.
Only then are the missing proofs tried without a budget. docs/certificates.md has the argument.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from mccore.base.questions import (
    Defined,
    Defining,
    Gauge,
    Gauged,
    Proving,
    Showing,
    Shown,
    stake_stream,
)
from mccore.base.settings import Settings
from mccore.base.trials import Trial
from mccore.methods import sequential
from mccore.methods.planning import (
    NOTHING,
    STOPPED,
    Certified,
    Claim,
    Need,
    Planning,
    Problem,
    bounds,
    conclude,
    cut_short,
    exact,
    tolerance,
)
from mccore.statistics.confidence import Bet, ConfidenceSequence

_GAUGE = Trial(Gauge(cutoff=16))
_QUICK = 5000  # conflicts
_LISTED, _LISTED_IF_EXACT = 128, 1024  # up to so many models, the certificate shows them all
# The checker's limits.
_MOST_TRIALS, _LARGEST_BOUND = 100_000, 1 << 13_000
_MOST_BITS, _MOST_BITS_IN_ALL = 10**8, 10**10
_MOST_UNFINISHED = 6  # cells in a row
_UNPROVED = "a limit stopped a proof that the certificate needs"


class _Cell(NamedTuple):
    trial: Trial | None  # the one that has its models; None if a limit stopped it
    models: int
    complete: bool

    @property
    def proved(self) -> bool:
        return self.complete and bool(self.trial and isinstance(self.trial.question, Proving))


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    gauged = (yield Need(_GAUGE, NOTHING)).read(Gauged)
    if not gauged:
        return cut_short(NOTHING)
    cells = _Cells(problem, settings, gauged)
    bits = cells.level * problem.support
    if bits > min(settings.max_hash_size, _MOST_BITS):
        return cut_short(cells.claim(), "a certificate's hashes would be too large")
    wants_upper = not cells.lower_only
    if wants_upper and gauged.estimate:
        yield from cells.prove_support(_QUICK)
    most_trials = min(settings.max_trials, _MOST_TRIALS, _MOST_BITS_IN_ALL // max(bits, 1))
    if reason := (yield from cells.list_cells(most_trials)):
        return cut_short(cells.claim(), reason)
    if wants_upper and cells.claim().estimate is not None:
        if cells.listed.upper and not cells.support:
            yield from cells.prove_support(0)
        if cells.support or not cells.listed.upper:
            yield from cells.prove_cells()
        claim = cells.claim()
        if not cells.error and not (claim.certified and claim.certified.estimate is not None):
            return cut_short(claim, _UNPROVED)
    claim = cells.claim()
    return claim._replace(finished=claim.finished and bool(claim.certified))


class _Cells:
    """What the cells say as they are listed, and what they say as far as they are proved."""

    def __init__(self, problem: Problem, settings: Settings, gauged: Gauged) -> None:
        self.most, self.factor = problem.most, tolerance(settings.epsilon)
        self.gauged, self.exact = gauged.estimate, gauged.estimate if gauged.exact else None
        self.level, mean = 0, sequential.cell_target(settings.epsilon)
        if gauged.estimate > (_LISTED_IF_EXACT if gauged.exact else _LISTED):
            self.level = max(0, round(math.log2(gauged.estimate) - math.log2(mean)))
            mean = gauged.estimate / (1 << self.level)
        self.lower_only = settings.lower_only and self.level > 0  # a small count is proved anyway
        self.stake = round(100 * sequential.bet_on(self.level, mean, settings.epsilon).up)
        self.bet = Bet(self.level, self.stake / 100, self.stake / 100)
        self.needed = sequential.trials_needed(self.bet, mean, settings) if self.level else 1
        self.listed, self.proved = (
            ConfidenceSequence(settings.delta, 0, problem.most) for _ in range(2)
        )
        self.cells: list[_Cell] = []
        self.taken = 0  # how many of them `proved` has had
        self.support: Trial | None = None  # the trial that proved it
        self.error = ""

    def prove_support(self, conflicts: int) -> Planning[None]:
        trial = Trial(Defining(conflicts))
        if (yield Need(trial, self.claim())).read(Defined) == Defined(proved=True):
            self.support = trial

    def list_cells(self, most_trials: int) -> Planning[str]:
        """Until the interval is narrow enough. Returns the reason if it ends sooner."""
        quick = not self.lower_only
        while not self._is_narrow():
            number = len(self.cells)
            if number >= most_trials:
                return f"{number} trials, the most allowed, ran without reaching epsilon"
            last = self.cells[-_MOST_UNFINISHED if self.level else -1 :]
            if len(last) == (_MOST_UNFINISHED if self.level else 1) and not any(
                cell.complete for cell in last
            ):
                return "the cells are too large to list" if last[-1].trial else STOPPED
            batch = math.ceil(min(max(1, number / 4, self.needed - number), 128))
            if quick:
                cell = yield from self._ask(Proving(self.level, _QUICK), number, batch)
                quick = cell.complete
            if not quick:
                cell = yield from self._ask(Showing(self.level), number, batch)
            self.cells.append(cell)
            self._add(self.listed, cell, cell.complete)
            if quick:
                self._take()
        return ""

    def prove_cells(self) -> Planning[None]:
        """Those that are only listed, until their proofs give the same upper bound."""
        while self.taken < len(self.cells) and self.proved.upper > self._ends()[1]:
            listed = self.cells[self.taken]
            if listed.complete:
                alike = len(self.cells) - self.taken
                cell = yield from self._ask(Proving(self.level, 0), self.taken, alike)
                if cell.complete and cell.models != listed.models:
                    self.error = (
                        f"the solver listed {listed.models} models of cell {self.taken}, "
                        f"but a proof shows that it has {cell.models}"
                    )
                    return
                self.cells[self.taken] = cell if cell.complete else listed
            self._take()

    def _ask(self, question: Proving | Showing, number: int, batch: int) -> Planning[_Cell]:
        trial = Trial(question, stake_stream(self.stake), number)
        shown = (yield Need(trial, self.claim(), batch)).read(Shown)
        return _Cell(trial, *shown) if shown else _Cell(None, 0, False)

    def _take(self) -> None:
        cell = self.cells[self.taken]
        self._add(self.proved, cell, cell.proved)
        self.taken += 1

    def _add(self, sequence: ConfidenceSequence, cell: _Cell, complete: bool) -> None:
        if self.level:
            sequence.add(self.bet, cell.models, complete)
        elif complete:
            sequence.upper = cell.models
            if self.exact not in (None, cell.models):
                self.error = f"two solvers find {self.exact} and {cell.models} models"
            self.exact = cell.models
        sequence.lower = max(sequence.lower, cell.models)

    def _ends(self) -> tuple[int, int]:
        """Chance may put a count that is known outside the interval. No certificate says so."""
        lower, upper = self.listed.lower, self.listed.upper
        if self.exact is None:
            return lower, upper
        return min(lower, self.exact), max(upper, self.exact)

    def _mean(self) -> Fraction:
        return Fraction(sum(cell.models for cell in self.cells) << self.level, len(self.cells) or 1)

    def _is_within(self, estimate: Fraction | int, lower: int, upper: int) -> bool:
        return upper <= estimate * self.factor and estimate <= lower * self.factor

    def _is_narrow(self) -> bool:
        lower, upper = self._ends()
        if not self.cells or not self.level:
            return bool(self.cells and self.cells[0].complete)
        if self.listed.lower > self.listed.upper:
            return True
        if self.lower_only:
            return len(self.cells) > 1 and 0 < (self.exact or self._mean()) <= lower * self.factor
        if self.exact is not None:
            return self._is_within(self.exact, lower, upper)
        return bool(conclude(lower, upper, self._mean(), self.factor))

    def claim(self) -> Claim:
        if self.error:
            return cut_short(NOTHING, "a solver gave a wrong answer")._replace(error=self.error)
        lower, upper = self._ends()
        guess = round(self._mean()) or self.gauged
        if self.exact is not None:
            claim = exact(self.exact)
        elif self.lower_only:
            claim = bounds(lower)._replace(guess=guess)
        else:
            so_far = bounds(lower, upper)._replace(guess=guess)
            claim = conclude(lower, upper, self._mean(), self.factor) or so_far
        return claim._replace(certified=self._certified(claim, lower, upper))

    def _certified(self, claim: Claim, lower: int, upper: int) -> Certified | None:
        most: int | None = max(upper, self.proved.upper)
        estimate = None if claim.estimate is None else int(claim.estimate)
        if estimate is not None and not self._is_within(estimate, lower, most or 0):
            estimate = None
        is_trivial = most == self.most and estimate is None
        if most and (not self.support or is_trivial or most > _LARGEST_BOUND):
            most = estimate = None
        if not self.cells or lower > upper or (not lower and most is None):
            return None
        cells = [cell.trial for cell in self.cells]
        return Certified(lower, most, estimate, self.level, self.stake, self.support, cells)
