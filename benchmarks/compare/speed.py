"""`sequential` against ApproxMC: the rows of speed.yaml go in, and ratios of CPU time come out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from statistics import fmean

from benchmarks.compare.rows import Row, Rows
from benchmarks.measure import Instance, all_and_halves, geometric_mean, table

_SHORTEST_TIMED = 1  # seconds of the peer; below that, start-up decides
_EPSILON = 0.8


def _error(row: Row, forgiving: bool = False) -> float:
    """The least epsilon for which its value is good.

    pyapproxmc 4.4.0 loses a factor of 2 for each free variable, and `forgiving` overlooks those.
    """
    value, known = row.log10("claim"), row.instance.log10
    bits = 0 if value == known else abs(value - known) / math.log10(2)
    return 2 ** min(abs(bits - round(bits)) if forgiving and bits < math.inf else bits, 1000) - 1


def _accuracy(name: str, own: Sequence[Row], limit: float) -> list[object]:
    known = [row for row in own if row.counted and row.instance.log10 is not None]
    return [
        name,
        sum(row.counted for row in own),
        fmean(row.par2(limit) for row in own),
        round(max(float(row.cells["megabytes"] or 0) for row in own)),
        f"{sum(_error(row) > _EPSILON for row in known)} of {len(known)}",
        f"{fmean([_error(row, name.startswith('ApproxMC')) for row in known] or [0]):.1%}",
    ]


def sections(corpus: Sequence[Instance], rows: Rows, limit: float) -> Iterator[str]:
    header = ["counter and delta", "counted", "PAR-2, s", "peak MB", "outside epsilon"]
    lines = (_accuracy(name, list(own.values()), limit) for name, own in rows.items())
    yield table([*header, "mean error"], lines)
    deltas = [name.partition("-")[2] for name in rows if name.startswith("sequential-")]

    def ratio(
        group: Sequence[Instance],
        delta: str,
        with_time_outs: bool = True,
        least: float = _SHORTEST_TIMED,
    ) -> str:
        """A time-out counts as the limit for the peer, and as twice that for us."""
        pairs = ((rows[f"sequential-{delta}"][i], rows[f"ApproxMC-{delta}"][i]) for i in group)
        found = [
            min(peer.seconds, limit) / ours.par2(limit)
            for ours, peer in pairs
            if peer.seconds >= least and (peer.counted or (with_time_outs and not peer.refused))
        ]
        return f"{geometric_mean(found):.1f} ({len(found)})" if found else ""

    groups = all_and_halves(corpus)
    lines = [[title, *(ratio(own, d) for d in deltas)] for title, own in groups.items()]
    lines.append(["only those that ApproxMC finishes", *(ratio(corpus, d, False) for d in deltas)])
    lines.append(["with the quick ones", *(ratio(corpus, d, least=0) for d in deltas)])
    yield table(["ApproxMC's time over ours", *(f"delta {delta}" for delta in deltas)], lines)
