"""What the readers of networks share: tables as written go in, and a `Formula` comes out.

Each table is scaled to whole numbers by a power of ten, which moves to the multiplier. So nothing
is rounded, and rows that do not sum to 1 count as they are written.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache

from mccore.base.digits import product
from mccore.base.errors import InputError
from mccore.base.formula import GIVEN, Factor, Formula, value_variables
from mccore.base.settings import Settings
from mccore.reading.evidence import observations
from mccore.reading.names import Name, Names

_DECIMAL = re.compile(rb"([+-]?)(?=\.?\d)(\d{0,400})(?:\.(\d{0,400}?)0*)?(?:[eE]([+-]?\d{1,9}))?")
_LARGEST_EXPONENT = 2000


class BadEntry(ValueError):
    def __init__(self, word: bytes, cause: str) -> None:
        super().__init__(f"the entry {word[:30].decode(errors='replace')!r} {cause}")
        self.word = word


def _decimal(word: bytes) -> tuple[int, int]:
    """Its digits, and the exponent of 10 to multiply them by."""
    if not (found := _DECIMAL.fullmatch(word)):
        raise BadEntry(word, "is not a number such as 0.3 or 1.5e-2")
    sign, whole, places, exponent = found.groups(b"")
    digits, shift = int(whole + places or 0), int(exponent or 0) - len(places)
    if digits and sign == b"-":
        raise BadEntry(word, "is negative")
    if abs(shift) > _LARGEST_EXPONENT:
        raise BadEntry(word, f"has an exponent beyond {_LARGEST_EXPONENT}")
    return digits, shift


class Tables:
    def __init__(self) -> None:
        self.tables: list[Factor] = []
        self.exponent = 0  # of 10, for them all
        self._decimal = cache(_decimal)

    def add(self, scope: list[int], words: Sequence[bytes]) -> list[int]:
        """Returns the entries as scaled. Raises BadEntry for the first that is no weight."""
        numbers = {word: self._decimal(word) for word in dict.fromkeys(words)}
        least = min((shift for digits, shift in numbers.values() if digits), default=0)
        whole = {word: x and x * 10 ** (shift - least) for word, (x, shift) in numbers.items()}
        self.exponent += least
        self.tables.append((scope, list(map(whole.__getitem__, words))))
        return self.tables[-1][1]

    def formula(self, nodes: list[int]) -> Formula:
        constants = [entries[0] for scope, entries in self.tables if not scope]
        multiplier = product(constants) * Fraction(10) ** self.exponent
        tables = [table for table in self.tables if table[0]]
        return Formula(sum(nodes), [], (), None, multiplier, {}, "wmc", (), nodes, tables)


def check_nodes(nodes: list[int], settings: Settings, error: Callable[[str], InputError]) -> None:
    if not nodes:
        raise error("the network has no node")
    if sum(nodes) > settings.max_variables:
        raise error(f"the nodes have {sum(nodes)} values; raise max_variables to read them")


def named_nodes(nodes: Iterable[tuple[str, Sequence[str]]]) -> list[Name]:
    """From each node's name and the names of its values."""
    listed = list(nodes)
    variables = value_variables([len(values) for _, values in listed])
    return [Name(node, own, values) for (node, values), own in zip(listed, variables, strict=True)]


def as_asked(
    network: Formula, names: Names, beside: str | None, name: str, settings: Settings
) -> Formula:
    """Under the evidence and the settings. `beside` is the text of its own evidence file."""
    if settings.weights:
        raise InputError(f"{name}: a network's weights are its tables, so it takes no others")
    text, place = settings.evidence or beside or "", "evidence" if settings.evidence else ".evid"
    literals, variables = [], value_variables(network.nodes)
    for node, value in observations(text, f"{name}: its {place} file"):
        if node >= len(variables) or value >= len(variables[node]):
            what = "no such node" if node >= len(variables) else "no such value"
            raise InputError(
                f"{name}: its {place} file gives node {node} the value {value}, and there is "
                f"{what}; both count from 0"
            )
        literals.append(variables[node][value])
    assumed = sorted(names.numbers("assume", settings.assume or "0", name), key=abs)
    if observed := len({names.values[abs(x)][0] for x in literals + assumed}):
        network = network._replace(given=f"{GIVEN}{observed} node{'s' * (observed > 1)}")
    network = network._replace(clauses=[[x] for x in sorted(set(literals))])
    shown = None if settings.project is None else names.numbers("project", settings.project, name)
    # With weights, the nodes that are not shown are summed over, which changes no count.
    if settings.ignore_weights or settings.task == "list":
        from mccore.reading.encoding import possible_assignments

        network = possible_assignments(network, shown)
    return network._replace(clauses=[*network.clauses, *([x] for x in assumed)])
