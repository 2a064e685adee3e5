"""Files that look like DIMACS but pose another problem: a line goes in, and its name comes out.

Counting such a file's clauses would give a number that nobody asked for.
"""

from __future__ import annotations

import re

MAXSAT = "MaxSAT, whose clauses are weighted, is no counting problem"

_BY_FIRST_WORD = {
    b"h": f"'h' marks a hard clause, and {MAXSAT}",
    b"a": "'a' is a quantifier of QDIMACS or SSAT, which are no counting problems",
    b"e": "'e' is a quantifier of QDIMACS or SSAT, which are no counting problems",
    b"r": "'r' is a random quantifier of SSAT, which is no counting problem",
}
_SUM_OF_PRODUCTS = b"aspmc.semirings.probabilistic"
_UNLESS_IGNORED = "mccore cannot count it; --ignore-weights counts the clauses alone"

# Comments under which the plain count is right for the clauses, but is seldom what is wanted.
CAUTIONS = {
    "denom": (
        "'c denom' says that DeWeight turned weights into clauses; these are counted as they "
        "are, so divide the count by that number for the weighted one"
    ),
    "weight table": (
        "this table of weights is a comment, so the count is unweighted; to use them, "
        "write them as 'c p weight LITERAL W 0' lines, here or in a file given with --weights"
    ),
}


def line_refusal(words: list[bytes]) -> str:
    """For a line that is no comment and no clause. Empty if it is none of the known kinds."""
    first = words[0].lower()
    if first == b"p" and words[1:2] and words[1].lower() == b"dnf":
        return "the formula is in DNF, and mccore counts only CNF"
    numbers = len(words) > 1 and re.fullmatch(rb"[+-]?[\d.]+", words[1])
    return _BY_FIRST_WORD.get(first, "") if numbers else ""


def directive_refusal(kind: str, words: list[bytes]) -> str:
    """For a directive that names the problem. Empty if it asks for a weighted count."""
    if kind == "other type":
        return f"the problem's type is {words[0].decode()}, and {_UNLESS_IGNORED}"
    if kind == "distribution":
        return f"'c p distribution' poses Schlandals' problem, and {_UNLESS_IGNORED}"
    if [word for word in words if word != b"0"] == [_SUM_OF_PRODUCTS]:
        return ""
    return f"this semiring is not the sum of products, and {_UNLESS_IGNORED}"


def has_hard_clauses(lines: list[bytes]) -> bool:
    """MaxSAT files have had no header since 2022, so only their `h` lines give them away."""
    return any(re.match(rb"\s*h\s+[+-]?\d", line) for line in lines)
