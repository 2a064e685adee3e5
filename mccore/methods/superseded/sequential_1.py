"""Revision 1 of `sequential`: its pilot always searches from the top, and it makes no guess."""

from __future__ import annotations

from mccore.base.questions import Search
from mccore.base.settings import Settings
from mccore.methods.planning import Claim, Planning, Problem
from mccore.methods.sequential import check, hash_cells
from mccore.methods.shapes import unsurveyed

__all__ = ["check", "plan"]


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    planner = hash_cells(unsurveyed(problem), problem.models_seen, settings, Search)
    try:
        need = next(planner)
        while True:
            need = planner.send((yield need._replace(proved=need.proved._replace(guess=None))))
    except StopIteration as end:
        claim: Claim = end.value
        return claim._replace(guess=None)
