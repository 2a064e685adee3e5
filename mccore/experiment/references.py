"""Tables of known counts: tables and the formulas go in, and each formula's count comes out."""

from __future__ import annotations

import csv
import io
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

from mccore.base.digits import from_text, parse_number, quotient, to_text
from mccore.base.errors import InputError
from mccore.experiment.accuracy import Span, split_reference, written_span
from mccore.reading.formats import FORMULA_ENDING, PACKED_ENDING
from mccore.reading.textfiles import read_text

_NAME_COLUMNS = ("formula", "path", "file")
_COUNT_COLUMNS = ("reference", "count", "weight", "log10")
# A line with a column of names, whose group is the separator before or after that title.
_NAME_TITLE = rf'[ "]*(?:{"|".join(_NAME_COLUMNS)})[ "]*'
_HEADER = re.compile(rf"(?im)^(?:{_NAME_TITLE}([\t,;|]).*|.*?([\t,;|]){_NAME_TITLE}(?:\2.*)?)$")
_COUNT_TITLE = re.compile(
    rf'(?i)(?:^|[\t,;|])[ "]*(?:{"|".join(_COUNT_COLUMNS)})[ "]*(?:[\t,;|]|$)'
)
_NO_COUNT = ("", "error", "unknown", "timeout", "na", "n/a", "-")
_NOT_A_NUMBER = r"(?i)[+-]?(?:s?nan|inf|infinity)|#[a-z/0!?]+"
# Spellings that can only mean a whole number. 1,234 is not one: its comma may be a decimal mark.
_SPELLINGS = re.compile(
    r"(?P<whole>\d{1,15})[.,]00?|\d{1,3}(?:(?:,\d{3}){2,}|(?:\.\d{3}){2,}|(?:[\s']\d{3})+)"
)
_MOST_ROWS_SHOWN = 10

Warn = Callable[[str], None]


def read_references(
    tables: Sequence[str], formulas: Sequence[str], warn: Warn = lambda _: None
) -> dict[str, str]:
    """The count of each formula that a table lists, as text that `split_reference` reads.

    Where several tables list one, they must agree, and the most precise is taken.
    """
    found: dict[str, tuple[str, str]] = {}
    useless = []
    for path in tables:
        counts, unmatched = _read_table(path, formulas, warn)
        shown = ", ".join(unmatched[:_MOST_ROWS_SHOWN])
        shown += ", ..." * (len(unmatched) > _MOST_ROWS_SHOWN)
        if not counts:
            listed = f"; it names {shown}" if shown else ""
            useless.append(f"{path}: no row has a count for any of the formulas{listed}")
        elif unmatched:
            warn(f"{path}: no formula matches {len(unmatched)} of its rows: {shown}")
        for formula, count in counts.items():
            earlier, place = found.setdefault(formula, (count, path))
            if not _agree(earlier, count):
                raise InputError(f"{path}: its count for {formula!r} differs from that in {place}")
            found[formula] = min((earlier, place), (count, path), key=lambda e: _width(e[0]))
    if useless and not found:
        raise InputError(useless[0])
    for message in useless:
        warn(message)
    return {formula: count for formula, (count, _) in found.items()}


def _span(reference: str) -> Span:
    return written_span(*split_reference(reference))


def _agree(one: str, other: str) -> bool:
    return one == other or _span(one).meets(_span(other))


def _width(reference: str) -> Decimal:
    span = _span(reference)
    return Context(Emin=MIN_EMIN, Emax=MAX_EMAX).subtract(span.high, span.low)


def _read_table(path: str, formulas: Sequence[str], warn: Warn) -> tuple[dict[str, str], list[str]]:
    """The counts by formula, and the rows that name none."""
    index = _Index(formulas, os.path.dirname(path))
    found: dict[str, tuple[int, str]] = {}
    unmatched = []
    for line, names, cells in _rows(path):
        name = next((name for name in names if index.find(name)[1]), names[0])
        closeness, matches = index.find(name)
        if not matches and "\ufffd" in name:
            raise InputError(f"{path}:{line}: {name!r} is not UTF-8 text; save the table as UTF-8")
        if not cells:
            continue
        if not matches:
            unmatched.append(f"{name!r} (line {line})")
        elif count := _count_of_row(cells, f"{path}:{line}", name, warn):
            if len(set(map(_without_endings, matches))) > 1:
                cause = f"several formulas are named {name!r}; give its path"
                raise InputError(f"{path}:{line}: {cause}")
            for match in matches:
                earlier = found.setdefault(match, (closeness, count))
                if earlier[0] == closeness and not _agree(earlier[1], count):
                    raise InputError(f"{path}:{line}: a second, different count for {name!r}")
                found[match] = min(earlier, (closeness, count), key=lambda entry: entry[0])
    return {formula: count for formula, (_, count) in found.items()}, unmatched


def _count_of_row(cells: dict[str, str], place: str, name: str, warn: Warn) -> str | None:
    """From its first column of counts that is filled, or from its logarithm if that says more."""
    counts: list[str] = []
    for title in (*[title for title in cells if title != "log10"][:1], *cells.keys() & {"log10"}):
        text = cells[title]
        if title == "log10" and text.lower() in ("-inf", "-infinity"):
            counts.append("0")
        elif re.fullmatch(_NOT_A_NUMBER, text):
            warn(f"{place}: the count of {name!r} is {text}, which is no number; left out")
        else:
            try:
                counts.append(_count(f"10^{text}" if title == "log10" else text))
            except (ValueError, ArithmeticError):
                problem = (
                    f"{place}: the {'logarithm' if title == 'log10' else 'count'} {text[:40]!r} "
                    "must be digits, a decimal with a point, an exponent form or a fraction; "
                    "in a spreadsheet, format it as text"
                )
                if not counts:
                    raise InputError(problem) from None
                warn(f"{problem}; left out")
    if counts and not _agree(counts[0], counts[-1]):
        warn(f"{place}: the count of {name!r} and its log10 differ; the count is taken")
        return counts[0]
    return min(counts, key=_width, default=None)


def _count(text: str) -> str:
    if text.startswith("10^"):
        text = text.replace(",", ".")  # a logarithm has no thousands to separate
        split_reference(text)
        return text
    if spelling := _SPELLINGS.fullmatch(text):
        return spelling["whole"] or re.sub(r"\D", "", text)
    if "/" in text and (ratio := parse_number(text)) >= 0:
        return to_text(quotient(ratio.numerator, ratio.denominator, digits=20))
    text = re.sub(r"^(\d),(\d+[eE])", r"\1.\2", text.removeprefix("+"))  # 1,2E+20
    value = from_text("0" + text if text.startswith(".") else text)
    # 1.2e1 is rounded, and must not turn into the exact 12.
    return (
        f"{value:e}" if isinstance(value, Decimal) and to_text(value).isdigit() else to_text(value)
    )


def _without_endings(path: str) -> str:
    return re.sub(rf"(?i)(?:{PACKED_ENDING})?$", "", path, count=1)


class _Index:
    """Finds what a row's name plainly means. The closest way of matching wins."""

    def __init__(self, formulas: Sequence[str], folder: str) -> None:
        self.folder = folder
        self.known: defaultdict[tuple[int, str], list[str]] = defaultdict(list)
        for formula in formulas:
            parts = os.path.abspath(formula).split(os.sep)
            tails = [os.sep.join(parts[start:]) for start in range(1, len(parts))]
            for name in dict.fromkeys(
                [os.path.realpath(formula), os.path.abspath(formula), *tails]
            ):
                for key in enumerate(self._forms(name)):
                    self.known[key].append(formula)

    @staticmethod
    def _forms(name: str) -> list[str]:
        unpacked = _without_endings(name)
        return [name, unpacked, re.sub(rf"(?i){FORMULA_ENDING}$", "", unpacked)]

    def find(self, name: str) -> tuple[int, list[str]]:
        name = name.replace("\\", "/") if (0, name) not in self.known else name
        places = [os.path.realpath(os.path.join(base, name)) for base in (self.folder, "")]
        names = [self._forms(place) for place in (*places, os.path.normpath(name))]
        for closeness in range(3):
            for forms in names:
                if matches := self.known.get((closeness, forms[closeness])):
                    return closeness, list(dict.fromkeys(matches))
        return 0, []


def _rows(path: str) -> Iterator[tuple[int, list[str], dict[str, str]]]:
    """The line and names of each row, and its counts by their columns' titles."""
    text = read_text(path)
    header = next(
        (found for found in _HEADER.finditer(text) if _COUNT_TITLE.search(found[0])), None
    )
    if not header:
        raise InputError(f"{path}: expected a header with the columns 'formula' and 'count'")
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # counts can be very long
    table, above = io.StringIO(text[header.start() :]), text.count("\n", 0, header.start())
    reader = csv.reader(table, delimiter=header[1] or header[2], skipinitialspace=True)
    titles = [cell.strip().lower() for cell in next(reader)]
    for row in reader:
        cells, line = [cell.strip() for cell in row], above + reader.line_num
        if any(cells[len(titles) :]):
            raise InputError(f"{path}:{line}: more cells than the header has")
        if any(cells):
            named = dict(reversed(list(zip(titles, cells + [""] * len(titles), strict=False))))
            filled = (t for t in _COUNT_COLUMNS if named.get(t, "").lower() not in _NO_COUNT)
            names = [named[title] for title in _NAME_COLUMNS if title in named]
            yield line, names, {title: named[title] for title in filled}
