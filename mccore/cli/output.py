"""Results as text for a terminal. A heuristic or a claim is labelled, and is never an estimate."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from mccore.base.digits import Value, abbreviate, log10, to_text
from mccore.base.errors import printable
from mccore.base.result import CUBES_DONE, Result


def competition_lines(result: Result, user_has_limits: bool, verdict_on_zero: str) -> list[str]:
    """The Model Counting Competition's format. The verdict is the `s` line of a count of 0."""
    fields = result.as_dict()
    first = "method", "revision", "route", "status", "trials"
    notes = {key: fields[key] for key in first} | dict(result.parameters)
    last = "claim", "lower", "upper", "unrounded", "guarantee", "reason"
    certified = "certified", "certified_lower", "certified_upper"
    notes |= {key: fields[key] for key in (*last, *certified)}
    if result.limited:
        cause = "a limit or this machine's speed" if user_has_limits else "this machine's speed"
        notes["limited" if user_has_limits else "timing"] = (
            f"{cause} shaped this; it holds all the same"
        )
    lines = [
        printable(f"c o {key}: {note}") for key, note in notes.items() if note not in ("", None)
    ]
    lines += (printable(f"c o warning: {warning}") for warning in result.warnings)
    if result.claim is not None:
        return lines + _relayed(result, result.claim, verdict_on_zero)
    weighted = "w" in (result.type or "")
    if result.estimate == 0 and result.status == "exact":
        lines.append(verdict_on_zero)
    else:
        lines.append("s SATISFIABLE" if result.estimate or result.lower else "s UNKNOWN")
    lines.append(f"c s type {result.type or 'mc'}")
    value = result.heuristic if result.estimate is None else result.estimate
    if value is None:
        return lines
    lines.append(f"c s log10-estimate {log10(value):.15g}")
    form = "arb float" if weighted else "arb int"
    if result.estimate is None:
        return [*lines, f"c s heuristic {form} {fields['heuristic']}"]
    if result.status == "exact":
        return [*lines, f"c s exact {form} {fields['estimate']}"]
    return [
        *lines,
        f"c s pac guarantees epsilon: {result.epsilon} delta: {result.delta}",
        f"c s approx {form} {fields['estimate']}",
    ]


def _relayed(result: Result, claim: Value, verdict_on_zero: str) -> list[str]:
    """Another counter's answer, as sure as that counter says it is."""
    kind = str(result.parameters["claimed"]).replace("approximate", "approx")
    return [
        "s SATISFIABLE" if claim else verdict_on_zero if kind == "exact" else "s UNKNOWN",
        f"c s type {result.type}",
        f"c s log10-estimate {log10(claim):.15g}",
        f"c s {kind} arb {'int' if isinstance(claim, int) else 'float'} {to_text(claim)}",
    ]


def cubes_note(result: Result) -> str:
    done = result.parameters.get(CUBES_DONE)
    return f"cubes {done:.1%} done" if isinstance(done, float) else ""


def result_table(titles: Sequence[str], entries: Iterable[tuple[Sequence[object], Result]]) -> str:
    """One row for each result, after its own cells, which `titles` name."""

    def short(value: Value | None) -> str:
        return "" if value is None else abbreviate(value)

    rows = [[*titles, "status", "estimate", "interval", "heuristic", "claim", "trials", "note"]]
    for names, result in entries:
        values = result.status, short(result.estimate), result.interval, short(result.heuristic)
        certified = result.certified and f"certified: {result.certified}"
        notes = [result.error or result.reason, cubes_note(result), certified]
        notes += (f"warning: {warning}" for warning in result.warnings)
        note = "; ".join(filter(None, notes))
        cells = *names, *values, short(result.claim), result.trials, note
        rows.append([printable(str(cell)) for cell in cells])
    for rare in (len(titles) + 4, len(titles) + 3):  # claim and heuristic show only if used
        if not any(row[rare] for row in rows[1:]):
            rows = [row[:rare] + row[rare + 1 :] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
