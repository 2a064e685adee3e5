"""The file for another counter: the user's bytes go in, and plain DIMACS text comes out.

The text is the user's own, only unpacked. The exception is a setting that changes what is counted:
the program cannot know of it, so the formula is then written anew in the competition's format.
"""

from __future__ import annotations

from hashlib import sha256

from mccore.base.settings import Settings
from mccore.reading.sources import dimacs_text, read_formula
from mccore.reading.writing import written

_CHANGING = ("project", "assume", "evidence", "ignore_weights", "weights", "missing_weight")


def is_rewritten(settings: Settings) -> bool:
    return any(getattr(settings, name) != getattr(Settings(), name) for name in _CHANGING)


def plain_text(data: bytes, settings: Settings) -> bytes:
    if not is_rewritten(settings):
        return dimacs_text(data, "the formula", settings)
    return written(read_formula(data, "the formula", settings)).encode()


def input_digest(source: str, data: bytes, settings: Settings) -> str:
    """Names what the program gets, as a digest names a prepared formula."""
    # The three values stand for no `project`, no `assume` and no `ignore_weights`.
    unchanged = repr((source, None, None, False)).encode()
    named = plain_text(data, settings) if is_rewritten(settings) else unchanged
    return sha256(named).hexdigest()[:32]
