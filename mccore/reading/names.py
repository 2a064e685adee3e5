"""Variables' names: a formula's text goes in, and what its `c 12 NAME` lines say comes out."""

from __future__ import annotations

import re

# FeatureIDE marks the variables of its own encoding with $.
_NAME = re.compile(rb"^[ \t]*c[ \t]+(\d{1,9})\$?[ \t]+(?![-\d \t]*$)(.*\S)", re.M)


def names_in(text: bytes) -> dict[int, str]:
    """One line of several words is a remark that begins with a number, and no name."""
    found = _NAME.findall(text)
    if len(found) == 1 and len(found[0][1].split()) > 1:
        return {}
    return {int(number): _decoded(name) for number, name in reversed(found)}


def _decoded(name: bytes) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("cp1252", errors="replace")
