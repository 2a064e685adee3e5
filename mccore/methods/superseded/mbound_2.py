"""Revision 2 of `mbound` and `hybrid-mbound`. Stored results replay on it: change nothing.

Its searches always fix alpha and the majority beforehand, and know only XORs of a fixed length.
"""

from __future__ import annotations

from mccore.base.settings import Settings
from mccore.methods import mbound
from mccore.methods.mbound import check, check_hybrid
from mccore.methods.planning import Claim, Planning, Problem

__all__ = ["check", "check_hybrid", "plan", "plan_hybrid"]


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    return mbound.plan(problem, settings, mbound.highest_level)


def plan_hybrid(problem: Problem, settings: Settings) -> Planning[Claim]:
    return mbound.plan_hybrid(problem, settings, mbound.pilot_of_lengths)
