"""The task `list`: one trial lists the models of the formula as read."""

from __future__ import annotations

import math

from mccore.base.questions import Enumerated, Enumerating, SearchListing
from mccore.base.settings import Settings
from mccore.base.trials import Trial
from mccore.methods.models.sources import NO_MODEL
from mccore.methods.planning import Claim, Need, Planning, Problem, cut_short
from mccore.methods.routes import search
from mccore.methods.shapes import as_read

# A SAT solver lists so many models, or all on so many variables, before the search has loaded.
_SHORT, _TINY_SUPPORT = 1000, 100


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    # A stored trial keeps its models only if it stops before the run does.
    time_limit = settings.time_limit and 0.8 * settings.time_limit
    is_long = (settings.most or math.inf) > _SHORT and problem.support > _TINY_SUPPORT
    is_free = settings.method in ("auto", "exact") and problem.unsimplified
    by_search = is_long and is_free and search.suits(as_read(problem), settings)
    question = (SearchListing if by_search else Enumerating)(settings.most or 0)
    outcome = yield Need(Trial(question), _claim(0, False), 1, time_limit)
    models, complete = outcome.read(Enumerated) or (len(outcome.witnesses), False)
    if complete and not models:
        return NO_MODEL
    claim = _claim(models, complete)
    return claim if complete or models == settings.most else cut_short(claim)


def _claim(models: int, complete: bool) -> Claim:
    words = "every model, each once" if complete else "distinct models, and there may be more"
    parameters = {"models": models, "complete": complete}
    return Claim("listed", route="list", parameters=parameters, caveat=words)
