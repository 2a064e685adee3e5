"""The one way into the readers: a file's stored bytes go in, in any format of formats.py.

A UAI network's evidence file travels with it, as a first line before the network's own bytes. So
one stored source is the whole problem, and an edit to either file makes it another.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

from mccore.base.errors import InputError
from mccore.base.formula import Formula
from mccore.base.settings import Settings
from mccore.reading import dimacs, lists
from mccore.reading.formats import BIF, DIMACS, FORMATS, PACKED_ENDING, UAI, Format
from mccore.reading.textfiles import decoded, read_bytes, read_text

if TYPE_CHECKING:
    from mccore.reading.names import Names

Warn = Callable[[str], None]

_EVIDENCE = b"c mccore evidence "


def evidence_beside(path: str) -> str | None:
    """The path that a network's evidence file would have."""
    found = re.fullmatch(rf"(?is)(.*\.uai)(?:{PACKED_ENDING})?", path)
    return f"{found[1]}.evid" if found else None


def read_source(path: str, max_megabytes: int) -> bytes:
    data, beside = read_bytes(path, max_megabytes), evidence_beside(path)
    if not beside or not os.path.lexists(beside):
        return data
    return _EVIDENCE + json.dumps(read_text(beside)).encode() + b"\n" + data


def read_formula(
    data: bytes, name: str, settings: Settings, warn: Warn = lambda _: None
) -> Formula:
    """Raises InputError, naming the line, if the bytes are no formula."""
    text, own = _opened(data, name, settings)
    if own is not DIMACS:
        formula: Formula = _reader(own).parse(text, name, settings, warn)
        if formula.nodes:
            return _network(formula, read_names(data, name, settings), data, name, settings)
        text = _written(formula)
    if settings.evidence:
        raise InputError(f"{name}: evidence is for networks; give a formula's literals as assume")
    return dimacs.parse(text, name, with_numbers(data, name, settings), warn)


def read_names(data: bytes, name: str, settings: Settings) -> Names:
    from mccore.reading.names import Names

    text, own = _opened(data, name, settings)
    return Names(_reader(own).names(text))


def is_network(data: bytes, name: str, settings: Settings) -> bool:
    return _opened(data, name, settings)[1] in (UAI, BIF)


def with_numbers(data: bytes, name: str, settings: Settings) -> Settings:
    """With the numbers of the variables that `project` and `assume` name."""
    if not any(map(lists.has_names, (settings.project, settings.assume))):
        return settings
    names = read_names(data, name, settings)
    project, assume = (names.numbered(key, getattr(settings, key), name) for key in lists.KEYS)
    return settings._replace(project=project, assume=assume)


def dimacs_text(data: bytes, name: str, settings: Settings, warn: Warn = lambda _: None) -> bytes:
    """The file's own problem, whatever the settings ask of it."""
    text, own = _opened(data, name, settings)
    if own is DIMACS:
        return text
    plain = settings._replace(project=None, assume=None, task="count")
    return _written(read_formula(data, name, plain, warn))


def _network(formula: Formula, names: Names, data: bytes, name: str, settings: Settings) -> Formula:
    from mccore.reading.networks import as_asked

    beside = data[len(_EVIDENCE) : data.find(b"\n")] if data.startswith(_EVIDENCE) else b"null"
    return as_asked(formula, names, json.loads(beside), name, settings)


def _written(formula: Formula) -> bytes:
    """Other formats go through DIMACS, so that its reader applies the user's settings to all."""
    from mccore.reading.writing import written

    return written(formula).encode()


def _reader(own: Format) -> Any:
    return import_module(f"mccore.reading.{own.module}")


def _opened(data: bytes, name: str, settings: Settings) -> tuple[bytes, Format]:
    data = data.partition(b"\n")[2] if data.startswith(_EVIDENCE) else data
    # Text that was copied from a web page or a PDF has no-break spaces.
    text = decoded(data, name, settings.max_megabytes).replace("\xa0", " ").encode()
    if b'"kind": "mccore compiled formula"' in text[:100]:
        raise InputError(f"{name}: this is a saved compiled formula; open it with mccore.load")
    return text, next(own for own in FORMATS if re.match(own.start, text))
