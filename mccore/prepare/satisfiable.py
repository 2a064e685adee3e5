"""Whether a formula whose weighted count is 0 has a model, which then weighs nothing."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from mccore.base.formula import xor_clauses
from mccore.base.isolate import Stopped, isolated
from mccore.base.settings import Settings
from mccore.base.trials import Limits
from mccore.prepare.engines import CaDiCaL
from mccore.reading.sources import read_formula


def has_weightless_model(data: bytes, settings: Settings, deadline: float | None) -> bool | None:
    """For a file that counts 0. None if a limit left it open."""

    def work() -> Iterator[bool | None]:
        formula = read_formula(data, "", settings, lambda _: None)
        if formula.multiplier and all(map(all, (formula.weights or {}).values())):
            yield False
            return
        parities = xor_clauses(formula.xors, count(formula.variables + 1))
        with CaDiCaL([*formula.clauses, *parities]) as solver:
            yield solver.solve(1 << 30)

    limits = Limits(settings.trial_time_limit, settings.memory_limit)
    try:
        [verdict] = isolated(work, limits, deadline)
    except Stopped:
        return None
    return None if verdict is None else bool(verdict)
