"""Formulas as plain data: a `Formula` as read from a file, and a `Prepared` one to count.

A prepared formula is counted on its support: models that agree on those variables count once.
That count is called N. The user's count is N times the multiplier, over the divisor.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, chain, count, pairwise, starmap
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from mccore.base.digits import product, shorten, to_decimal

if TYPE_CHECKING:
    from mccore.base import flat

Clause = list[int]
Xor = tuple[tuple[int, ...], bool]  # distinct variables, and the parity that they must have
Weights = Mapping[int, tuple[Fraction, Fraction]]  # by variable: if it is true, and if it is false
WholeWeights = Mapping[int, tuple[int, int]]
Factor = tuple[list[int], list[int]]  # a table's nodes, and its entries with the last node fastest
MANY_CLAUSES = 30_000  # from here on, arrays repay the time that NumPy takes to load
# What a deeper stage of preparation would do. They are stored, so no number may change.
SIMPLIFYING, SHRINKING = 2, 3  # the formula; its support
FOR_COUNTS, FOR_SAMPLES = 4, 5  # all of preparation, for a formula or network that is still as read
GIVEN = "it is under the evidence on "  # as `Formula.given` begins
ATTACHED = ("as-read", "whole", "aside")  # each is stored as one line, with | for its own line ends


class Formula(NamedTuple):
    """Its count is `multiplier` times the number of its models restricted to `projection`.

    With `weights`, each such model counts as the product of its literals' weights.

    A network has `nodes`, each with a variable for each of its values, and `tables`. Its models
    give each node one value, and weigh the product of one entry of each table. Its only clauses are
    the units of its evidence.
    """

    variables: int
    clauses: Collection[Clause]  # a list, or `FlatClauses` if they are many
    xors: Sequence[Xor] = ()
    projection: Sequence[int] | None = None  # None is every variable
    multiplier: Fraction | int = 1
    weights: Weights | None = None  # of projected variables; an unlisted one weighs 1 and 1
    type: str = "mc"  # the competition's name for the problem: mc, pmc, wmc or pwmc
    # Weighted variables that are in `projection` only because the file says that the rest of it
    # decides them (`c p optshow`). If that is false, the file poses no problem with one answer.
    said_decided: Sequence[int] = ()
    nodes: Sequence[int] = ()  # how many values each has
    tables: Sequence[Factor] = ()
    given: str = ""  # the evidence, in words for the result


class Unsimplified(NamedTuple):
    """The sizes of a formula as it was before preparation, which would hide its structure."""

    variant: str  # `read-` and its digest; empty if it is the prepared formula itself
    factor: int  # its count is N times this
    support: int
    variables: int
    clauses: int
    pairs: int  # the clauses with two literals
    unprojected: bool
    weighted: bool


class Subject(NamedTuple):
    """The sizes of a prepared formula, which are stored so that planning need not read it."""

    support: int
    clauses: int
    multiplier: int
    models_seen: int
    counted: bool  # preparation found the whole count, so no trial is needed
    divisor: int = 1
    ceiling: int = 0  # with weights, a certain upper bound on N; without, 0
    next_stage: int = 0
    unsimplified: Unsimplified | None = None
    is_network: bool = False

    @property
    def log2_factor(self) -> float:
        """Of what preparation took out of the count."""
        return math.log2(self.multiplier) - math.log2(self.divisor)


class Prepared(NamedTuple):
    """A formula whose support is the variables 1..n, with n = len(origin).

    N is the number of its models restricted to the support, and the input's count is
    N x multiplier / divisor. A formula that preparation has counted has an empty support.

    Weights are scaled to positive whole numbers, so a weighted N is whole too. The weighted
    variables outside the support come right after it, and the support decides their values.
    """

    variables: int
    clauses: Collection[Clause]
    xors: Sequence[Xor]
    origin: Sequence[int]  # each support variable's number in the input; 0 for an added one
    multiplier: int
    models_seen: int = 0  # distinct models that preparation came across
    divisor: int = 1
    weights: WholeWeights = {}  # noqa: RUF012
    defined: bool = False  # the support is known to decide every other variable
    next_stage: int = 0  # of preparation; 0 if none would help
    as_read: str = ""  # for a certificate: the input as DIMACS, which its proofs are about
    nodes: Sequence[int] = ()  # of a network, as in `Formula`
    tables: Sequence[Factor] = ()
    # Many inputs have the same prepared formula, so these two are no part of its text and digest.
    unsimplified: Unsimplified | None = None
    before: "Prepared | None" = None  # the formula that `unsimplified` describes, if it is another
    whole: "Prepared | None" = None  # for samples: see prepare/samplable.py
    aside: "Prepared | None" = None

    @property
    def support(self) -> int:
        return len(self.origin)

    @property
    def shown(self) -> int:
        """The variables 1..shown are the support and all that have weights."""
        return max(self.support, max(self.weights, default=0))

    @property
    def weighted(self) -> bool:
        return bool(self.weights or self.nodes)

    @property
    def unprojected(self) -> bool:
        """Whether a counter that knows no projection finds N too."""
        return self.defined or self.shown == self.variables

    @property
    def decided(self) -> int:
        """The support decides the variables 1..decided, so only those may be in a cube."""
        return self.variables if self.defined else self.shown

    @property
    def ceiling(self) -> int:
        """N if every assignment of the support were a model, with the heavier defined literals."""
        if self.nodes:
            return shorten(product([*self.nodes, *(max(own) for _, own in self.tables)]), up=True)
        inside = [sum(pair) for v, pair in self.weights.items() if v <= self.support]
        outside = [max(pair) for v, pair in self.weights.items() if v > self.support]
        return shorten(product(inside + outside), up=True) << self.support - len(inside)

    @property
    def subject(self) -> Subject:
        sizes = self.support, len(self.clauses), self.multiplier, self.models_seen
        ceiling = self.ceiling if self.weighted else 0
        counted = not self.variables and not self.as_read
        rest = self.next_stage, self.unsimplified, bool(self.nodes)
        return Subject(*sizes, counted, self.divisor, ceiling, *rest)

    def packed(self) -> tuple[object, ...]:
        """In built-in types, as a child process must send it. `unpacked` is the way back."""
        clauses: object = self.clauses
        if not isinstance(clauses, list):
            clauses = cast("flat.FlatClauses", clauses).literals.tobytes(), len(self.clauses)
        nested = (own and own.packed() for own in (self.before, self.whole, self.aside))
        sizes = self.unsimplified and tuple(self.unsimplified)
        return self.variables, clauses, *self[2:-4], sizes, *nested

    def plain_clauses(self) -> tuple[Collection[Clause], int]:
        """With the XORs as clauses, and how many variables that takes."""
        fresh = count(self.variables + 1)
        return joined(self.clauses, xor_clauses(self.xors, fresh)), next(fresh) - 1

    def weight_of(self, model: Sequence[bool]) -> int:
        """`model` has the values of the variables 1..shown."""
        return product([pair[not model[v - 1]] for v, pair in self.weights.items()])

    def text(self) -> str:
        """As DIMACS that other counters read. They must refuse a network, so it has `p net`."""
        weighted = self.weighted or self.divisor > 1
        over = f"/{to_decimal(self.divisor)}" if self.divisor > 1 else ""
        attached = self.as_read, *(own and own.text() for own in (self.whole, self.aside))
        return "".join(
            [
                "p net " if self.nodes else "p cnf ",
                f"{self.variables} {len(self.clauses) + len(self.xors)}\n",
                "c t pwmc\n" if weighted else "c t pmc\n",
                f"c p show {terminated(range(1, self.shown + 1))}",
                f"c MUST MULTIPLY BY {to_decimal(self.multiplier)}{over} 0\n",
                f"c mccore origin {terminated(self.origin)}",
                f"c mccore models-seen {self.models_seen}\n",
                "c mccore defined\n" * self.defined,
                f"c mccore next-stage {self.next_stage}\n" * bool(self.next_stage),
                f"c mccore nodes {terminated(self.nodes)}" * bool(self.nodes),
                *map(_table_line, self.tables),
                *(
                    f"c mccore {name} " + text.replace("\n", "|") + "\n"
                    for name, text in zip(ATTACHED, attached, strict=True)
                    if text
                ),
                *(
                    f"c p weight {v} {to_decimal(true)} 0\nc p weight -{v} {to_decimal(false)} 0\n"
                    for v, (true, false) in sorted(self.weights.items())
                ),
                clause_lines(self.clauses),
                *map(xor_line, self.xors),
            ]
        )

    def digest(self) -> str:
        from hashlib import sha256

        return sha256(self.text().encode()).hexdigest()[:32]


def unpacked(fields: Sequence[Any]) -> Prepared:
    sizes, nested = fields[-4], (own and unpacked(own) for own in fields[-3:])
    formula = Prepared._make([*fields[:-4], sizes and Unsimplified(*sizes), *nested])
    if isinstance(fields[1], list):
        return formula
    from mccore.base.flat import FlatClauses

    return formula._replace(clauses=FlatClauses(*fields[1]))


def _table_line(table: Factor) -> str:
    """In hexadecimal, which Python converts at any length."""
    scope, entries = table
    return f"c mccore table {' '.join(map(str, scope))} : {' '.join(map(hex, entries))}\n"


def value_variables(nodes: Sequence[int]) -> list[range]:
    """Of each node of a network."""
    return list(starmap(range, pairwise(accumulate(nodes, initial=1))))


def terminated(literals: Iterable[int]) -> str:
    return " ".join([*map(str, literals), "0\n"])


def clause_lines(clauses: Collection[Clause]) -> str:
    """As `terminated` for each non-empty clause, but several times faster."""
    if not isinstance(clauses, list):
        return cast("flat.FlatClauses", clauses).lines()
    text = repr(clauses)[2:-2].replace("], [", " 0\n").replace(",", "")
    return text + " 0\n" if clauses else ""


def xor_line(xor: Xor) -> str:
    """A DIMACS `x` line. Solvers disagree on an empty one, so that is a comment or a clause."""
    variables, parity = xor
    if not variables:
        return "0\n" if parity else "c 0 = 0\n"
    return ("x" if parity else "x-") + terminated(variables)


def xor_of(literals: Iterable[int]) -> Xor:
    """The constraint that an odd number of `literals` hold."""
    variables: set[int] = set()
    parity = True
    for literal in literals:
        variables ^= {abs(literal)}
        parity ^= literal < 0
    return tuple(sorted(variables)), parity


def xor_clauses(xors: Iterable[Xor], fresh: Iterator[int]) -> Iterator[Clause]:
    """Encode XORs as clauses. A long one is cut by `fresh` variables, which the rest define."""
    for variables, parity in xors:
        queue, start = list(variables), 0
        while len(queue) - start > 4:
            queue.append(next(fresh))
            yield from _parity_clauses([*queue[start : start + 3], queue[-1]], False)
            start += 3
        yield from _parity_clauses(queue[start:], parity)


def _parity_clauses(variables: Sequence[int], parity: bool) -> Iterator[Clause]:
    for forbidden in range(1 << len(variables)):
        if forbidden.bit_count() % 2 != parity:
            yield [-v if forbidden >> i & 1 else v for i, v in enumerate(variables)]


def without_repeats(clauses: Iterable[Clause]) -> list[Clause]:
    """The same constraints, with no variable twice in a clause."""
    distinct = (sorted(set(clause)) for clause in clauses)
    return [clause for clause in distinct if len(set(map(abs, clause))) == len(clause)]


def joined(clauses: Collection[Clause], more: Iterable[Clause]) -> Collection[Clause]:
    """A copy with `more` at its end. Here and below, flat clauses stay flat."""
    both = cast("list[Clause] | flat.FlatClauses", clauses).copy()
    both.extend(more)
    return both


def literals_in(clauses: Collection[Clause]) -> Iterable[int]:
    if isinstance(clauses, list):
        return chain.from_iterable(clauses)
    return filter(None, cast("flat.FlatClauses", clauses).literals)


def total_length(clauses: Collection[Clause]) -> int:
    if isinstance(clauses, list):
        return sum(map(len, clauses))
    return len(cast("flat.FlatClauses", clauses).literals) - len(clauses)


def variables_in(clauses: Collection[Clause], xors: Iterable[Xor] = ()) -> set[int]:
    literals = set(literals_in(clauses))
    return set(map(abs, literals)).union(*(variables for variables, _ in xors))


def renumber(
    clauses: Collection[Clause], xors: Iterable[Xor], names: dict[int, int]
) -> tuple[Collection[Clause], list[Xor]]:
    rename = (names | {0: 0} | {-old: -new for old, new in names.items()}).__getitem__
    return (
        [list(map(rename, clause)) for clause in clauses]
        if isinstance(clauses, list)
        else cast("flat.FlatClauses", clauses).renamed(rename),
        [(tuple(sorted(map(rename, variables))), parity) for variables, parity in xors],
    )
