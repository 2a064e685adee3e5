"""Revision 1 of `particles` and revision 2 of `auto`: an unweighted pass may be rounded too."""

from __future__ import annotations

from functools import partial

from mccore.methods import auto, particles
from mccore.methods.routes.passes import Passes, within_rounding


class _RoundedPasses(Passes):
    def is_exact(self, lower: int, upper: int) -> bool:
        return within_rounding(lower, upper)


plan_auto, check_auto = partial(auto.plan, passes=_RoundedPasses), auto.check
plan_particles = partial(particles.plan, make_passes=_RoundedPasses)
check_particles = particles.check
