"""Whether delta explains the disagreements: an experiment's rows go in, and a sentence comes out.

For each formula, the count is taken to be where the runs that then are wrong are likeliest to be
so. One experiment's runs are independent, so the number of its wrong ones has a binomial tail.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from mccore.base.settings import Settings
from mccore.experiment.accuracy import Row
from mccore.experiment.disagreements import Statement, comparable, find_disagreements
from mccore.experiment.scores import grouped
from mccore.statistics.tails import binomial_tail

_UNLIKELY = 0.01


def verdict(rows: Sequence[Row], experiments: Mapping[str, Settings]) -> str:
    """Empty if no two statements are about one count."""
    groups = [
        statements
        for own in grouped(rows, "formula").values()
        for counters in comparable(own, experiments)
        if len(statements := [one for counter in counters for one in counter]) > 1
    ]
    if not (found := find_disagreements(rows, experiments)):
        return "no disagreement between runs, or with a reference" * bool(groups)
    start = f"{len(found)} disagreement{'s' * (len(found) > 1)}"
    if certain := [row for row in found if row["certain"]]:
        sides = {row[f"{side}_experiment"] for row in certain for side in ("low", "high")}
        names = ", ".join(sorted(own or "the references" for own in sides))
        return f"{start}; delta cannot explain the {len(certain)} between exact counts, of {names}"
    tried = Counter(s.row["experiment"] for own in groups for s in own if not s.is_certain)
    wrong = Counter(s.row["experiment"] for own in groups for s in _wrong(own, experiments))
    tails = {
        name: binomial_tail(tried[name], experiments[name].delta, k) for name, k in wrong.items()
    }
    if tails[worst := min(tails, key=tails.__getitem__)] < _UNLIKELY:
        runs = f"{wrong[worst]} of the {tried[worst]} runs of {worst}"
        return f"{start}; {runs} seem wrong, which is more than its delta explains"
    allowed = sum(runs * experiments[name].delta for name, runs in tried.items())
    runs = f"{wrong.total()} of the {tried.total()} runs that rest on chance would be wrong"
    return f"{start}, which delta explains: {runs}, and it allows {allowed:.3g} on average"


def _wrong(statements: list[Statement], experiments: Mapping[str, Settings]) -> list[Statement]:
    """The certain ones must agree."""

    def surprise(wrong: list[Statement]) -> float:
        return sum(
            math.inf if s.is_certain else -math.log(experiments[s.row["experiment"]].delta)
            for s in wrong
        )

    counts = sorted({s.span.low for s in statements}, reverse=True)
    if all(s.span.high >= counts[0] for s in statements):
        return []
    return min(
        ([s for s in statements if not s.span.low <= x <= s.span.high] for x in counts),
        key=surprise,
    )
