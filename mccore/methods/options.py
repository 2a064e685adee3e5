"""Which settings and formulas suit a method: values go in, and settings or a refusal come out."""

from collections.abc import Mapping

from mccore.base.errors import InputError
from mccore.base.settings import (
    METHOD_OPTIONS,
    TASK_OPTIONS,
    TASKS,
    Settings,
    check_values,
)
from mccore.methods.registry import METHODS, method_of

_OF_MODELS = ("auto", "sequential", "exact", "particles")  # the methods that take every task
_FAMILY_OF = {"degree": "ldpc", "length": "fixed-length", "density": "sparse"}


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
    if (asked.revision or 0) > method.revision:
        raise InputError(
            f"method {asked.method} has no revision {asked.revision}; "
            f"the latest that this mccore knows is {method.revision}"
        )
    if asked.task != "count" and asked.method not in _OF_MODELS:
        raise InputError(f"the task {asked.task} needs one of the methods {', '.join(_OF_MODELS)}")
    family = given.get("hash", method.hash) if reads(asked, "hash") else method.hash
    for key in sorted((METHOD_OPTIONS | TASK_OPTIONS).keys() & given.keys()):
        if reads(asked, key):
            continue
        if key in own and own[key] != (family if key == "hash" else getattr(Settings(), key)):
            if key in TASK_OPTIONS or asked.task != "count":
                raise InputError(f"{key} does not apply to the task {asked.task}")
            detail = f" with hash {family}" if key in method.options else ""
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
    if method_of(settings).weighted or "w" not in (problem_type or ""):
        return ""
    able = ", ".join(name for name, m in METHODS.items() if m.weighted and name != "external")
    return (
        f": the formula is weighted, and method {settings.method} takes no weights; use one of "
        f"{able}, or pass --ignore-weights (ignore_weights: true in a config)"
    )
