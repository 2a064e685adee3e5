"""`Part`: the formula that each step of preparation takes and returns.

The helpers here move a known factor out of the formula and into its multiplier. For example, a
counted variable that is in no constraint doubles the count, so it is dropped for a factor of 2.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import count

from mccore.base.digits import product
from mccore.base.formula import (
    Clause,
    WholeWeights,
    Xor,
    joined,
    renumber,
    variables_in,
    xor_clauses,
)


class Part:
    """Constraints whose models are counted on `support`. Variables keep the input's numbers.

    Each step keeps two things: `multiplier` times the count, and that a model's values on the
    support extend to a model of the input, which is what lets anyone check a witness.

    `weights` holds the variables whose two literals weigh differently. One that the support
    decides may leave the support, but it must stay in the formula: its value still sets a weight.

    `aside` has what was counted and taken out: free variables and components. With their supports,
    the support decides every counted variable of the input.
    """

    def __init__(
        self,
        clauses: Collection[Clause],
        xors: Sequence[Xor],
        support: list[int],
        multiplier: int = 1,
        weights: WholeWeights | None = None,
        aside: tuple[Part, ...] = (),
    ) -> None:
        self.clauses, self.xors, self.support = clauses, xors, support
        self.multiplier, self.weights, self.aside = multiplier, weights or {}, aside

    def with_support(self, support: list[int]) -> Part:
        part = Part(self.clauses, self.xors, support, self.multiplier, self.weights, self.aside)
        part.variables = self.variables
        return part

    @cached_property
    def variables(self) -> set[int]:
        return variables_in(self.clauses, self.xors)

    @cached_property
    def shown(self) -> list[int]:
        """The support, and then the other variables that have weights."""
        return (
            self.support + sorted(self.weights.keys() - set(self.support))
            if self.weights
            else self.support
        )

    @cached_property
    def numbering(self) -> dict[int, int]:
        """Consecutive numbers for the variables, with the shown ones first."""
        others = sorted(self.variables.difference(self.shown))
        return {old: new for new, old in enumerate([*self.shown, *others], 1)}

    @cached_property
    def cnf(self) -> tuple[Collection[Clause], int]:
        """Plain clauses under `numbering`, and how many variables they take."""
        clauses, xors = renumber(self.clauses, self.xors, self.numbering)
        fresh = count(len(self.numbering) + 1)
        return joined(clauses, xor_clauses(xors, fresh)), next(fresh) - 1


UNSATISFIABLE = Part([], [], [], 0)
_QUICK_SIZE = 400_000  # about a second of CaDiCaL's preprocessor, in clauses
_CLAUSES_A_VARIABLE = 10  # it takes as long over a variable as over so many clauses


def is_quick_to_simplify(variables: int, clauses: int) -> bool:
    return _CLAUSES_A_VARIABLE * variables + clauses <= _QUICK_SIZE


def drop_free(part: Part) -> Part:
    """Factor out shown variables that nothing constrains."""
    smaller = without_free(part, [v for v in part.shown if v not in part.variables])
    smaller.variables = part.variables
    return smaller


def without_free(part: Part, free: list[int]) -> Part:
    if not free:
        return part
    weights = {v: part.weights[v] for v in free if v in part.weights}
    factor = product(list(map(sum, weights.values()))) << len(free) - len(weights)
    smaller = without(part, set(free), factor)
    smaller.aside += (Part([], [], free, 1, weights),)
    return smaller


def without(part: Part, gone: Collection[int], factor: int) -> Part:
    """The variables `gone` are no longer counted, and `factor` stands for them."""
    support = [v for v in part.support if v not in gone]
    weights = {v: pair for v, pair in part.weights.items() if v not in gone}
    return Part(part.clauses, part.xors, support, part.multiplier * factor, weights, part.aside)


def counted(part: Part, models: int) -> Part:
    return Part([], [], [], part.multiplier * models, aside=(*part.aside, part))
