"""The route of cells: fresh dense hashes go in, and samples from their cells come out.

A model counts as its weight over t, the most that any can weigh. A cell in which that adds up to
more than the capacity C gives nothing. docs/samples.md shows that this is rare for every model.
"""

from __future__ import annotations

from mccore.base.questions import CELLS_A_TRIAL, CellBatch, CellSamples
from mccore.base.trials import Outcome, Trial
from mccore.hashing.streams import bits, nearly_below
from mccore.oracles.cells import NestedCells
from mccore.oracles.inputs import Inputs
from mccore.oracles.models.completion import completed, outcome_of
from mccore.prepare.evening import heaviest

Weighed = list[tuple[str, int]]  # witnesses with their weights


def answer(inputs: Inputs, trial: Trial[CellSamples | CellBatch]) -> Outcome:
    formula, question, key = inputs.formula, trial.question, inputs.identity(trial).encode()
    unit = heaviest(formula)
    room = question.capacity * unit
    if isinstance(question, CellBatch):
        cell = listed(inputs, question.level, room, key)
        kept = [w for w, weight in cell or () if _draw(key, w, unit) < weight]
        kept.sort(key=lambda witness: _draw(key + b"/order", witness, 1 << 64))
        return outcome_of(formula, trial, completed(formula, kept, key), cell is not None)
    keys = (b"%s/%d" % (key, number) for number in range(CELLS_A_TRIAL))
    picks = (pick(listed(inputs, question.level, room, own) or [], room, own) for own in keys)
    return outcome_of(formula, trial, completed(formula, [w for own in picks for w in own], key))


def listed(inputs: Inputs, level: int, room: int, key: bytes) -> Weighed | None:
    """The cell's models in order, or None if they weigh more than `room`."""
    rows = [bits(b"%s/row/%d" % (key, row), inputs.formula.support + 1) for row in range(level)]
    cells, found = NestedCells(inputs, rows, 1 << 60), []
    for witness in cells.count(level):
        found.append((witness, cells.weights[-1] if cells.weights else 1))
        if (room := room - found[-1][1]) < 0:
            return None
    return sorted(found)


def pick(cell: Weighed, room: int, key: bytes) -> list[str]:
    """Each model with chance weight / room, however large the cell is. So often it is none."""
    left = nearly_below(key + b"/pick", room)
    for witness, weight in cell:
        if (left := left - weight) < 0:
            return [witness]
    return []


def _draw(key: bytes, witness: str, bound: int) -> int:
    return nearly_below(b"%s/model/%s" % (key, witness.encode()), bound)
