"""The backbone: the formula as read goes in, and the literals that all its models have come out.

Each literal of a first model is a candidate, until a model without it is found or a solver shows
that there is none. The solver is told to prefer the opposite of every candidate, so that one model
rules out many.
"""

from __future__ import annotations

from collections.abc import Collection

from mccore.base.formula import Clause, Formula, Prepared, joined
from mccore.base.questions import Backbone, Certain
from mccore.base.trials import Trial
from mccore.oracles.inputs import Inputs
from mccore.oracles.models.completion import whole_of
from mccore.prepare.engines import Metered

_ONE_CALL = 8  # the work of all, over the most that one call may take


def answer(inputs: Inputs, trial: Trial[Backbone]) -> Certain:
    whole, most = whole_of(inputs.formula), trial.question.work * 10**6
    clauses, variables = _clauses_of(whole)
    # The last variable makes a model cover them all.
    with Metered(joined(clauses, [[variables + 1]]), variables) as solver:
        if (found := solver.solve_within(most // 2)) is None:  # it tries false first
            solver.prefer(list(range(1, variables + 1)))
            found = solver.solve_within(most // 2)
        if not found:
            return Certain(whole.support, complete=found is not None, satisfiable=found is None)
        most += solver.work
        first = solver.model()[: whole.support]
        candidates, certain, is_complete = set(first), set(), True
        for literal in first:
            if literal not in candidates:
                continue
            # One that is fixed already, or fails at once, costs next to nothing.
            if solver.propagate([-literal]) is None:
                found = False
            elif solver.work < most:
                # The opposites may lead into a hard part, and then the first model is a better
                # guide.
                solver.prefer([-x for x in sorted(candidates)] if is_complete else first)
                found = solver.solve_within(most // _ONE_CALL, assumptions=[-literal])
            else:
                found = None
            candidates.remove(literal)
            if found:
                candidates.intersection_update(solver.model())
            elif found is None:
                is_complete = False
            else:
                certain.add(literal)
                solver.add_clauses([[literal]])
    true, false = (
        int("0" + "".join(["01"[sign * v in certain] for v in range(whole.support, 0, -1)]), 2)
        for sign in (1, -1)
    )
    return Certain(whole.support, is_complete, True, true, false)


def _clauses_of(whole: Prepared) -> tuple[Collection[Clause], int]:
    if not whole.nodes:
        return whole.plain_clauses()
    from mccore.reading.encoding import possible_assignments

    network = Formula(whole.variables, whole.clauses, nodes=whole.nodes, tables=whole.tables)
    encoded = possible_assignments(network, None)
    return encoded.clauses, encoded.variables
