"""Finding the files that an earlier reader took for another problem than today's reader does.

A results folder may hold counts from such a reader. They must not be served again.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from mccore.base.errors import InputError
from mccore.base.settings import Settings
from mccore.reading import dimacs, foreign
from mccore.reading.comments import READER, directive

_RELEASES = {1: "mccore 0.1", 2: "mccore 0.2"}  # by reader
# Reader 2 knew all other lines, and skipping them keeps a long list of weights cheap.
_SUSPECTS = {1: rb"c.*", 2: rb"c[ \t]+(?:p[ \t]+(?:optshow|distrib|semiring)|denom|literal-to).*"}


class Changes(NamedTuple):
    misread: str = ""  # what the earlier reader got wrong, as `:LINE: cause`
    unwarned: bool = False  # today's reader has a warning that it lacked


def changes_since(reader: int, data: bytes, settings: Settings) -> Changes:
    """For a file that `reader` accepted."""
    if reader == READER:
        return Changes()
    text = dimacs.text_of(data, "", settings)
    suspect, unwarned = "", False
    for found in re.finditer(rb"(?im)^[ \t]*(%s)" % _SUSPECTS[reader], text):
        kind, _ = directive(found[1].strip()) or ("lookalike", [])
        if kind in foreign.CAUTIONS:
            unwarned = True
        elif kind not in ("lookalike", (directive(found[1].strip(), reader) or [""])[0]):
            line = text.count(b"\n", 0, found.start()) + 1
            suspect = f":{line}: {_RELEASES[reader]} took this line for a comment"
            break
    if reader == 1 and re.search(rb"(?m)(?:^|\s[+-]?0+\s)[ \t]*[+-]?0+[ \t]*$", text):
        suspect = suspect or f": {_RELEASES[1]} took the stray final 0 for an empty clause"
    return Changes(suspect if suspect and _differs(reader, data, settings) else "", unwarned)


def _differs(reader: int, data: bytes, settings: Settings) -> bool:
    try:
        before, now = (
            dimacs.parse(data, "", settings, lambda _: None, which) for which in (reader, READER)
        )
    except InputError:
        return True
    return before != now
