"""Lists of variables or literals that users give beside a formula: `project` and `assume`.

Whatever form they come in, they become one canonical text. That text is part of the formula's
identity in the store, so equal lists share their artifacts.
"""

from __future__ import annotations

import operator
import os
import re
from collections.abc import Iterable
from typing import Any

from mccore.base.errors import InputError
from mccore.reading.comments import directive
from mccore.reading.textfiles import read_text

_EMPTY = "0"  # as in DIMACS
_LARGEST = 1 << 28
_EXAMPLES = {"project": "variables such as 1,2,5-9", "assume": "literals such as 3,-4"}
# What may stand before the numbers in a file: a projection line, or a solver's model line.
_PREFIX = r"(?i)(?:c\s+(?:p\s+)?(?:ind|show)|cr|vp|v|a)(?:\s*:\s*|\s+)(?=[+-]?\d)"


def canonical(name: str, given: object) -> str | None:
    """The text for a setting's value. `@FILE` stays as it is, until `load` reads it."""
    if isinstance(given, str):
        if given.startswith("@"):
            return given
        if not given.strip():
            raise InputError(f"{name} is blank; give {_EXAMPLES[name]}, or 0 for none")
        return _text(name, _spans(name, given, name))
    entries: Iterable[Any] = (
        given if isinstance(given, Iterable) and not isinstance(given, dict) else [given]
    )
    spans = []
    for entry in entries:
        try:
            word = entry if isinstance(entry, str | bool) else operator.index(entry)
        except TypeError:
            word = repr(entry)
        spans += _spans(name, str(word), name)
    return _text(name, spans)


def load(name: str, value: str | None) -> str | None:
    """Replace `@FILE` by what the file lists."""
    if not value or not value.startswith("@"):
        return value
    path, spans, listed = os.path.expanduser(value[1:]), [], False
    for number, raw in enumerate(read_text(path).split("\n"), 1):
        line = raw.partition("#")[0].strip()
        if prefix := re.match(_PREFIX, line):
            line = line[prefix.end() :]
        elif (directive(line.encode()) or ("optshow",))[0] != "optshow":
            raise InputError(
                f"{path}:{number}: {line[:40]!r} is neither a list nor a plain comment"
            )
        elif re.match(r"(?i)c(\s|$)|s SATISFIABLE", line):
            continue
        listed |= bool(line)
        spans += _spans(name, line, f"{path}:{number}")
    if not listed:
        raise InputError(f"{path}: expected {_EXAMPLES[name]}, or 0 for none")
    return _text(name, spans)


def numbers(name: str, text: str, most: int) -> list[int]:
    """The list that a canonical text stands for. Raises InputError above variable `most`."""
    spans = _spans(name, text, name)
    largest = max((abs(last) for _, last in spans), default=0)
    if largest > most:
        raise InputError(f"{name} names variable {largest}, but the formula has {most}")
    return [x for first, last in spans for x in range(first, last + 1)]


def _spans(name: str, text: str, place: str) -> list[tuple[int, int]]:
    # A projection may be given by literals, as in a model, and then their signs mean nothing.
    variables = r"(?:\+|-(?=\d+$))?(\d{1,9})(?:-(\d{1,9}))?"
    pattern = variables if name == "project" else r"([+-]?\d{1,9})()"
    spans = []
    for word in re.findall(r'[^\s,;"\[\]]+', text):
        found = re.fullmatch(pattern, word, re.ASCII)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (1, 0)
        if first > last or abs(last) >= _LARGEST or (last and not first):
            raise InputError(f"{place}: expected {_EXAMPLES[name]}, not {word[:40]!r}")
        if first:
            spans.append((first, last))
    return spans


def _text(name: str, spans: list[tuple[int, int]]) -> str | None:
    if name == "assume":
        return ",".join(str(x) for x, _ in sorted(set(spans), key=lambda s: (abs(s[0]), s))) or None
    merged: list[list[int]] = []
    for first, last in sorted(spans):
        if merged and first <= merged[-1][1] + 1:
            merged[-1][1] = max(merged[-1][1], last)
        else:
            merged.append([first, last])
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in merged) or _EMPTY
