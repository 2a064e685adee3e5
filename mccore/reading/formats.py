"""The input formats. Each is one module, which sources.py calls with a file's text as UTF-8.

Such a module has `parse(text, name, settings, warn)`, which gives a `Formula` or raises InputError
with the file's name and the line, and `names(text)`, which gives the `Name`s of its variables.
"""

from typing import NamedTuple


class Format(NamedTuple):
    module: str  # below mccore.reading
    endings: str  # a pattern for the endings by which a search of a folder finds its files
    # A pattern for the start of its text. Standard input and stored copies have no name, so this
    # decides how a file is read. The first format that matches is taken.
    start: bytes


DIMACS = Format("dimacs", r"(?:mcc2020_)?(?:[pw]|wp|pw)?cnf|dimacs|xcnf|cnf\+|cnfp", b"")
UAI = Format("uai", "uai", rb"(?i)(?:\s|[c#].*)*+(?:MARKOV|BAYES)\b")
BIF = Format("bif", "bif", rb"(?:\s|//.*|/\*(?s:.*?)\*/)*+(?:network|variable|probability)\b")
FORMATS = (UAI, BIF, DIMACS)

PACKED_ENDING = r"\.(?:gz|xz|bz2|lzma|zst|zip)"
FORMULA_ENDING = rf"\.(?:{'|'.join(own.endings for own in FORMATS)})"
FORMULA_NAME = rf"(?is)[^.].*{FORMULA_ENDING}(?:{PACKED_ENDING})?"
