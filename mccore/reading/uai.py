"""The reader of UAI networks: a file's text goes in, and a `Formula` with tables comes out."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from itertools import islice

from mccore.base.errors import InputError
from mccore.base.formula import Formula
from mccore.base.settings import Settings
from mccore.reading.names import Name
from mccore.reading.networks import BadEntry, Tables, check_nodes, named_nodes

_COMMENT = rb"^[ \t]*[cC].*|#.*"


class _Words:
    """Any white space separates them, so lines matter only to messages."""

    def __init__(self, text: bytes, name: str) -> None:
        self.text, self.name = re.sub(_COMMENT, b"", text, flags=re.M), name
        self.words, self.place = self.text.split(), 1  # the first is MARKOV or BAYES

    def error(self, cause: str, place: int | None = None) -> InputError:
        """At the word that was taken last, unless another is named."""
        place = self.place - 1 if place is None else place
        word = next(islice(re.finditer(rb"\S+", self.text), place, None))
        line = self.text.count(b"\n", 0, word.start()) + 1
        return InputError(f"{self.name}:{line}: {cause}")

    def take(self, count: int, what: str) -> list[bytes]:
        if (end := self.place + count) > len(self.words):
            raise self.error(f"the file is cut short, in {what}", len(self.words) - 1)
        self.place = end
        return self.words[end - count : end]

    def number(self, what: str) -> int:
        [word] = self.take(1, what)
        if not word.isdigit() or len(word) > 18:
            raise self.error(f"expected {what}, found {word[:30].decode(errors='replace')!r}")
        return int(word)

    def sizes(self) -> list[int]:
        sizes = []
        for node in range(self.number("the number of nodes")):
            sizes.append(self.number(f"the size of node {node}"))
            if not sizes[-1]:
                raise self.error(f"node {node} has no value")
        return sizes

    def scope(self, table: int, nodes: int) -> list[int]:
        what = f"the scope of table {table}"
        scope = [self.number(what) for _ in range(self.number(what))]
        if max(scope, default=0) >= nodes:
            raise self.error(f"{what} has node {max(scope)}, and the nodes are 0 to {nodes - 1}")
        if len(set(scope)) < len(scope):
            raise self.error(f"{what} has a node twice")
        return scope


def parse(text: bytes, name: str, settings: Settings, warn: Callable[[str], None]) -> Formula:
    words, tables = _Words(text, name), Tables()
    check_nodes(nodes := words.sizes(), settings, words.error)
    scopes = [words.scope(n, len(nodes)) for n in range(words.number("the number of tables"))]
    for number, scope in enumerate(scopes):
        size = math.prod(map(nodes.__getitem__, scope))
        earlier = f" (unless table {number - 1} has too few or too many entries)" * bool(number)
        if (given := words.number(f"the size of table {number}{earlier}")) != size:
            cause = f"table {number} has the size {given}, and its scope needs {size}{earlier}"
            raise words.error(cause)
        try:
            tables.add(scope, words.take(size, f"table {number}"))
        except BadEntry as bad:
            place = words.words.index(bad.word, words.place - size)
            raise words.error(f"in table {number}, {bad}", place) from None
    if words.place < len(words.words):
        raise words.error("text follows the last table, or that has too many entries", words.place)
    return tables.formula(nodes)


def names(text: bytes) -> list[Name]:
    """Nodes and values are called by their numbers."""
    sizes = enumerate(_Words(text, "").sizes())
    return named_nodes((str(node), list(map(str, range(size)))) for node, size in sizes)
