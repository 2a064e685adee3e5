"""Finding the tables in a formula: its open clauses go in, and axes and tables over them come out.

Each domain is one axis, and each other variable an axis of two values. A clause, a weight and a
weighted AND gate that nothing else reads are all one thing here: a cube of literals, and the factor
by which it multiplies the assignments that have it. Cubes over the same axes make one table.
A network that was read as one has its nodes as axes, and its tables need no finding.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np

from mccore.base.formula import Clause, Factor, Prepared, value_variables
from mccore.oracles.structure import Open, domains
from mccore.oracles.tables.arithmetic import Array, Table, Underflow, measured

Scope = tuple[int, ...]  # axes, rising
Ratio = tuple[float, int]  # a mantissa, and an exponent of 2

_ZERO: Ratio = 0.0, 0
_ENTRIES_A_CUBE = 512  # a table that would have more is cut into a chain of smaller ones
_FLOAT_BITS, _MOST_CUBES_COMPARED = 1000, 16
_LARGEST_PRUNED = 1 << 16


class Gate(NamedTuple):
    output: int  # a literal that holds just where all the inputs do
    inputs: Clause


class Network:
    """The count of the open clauses is `mantissa` x 2^`exponent` times the sum of all products."""

    def __init__(
        self, source: Prepared, formula: Open, for_marginals: bool = False, cuts: bool = True
    ) -> None:
        """Only marginals need a table for a gate that has no weight.

        Unless it `cuts` them, the cubes that are too long for a table are left in `long_cubes`.
        """
        self.mantissa, self.exponent, self.roundings = 1.0, 0, 0
        self.literals: list[Clause] = []  # by axis: the literal that each value makes true
        self.hidden: set[int] = set()
        self._place: dict[int, tuple[int, int]] = {}  # by such a literal: its axis and value
        self._axis: dict[int, int] = {}  # by any literal
        self._role: dict[int, int] = {}  # by any literal: its value, or ~value if it denies that
        self._cubes: defaultdict[Scope, list[tuple[Clause, Ratio]]] = defaultdict(list)
        self._given: dict[Scope, list[Array]] = {}
        self._fresh = count(max(formula.variables, default=0) + 1)

        clauses, self.gates = _without_unread_gates(formula.clauses, formula.shown)
        nodes, weights = list(map(list, value_variables(source.nodes))), source.weights
        for domain in nodes or domains(clauses, formula.shown, mixed=False):
            self._add_axis(domain, abs(domain[0]) > formula.shown)
        for table in source.tables:
            self._add_given(table)
        outputs = {abs(gate.output) for gate in self.gates}
        for v in formula.variables:
            if v not in self._axis and v not in outputs:
                self._add_axis([-v, v], v > formula.shown)
            if v in weights and v not in outputs:
                literal = v if v in self._place else -v
                self._add_weight([literal], *weights[v][:: 1 if literal > 0 else -1])
        for clause in clauses:
            self._add_cube([-x for x in clause], _ZERO)
        self.gates = [
            gate
            for gate in self.gates
            if abs(gate.output) <= formula.shown or abs(gate.output) in weights
        ]
        for output, inputs in self.gates:
            if pair := weights.get(abs(output), (1, 1) if for_marginals else None):
                self._add_weight(inputs, *pair[:: 1 if output > 0 else -1])
        self.long_cubes = self._without_wide_tables()
        while cuts and self.long_cubes:
            self._cut(*self.long_cubes.pop())
        self.possible = [np.ones(len(own), bool) for own in self.literals]
        self._drop_impossible_values()

    @cached_property
    def sizes(self) -> list[int]:
        return [int(own.sum()) for own in self.possible]

    @cached_property
    def scopes(self) -> list[Scope]:
        """Of `tables`, without the axes that have only one value left."""
        return [tuple(axis for axis in scope if self.sizes[axis] > 1) for scope in self._cubes]

    @cached_property
    def tables(self) -> list[Table]:
        """In the widest floats. Every axis is in one. Raises Underflow if even those won't do."""
        tables, made = [], dict[object, Table]()
        for whole, scope in zip(self._cubes, self.scopes, strict=True):
            if (pattern := self._pattern(whole)) not in made:
                values = self._possible_part(whole, self._entries(whole))
                made[pattern] = measured((), values.reshape([self.sizes[axis] for axis in scope]))
            tables.append(Table(scope, *made[pattern][1:]))
        return tables

    def _pattern(self, scope: Scope) -> object:
        """Equal for tables with equal entries. Most of a large formula's are of a few kinds."""
        cubes = self._cubes[scope]
        if len(cubes) > _MOST_CUBES_COMPARED or scope in self._given:
            return scope
        local = [
            (ratio, *[(scope.index(self._axis[x]), self._role[x]) for x in cube])
            for cube, ratio in cubes
        ]
        return *local, *[self.possible[axis].tobytes() for axis in scope]

    def holds(self, literal: int) -> tuple[int, Array]:
        """The literal's axis, and for each of that axis's values whether it is true."""
        axis = self._axis[literal]
        return axis, self._truth(literal)[self.possible[axis]]

    def holding(self, cube: Clause, table: Table) -> Array:
        """For each entry of the table that has its axes, whether the cube holds."""
        holds = np.ones(table.values.shape, bool)
        for axis, truth in map(self.holds, cube):
            holds &= truth.reshape([-1 if own == axis else 1 for own in table.axes] or ())
        return holds

    def place_of(self, cube: Clause) -> int:
        """The number of the table that has the axes of a variable, or of a gate's inputs."""
        return self._places[self._scope(cube)]

    @cached_property
    def _places(self) -> dict[Scope, int]:
        return {scope: place for place, scope in enumerate(self._cubes)}

    def _add_axis(self, literals: Clause, is_hidden: bool) -> None:
        axis = len(self.literals)
        self.literals.append(literals)
        self._cubes[axis,] = []
        self.hidden |= {axis} if is_hidden else set()
        for value, x in enumerate(literals):
            self._place[x], self._axis[x], self._axis[-x] = (axis, value), axis, axis
            self._role[x], self._role[-x] = value, ~value

    def _scope(self, cube: Clause) -> Scope:
        return tuple(sorted(set(map(self._axis.__getitem__, cube))))

    def _add_cube(self, cube: Clause, ratio: Ratio) -> None:
        scope = self._scope(cube)
        # No assignment has two values of one axis. A domain comes with a clause for each such pair.
        if not (len(scope) == 1 < len(cube) and cube[0] in self._place and cube[1] in self._place):
            self._cubes[scope].append((cube, ratio))

    def _add_weight(self, cube: Clause, inside: int, outside: int) -> None:
        """The weight outside the cube is taken out, as a factor of the whole count."""
        a, b = inside.bit_length() - 1, outside.bit_length() - 1
        self._add_cube(cube, ((inside << b) / (outside << a), a - b))
        self.mantissa, shift = math.frexp(self.mantissa * (outside / (1 << b)))
        self.exponent += shift + b
        self.roundings += 4

    def _add_given(self, table: Factor) -> None:
        """Its largest entry's power of 2 is taken out."""
        nodes, entries = table
        if (bits := max(entries).bit_length()) < _FLOAT_BITS:
            values = np.ldexp(np.array(entries, float).astype(np.longdouble), -bits)
        else:
            lengths = np.array([entry.bit_length() for entry in entries])
            mantissas = [entry / (1 << entry.bit_length()) for entry in entries]
            values = np.ldexp(np.array(mantissas, np.longdouble), lengths - bits)
        values = values.reshape([len(self.literals[node]) for node in nodes])
        self._cubes.setdefault(scope := tuple(sorted(nodes)), [])
        self._given.setdefault(scope, []).append(values.transpose(list(map(nodes.index, scope))))
        self.exponent += bits
        self.roundings += 2

    def _size(self, scope: Scope) -> int:
        return math.prod(len(self.literals[axis]) for axis in scope)

    def _without_wide_tables(self) -> list[tuple[Clause, Ratio]]:
        """Returns their cubes."""
        wide = [
            scope
            for scope, cubes in self._cubes.items()
            if len(scope) > 3
            and scope not in self._given
            and self._size(scope) > _ENTRIES_A_CUBE * len(cubes)
        ]
        return [cube for scope in wide for cube in self._cubes.pop(scope)][::-1]

    def _cut(self, cube: Clause, ratio: Ratio) -> None:
        """A new axis stands for the first three literals, again and again."""
        head = cube[0]
        for start in range(1, len(cube) - 2, 2):
            inputs, head = [head, *cube[start : start + 2]], next(self._fresh)
            self._add_axis([-head, head], not self.hidden.isdisjoint(self._scope(inputs)))
            for forbidden in ([-head, *inputs], *([head, -x] for x in inputs)):
                self._add_cube(forbidden, _ZERO)
        cube[: start + 2] = [head]  # in place, since it may be a gate's inputs
        self._add_cube(cube, ratio)

    def _truth(self, literal: int) -> Array:
        axis, value = self._place.get(literal) or self._place[-literal]
        is_value = np.arange(len(self.literals[axis])) == value
        return np.asarray(is_value if literal in self._place else ~is_value)

    def _entries(self, scope: Scope, only_zeros: bool = False) -> Array:
        shape = [len(self.literals[axis]) for axis in scope]
        values = np.ones(shape, np.longdouble)
        single: list[list[Any]] = []  # the cubes that are one entry each, as a network's are
        try:
            with np.errstate(over="raise", under="raise"):
                for given in self._given.get(scope, ()):
                    values *= given
                for cube, ratio in self._cubes[scope]:
                    if only_zeros and ratio != _ZERO:
                        continue
                    places = list(map(self._place.get, cube))
                    if len(cube) == len(scope) and all(places):
                        single.append([*(value for _, value in sorted(places)), *ratio])  # type: ignore[type-var,misc]
                    else:
                        values[self._part(scope, cube)] *= np.ldexp(
                            np.longdouble(ratio[0]), ratio[1]
                        )
                if single:
                    *index, mantissas, exponents = zip(*single, strict=True)
                    factors = np.ldexp(np.array(mantissas, np.longdouble), exponents)
                    np.multiply.at(values, tuple(index), factors)
        except FloatingPointError:
            raise Underflow from None
        return values

    def _part(self, scope: Scope, cube: Clause) -> tuple[Array, ...]:
        """The index of the entries in which the cube holds."""
        allowed: dict[int, Any] = dict.fromkeys(scope, True)
        for x in cube:
            allowed[self._axis[x]] = allowed[self._axis[x]] & self._truth(x)
        return np.ix_(*allowed.values())

    def _possible_part(self, scope: Scope, values: Array) -> Array:
        for place, axis in enumerate(scope):
            if not self.possible[axis].all():
                values = values.compress(self.possible[axis], place)
        return values

    def _drop_impossible_values(self) -> None:
        """Those for which some table has only zeros. Unit propagation misses many of a domain's."""
        nonzero, holding = {}, defaultdict(list)
        for scope, cubes in self._cubes.items():
            has_domain = 1 << len(scope) < self._size(scope) <= _LARGEST_PRUNED
            has_zero = has_domain and any(ratio == _ZERO for _, ratio in cubes)
            if has_zero or (
                self._given and (cubes or not all(map(np.all, self._given.get(scope, ()))))
            ):
                nonzero[scope] = self._entries(scope, only_zeros=True) > 0
                for axis in scope:
                    holding[axis].append(scope)
        waiting = dict.fromkeys(nonzero)
        while waiting:
            scope, _ = waiting.popitem()
            for place, axis in enumerate(scope):
                others = tuple(i for i in range(len(scope)) if i != place)
                seen = self._possible_part(scope, nonzero[scope]).any(others)
                if seen.any() and not seen.all():  # with none, the table makes the count 0
                    self.possible[axis][np.flatnonzero(self.possible[axis])] = seen
                    waiting |= dict.fromkeys(holding[axis])


def _without_unread_gates(clauses: list[Clause], shown: int) -> tuple[list[Clause], list[Gate]]:
    """An AND gate whose output is in no other clause constrains nothing, and only has a weight."""
    uses = Counter(chain.from_iterable(clauses))
    pairs: defaultdict[int, set[int]] = defaultdict(set)  # by a literal in just one clause
    for clause in clauses:
        if len(clause) == 2:
            for a, b in (clause, clause[::-1]):
                if uses[-a] == 1:
                    pairs[-a].add(b)
    gates: list[Gate] = []
    outputs: set[int] = set()
    read: set[int] = set()
    for gate in _candidates(clauses, uses, pairs):
        variables, v = set(map(abs, gate.inputs)), abs(gate.output)
        # A shown output of hidden inputs tells models apart, which the inputs do not.
        is_apart = v not in read and v not in outputs and not variables & outputs
        if is_apart and (v > shown or max(variables) <= shown):
            gates.append(gate)
            outputs.add(v)
            read |= variables
    return [clause for clause in clauses if outputs.isdisjoint(map(abs, clause))], gates


def _candidates(
    clauses: list[Clause], uses: Counter[int], pairs: dict[int, set[int]]
) -> Iterator[Gate]:
    for clause in clauses:
        for x in clause:
            if x in pairs and uses[-x] == len(clause) - 1:
                inputs = [-y for y in clause if y != x]
                if pairs[x] == set(inputs):
                    yield Gate(x, inputs)
                    break
