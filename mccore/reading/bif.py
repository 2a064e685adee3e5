"""The reader of BIF networks: a file's text goes in, and a `Formula` with tables comes out.

The libraries that read BIF are large, round the entries to floats, and do not name a fault's line.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import NamedTuple

from mccore.base.errors import InputError
from mccore.base.formula import Formula
from mccore.base.settings import Settings, unknown
from mccore.reading.names import Name
from mccore.reading.networks import BadEntry, Tables, check_nodes, named_nodes

# Quoted names are matched so that they stay as they are.
_IGNORED = (
    rb'(?s)("[^"\n]*")|(?<![^\s;{})])(?://[^\n]*|/\*.*?\*/)|([;{]\s*)property\b(?:"[^"]*"|[^;])*;'
)
_BLOCK = re.compile(
    rb'\s*(network|variable|probability)\b((?:"[^"]*"|[^{}])*+)\{((?:[^{}]++|\{[^{}]*+\})*+)\}\s*;?'
)
_VALUES = rb"(?s)\s*type\s+discrete\s*\[\s*(\d{1,9})\s*\]\s*\{(.*)\}\s*;?\s*"
_ROW = re.compile(rb'\s*(?:(table|default)\b|\(((?:"[^"]*"|[^()]|\([^()]*\))*+)\))([^;]*);')
_WORD = re.compile(rb'"([^"]*)"|([^\s,|"]+)')
_FAR_FROM_ONE = Fraction(1, 50)


class _Node(NamedTuple):
    number: int
    values: list[str]
    start: int  # in the text


def _words(text: bytes) -> list[str]:
    return [(quoted or plain).decode() for quoted, plain in _WORD.findall(text)]


def _blanked(found: re.Match[bytes]) -> bytes:
    return found[1] or (found[2] or b" ")[:1] + b"\n" * found[0].count(b"\n")


class _Reader:
    def __init__(self, text: bytes, name: str) -> None:
        self.text, self.name = text, name
        while re.search(rb"//|/\*|property", self.text):  # a property may follow a property
            if (shorter := re.sub(_IGNORED, _blanked, self.text)) == self.text:
                break
            self.text = shorter
        self.blocks = list(self._matches(_BLOCK, 0, len(self.text), "a whole block"))
        self.nodes: dict[str, _Node] = {}
        for block in self.blocks:
            if block[1] == b"variable":
                self._declare(block)

    def place(self, start: int) -> str:
        start = len(self.text) - len(self.text[start:].lstrip())
        line = self.text.count(b"\n", 0, start) + 1
        return f"{self.name}:{line}"

    def error(self, start: int, cause: object) -> InputError:
        return InputError(f"{self.place(start)}: {cause}")

    def _matches(
        self, pattern: re.Pattern[bytes], start: int, end: int, what: str
    ) -> Iterator[re.Match[bytes]]:
        while found := pattern.match(self.text, start, end):
            yield found
            start = found.end()
        if rest := self.text[start:end].split(None, 1):
            first = rest[0][:30].decode(errors="replace")
            is_open = self.text.count(b"{", start, end) > self.text.count(b"}", start, end)
            cause = "; it is not closed, so the file may be cut short" * is_open
            raise self.error(start, f"expected {what} at {first!r}{cause}")

    def _declare(self, block: re.Match[bytes]) -> None:
        names, found = _words(block[2]), re.fullmatch(_VALUES, block[3])
        if len(names) != 1 or not found:
            raise self.error(
                block.start(), "expected 'variable NAME { type discrete [ 2 ] { a, b }; }'"
            )
        [name], values = names, _words(found[2])
        if name in self.nodes:
            raise self.error(block.start(), f"the node {name!r} is declared twice")
        if not 0 < int(found[1]) == len(values) == len(set(values)):
            cause = f"the node {name!r} must list {int(found[1]) or 'some'} different values"
            raise self.error(block.start(3), cause)
        self.nodes[name] = _Node(len(self.nodes), values, block.start())

    def family(self, block: re.Match[bytes]) -> list[str]:
        """The child, and then its parents."""
        inside = re.fullmatch(rb"(?s)\s*\((.*)\)\s*", block[2])
        if not (names := _words(inside[1]) if inside else []) or len(set(names)) < len(names):
            raise self.error(block.start(), "expected '( CHILD | PARENTS )', with no node twice")
        for name in names:
            if name not in self.nodes:
                raise self.error(block.start(), unknown("node", name, self.nodes))
        return names

    def entries(self, block: re.Match[bytes], family: list[str], most: int) -> list[bytes]:
        """With the child fastest."""
        child, *parents = (self.nodes[name].values for name in family)
        if len(child) * (rows := math.prod(map(len, parents))) > most:
            raise self.error(block.start(), f"more than {most} entries; raise max_clauses")
        given: dict[tuple[str, ...] | None, list[bytes]] = {}  # None is the default
        known = list(map(set, parents))
        for row in self._matches(_ROW, *block.span(3), "a row that ends in ';'"):
            words, is_table = row[3].replace(b",", b" ").split(), row[1] == b"table"
            if len(words) != (size := len(child) * (rows if is_table else 1)):
                cause = f"{family[0]!r} needs {size} entries here, and has {len(words)}"
                raise self.error(row.start(), cause)
            key = None if row[1] else tuple(_words(row[2]))
            if key is not None and not (
                len(key) == len(known) and all(map(set.__contains__, known, key))
            ):
                raise self.error(row.start(), self._bad_key(key, family))
            # A whole table has the child slowest.
            keys = list(product(*parents)) if is_table else [key]
            if not given.keys().isdisjoint(keys):
                raise self.error(row.start(), f"a row of {family[0]!r} is given twice")
            given |= {own: words[place :: len(keys)] for place, own in enumerate(keys)}
        entries = []
        for key in product(*parents):
            if not (own := given.get(key) or given.get(None)):
                raise self.error(block.start(), f"{family[0]!r} has no row ({', '.join(key)})")
            entries += own
        return entries

    def _bad_key(self, key: tuple[str, ...], family: list[str]) -> object:
        for parent, value in zip(family[1:], key, strict=False):
            if len(key) == len(family) - 1 and value not in (values := self.nodes[parent].values):
                return f"for the node {parent!r}, {unknown('value', value, values)}"
        return f"a row of {family[0]!r} names one value for each of its {len(family) - 1} parents"


def parse(text: bytes, name: str, settings: Settings, warn: Callable[[str], None]) -> Formula:
    reader, tables, parents = _Reader(text, name), Tables(), dict[str, list[str]]()
    sizes = [len(node.values) for node in reader.nodes.values()]
    check_nodes(sizes, settings, lambda cause: reader.error(0, cause))
    uneven = []
    for block in (own for own in reader.blocks if own[1] == b"probability"):
        child, *others = family = reader.family(block)
        if child in parents:
            raise reader.error(block.start(), f"the node {child!r} has a second table")
        parents[child], before = others, tables.exponent
        scope = [reader.nodes[own].number for own in (*others, child)]
        try:
            entries = tables.add(scope, reader.entries(block, family, settings.max_clauses))
        except BadEntry as bad:
            word = re.search(rb"[\s,)]%s[\s,;]" % re.escape(bad.word), block[3])
            start = block.start(3) + (word.start() + 1 if word else 0)
            raise reader.error(start, f"in the table of {child!r}, {bad}") from None
        sums = set(map(sum, zip(*[iter(entries)] * sizes[scope[-1]], strict=True)))
        unit = Fraction(10) ** (tables.exponent - before)
        if any(abs(own * unit - 1) > _FAR_FROM_ONE for own in (min(sums), max(sums))):
            uneven.append(f"{reader.place(block.start())}: a row of {child!r}")
    for own, node in reader.nodes.items():
        if own not in parents:
            raise reader.error(
                node.start, f"the node {own!r} has no table; the file may be cut short"
            )
    try:
        TopologicalSorter(parents).prepare()
    except CycleError as error:
        cycle = error.args[1]
        cause = f"the parents form a cycle: {', '.join(cycle)}"
        raise reader.error(reader.nodes[cycle[0]].start, cause) from None
    if uneven:
        warn(f"{uneven[0]} is far from a sum of 1; the tables are counted as written")
    return tables.formula(sizes)


def names(text: bytes) -> list[Name]:
    return named_nodes((name, node.values) for name, node in _Reader(text, "").nodes.items())
