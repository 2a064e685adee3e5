"""The route of passes: a lower bound and a guess, from passes of particles that keep growing.

No one style of pass suits all formulas, so each is tried once at a small size. A poor pass is
nearly always too low, so the style with the highest estimates leads. After that, each stage doubles
the work of a pass, and has two passes of the leader and one of a challenger. While the leader's
passes are far apart, the far-sighted style gets a pass too. It shows its worth only when large.

Work is counted in steps, not seconds, so the schedule is the same on every machine. Each pass's
size and style are fixed before it runs, which is all that the lower bound needs.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from mccore.base.settings import Settings
from mccore.base.styles import FAR_SIGHTED, QUICK_STYLES, STYLES
from mccore.base.trials import Outcome, Trial
from mccore.methods.planning import Claim, Need, Planning, bounds, cut_short
from mccore.methods.shapes import Shape
from mccore.statistics.unbiased import LowerSequence

FIRST_WORK = 8_000_000  # about a tenth of a second
_MOST_WORK = 1 << 60
_STEADY, _ERRATIC = 2, 8  # how far apart the leader's last passes are
_MOST_MEGABYTES = 1000
_BYTES_A_PARTICLE = 900  # beside its two rows
_EXACT_WITHIN = 10**9


class _Pass(NamedTuple):
    size: int
    estimate: int  # in 2^-64
    depth: int
    work: int
    stage: int


def largest_size(shape: Shape, settings: Settings) -> int:
    """So that a pass needs at most a third of the memory limit for its particles."""
    megabytes = min(_MOST_MEGABYTES, (settings.memory_limit or math.inf) / 3)
    return _rounded(megabytes * 2**20 / (2 * shape.variables + _BYTES_A_PARTICLE))


def first_size(shape: Shape) -> int:
    return max(2, min(32, _rounded(FIRST_WORK / (25 * shape.clauses + 200 * shape.variables + 1))))


def _rounded(size: float) -> int:
    """Down to a power of two, or one and a half times one."""
    shift = max(0, int(size).bit_length() - 2)
    return max(1, int(size) >> shift << shift)


def within_rounding(lower: int, upper: int) -> bool:
    return (upper - lower) * _EXACT_WITHIN <= lower


class Passes:
    def __init__(self, shape: Shape, settings: Settings, delta: float, most: int) -> None:
        self.shape, self.settings, self.most = shape, settings, most
        self.sequence = LowerSequence(delta)
        self.lower, self.upper = 0, shape.most  # certain
        self.history: defaultdict[int, list[_Pass]] = defaultdict(list)  # by style
        self.largest = largest_size(shape, settings)
        self.number = 0

    def plan(self) -> Planning[Claim]:
        stopped = 0
        for stage, wanted in enumerate(self._stages()):
            wanted = wanted[: self.most - self.number]
            trials = [
                self.shape.place(Trial("pass", "particles", self.number + i, 0, size, style))
                for i, (style, size, _) in enumerate(wanted)
            ]
            for i, (trial, (_, _, staked)) in enumerate(zip(trials, wanted, strict=True)):
                outcome = yield Need(trial, self.proved(), len(trials) - i, ahead=trials[i + 1 :])
                self._note(trial, outcome, stage, staked)
                if outcome.values.get("complete"):
                    lower, upper = outcome.values["lower"], outcome.values["upper"]
                    if self.is_exact(lower, upper):
                        return Claim("exact", (lower + upper) // 2, lower, upper)
                stopped = stopped + 1 if outcome.stopped else 0
                if stopped > len(STYLES):
                    return cut_short(self.proved())
            if self.number >= self.most:
                break
        return self.proved()

    def is_exact(self, lower: int, upper: int) -> bool:
        """For a pass that dropped nothing. Only a weighted count may be rounded and still exact."""
        return lower == upper or (bool(self.shape.ceiling) and within_rounding(lower, upper))

    def _note(self, trial: Trial, outcome: Outcome, stage: int, staked: bool) -> None:
        """A pass that a limit cut off counts as 0. It is never skipped or drawn again."""
        values = outcome.values
        self.number += 1
        self.sequence.add(values.get("estimate", 0), 64, staked)
        self.lower = max(self.lower, values.get("lower", 0))
        self.upper = min(self.upper, values.get("upper", self.upper))
        if outcome.stopped:
            self.largest = max(1, min(self.largest, trial.cutoff // 2))
        else:
            done = _Pass(trial.cutoff, values["estimate"], values["depth"], values["work"], stage)
            self.history[trial.start].append(done)

    def _stages(self) -> Iterator[list[tuple[int, int, bool]]]:
        """For each pass of a stage: its style, its size, and whether running bets use it."""
        first = min(first_size(self.shape), self.largest)
        yield [(style, first, style == 0) for style in range(QUICK_STYLES)]
        work = max(FIRST_WORK, min((passes[0].work for passes in self.history.values()), default=0))
        for stage in count(1):
            work = min(2 * work, _MOST_WORK)
            leader, *others = self._ranking() or [0]
            erratic = stage > 1 and not self._agree(3, _ERRATIC)
            wanted = [(leader, self._size(leader, work), True)] * 2
            styles = set(range(len(STYLES) if not self.steady else QUICK_STYLES)) - {FAR_SIGHTED}
            waiting = sorted(styles, key=self._last_stage)
            # The runner-up and the style that has waited longest take turns to challenge.
            for style in [] if self.steady and stage % 2 else others[: stage % 2] + waiting:
                if style not in (leader, FAR_SIGHTED) and self._affordable(style, work):
                    wanted.append((style, self._size(style, work), False))
                    break
            else:
                wanted.append(wanted[0])
            tried = self.history.get(FAR_SIGHTED, [])
            if erratic and leader != FAR_SIGHTED and (not tried or tried[-1].work <= 8 * work):
                size = min(3 * tried[-1].size if tried else 16 * first, self.largest)
                wanted.append((FAR_SIGHTED, _rounded(size), False))
            yield wanted

    def _last_stage(self, style: int) -> tuple[int, int]:
        return self.history[style][-1].stage if style in self.history else 0, style

    def _affordable(self, style: int, work: int) -> bool:
        if style not in self.history:
            return work >= 32 * FIRST_WORK
        last = self.history[style][-1]
        return last.work <= work or last.size > 4 * last.work / work

    def _size(self, style: int, work: int) -> int:
        if style not in self.history:
            return min(2, self.largest)
        last = self.history[style][-1]
        size = _rounded(last.size * min(work / max(last.work, 1), 64))
        return min(self.largest, max(size, last.size if style == FAR_SIGHTED else 2))

    def _ranking(self) -> list[int]:
        """Best first, by the lower of the last two estimates above 0, and then by depth."""

        def merit(style: int) -> tuple[float, int, int]:
            last = self.history[style][-4:]
            logs = [math.log2(done.estimate) for done in last if done.estimate]
            # One pass may have been lucky, and each estimate of 0 weighs as a factor of 4.
            doubt = (len(last) == 1) + 2 * (len(last) - len(logs))
            return round(min(logs[-2:], default=-math.inf) - doubt, 3), last[-1].depth, -style

        return sorted(self.history, key=merit, reverse=True)

    def _agree(self, passes: int, factor: int) -> bool:
        last = [
            done.estimate for style in self._ranking()[:1] for done in self.history[style][-passes:]
        ]
        return len(last) == passes and 0 < max(last) <= factor * min(last)

    @property
    def steady(self) -> bool:
        """Whether the leader's last three passes are close. That proves nothing."""
        return self._agree(3, _STEADY)

    def proved(self) -> Claim:
        """The guess is the mean of the leader's last passes, by size."""
        ranking = self._ranking()
        last = self.history[ranking[0]][-6:] if ranking else []
        total = sum(done.size * done.estimate for done in last)
        guess = (total // sum(done.size for done in last) + (1 << 63)) >> 64 if total else None
        lower = max(self.lower, min(self.sequence.lower, self.upper))
        return bounds(lower, self.upper if self.upper < self.shape.most else None)._replace(
            guess=guess
        )
