"""Revision 1 of `particles`: any pass may be rounded, and nothing is led, matched or greedy."""

from __future__ import annotations

from functools import partial

from mccore.base.questions import Pass
from mccore.base.styles import ORDERS
from mccore.methods import particles
from mccore.methods.routes.passes import Passes, within_rounding
from mccore.methods.routes.sampling import MOST_SAMPLES, Sampling


class RoundedPasses(Passes):
    def as_asked(self, question: Pass) -> Pass:
        return question

    def is_exact(self, lower: int, upper: int) -> bool:
        return within_rounding(lower, upper)


class PlainSampling(Sampling):
    matches = False

    def upcoming(self, done: int) -> tuple[list[int], int]:
        """Two trials of each size, and then four times as many samples."""
        batch = 2 - done % 2
        return [min(512 << 2 * min(done // 2, 20), MOST_SAMPLES)] * batch, batch


plan = partial(
    particles.plan, make_passes=RoundedPasses, make_sampling=PlainSampling, block_orders=ORDERS
)
check = particles.check
