"""The one way into the readers: a file's stored bytes go in, in any format of formats.py."""

from __future__ import annotations

import re
from collections.abc import Callable
from importlib import import_module

from mccore.base.formula import Formula
from mccore.base.settings import Settings
from mccore.reading import dimacs
from mccore.reading.formats import DIMACS, FORMATS, Format
from mccore.reading.textfiles import decoded


def read_formula(
    data: bytes, name: str, settings: Settings, warn: Callable[[str], None] = lambda _: None
) -> Formula:
    """Raises InputError, naming the line, if the bytes are no formula."""
    return dimacs.parse(dimacs_text(data, name, settings, warn), name, settings, warn)


def read_names(data: bytes, name: str, settings: Settings) -> dict[int, str]:
    text, own = _opened(data, name, settings)
    return dict(import_module(f"mccore.reading.{own.module}").names(text))


def dimacs_text(
    data: bytes, name: str, settings: Settings, warn: Callable[[str], None] = lambda _: None
) -> bytes:
    """Other formats go through DIMACS, so that its reader applies the user's settings to all."""
    text, own = _opened(data, name, settings)
    if own is DIMACS:
        return text
    from mccore.reading.writing import written

    reader = import_module(f"mccore.reading.{own.module}")
    return written(reader.parse(text, name, settings, warn)).encode()


def _opened(data: bytes, name: str, settings: Settings) -> tuple[bytes, Format]:
    # Text that was copied from a web page or a PDF has no-break spaces.
    text = decoded(data, name, settings.max_megabytes).replace("\xa0", " ").encode()
    return text, next(own for own in FORMATS if re.match(own.start, text))
