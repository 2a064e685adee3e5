"""The methods by name and revision. A module is imported only when its method is used.

A released revision never changes what it computes, so that stored results can be replayed. A
revision names a planner and the revision of preparation that it works on.
"""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, NamedTuple

from mccore.base.errors import InputError
from mccore.base.settings import (
    METHOD_OPTIONS,
    TASK_OPTIONS,
    TASKS,
    Settings,
    check_values,
    unknown,
)
from mccore.base.trials import UNPREPARED
from mccore.methods.planning import Problem


class Method(NamedTuple):
    module: str
    plan: str = "plan"  # the planner
    check: str = "check"  # raises InputError for settings that the planner cannot honour
    options: tuple[str, ...] = ()  # the method options that it reads
    hash: str = "dense"  # its family unless `hash` is set
    sizes: str = ""  # for a median method: its threshold and trials from epsilon and delta
    weighted: bool = False  # it takes weights
    races: bool = False  # it may let time decide between routes
    hashes: bool = True  # so a smaller support makes it quicker
    revision: int = 3
    preparation: int = 3  # the revision of preparation

    def load(self, name: str) -> Any:
        return getattr(import_module(f"mccore.methods.{self.module}"), name)


_HASH = ("hash", "degree", "length", "density")
_SEQUENTIAL = (*_HASH, "lower_only", "certificate")
_F2 = ("degree", "boost")
_MBOUND = (*_HASH, "level", "trials", "alpha", "lower_only")

# The latest revision of each method.
METHODS = {
    "auto": Method("auto", options=_SEQUENTIAL, weighted=True, races=True),
    "sequential": Method("sequential", options=_SEQUENTIAL, weighted=True),
    "approxmc2": Method("approxmc", "plan_2", "check_2", sizes="parameters_2"),
    "approxmc6": Method("approxmc", "plan_6", "check_6", sizes="parameters_6"),
    "flexmc": Method("flexmc", options=("threshold", "trials"), sizes="parameters"),
    "f2-lower": Method("f2", "plan_lower", options=("degree", "lower_only"), hash="ldpc"),
    "f2-bounds": Method("f2", "plan_bounds", options=(*_F2, "lower_only"), hash="ldpc"),
    "f2": Method("f2", "plan", "check_estimate", (*_F2, "f2_trials"), "ldpc"),
    "sparsecount": Method("sparsecount", "plan_linear", hash="sparse"),
    "sparsecount2": Method("sparsecount", "plan_logarithmic", hash="sparse"),
    "mbound": Method("mbound", "plan", "check", (*_MBOUND, "deviation"), "fixed-length"),
    "hybrid-mbound": Method(
        "mbound", "plan_hybrid", "check_hybrid", (*_MBOUND, "mode"), "fixed-length"
    ),
    "particles": Method(
        "particles", options=("trials", "lower_only"), weighted=True, hashes=False, revision=2
    ),
    "exact": Method("exact", weighted=True, races=True, hashes=False),
    "external": Method(
        "external", options=("command",), weighted=True, revision=1, preparation=UNPREPARED
    ),
}


def _second(name: str, **changes: Any) -> Method:
    """A method as the second release had it: today's entry on preparation 2, but for `changes`."""
    options = tuple(key for key in METHODS[name].options if key not in _OPTIONS_SINCE_REVISION_3)
    return METHODS[name]._replace(options=options, revision=2, preparation=2)._replace(**changes)


def _first(name: str, **changes: Any) -> Method:
    """Likewise for the first release, on preparation 1."""
    options = tuple(key for key in _second(name).options if key not in _OPTIONS_SINCE_REVISION_2)
    first = METHODS[name]._replace(options=options, weighted=False, revision=1, preparation=1)
    return first._replace(**changes)


_OPTIONS_SINCE_REVISION_2 = ("lower_only",)
_OPTIONS_SINCE_REVISION_3 = ("certificate",)
_SAME_PLANNERS = (
    *("approxmc2", "approxmc6", "f2-lower", "f2-bounds", "f2", "sparsecount", "sparsecount2"),
)
_FIRST_RELEASE = {
    **{name: _first(name) for name in _SAME_PLANNERS},
    "auto": _first("auto", module="superseded.auto_1"),
    "sequential": _first("sequential", module="superseded.sequential_1"),
    "flexmc": _first("flexmc", options=()),
    "mbound": _first("mbound", module="superseded.mbound_1"),
    "hybrid-mbound": _first("hybrid-mbound", module="superseded.mbound_1"),
    "exact": _first("exact", module="superseded.exact_1"),
}
_SECOND_RELEASE = {
    **{name: _second(name) for name in _FIRST_RELEASE},
    "auto": _second("auto", module="superseded.auto_2"),
    "sequential": _second("sequential", module="superseded.sequential_2"),
    "mbound": _second("mbound", module="superseded.mbound_2"),
    "hybrid-mbound": _second("hybrid-mbound", module="superseded.mbound_2"),
    "exact": _second("exact", module="superseded.exact_2"),
    "particles": _second("particles", module="superseded.particles_1", revision=1),
}
REVISIONS = {
    (name, method.revision): method
    for release in (_FIRST_RELEASE, _SECOND_RELEASE, METHODS)
    for name, method in release.items()
}
_PLANNERS = {"sample": "samples", "marginals": "marginals", "list": "listing"}  # by task
_OF_MODELS = ("auto", "sequential", "exact", "particles")  # the methods that take those tasks
_FAMILY_OF = {"degree": "ldpc", "length": "fixed-length", "density": "sparse"}


def method_of(settings: Settings) -> Method:
    name = settings.method
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    if settings.revision is None:
        return METHODS[name]
    if (name, settings.revision) not in REVISIONS:
        raise InputError(
            f"method {name} has no revision {settings.revision}; "
            f"the latest that this mccore knows is {METHODS[name].revision}"
        )
    return REVISIONS[name, settings.revision]


def planner_for(problem: Problem, settings: Settings) -> Any:
    """The method's planner, after whatever stages of preparation it asks for."""
    if settings.task != "count":
        module = import_module(f"mccore.methods.models.{_PLANNERS[settings.task]}")
        return module.plan(problem, settings)
    if settings.certificate:
        from mccore.methods import certified

        return certified.plan(problem, settings)
    method = method_of(settings)

    def start(problem: Problem, settings: Settings) -> Any:
        if problem.next_stage:
            from mccore.methods.stages import in_stages

            return in_stages(problem, settings, start, method.races, method.hashes)
        if problem.support:
            planner = method.load(method.plan)(problem, settings)
            if method.hashes and not method.races and method.revision > 2:
                from mccore.methods.splitting import with_split_cells

                return with_split_cells(planner, problem.clauses, settings)
            return planner
        # With an empty support there is at most one model, and nothing to hash or branch on.
        if problem.weighted:
            counter = REVISIONS["exact", method.preparation]
            return counter.load(counter.plan)(problem, settings)
        from mccore.methods.cells import few_models

        return few_models(problem, 2)

    return start(problem, settings)


def reads(settings: Settings, key: str) -> bool:
    """Whether the method, with its `hash`, reads a method option, or the task one of its own."""
    if key in TASK_OPTIONS or settings.task != "count":
        return key in ("task", *TASKS[settings.task])
    method = method_of(settings)
    family = settings.hash if settings.hash and "hash" in method.options else method.hash
    return key in method.options and _FAMILY_OF.get(key, family) == family


def checked_for_method(values: Mapping[str, object], shared: Mapping[str, object] = {}) -> Settings:
    """A method must read all of `values`; of `shared` it takes what it reads."""
    own = check_values(values)
    given = check_values(shared) | own
    asked = Settings(**given)
    method = method_of(asked)
    if asked.task != "count" and (
        asked.method not in _OF_MODELS or method != METHODS[asked.method]
    ):
        able = ", ".join(_OF_MODELS)
        raise InputError(f"the task {asked.task} needs the latest revision of one of {able}")
    family = given.get("hash", method.hash) if reads(asked, "hash") else method.hash
    for key in sorted((METHOD_OPTIONS | TASK_OPTIONS).keys() & given.keys()):
        if reads(asked, key):
            continue
        if key in own and own[key] != (family if key == "hash" else getattr(Settings(), key)):
            if key in TASK_OPTIONS or asked.task != "count":
                raise InputError(f"{key} does not apply to the task {asked.task}")
            detail = f" with hash {family}" if key in method.options else ""
            if key not in method.options and key in METHODS[asked.method].options:
                latest = METHODS[asked.method].revision
                detail = f" at revision {method.revision}; set revision to {latest}"
            raise InputError(f"{key} does not apply to method {asked.method}{detail}")
        del given[key]
    settings = Settings(**given)
    if settings.certificate and family != "dense":
        raise InputError(f"a certificate needs dense XORs, not hash {family}")
    if settings != Settings():  # the defaults pass, and a tiny count need not load their planner
        method.load(method.check)(settings)
    return settings


def weight_refusal(settings: Settings, problem_type: str | None) -> str:
    """Why the method cannot take a formula of this type, to follow the file's name; or nothing."""
    method = method_of(settings)
    if method.weighted or "w" not in (problem_type or ""):
        return ""
    able = ", ".join(name for name, m in METHODS.items() if m.weighted and name != "external")
    older = f"revision {method.revision} of " * METHODS[settings.method].weighted
    return (
        f": the formula is weighted, and {older}method {settings.method} takes no weights; use "
        f"{'the latest revision of ' * bool(older)}one of {able}, "
        "or pass --ignore-weights (ignore_weights: true in a config)"
    )
