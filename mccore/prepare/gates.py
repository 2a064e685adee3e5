"""Finding gates: constraints go in, and a smaller support comes out.

Many formulas encode circuits. If some clauses say that z = x AND y, then x and y decide z, and
leaving z out of the support does not change the count. Such patterns are read off the clauses,
which is much cheaper than asking a SAT solver, as padoa.py does.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from mccore.base.formula import Clause, Xor
from mccore.prepare.part import Part

Gate = tuple[int, Collection[int]]  # in every model, the inputs' values decide the output's

LONGEST_PARITY = 5
_LONGEST_XOR = 200  # its gates cost its length squared, and Gaussian elimination finds them anyway
SMALL_PROJECTION = 1200  # up to here, Padoa's check is cheaper than looking for gates


def follow_gates(part: Part) -> Part:
    return part.with_support(inputs(find_gates(part.clauses, part.xors), part.support))


def find_gates(clauses: Collection[Clause], xors: Iterable[Xor]) -> list[Gate]:
    """Constants, AND and OR gates (equivalences too), parities and if-then-else gates."""
    gates = list(conjunctions(clauses))
    for variables in [*parities(clauses), *(own for own, _ in xors if len(own) <= _LONGEST_XOR)]:
        gates += [(output, variables) for output in variables]
    return gates + list(choices(clauses))


def conjunctions(clauses: Collection[Clause]) -> Iterator[Gate]:
    """A clause defines one of its literals if that literal excludes each of the others."""
    excludes: defaultdict[int, set[int]] = defaultdict(set)
    for clause in clauses:
        if len(clause) == 2:
            excludes[-clause[0]].add(-clause[1])
            excludes[-clause[1]].add(-clause[0])
    for clause in clauses:
        for literal in clause:
            excluded = excludes.get(literal, ())
            if len(excluded) < len(clause) - 1 or -literal in clause:  # a tautology defines nothing
                continue
            if all(other in excluded or other == literal for other in clause):
                yield abs(literal), [abs(other) for other in clause]


def parities(clauses: Collection[Clause]) -> Iterator[tuple[int, ...]]:
    """Variables that have all the clauses with an even, or with an odd, number of minus signs."""
    signs: defaultdict[tuple[tuple[int, ...], int], set[frozenset[int]]] = defaultdict(set)
    for clause in clauses:
        if 3 <= len(clause) <= LONGEST_PARITY:
            negative = frozenset([literal for literal in clause if literal < 0])
            signs[tuple(sorted(map(abs, clause))), len(negative) & 1].add(negative)
    for (variables, _), seen in signs.items():
        if len(seen) == 1 << (len(variables) - 1) and len(set(variables)) == len(variables):
            yield variables


def choices(clauses: Collection[Clause]) -> Iterator[Gate]:
    """An output that is tied to one literal where a condition holds, and to another where not."""
    ternary = dict.fromkeys(tuple(sorted(clause)) for clause in clauses if len(clause) == 3)
    tied: dict[tuple[int, int], int] = {}  # (output, literal) -> its equal if the literal is false
    for a, b, c in ternary:
        for guard, first, second in ((a, b, c), (b, a, c), (c, a, b)):
            if abs(first) != abs(second) and tuple(sorted((guard, -first, -second))) in ternary:
                tied[abs(first), guard], tied[abs(second), guard] = abs(second), abs(first)
    for (output, guard), equal in tied.items():
        if guard > 0 and guard != output and (output, -guard) in tied:
            yield output, (guard, equal, tied[output, -guard])


def inputs(gates: Sequence[Gate], candidates: Iterable[int]) -> list[int]:
    """A subset of `candidates` that defines the rest of them."""
    readers: defaultdict[int, list[int]] = defaultdict(list)
    missing = []
    for index, (output, variables) in enumerate(gates):
        needed = set(variables) - {output}
        missing.append(len(needed))
        for variable in needed:
            readers[variable].append(index)
    return forwards([output for output, _ in gates], missing, readers.__getitem__, candidates)


def forwards(
    outputs: Sequence[int],
    missing: list[int],
    readers: Callable[[int], Iterable[int]],
    candidates: Iterable[int],
) -> list[int]:
    """`inputs`, given each gate's output and number of inputs, and the gates that read a variable.

    Candidates that no gate defines come first. Whenever nothing more follows, the next undefined
    candidate joins them, so no definition ever rests on itself.
    """
    known: set[int] = set()

    def learn(variable: int) -> None:
        stack = [variable]
        while stack:
            if (variable := stack.pop()) not in known:
                known.add(variable)
                for index in readers(variable):
                    missing[index] -= 1
                    if not missing[index]:
                        stack.append(outputs[index])

    for constant in [output for output, n in zip(outputs, missing, strict=True) if not n]:
        learn(constant)
    chosen = []
    for variable in sorted(candidates, key=set(outputs).__contains__):
        if variable not in known:
            chosen.append(variable)
            learn(variable)
    return sorted(chosen)
