"""Who counts what: the comparison's rows go in, and tables by track come out."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.compare.rows import Row, Rows
from benchmarks.measure import Instance, all_and_halves, table

_EXACT_PEERS = ("Ganak", "d4", "TiDiDi")
_PEERS = ("ApproxMC", *_EXACT_PEERS)
_MOST_TRACKS = 4
_REFERENCE_SLACK = 0.001  # in log10: references are rounded
_CLOSE = math.log10(1.8)


def _groups(corpus: Sequence[Instance]) -> dict[str, list[Instance]]:
    tracks = {own.family: [i for i in corpus if i.family == own.family] for own in corpus}
    tracks = tracks if 1 < len(tracks) <= _MOST_TRACKS else {}
    return tracks | all_and_halves(corpus)


def _counted(rows: Rows, experiments: Sequence[str]) -> set[Instance]:
    """By any of them."""
    return {own for name in experiments for own, row in rows.get(name, {}).items() if row.counted}


def _is_close(row: Row) -> bool:
    value, known = row.log10("estimate", "heuristic"), row.instance.log10
    return value is not None and (value == known or abs(value - known) <= _CLOSE)


def _misses(row: Row) -> bool:
    lower, upper, known = row.log10("lower"), row.log10("upper"), row.instance.log10
    too_high = lower is not None and lower > known + _REFERENCE_SLACK
    return too_high or (upper is not None and upper < known - _REFERENCE_SLACK)


def counts(corpus: Sequence[Instance], rows: Rows, limit: float) -> str:
    groups = _groups(corpus)
    lines: list[list[object]] = [["formulas", *map(len, groups.values()), "", ""]]
    sides = {name: [name] for name in rows} | {"any exact peer": _EXACT_PEERS, "any peer": _PEERS}
    for title, names in sides.items():
        counted = _counted(rows, names)
        taken = {own for name in names for own, row in rows[name].items() if not row.refused}
        times = [min(rows[name][own].par2(limit) for name in names) for own in taken]
        sizes = (len(counted & set(own)) for own in groups.values())
        lines.append([title, *sizes, fmean(times) if times else "", len(taken)])
    return table(["counted", *groups, "PAR-2 on those", "that it can take"], lines)


def _keeps_up(rows: Rows, limit: float) -> str:
    best = {own: min(rows[p][own].par2(limit) for p in _PEERS) for own in _counted(rows, _PEERS)}
    slow = sorted(
        own.name for own, s in best.items() if rows["auto"][own].par2(math.inf) > 2 * s + 1
    )
    return f"Over twice the quickest peer, plus 1 s: {len(slow)} of {len(best)}, {slow}.\n"


def _bounds(corpus: Sequence[Instance], own: dict[Instance, Row]) -> str:
    lines = []
    for title, group in _groups(corpus).items():
        known = [own[instance] for instance in group if instance.log10 is not None]
        above = sum(own[instance].log10("lower") not in (None, -math.inf) for instance in group)
        lines.append(
            [title, above, len(known), *(sum(map(f, known)) for f in (_is_close, _misses))]
        )
    header = ["lower bound above 0", "known counts", "value within 1.8x", "interval misses"]
    return table(["workflow", *header], lines)


def sections(corpus: Sequence[Instance], rows: Rows, limit: float) -> Iterator[str]:
    yield counts(corpus, rows, limit)
    yield _keeps_up(rows, limit)
    yield _bounds(corpus, rows["workflow"])
    routes = Counter(row.cells["route"] for row in rows["workflow"].values() if row.counted)
    yield "Routes: " + ", ".join(f"{route} {n}" for route, n in routes.most_common()) + ".\n"
    peak = max(float(row.cells["megabytes"] or 0) for row in rows["auto"].values())
    yield f"The peak memory of auto: {peak:.0f} MB.\n"
    lost = _counted(rows, _PEERS) - _counted(rows, ["auto"])
    for instance in filter(lost.__contains__, corpus):
        runs = ((peer, rows[peer][instance]) for peer in _PEERS)
        times = ", ".join(f"{peer} {row.seconds:.1f} s" for peer, row in runs if row.counted)
        yield f"- lost: {instance.name} ({times})"


def plot(rows: Rows, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.2), layout="constrained")
    axes = figure.subplots()
    for place, name in enumerate(("auto", *_PEERS)):
        times = sorted(row.seconds for row in rows[name].values() if row.counted)
        taken = sum(not row.refused for row in rows[name].values())
        kind = "exact" if name in _EXACT_PEERS else "approximate"
        label = f"{'mccore' if name == 'auto' else name} ({kind}, takes {taken})"
        style = {"marker": "os^Dv"[place], "markevery": (0.03 * place, 0.15), "fillstyle": "none"}
        axes.step(times, range(1, len(times) + 1), where="post", label=label, **style)
    axes.set(xscale="log", xlabel="CPU seconds for each formula", ylabel="formulas counted")
    axes.legend(fontsize="small")
    figure.savefig(path, dpi=100)
