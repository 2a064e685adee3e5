"""Proving a support: a formula as read goes in, and a proof that the support decides it comes out.

The proof is about two copies of the formula that share the support. It shows one variable after
another to be equal in both, and each such lemma makes the next easy. Where a gate defines a
variable, the lemma is written down at once. A solver finds the others.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from mccore import checker
from mccore.base.errors import SolverError
from mccore.base.formula import Clause
from mccore.base.questions import Defined, Defining
from mccore.base.trials import Outcome, Proof, Trial
from mccore.oracles.inputs import Inputs
from mccore.oracles.proofs.checking import as_read, checked
from mccore.oracles.proofs.prover import Prover
from mccore.prepare import gates

_FIRST_BUDGET, _GROWTH = 30, 8  # conflicts for one variable, and from each pass to the next
_FEW = 32


class _Gate(NamedTuple):
    output: int
    inputs: set[int]
    cases: Sequence[int]  # with these variables set, its lemma follows by propagation


def answer(inputs: Inputs, trial: Trial[Defining]) -> Outcome:
    formula, support = as_read(inputs.formula), inputs.formula.origin
    is_whole = len(support) == len(formula.counted)
    steps = b"" if is_whole else prove(formula, support, trial.question.conflicts)
    return Outcome({}, answer=Defined(steps is not None), proof=Proof(steps=steps))


def prove(formula: checker.Formula, support: Sequence[int], conflicts: int) -> bytes | None:
    """None if the budget ran out."""
    conflict, top = checker.two_models(formula, support), formula.top
    left = sorted(set(formula.counted).difference(support))
    with Prover(formula.cnf + conflict.clauses, conflicts) as prover:

        def show_equal(v: int, budget: int) -> bool:
            for lemma in ([-v, top + v], [v, -top - v]):
                differs = prover.solve([-literal for literal in lemma], budget)
                if differs:
                    raise SolverError(f"the support does not decide variable {v}")
                if differs is None:
                    return False
                prover.derive([lemma])
            return True

        # A few variables of a large formula may well be fixed, and then no gate need be found.
        shown = list(takewhile(partial(show_equal, budget=1), left)) if len(left) <= _FEW else []
        if len(shown) < len(left):
            equal, budget = _Equal(formula), _FIRST_BUDGET
            prover.derive(equal.following([*support, *shown]))
            while left := equal.likeliest_first([v for v in left if v not in equal.known]):
                for v in left:
                    if v not in equal.known and show_equal(v, budget):
                        prover.derive(equal.following([v]))
                    elif prover.exhausted:
                        return None
                budget *= _GROWTH
        prover.derive([-new] for new in conflict.clauses[-1])
        steps = prover.refutation()
    with checked():
        conflict.check(formula, steps, "support.drat")
    return steps


class _Equal:
    """The variables that are shown to be equal in both copies, and the gates that lead to more."""

    def __init__(self, formula: checker.Formula) -> None:
        self.top, self.known = formula.top, set[int]()
        self.gates = list(_gates(formula.cnf))
        self.missing = [len(gate.inputs) for gate in self.gates]
        self.readers: defaultdict[int, list[int]] = defaultdict(list)
        for index, gate in enumerate(self.gates):
            for v in gate.inputs:
                self.readers[v].append(index)
        self.ready = [index for index, missing in enumerate(self.missing) if not missing]

    def likeliest_first(self, variables: list[int]) -> list[int]:
        """A gate's output should wait for its inputs."""
        return sorted(variables, key={gate.output for gate in self.gates}.__contains__)

    def following(self, equal: Sequence[int]) -> Iterator[Clause]:
        """Take note of these variables, and give the lemmas for all that gates then decide."""
        for v in equal:
            self._note(v)
        while self.ready:
            v, _, cases = self.gates[self.ready.pop()]
            if v not in self.known:
                yield from _by_cases([-v, self.top + v], cases)
                yield from _by_cases([v, -self.top - v], cases)
                self._note(v)

    def _note(self, v: int) -> None:
        self.known.add(v)
        for index in self.readers.get(v, ()):
            self.missing[index] -= 1
            if not self.missing[index]:
                self.ready.append(index)


def _gates(clauses: list[Clause]) -> Iterator[_Gate]:
    for output, variables in gates.conjunctions(clauses):
        yield _Gate(output, set(variables) - {output}, ())
    for variables in gates.parities(clauses):
        for output in variables:
            inputs = [v for v in variables if v != output]
            yield _Gate(output, set(inputs), inputs[1:])
    for output, (condition, *others) in gates.choices(clauses):
        if output not in others:
            yield _Gate(output, {condition, *others}, [condition])


def _by_cases(lemma: Clause, variables: Sequence[int]) -> list[Clause]:
    """Steps that end in the lemma. Once a variable's first value is refuted, its other follows."""
    if not variables:
        return [lemma]
    first, *rest = variables
    return [*_by_cases([*lemma, first], rest), *_by_cases([*lemma, -first], rest)[:-1], lemma]
