"""The schedule of passes: those so far go in, and the size and style of the next come out.

No one style suits all formulas. A poor pass is nearly always too low, so the style with the highest
estimates is the leader. The passes come in generations:

- Generation 0 tries each quick style once, at a small size.
- Each later generation doubles the work of a pass. It has two passes of the leader, and one of a
  challenger or a third of the leader.
- From generation 2 on, the far-sighted style has one, until the leader's estimates are close.

Work is not counted in seconds, so unless a limit stops a pass, the schedule is the same on every
machine. Only speed and tightness depend on it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from mccore.base.digits import FIXED_POINT
from mccore.base.questions import Pass, Passed
from mccore.base.settings import Settings
from mccore.base.styles import FAR_SIGHTED, QUICK_STYLES, STYLES, THOROUGH, Style
from mccore.methods.shapes import Shape

_FIRST_WORK = 8_000_000  # about a tenth of a second
_WORK_FOR_AN_UNTRIED_STYLE = 32 * _FIRST_WORK
_MOST_WORK = 1 << 60
_MOST_GROWTH = 64  # of a style's size from one pass to its next
_STEADY, _ERRATIC = 2, 8  # factors between the leader's last three estimates
_LEAST_MEGABYTES, _MOST_MEGABYTES = 500, 1000  # numba's library alone takes about 150
_BYTES_A_PARTICLE = 900  # beside its two rows


class Planned(NamedTuple):
    question: Pass
    # The running bets of statistics/unbiased.py use it. A try of another style could ruin them.
    staked: bool


class _Done(NamedTuple):
    size: int
    generation: int
    passed: Passed


def has_room_for_particles(settings: Settings) -> bool:
    return (settings.memory_limit or math.inf) >= _LEAST_MEGABYTES


def largest_size(shape: Shape, settings: Settings) -> int:
    """So that a pass needs at most a third of the memory limit for its particles."""
    megabytes = min(_MOST_MEGABYTES, (settings.memory_limit or math.inf) / 3)
    return _rounded(megabytes * 2**20 / (2 * shape.variables + _BYTES_A_PARTICLE))


def first_size(shape: Shape) -> int:
    work_a_particle = 25 * shape.clauses + 200 * shape.variables + 1
    return max(2, min(32, _rounded(_FIRST_WORK / work_a_particle)))


def _rounded(size: float) -> int:
    """Down to a power of two, or one and a half times one."""
    shift = max(0, int(size).bit_length() - 2)
    return max(1, int(size) >> shift << shift)


class Schedule:
    def __init__(self, shape: Shape, settings: Settings) -> None:
        self.largest = largest_size(shape, settings)
        self.first_size = min(first_size(shape), self.largest)
        self.generation = 0
        self.history: dict[Style, list[_Done]] = {}  # the passes that finished

    def generations(self) -> Iterator[list[Planned]]:
        """Each generation's passes are to be noted before the next generation is taken."""
        yield [Planned(Pass(self.first_size, style), style == STYLES[0]) for style in QUICK_STYLES]
        cheapest = min((own[0].passed.work for own in self.history.values()), default=0)
        work = max(_FIRST_WORK, cheapest)
        while True:
            self.generation, work = self.generation + 1, min(2 * work, _MOST_WORK)
            leader = next(iter(self._ranking()), STYLES[0])
            leading = Planned(self._pass_of(leader, work), staked=True)
            challenger = self._challenger(leader, work)
            third = Planned(self._pass_of(challenger, work), False) if challenger else leading
            far_sighted = self._far_sighted(leader, work)
            yield [leading, leading, third, *([Planned(far_sighted, False)] if far_sighted else [])]

    def note(self, question: Pass, passed: Passed | None) -> None:
        """After a pass that a limit stopped, none of a later generation is over half as large."""
        if passed:
            done = _Done(question.size, self.generation, passed)
            self.history.setdefault(question.style, []).append(done)
        else:
            self.largest = max(1, min(self.largest, question.size // 2))

    def _challenger(self, leader: Style, work: int) -> Style | None:
        """In odd generations the runner-up, and otherwise the style that has waited longest.

        A steady leader is challenged only in even generations, and only by quick styles.
        """
        is_odd = self.generation % 2 == 1
        if self.steady and is_odd:
            return None
        runner_up = self._ranking()[1:2] if is_odd else []
        styles = QUICK_STYLES if self.steady else (*QUICK_STYLES, THOROUGH)
        for style in runner_up + sorted(styles, key=self._last_generation):
            if style not in (leader, FAR_SIGHTED) and self._is_affordable(style, work):
                return style
        return None

    def _far_sighted(self, leader: Style, work: int) -> Pass | None:
        """It shows its worth only when large, so it starts large, triples, and may cost more."""
        if self.generation == 1 or leader == FAR_SIGHTED or self._leader_is_within(_ERRATIC):
            return None
        last = self.history.get(FAR_SIGHTED, [])[-1:]
        if last and last[0].passed.work > 8 * work:
            return None
        size = 3 * last[0].size if last else 16 * self.first_size
        return Pass(_rounded(min(size, self.largest)), FAR_SIGHTED)

    def _last_generation(self, style: Style) -> int:
        return self.history[style][-1].generation if style in self.history else 0

    def _is_affordable(self, style: Style, work: int) -> bool:
        """Whether `work` would pay for its last pass, or for more than four of its particles."""
        if style not in self.history:
            return work >= _WORK_FOR_AN_UNTRIED_STYLE
        last = self.history[style][-1]
        return last.passed.work <= work or last.size > 4 * last.passed.work / work

    def _pass_of(self, style: Style, work: int) -> Pass:
        """One that should take about `work`, to judge by the style's last."""
        if style not in self.history:
            return Pass(min(2, self.largest), style)
        last = self.history[style][-1]
        size = _rounded(last.size * min(work / max(last.passed.work, 1), _MOST_GROWTH))
        least = last.size if style == FAR_SIGHTED else 2
        return Pass(min(self.largest, max(size, least)), style)

    def _ranking(self) -> list[Style]:
        """Best first, by the lower of the last two estimates above 0, and then by depth."""

        def merit(style: Style) -> tuple[float, int, int]:
            last = [done.passed for done in self.history[style][-4:]]
            bits = [math.log2(passed.estimate) for passed in last if passed.estimate]
            # One pass may have been lucky, and each estimate of 0 weighs as a factor of 4.
            doubt = (len(last) == 1) + 2 * (len(last) - len(bits))
            score = round(min(bits[-2:], default=-math.inf) - doubt, 3)
            return score, last[-1].depth, -STYLES.index(style)

        return sorted(self.history, key=merit, reverse=True)

    def _leaders_last(self, passes: int) -> list[_Done]:
        return [done for leader in self._ranking()[:1] for done in self.history[leader][-passes:]]

    def _leader_is_within(self, factor: int) -> bool:
        last = [done.passed.estimate for done in self._leaders_last(3)]
        return len(last) == 3 and 0 < max(last) <= factor * min(last)

    @property
    def steady(self) -> bool:
        """Whether the leader's last three passes are close. That proves nothing."""
        return self._leader_is_within(_STEADY)

    @property
    def guess(self) -> int | None:
        """The mean of the leader's last six estimates, weighted by size, as a whole number."""
        last = self._leaders_last(6)
        if not (total := sum(done.size * done.passed.estimate for done in last)):
            return None
        half = 1 << FIXED_POINT - 1
        return (total // sum(done.size for done in last) + half) >> FIXED_POINT
