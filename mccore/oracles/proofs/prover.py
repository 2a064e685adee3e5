"""Glucose, as a solver that writes down what it learns, so that "no model" has a proof.

Every step follows from the earlier ones by unit propagation. That stays true if clauses are added,
so one solver can list a cell's models, and its steps then prove that the list is complete.
"""

from __future__ import annotations

import os
import re
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Self

import pysolvers

from mccore import checker
from mccore.base.formula import Clause, clause_lines
from mccore.oracles.solvers import bits_of_literals

_MOST_BYTES = checker.MOST_BYTES // 4  # checking a proof takes many times its size in memory
_SLICE = 50_000  # conflicts between two looks at the size
_FEW_CONFLICTS = 5000


class Prover:
    def __init__(self, clauses: list[Clause], conflicts: int) -> None:
        """`conflicts` is for all calls together; 0 is no limit."""
        # Glucose would write a step for each clause that an earlier unit shortens.
        self._waiting = sorted(clauses, key=lambda clause: len(clause) == 1)
        self._conflicts = conflicts or 1 << 62
        self._file = open(os.memfd_create("proof"), "r+b", buffering=0)  # noqa: SIM115
        self._solver = pysolvers.glucose41_new()
        self._stream = pysolvers.glucose41_tracepr(self._solver, self._file)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        pysolvers.glucose41_del(self._solver)
        self._file.close()

    def add(self, clause: Clause) -> None:
        """One of the clauses that the proof is about."""
        self._waiting.append(clause)

    def derive(self, lemmas: Iterable[Clause]) -> None:
        """Steps of our own, which the solver then knows too."""
        steps = list(lemmas)
        self._file.write(clause_lines(steps).encode())
        self._waiting += steps

    @property
    def _used(self) -> int:
        return int(pysolvers.glucose41_acc_stats(self._solver)["conflicts"])

    @property
    def exhausted(self) -> bool:
        return self._used >= self._conflicts or self._file.tell() > _MOST_BYTES

    def solve(self, assumptions: Sequence[int] = (), conflicts: int = 1 << 62) -> bool | None:
        """None if these conflicts run out, or the prover is exhausted."""
        deque(map(pysolvers.glucose41_add_cl, repeat(self._solver), self._waiting), 0)
        self._waiting = []
        end = min(self._used + conflicts, self._conflicts)
        while (left := end - self._used) > 0 and not self.exhausted:
            pysolvers.glucose41_cbudget(self._solver, min(left, _SLICE))
            answer: bool | None = pysolvers.glucose41_solve_lim(self._solver, assumptions, 0, 0)
            if answer is not None:
                return answer
        return None

    def model(self, size: int) -> str:
        """A 0 or 1 for each of the variables up to `size`."""
        literals = pysolvers.glucose41_model(self._solver) or ()
        return bits_of_literals(literals[:size]).ljust(size, "0")

    def refutation(self) -> bytes:
        """All steps, once the last is the empty clause.

        The solver also writes an empty clause whenever it refutes assumptions. In a short proof,
        deleting clauses would cost its checker more than it saves.
        """
        self._file.seek(0)
        useless = rb"^0\n|^d .*\n" if self._used < _FEW_CONFLICTS else rb"^0\n"
        return re.sub(useless, b"", self._file.readall(), flags=re.M) + b"0\n"
