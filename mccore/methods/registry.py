"""The methods by name. A module is imported only when its method is used.

There is one version of each. Its `revision` rises when it would ask for other trials or claim
something else. `verify` replays only the results of that revision.
"""

from importlib import import_module
from typing import Any, NamedTuple

from mccore.base.errors import InputError
from mccore.base.settings import (
    Settings,
    unknown,
)
from mccore.base.trials import PREPARATION, UNPREPARED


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
    preparation: int = PREPARATION  # its revision

    def load(self, name: str) -> Any:
        return getattr(import_module(f"mccore.methods.{self.module}"), name)


_HASH = ("hash", "degree", "length", "density")
_SEQUENTIAL = (*_HASH, "lower_only", "certificate")
_F2 = ("degree", "boost")
_MBOUND = (*_HASH, "level", "trials", "alpha", "lower_only")

METHODS = {
    "auto": Method("auto", options=_SEQUENTIAL, weighted=True, races=True, revision=4),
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
    "hybrid-mbound": Method("hybrid_mbound", options=(*_MBOUND, "mode"), hash="fixed-length"),
    "particles": Method(
        "particles", options=("trials", "lower_only"), weighted=True, hashes=False, revision=4
    ),
    "exact": Method("exact", weighted=True, races=True, hashes=False, revision=4),
    "external": Method(
        "external", options=("command",), weighted=True, revision=1, preparation=UNPREPARED
    ),
}


def method_of(settings: Settings) -> Method:
    if settings.method not in METHODS:
        raise unknown("method", settings.method, METHODS)
    return METHODS[settings.method]


def check_revision(settings: Settings) -> None:
    """For whoever is about to compute. A stored result of another revision may still be read."""
    revision = method_of(settings).revision
    if settings.revision not in (None, revision):
        raise InputError(
            f"method {settings.method} would have to compute under revision {settings.revision}, "
            f"and this mccore has only revision {revision}. Remove `revision`: finished results "
            f"then stand, and the rest is computed under revision {revision}"
        )
