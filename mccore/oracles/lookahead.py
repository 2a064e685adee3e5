"""Splitting by look-ahead: a formula goes in, and a small tree of cubes comes out.

A node tries both values of some variables, and takes the one whose two values propagate most. The
leaf with the fewest forced variables is likely to be the hardest, so it is split next. The budget
is in propagations, so the tree depends on the formula alone.

Where one of many variables must be true, making one false forces nothing. Such a leaf goes on with
the same clause until that is used up, or it would hold nearly all the work however deep it is.
"""

from __future__ import annotations

from collections.abc import Sequence
from heapq import heappop, heappush
from statistics import median

from mccore.base.digits import product, shorten
from mccore.base.formula import Clause, Prepared, joined
from mccore.base.questions import Node, Split, Tree
from mccore.base.trials import DEEPEST_CUBE, Trial
from mccore.oracles.inputs import Inputs
from mccore.prepare.engines import MiniSat

_PROPAGATIONS = 150_000  # for each node; about 15 ms
_A_CALL = 60  # a call costs as much as so many propagations
_MOST_OVERRUN = 4
_LONG_CLAUSE = 20
_MOST_SPLITS = 48


def answer(inputs: Inputs, trial: Trial[Split]) -> Tree:
    formula = inputs.formula
    clauses, variables = formula.plain_clauses()
    # MiniSat reports only what follows from assumptions, so unit clauses hang on one.
    switch = variables + 1
    guarded = (clause if len(clause) > 1 else [*clause, -switch] for clause in clauses)
    candidates, ceiling = _candidates(formula), formula.ceiling
    shortest = _shortest_clauses(formula)
    nodes: dict[int, Node] = {}
    followed: dict[int, Clause] = {}  # by leaf
    leaves: list[tuple[int, int, list[int]]] = []  # forced variables, number and assumptions

    def note(number: int, assumed: list[int], variable: int = 0) -> int:
        """How many variables are forced, with the switch. It is 0 if the node is refuted."""
        forced = solver.propagate(assumed) or []
        nodes[number] = Node(variable, _most(formula, ceiling, forced)) if forced else Node(0, 0)
        return len(forced)

    with MiniSat(joined([[switch, -switch]], guarded)) as solver:
        if at_root := note(1, [switch]):
            leaves.append((0, 1, [switch]))
        for _ in range(_MOST_SPLITS):
            if not leaves or _is_enough([gain for gain, *_ in leaves], trial.question.cubes):
                break
            _, number, assumed = heappop(leaves)
            if len(trial.cube) + number.bit_length() > DEEPEST_CUBE:
                continue
            clause = followed.pop(number, [])
            variable, assumed = _choose(solver, _open_in(solver, clause, assumed), assumed)
            if not variable:
                clause, (variable, assumed) = [], _choose(solver, candidates, assumed)
            if (before := note(number, assumed, variable)) and variable:
                for child, literal in ((2 * number, variable), (2 * number + 1, -variable)):
                    if size := note(child, own := [*assumed, literal]):
                        heappush(leaves, (size - at_root, child, own))
                    if size == before + 1:
                        followed[child] = clause or shortest.get(-literal, [])
    return Tree(nodes)


def _is_enough(gains: Sequence[int], cubes: int) -> bool:
    """A leaf that has gained far fewer forced variables than most would hold all the work."""
    return len(gains) >= cubes and 2 * min(gains) >= median(gains)


def _candidates(formula: Prepared) -> list[int]:
    """The variables that may be split on, with those in many short clauses first."""
    uses = [1] * (2 * formula.variables + 1)  # by literal; negative ones count from the end
    for clause in formula.clauses:
        weight = 1 << max(0, _LONG_CLAUSE - len(clause))
        for literal in clause:
            uses[literal] += weight
    allowed = range(1, formula.decided + 1)
    return sorted(allowed, key=lambda v: -(uses[v] * uses[-v] + uses[v] + uses[-v]))


def _shortest_clauses(formula: Prepared) -> dict[int, Clause]:
    """By literal, among those that have over two literals and may be split on throughout."""
    shortest: dict[int, Clause] = {}
    decided = formula.decided
    for clause in formula.clauses:
        if 2 < len(clause) <= _MOST_SPLITS and max(map(abs, clause)) <= decided:
            for literal in clause:
                if literal not in shortest or len(clause) < len(shortest[literal]):
                    shortest[literal] = clause
    return shortest


def _open_in(solver: MiniSat, clause: Clause, assumed: list[int]) -> list[int]:
    """The clause's variables, unless it is satisfied."""
    is_open = clause and set(clause).isdisjoint(solver.propagate(assumed) or ())
    return [abs(literal) for literal in clause] if is_open else []


def _choose(
    solver: MiniSat, candidates: Sequence[int], assumed: list[int]
) -> tuple[int, list[int]]:
    """The variable, or 0 if none is open. The assumptions gain what a conflict has shown."""
    forced = solver.propagate(assumed)
    scores: dict[int, int] = {}
    taken, spent = set(map(abs, forced or ())), 0
    for v in candidates:
        if forced is None or (spent > _PROPAGATIONS and scores):
            break
        if v in taken:
            continue
        if spent > _MOST_OVERRUN * _PROPAGATIONS:  # every variable so far has had a conflict
            return v, assumed
        true, false = solver.propagate([*assumed, v]), solver.propagate([*assumed, -v])
        spent += 2 * _A_CALL + len(true or forced) + len(false or forced)
        if true is not None and false is not None:
            scores[v] = (len(true) - len(forced)) * (len(false) - len(forced))
            continue
        assumed, forced = [*assumed, -v if true is None else v], false if true is None else true
        taken = set(map(abs, forced or ()))
        scores = {other: score for other, score in scores.items() if other not in taken}
    return max(scores, key=scores.__getitem__, default=0), assumed


def _most(formula: Prepared, ceiling: int, forced: Sequence[int]) -> int:
    """The formula's ceiling, with each forced literal's weight in place of its variable's most."""
    kept, removed, halvings = [], [], 0
    for literal in forced:
        inside = abs(literal) <= formula.support
        if pair := formula.weights.get(abs(literal)):
            kept.append(pair[literal < 0])
            removed.append(sum(pair) if inside else max(pair))
        else:
            halvings += inside
    return shorten(ceiling * product(kept) // product(removed) >> halvings, up=True)
