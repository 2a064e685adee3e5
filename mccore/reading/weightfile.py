"""The setting `weights`: a file's name or a mapping goes in, and plain weight lines come out.

Those lines then stand in the setting, so a stored result needs no file beside it, and an edit to
the file is noticed. They are told from a file's name by the line end that they have.
"""

from __future__ import annotations

import os
import re
from collections.abc import Mapping

from mccore.base.errors import InputError
from mccore.reading.clauses import weight_lines
from mccore.reading.comments import directive
from mccore.reading.textfiles import read_text
from mccore.reading.weights import WEIGHTED_HEADERS, WeightLines

_STYLES = {"weight": "c p weight", "weights": "c weights"}
_EXPECTED = "expected weight lines such as 'c p weight 1 0.3 0'"


def names_a_file(value: str | None) -> bool:
    return value is not None and "\n" not in value


def canonical(given: object) -> str:
    """A file's name stays as it is, until `load` reads it."""
    if isinstance(given, Mapping):
        # YAML and JSON may give a literal as text.
        literals = [int(x) if re.fullmatch(r"[+-]?[0-9]{1,9}", str(x)) else x for x in given]
        given = "".join(weight_lines(dict(zip(literals, given.values(), strict=True)))) + "\n"
    text = os.fspath(given) if isinstance(given, os.PathLike) else given
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"weights must be a file's name, not {repr(given)[:80]}")
    return text if names_a_file(text) else _plain_lines(text, "weights")


def load(value: str | None) -> str | None:
    """Replace a file's name by its weight lines."""
    if not value or not names_a_file(value):
        return value
    path = os.path.expanduser(value.removeprefix("@"))
    return _plain_lines(read_text(path), path)


def _plain_lines(text: str, place: str) -> str:
    def error(number: int, cause: str) -> InputError:
        return InputError(f"{place}:{number}: {cause}")

    checked, kept = WeightLines(error, lambda *_: None), []
    data = text.encode(errors="replace").replace(b"\xc2\xa0", b" ")
    for number, line in enumerate(map(bytes.strip, data.split(b"\n")), 1):
        words = line.lower().split()
        kind, arguments = directive(line) or ("", [])
        if kind in _STYLES or words[:1] == [b"w"]:
            style, arguments = (_STYLES[kind], arguments) if kind else ("w", words[1:])
            checked.add(number, style, arguments)
            kept.append(" ".join([style, *(word.decode(errors="replace") for word in arguments)]))
        elif len(words) > 1 and words[0] == b"p":  # it says what `w` lines mean
            kept.append("p wcnf" if words[1] in WEIGHTED_HEADERS else "p cnf")
        elif line and (line[:1] not in b"cC" or kind not in ("", "type")):
            raise error(number, f"{_EXPECTED}, found {line[:40].decode(errors='replace')!r}")
    checked.close(None)
    if not checked.given:
        raise InputError(f"{place}: {_EXPECTED}, found none")
    for weight, number in checked.given.values():
        if weight < 0 and (weight != -1 or checked.style != "w"):
            raise error(number, "the weight is negative, and mccore takes none below 0")
    return "".join(line + "\n" for line in kept)
