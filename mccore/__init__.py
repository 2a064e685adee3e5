"""Reproducible approximate model counting. The names in `__all__` are the public interface."""

from __future__ import annotations

from mccore.base.errors import InputError, SolverError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mccore.api import (
        Compiled,
        compile,
        count,
        load,
        marginals,
        models,
        results,
        sample,
        verify,
    )
    from mccore.base.result import Marginal, Result, Verification

__version__ = "0.4.0"
__all__ = [
    "Compiled",
    "InputError",
    "Marginal",
    "Result",
    "SolverError",
    "Verification",
    "compile",
    "count",
    "load",
    "marginals",
    "models",
    "results",
    "sample",
    "verify",
]


def __getattr__(name: str) -> object:
    # Every workflow job imports this package, and most need none of the API.
    if name in __all__:
        from mccore import api

        return getattr(api, name)
    raise AttributeError(f"module 'mccore' has no attribute {name!r}")
