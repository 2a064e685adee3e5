"""Lists of variables or literals that users give beside a formula: `project` and `assume`.

Whatever form they come in, they become one canonical text. That text is part of the formula's
identity in the store, so equal lists share their artifacts. Names stay in it, in quotes, until
names.py has a file to look them up in.
"""

from __future__ import annotations

import json
import operator
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from mccore.base.errors import InputError
from mccore.reading.comments import directive
from mccore.reading.textfiles import read_text

Span = tuple[int, int]  # the first and the last

KEYS = ("project", "assume")
NUMERIC = r"[\d\s.+\-\[\]]+"  # such text is never read as a name
_EMPTY = "0"  # as in DIMACS
_LARGEST = 1 << 28
EXAMPLES = {"project": "variables such as 1,2,5-9", "assume": "literals such as 3,-4"}
# What may stand before the numbers in a file: a projection line, or a solver's model line.
_PREFIX = r"(?i)(?:c\s+(?:p\s+)?(?:ind|show)|cr|vp|v|a)(?:\s*:\s*|\s+)(?=[+-]?\d)"
_OUTPUT = r"(?i)c o \w+:|s SATISFIABLE"  # what mccore or a solver prints beside its models
_SEPARATORS = r'[\s,;"\[\]]+'
# A name may hold spaces, and commas within brackets, as in x_{1,2}. Quotes take in anything.
_QUOTED = r'([+\-!~]?)("(?:[^"\\]|\\.)*")(=[^\s,;]*)?'
_ITEM = _QUOTED + r'|((?:\{[^{}]*\}|\([^()]*\)|\[[^\[\]]*\]|(?!\s+[+\-!~]?")[^,;"])+)'


def canonical(name: str, given: object) -> str | None:
    """The text for a setting's value. `@FILE` stays as it is, until `load` reads it."""
    if isinstance(given, str):
        if given.startswith("@"):
            return given
        if not given.strip():
            raise InputError(f"{name} is blank; give {EXAMPLES[name]}, or 0 for none")
        return joined(name, *split(name, given, name))
    if isinstance(given, Mapping):
        texts = {True: "true", False: "false"}
        pairs = ((key, texts[own] if isinstance(own, bool) else own) for key, own in given.items())
        return joined(name, [], [f"{key}={value}" for key, value in pairs])
    entries: Iterable[Any] = given if isinstance(given, Iterable) else [given]
    spans, phrases = [], []
    for entry in entries:
        if isinstance(entry, bool) or not (isinstance(entry, str) or hasattr(entry, "__index__")):
            raise InputError(f"{name}: expected {EXAMPLES[name]}, not {repr(entry)[:40]!r}")
        word = entry if isinstance(entry, str) else str(operator.index(entry))
        numbers, named = split(name, word, name)
        spans += numbers
        phrases += named
    return joined(name, spans, phrases)


def load(name: str, value: str | None) -> str | None:
    """Replace `@FILE` by what the file lists."""
    if not value or not value.startswith("@"):
        return value
    text = read_text(path := os.path.expanduser(value[1:]))

    def listed(is_name: Callable[[str], bool]) -> str | None:
        if not (found := lines_of(text, path, is_name)):
            raise InputError(f"{path}: expected {EXAMPLES[name]}, or 0 for none")
        lines = [split(name, line, f"{path}:{number}") for number, line in found.items()]
        return joined(
            name, [s for own, _ in lines for s in own], [p for _, own in lines for p in own]
        )

    # The formula's names are not known yet, so among other names `c` may be one too.
    as_dimacs = listed(lambda _: False)
    return listed(lambda _: True) if has_names(as_dimacs) else as_dimacs


def lines_of(text: str, path: str, is_name: Callable[[str], bool]) -> dict[int, str]:
    """By number, those of a file that hold a list.

    DIMACS begins some lines with `c`, `v` or the like, which count as such unless they are names.
    """
    found = {}
    for number, raw in enumerate(text.split("\n"), 1):
        # CBMC's names end in #2 and the like.
        line = (
            re.sub(r"(?:(?<!\S)|(?<=\d)(?!#\d))#.*", "", raw).strip() if "#" in raw else raw.strip()
        )
        if re.match(_OUTPUT, line):
            continue
        dimacs = re.match(_PREFIX, line) or re.match(r"(?i)c(?:\s.*|$)", line)
        if dimacs and not is_name(re.split(r"[\s:]", line)[0]):
            if (
                dimacs.end() == len(line)
                and (directive(line.encode()) or ("optshow",))[0] != "optshow"
            ):
                raise InputError(
                    f"{path}:{number}: {line[:40]!r} is neither a list nor a plain comment"
                )
            line = line[dimacs.end() :]
        if line:
            found[number] = line
    return found


def has_names(text: str | None) -> bool:
    """Of a canonical text."""
    return '"' in (text or "")


def numbers(name: str, text: str, most: int) -> list[int]:
    """The list that a canonical text stands for. Raises InputError above variable `most`."""
    spans, phrases = split(name, text, name)
    assert not phrases, "names must be looked up first"
    largest = max((abs(last) for _, last in spans), default=0)
    if largest > most:
        raise InputError(f"{name} names variable {largest}, but the formula has {most}")
    return [x for first, last in spans for x in range(first, last + 1)]


def split(name: str, text: str, place: str) -> tuple[list[Span], list[str]]:
    """The numbers and ranges, and the phrases that must be names."""
    if (spans := spans_of(name, text)) is not None:
        return spans, []
    spans, phrases = [], []
    for sign, quoted, value, plain in re.findall(
        _ITEM, re.sub(r"(?s)^\s*\[(.*)\]\s*$", r"\1", text)
    ):
        try:
            phrase = sign + json.loads(quoted) + value if quoted else plain.strip()
        except ValueError:
            phrase = sign + quoted[1:-1] + value
        if (own := spans_of(name, phrase)) is not None:
            spans += own
        elif re.fullmatch(NUMERIC, phrase):
            word = next(w for w in re.split(_SEPARATORS, phrase) if spans_of(name, w) is None)
            raise InputError(f"{place}: expected {EXAMPLES[name]}, not {word[:40]!r}")
        else:
            phrases.append(phrase)
    return spans, phrases


def spans_of(name: str, text: str) -> list[Span] | None:
    """None unless it is all numbers and ranges."""
    if re.fullmatch(r"-?[1-9][0-9]{0,7}(?:[, ]-?[1-9][0-9]{0,7})*", text) and name == "assume":
        return [(x, x) for x in map(int, text.replace(",", " ").split())]  # as most queries are
    # A projection may be given by literals, as in a model, and then their signs mean nothing.
    variables = r"(?:\+|-(?=\d+$))?(\d{1,9})(?:-(\d{1,9}))?"
    pattern = variables if name == "project" else r"([+-]?\d{1,9})()"
    spans = []
    for word in filter(None, re.split(_SEPARATORS, text)):
        found = re.fullmatch(pattern, word, re.ASCII)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (1, 0)
        if first > last or abs(last) >= _LARGEST or (last and not first):
            return None
        if first:
            spans.append((first, last))
    return spans


def joined(name: str, spans: list[Span], phrases: list[str]) -> str | None:
    """The canonical text."""
    quoted = [json.dumps(phrase, ensure_ascii=False) for phrase in sorted(set(phrases))]
    if name == "assume":
        literals = sorted({x for x, _ in spans}, key=lambda x: (abs(x), x))
        return ",".join([*map(str, literals), *quoted]) or None
    merged: list[list[int]] = []
    for first, last in sorted(spans):
        if merged and first <= merged[-1][1] + 1:
            merged[-1][1] = max(merged[-1][1], last)
        else:
            merged.append([first, last])
    return ",".join([*(str(a) if a == b else f"{a}-{b}" for a, b in merged), *quoted]) or _EMPTY
