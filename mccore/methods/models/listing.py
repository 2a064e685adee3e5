"""The task `list`: one trial lists the models of the formula as read."""

from __future__ import annotations

from mccore.base.questions import Enumerated, Enumerating
from mccore.base.settings import Settings
from mccore.base.trials import Trial
from mccore.methods.models.sources import NO_MODEL
from mccore.methods.planning import Claim, Need, Planning, Problem, cut_short


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    # A stored trial keeps its models only if it stops before the run does.
    time_limit = settings.time_limit and 0.8 * settings.time_limit
    outcome = yield Need(Trial(Enumerating(settings.most or 0)), _claim(0, False), 1, time_limit)
    models, complete = outcome.read(Enumerated) or (len(outcome.witnesses), False)
    if complete and not models:
        return NO_MODEL
    claim = _claim(models, complete)
    return claim if complete or models == settings.most else cut_short(claim)


def _claim(models: int, complete: bool) -> Claim:
    words = "every model, each once" if complete else "distinct models, and there may be more"
    parameters = {"models": models, "complete": complete}
    return Claim("listed", route="list", parameters=parameters, caveat=words)
