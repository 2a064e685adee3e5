"""Reading another counter's output: its log goes in, and the count that it printed comes out.

The competition's count line is looked for first, since it says whether the count is exact. Then
come the older forms of ApproxMC, Ganak and d4. Among lines of one form, the last one counts.
"""

from __future__ import annotations

import re
from collections.abc import Callable

from mccore.base.digits import from_decimal, from_text, power_of_ten, quotient, to_decimal, to_text
from mccore.base.trials import Printed

_KINDS = {"exact": "exact", "approx": "approximate", "heuristic": "heuristic"}
_FRACTION_DIGITS = 30
_MOST_HASHES = 10_000_000
_COUNT_LINE = r"c s (exact|approx|heuristic) \S+ (\S+) (.+)"
_ZERO_WITH_DECIMALS = r"(?:s|s p?w?mc|c s \w+ \S+ \S+) \+?0*\.0+"

Last = Callable[[str], re.Match[str] | None]  # finds the last line that fits a pattern


def printed_in(log: bytes) -> Printed:
    """Raises ValueError if there is no count, with a cause that can follow the program's name."""
    plain = re.sub(r"\x1b\[[0-9;]*m", "", log.decode("ascii", errors="replace"))  # without colours
    text = "\n".join(" ".join(line.split()) for line in plain.splitlines())

    def last(pattern: str) -> re.Match[str] | None:
        return next(reversed(list(re.finditer(f"^{pattern}$", text, re.M))), None)

    line, estimate = last(_COUNT_LINE), last(r"c s log10-estimate (\S+)")
    estimate = None if last("s UNKNOWN") else estimate
    printed = _power(_KINDS[line[1]], line[3]) if line and line[2] == "log10" else _count(last)
    if not printed and not estimate:
        raise ValueError("printed no count")
    if printed and from_text(printed.text):
        if last("s UNSATISFIABLE"):
            raise ValueError("printed both 's UNSATISFIABLE' and a count above 0")
        return printed
    if last("s UNSATISFIABLE"):
        return Printed("exact", "0")
    kind = printed.kind if printed else "heuristic"
    if estimate and (not printed or re.match(r"[+-]?[\d.]|-inf", estimate[1])):
        return _power(kind, estimate[1])  # a count that was rounded to 0 still has its logarithm
    return Printed(kind, "0", rounded_to_zero=bool(last(_ZERO_WITH_DECIMALS)))


def _power(kind: str, logarithm: str) -> Printed:
    if logarithm.lower() in ("-inf", "-infinity"):
        return Printed(kind, "0")
    try:
        return Printed(kind, _number(to_text(power_of_ten(logarithm)), whole=False), logarithm)
    except ValueError:
        raise ValueError(f"printed the logarithm {logarithm[:60]!r}, which is no count's") from None


def _count(last: Last) -> Printed | None:
    if found := last(_COUNT_LINE):
        return Printed(_KINDS[found[1]], _number(found[3], whole=found[2] == "int"))
    if found := last(r"s p?w?mc (.+)"):
        # ApproxMC and the first Ganak both print this line, so the rest must tell them apart.
        hashed = last(r"(?:c )?(?:o )?(?:\[appmc\]|ApproxMC (?:SHA|version)).*")
        return Printed("approximate" if hashed else "exact", _number(found[1]))
    if found := last(r".*Number of solutions is: (\d+) ?[x*] ?2(?:\^|\*\*)(\d{1,9})(?:\*(\d+))?"):
        if int(found[2]) > _MOST_HASHES:
            raise ValueError("printed a count that is too large to read")
        cell = from_decimal(found[1]) * from_decimal(found[3] or "1")
        return Printed("approximate", to_decimal(cell << int(found[2])))
    if found := last(r"s ([-+.\d]\S*)"):  # d4
        return Printed("exact", _number(found[1]))
    return Printed("exact", "0") if last("s UNSATISFIABLE") else None


def _number(given: str, whole: bool = True) -> str:
    """As text for `from_text`. Digits alone stay a whole number only if they may be `whole`."""
    # Ganak's complex mode prints a real count with an imaginary part of 0.
    text = re.sub(r" ?[+-] ?-?0(?:\.0*)?(?:[eE][+-]?\d+)?i$", "", given).removeprefix("+")
    try:
        if "/" in text:
            top, bottom = map(from_decimal, text.split("/"))
            if not bottom:
                raise ValueError
            value = quotient(top, bottom, digits=_FRACTION_DIGITS)
            return _number(to_text(value), whole=False)
        text = to_text(from_text("0" + text if re.match(r"\.\d", text) else text))
    except ValueError:
        raise ValueError(f"printed {given[:60]!r}, which is no count") from None
    is_float = not whole or not given.removeprefix("+").isdigit()
    return f"{text}e0" if is_float and text.isdigit() else text
