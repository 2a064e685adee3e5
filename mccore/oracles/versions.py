"""Which solvers answered a trial: its kind goes in, and their names and versions come out."""

from __future__ import annotations

from functools import cache
from importlib import import_module

from mccore.base.questions import Conquer, ExactCell
from mccore.base.trials import Outcome, Trial
from mccore.oracles.kinds import has_d4, kind_of, needs_d4

# Several wheels install a module `pycryptosat`, so only the module knows which version it is.
_ASKED_THEMSELVES = {"pycryptosat": "pycryptosat", "python-sat": "pysat"}


@cache
def version_of(package: str) -> str | None:
    """None if it is not installed. Counters are not imported for this, since that is slow."""
    if package in _ASKED_THEMSELVES:
        try:
            return str(import_module(_ASKED_THEMSELVES[package]).__version__)
        except ImportError:
            return None
    from importlib import metadata

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def versions_for(trial: Trial, outcome: Outcome) -> list[str]:
    kind = kind_of(trial)
    packages = [own for own in kind.packages if own != "d4solver" or needs_d4(trial)]
    if kind.uses_solver:
        packages.append("pycryptosat" if outcome.solver == "cryptominisat" else "python-sat")
    if isinstance(trial.question, ExactCell) and outcome.models >= trial.question.cutoff:
        packages.append("pyganak")
    if isinstance(trial.question, Conquer):
        packages.append("d4solver" if trial.question.counter != "ganak" and has_d4() else "pyganak")
    return [f"{package} {version}" for package in packages if (version := version_of(package))]
