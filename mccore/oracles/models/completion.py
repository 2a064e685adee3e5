"""Completing samples: values of the support go in, and checked models of the input come out.

What preparation set aside shares no variable with the rest, so it is drawn by itself. With that,
the support decides every counted variable, and one call of a solver finds their values.
"""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence
from operator import mul

from mccore.base.errors import SolverError
from mccore.base.formula import FOR_SAMPLES, Prepared, joined
from mccore.base.questions import TALLY, Drawn
from mccore.base.trials import Outcome, Trial
from mccore.oracles.inputs import remembered
from mccore.oracles.models.circuit import Circuit
from mccore.oracles.models.columns import are_models, as_columns, as_rows
from mccore.oracles.models.graph import Graph, Node
from mccore.oracles.models.listed import add_table
from mccore.oracles.solvers import bits_of_literals
from mccore.prepare import components
from mccore.prepare.engines import MiniSat
from mccore.prepare.part import drop_free
from mccore.prepare.pipeline import part_of

_SIGNS = bytes.maketrans(b"01", b"\xff\x01")


def whole_of(formula: Prepared) -> Prepared:
    if formula.next_stage == FOR_SAMPLES:
        return formula
    if not formula.whole:
        raise SolverError("the formula was not prepared for samples")
    return formula.whole


def completed(formula: Prepared, witnesses: Sequence[str], key: bytes) -> list[str]:
    """A sample for each of these models of the prepared formula, in their order."""
    if not witnesses:
        return []
    assert formula.aside
    drawn = _circuit_aside(formula).sample(len(witnesses), key + b"/aside")
    columns = dict(zip(formula.origin, as_columns(witnesses, formula.support), strict=True))
    columns.pop(0, None)  # the bits that even weights out
    columns |= zip(formula.aside.origin, drawn, strict=False)
    return filled(whole_of(formula), columns, len(witnesses))


def filled(whole: Prepared, known: Mapping[int, int], count: int) -> list[str]:
    """Rows over the counted variables, from the columns of some that decide them."""
    variables = sorted(known)
    columns = [known[v] for v in variables]
    rows = as_rows(columns, count)
    if len(known) < whole.variables:
        solver = _solver(whole)
        for place, row in enumerate(rows):
            signs = array("b", row.encode().translate(_SIGNS))
            found = solver.solve(1 << 60, list(map(mul, variables, signs)))
            rows[place] = bits_of_literals(solver.model()[: whole.variables]) if found else ""
        columns = as_columns(rows, whole.variables) if all(rows) else []
    is_kept = all(rows) or not whole.variables
    is_kept = is_kept and all(columns[v - 1] == column for v, column in known.items())
    if not is_kept or not are_models(whole, columns, count):
        raise SolverError("a sample is no model of the formula as read")
    return [row[: whole.support] for row in rows]


def outcome_of(formula: Prepared, trial: Trial, rows: list[str], complete: bool = True) -> Outcome:
    trues = tally(rows, whole_of(formula).support) if trial.stream.startswith(TALLY) else ()
    return Outcome({}, answer=Drawn(len(rows), complete, trues), samples=rows)


def tally(rows: Sequence[str], size: int) -> tuple[int, ...]:
    return tuple(map(int.bit_count, as_columns(rows, size)))


@remembered
def _solver(whole: Prepared) -> MiniSat:
    clauses, variables = whole.plain_clauses()
    return MiniSat(joined(clauses, [[variables + 1]]))  # a model ends at the last variable seen


@remembered
def _circuit_aside(formula: Prepared) -> Circuit:
    aside = formula.aside
    assert aside
    nodes: list[Node] = [([], 0)]
    part = drop_free(part_of(aside))
    roots = [add_table(own, nodes) for own in components.split(part)] if part.variables else []
    nodes.append(([((), root or 0) for root in roots], 0))
    return Circuit(Graph(nodes, aside.shown), aside.weights)
