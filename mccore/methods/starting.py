"""Starting a method: a prepared formula's sizes and the settings go in, and a planner comes out."""

from importlib import import_module
from typing import Any

from mccore.base.settings import Settings
from mccore.methods.planning import Problem
from mccore.methods.registry import METHODS, method_of

_PLANNERS = {"sample": "samples", "marginals": "marginals", "list": "listing"}  # by task


def planner_for(problem: Problem, settings: Settings) -> Any:
    if settings.task != "count":
        module = import_module(f"mccore.methods.models.{_PLANNERS[settings.task]}")
        return module.plan(problem, settings)
    if settings.certificate:
        from mccore.methods import certified

        return certified.plan(problem, settings)
    if races(settings) and problem.unsimplified:
        from mccore.methods.unsimplified import with_unsimplified

        return with_unsimplified(_counting, problem, settings)
    return _counting(problem, settings)


def races(settings: Settings) -> bool:
    """Whether the planner lets time decide between routes. A certificate has only one."""
    return method_of(settings).races and not settings.certificate


def _counting(problem: Problem, settings: Settings) -> Any:
    """The method's planner, after whatever stages of preparation it asks for."""
    method = method_of(settings)
    if problem.next_stage:
        from mccore.methods.stages import in_stages

        return in_stages(problem, settings, _counting, method.races, method.hashes)
    if problem.support:
        planner = method.load(method.plan)(problem, settings)
        if method.hashes and not method.races:
            from mccore.methods.splitting import with_split_cells

            return with_split_cells(planner, problem.clauses, settings)
        return planner
    # With an empty support there is at most one model, and nothing to hash or branch on.
    if problem.weighted:
        return METHODS["exact"].load("plan")(problem, settings)
    from mccore.methods.cells import few_models

    return few_models(problem, 2)
