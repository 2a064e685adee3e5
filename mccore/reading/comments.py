"""Which comment lines are directives: a `c` line goes in, and its kind and arguments come out.

Tools spell the same directive in several ways. A missed one would silently change the count, so a
line that is nearly a directive is reported too.
"""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Literal

Kind = Literal[
    "projection", "optshow", "type", "weight", "weights", "multiplier", "max",
    "distribution", "semirings", "other type", "denom", "weight table", "lookalike",
]  # fmt: skip
Directive = tuple[Kind, list[bytes]]

_STARTS: dict[Kind, tuple[bytes, ...]] = {
    "projection": (b"c ind", b"c show", b"c p ind", b"c p show", b"cr"),
    "weight": (b"c p weight",),
    "weights": (b"c weights",),
    "type": (b"c t ", b"c t:"),
    "other type": (b"c t ", b"c t:"),
    "multiplier": (b"c must",),
    "max": (b"c max", b"c p max"),
    "optshow": (b"c p optshow",),
    "distribution": (b"c p distribution",),
    "semirings": (b"c p semiring",),
    "denom": (b"c denom",),
    "weight table": (b"c literal-to-real-weight",),
}
_INTEGERS = rb"((?:[+-]?\d+(?:\s+|$))+)"
# These are directives whatever follows, so bad arguments are an error, not a silent comment.
_STRICT: list[tuple[Kind, bytes]] = [
    ("projection", rb"c\s+(?:ind|p\s+show)(?:\s+|$)(.*)"),
    ("weight", rb"c\s+p\s+weight(?:\s+|$)(.*)"),
    ("type", rb"c\s+t\s+(p?w?mc)\s*"),
    ("multiplier", rb"c\s+MUST\s+MULTIPLY\s+BY(?:\s+|$)(.*)"),
]
# These could also begin a sentence, so they count only before numbers. Letter case is free.
_LOOSE: list[tuple[Kind, bytes]] = [
    ("projection", rb"(?:c\s+(?:p\s+)?(?:ind|show)|cr)(?:\s*:\s*|\s+)" + _INTEGERS),
    ("projection", rb"(?:c\s+(?:ind|show)|cr)(?:\s*:\s*|\s+)((?:\d+\s+)+0\W.*)"),
    ("projection", rb"c\s+p\s+show(?:\s*:\s*|\s+|$)(.*)"),
    ("weight", rb"c\s+p\s+weight:?\s+([+-]?\d+\s.*)"),
    ("weights", rb"c\s+weights:?\s+((?:[+-]?[\d.][\d.,e+/-]*(?:\s+|$)){2}.*)"),
    ("type", rb"c\s+t:?\s+(p?w?mc)\s*"),
    ("multiplier", rb"c\s+must\s+multiply\s+by:?\s+([\d.].*)"),
    ("max", rb"c\s+(?:p\s+)?max:?\s+((?:\d+\s+)+0)(?:\s.*)?"),
    ("optshow", rb"c\s+p\s+optshow(?:\s*:\s*|\s+)" + _INTEGERS),
    ("distribution", rb"c\s+p\s+distribution:?\s+([\d.].*)"),
    ("semirings", rb"c\s+p\s+semirings?:?\s+(.*)"),
    ("other type", rb"c\s+t:?\s+([a-z]{0,3}mc(?:[-_][\w-]+)?)\s*"),
    ("denom", rb"c\s+denom:?\s+(\d\S*)"),
    ("weight table", rb"c\s+literal-to-real-weight\s+mapping(.*)"),
]
_WORDS_THEN_NUMBERS = (
    rb"c([a-z\s_-]{1,30}?)[\s:=]*[\[({]?(?:[+-]?\d[\d.e/+-]*+[\s,;]*+)++[\])}]?\s*(?:#.*)?"
)
_KNOWN = (
    *("ind", "show", "weight", "max", "vp", "r", "w", "mustmultiplyby", "multiplyby", "indep"),
    *("independent", "independentsupport", "indsupport", "indvars", "showvars", "samplingset"),
    *("proj", "project", "projection", "projected", "projectedvars", "sampling", "samplingvars"),
)
# Close to a known word, but ordinary in a comment or known to mean nothing for the count.
_HARMLESS = (
    *("id", "in", "index", "kind", "find", "how", "slow", "height", "eight", "exist"),
    *("dependent", "samples", "sample", "object", "rejected", "selected"),
    *("optshow", "quantify", "auxilliary"),  # the last as aspmc spells it
)


def directive(line: bytes) -> Directive | None:
    # Most comments are known by their first words, so most patterns are never compiled.
    start = b" ".join(line.split(None, 3)[:3]).lower()
    if start.endswith(b" <->"):  # bc2cnf's name of a literal, which may be any word
        return None
    kinds = [kind for kind, starts in _STARTS.items() if start.startswith(starts)]
    if strict := _match(_STRICT, kinds, line, 0):
        return strict
    if loose := _match(_LOOSE, kinds, line, re.I):
        return loose
    if line.partition(b"#")[0].rstrip()[-1:] not in b"0123456789.,;])}":
        return None
    words = re.fullmatch(_WORDS_THEN_NUMBERS, line, re.I)
    return ("lookalike", []) if words and _is_near_miss(words[1].lower()) else None


def _match(
    table: list[tuple[Kind, bytes]], kinds: list[Kind], line: bytes, flags: int
) -> Directive | None:
    for kind, pattern in table:
        if kind in kinds and (found := re.fullmatch(pattern, line, flags)):
            return kind, found[1].split()
    return None


@lru_cache(maxsize=1024)
def _is_near_miss(text: bytes) -> bool:
    from difflib import get_close_matches

    words = re.findall("[a-z]+", text.decode())
    word = "".join(words[1:] if words[:1] == ["p"] else words)
    if word in _HARMLESS or (word.startswith("max") and len(word) > 4):
        return False
    if words[:1] == ["p"] and len(words) == 2 and "cnf" not in word:
        return True  # `c p` begins all of the competition's directives
    swapped = any(sorted(word) == sorted(known) for known in _KNOWN)
    return swapped or bool(get_close_matches(word, _KNOWN, 1, 0.8 if len(word) > 4 else 0.75))
