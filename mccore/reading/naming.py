"""How tools name the variables of a DIMACS file: its text goes in, and the names come out."""

from __future__ import annotations

import re

from mccore.reading.names import TRUE, Name

# FeatureIDE marks the variables of its own encoding with $. CNFgen writes `c varname`.
_NUMBER_FIRST = r"(?:varname\s+)?0*([1-9]\d{0,8})\$?\s+(.*)"
_OF_A_LITERAL = r"(\S+) <-> (-?[1-9]\d{0,8})"  # bc2cnf
_BITS = r"(\S+#\d+\S*|\S+::\S+)((?:\s+(?:-?[1-9]\d{0,8}|TRUE|FALSE))+)"  # CBMC
_NO_NAME = r"->\s*-?\d+|-?\d+(?:\s+-?\d+)+|[-\s]*"  # aigtocnf's map, or a clause that is left out
_CONSTANTS = {"TRUE": TRUE, "FALSE": -TRUE}


def names_in_comments(text: bytes) -> list[Name]:
    numbered, others = [], []
    for line in map(bytes.decode, re.findall(rb"\n[ \t]*c[ \t]+(?!p weight )(.*\S)", b"\n" + text)):
        if found := re.fullmatch(_OF_A_LITERAL, line, re.ASCII):
            others.append(Name(found[1], [int(found[2])]))
        elif found := re.fullmatch(_NUMBER_FIRST, line, re.ASCII):
            if not re.fullmatch(_NO_NAME, found[2]) and found[2] != "0":
                numbered.append(Name(found[2], [int(found[1])]))
        elif found := re.fullmatch(_BITS, line, re.ASCII):
            others.append(Name(found[1], [_CONSTANTS.get(x) or int(x) for x in found[2].split()]))
    # One such line of several words is a remark that begins with a number. And a number is a name
    # only beside other names.
    is_remark = len(numbered) == 1 and len(numbered[0].text.split()) > 1 and b"varname" not in text
    if is_remark or all(re.fullmatch(r"-?\d+", name.text) for name in numbered):
        return others
    return numbered + others
