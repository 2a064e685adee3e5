"""The checker, as the trials of a certificate, `verify` and `mccore check` call it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

import dratify

from mccore import checker
from mccore.base.errors import SolverError
from mccore.base.formula import Prepared
from mccore.base.isolate import Stopped, isolated
from mccore.base.trials import Limits, Proof

with suppress(ImportError):  # without it, dratify takes the same steps in Python
    import cdclkit_native

    dratify.register_native(cdclkit_native)


def as_read(formula: Prepared) -> checker.Formula:
    return _parsed(formula.as_read)


@lru_cache(maxsize=1)
def _parsed(text: str) -> checker.Formula:
    """With all that each trial needs of it, so that child processes need not repeat that."""
    formula = checker.Formula(text.encode())
    formula.text, _ = text, formula.for_dratify
    return formula


def check_cell(cell: checker.Cell, proof: Proof) -> None:
    cell.check(proof.models)
    if proof.steps is not None:
        cell.other_model(proof.models).check(cell.formula, proof.steps, f"{cell.name}.drat")


@contextmanager
def checked() -> Iterator[None]:
    """What the checker refuses here is a solver's mistake, or ours."""
    try:
        yield
    except checker.Refusal as refusal:
        raise SolverError(f"the checker refuses this: {refusal}") from None


def verdict(
    folder: str, text: bytes, limits: Limits, most_bytes: int = checker.MOST_BYTES
) -> dict[str, Any] | str:
    """What an untrusted certificate proves, or why it is refused. It is read in a child process."""

    def work() -> Iterator[object]:
        try:
            yield checker.check(folder, text, most_bytes)
        except (checker.Refusal, OSError) as refusal:
            yield str(refusal)

    try:
        found: list[dict[str, Any] | str] = list(isolated(work, limits))
    except Stopped as stop:
        crashed = f"checking it ended with {stop.detail}"
        return crashed if stop.kind == "crash" else f"checking it ran out of {stop.kind}"
    return found[0]
