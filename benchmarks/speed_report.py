"""`sequential` against pyapproxmc: the runs of `benchmarks.compare` go in, and ratios come out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from statistics import fmean

from matplotlib.figure import Figure

from benchmarks.measure import OUT, Instance, error_of, geometric_mean, table
from benchmarks.runs import Contender, Run, Runs, halves
from mccore.base.digits import from_decimal

_DELTAS = (0.2, 0.001)


def _par2(run: Run, limit: float) -> float:
    return run.cpu if run.solved else 2 * limit


def _errors(runs: dict[str, Run], corpus: Sequence[Instance], fold: bool) -> list[float]:
    """With `fold`, whole factors of 2 are forgiven: pyapproxmc 4.4.0 loses one a free variable."""
    errors = []
    for instance in corpus:
        if instance.reference is not None and runs[instance.path].solved:
            estimate, reference = (
                from_decimal(runs[instance.path].result["estimate"]),
                instance.reference,
            )
            if fold and estimate and reference:
                shift = round(math.log2(reference) - math.log2(estimate))
                estimate, reference = estimate << max(shift, 0), reference << max(-shift, 0)
            errors.append(error_of(estimate, reference))
    return errors


def times(corpus: Sequence[Instance], runs: Runs, contenders: Sequence[Contender]) -> str:
    def cell(run: Run) -> str:
        return f"{run.cpu:.1f}" if run.solved else f"over {run.cpu:.0f}"

    rows = ([i.name, *(cell(runs[c][i.path]) for c in contenders)] for i in corpus)
    return table(["CPU seconds", *(contender.tool for contender in contenders)], rows)


def sections(everything: Sequence[Instance], runs: Runs, limit: float) -> Iterator[str]:
    corpus = [i for i in everything if i.path in runs[Contender("approxmc", delta=_DELTAS[-1])]]
    parts = {name: [i for i in half if i in corpus] for name, half in halves(everything).items()}
    pairs = [
        (runs[Contender("sequential", delta=d)], runs[Contender("approxmc", delta=d)])
        for d in _DELTAS
    ]
    rows = []
    for own in (own for pair in pairs for own in pair):
        measured = [own[instance.path] for instance in corpus]
        tool, epsilon, delta, _ = measured[0].contender
        errors = _errors(own, corpus, fold=False)
        rows.append(
            [
                f"{tool}, {delta}",
                sum(run.solved for run in measured),
                fmean(_par2(run, limit) for run in measured),
                round(max(run.megabytes for run in measured)),
                f"{sum(error > epsilon for error in errors)} of {len(errors)}",
                f"{fmean(_errors(own, corpus, fold=tool == 'approxmc') or [0]):.1%}",
            ]
        )
    yield table(
        ["counter, delta", "finished", "PAR-2, s", "peak MB", "outside epsilon", "mean error"], rows
    )

    def ratios(group: Sequence[Instance], time_outs: bool = False) -> list[list[float]]:
        """The peer's CPU over ours, where the peer takes a second or more."""
        return [
            [
                peer[i.path].cpu / _par2(ours[i.path], limit)
                for i in group
                if peer[i.path].cpu >= 1 and (time_outs or peer[i.path].solved)
            ]
            for ours, peer in pairs
        ]

    def cells(columns: list[list[float]]) -> list[str]:
        return [
            f"{geometric_mean(values):.1f} ({len(values)})" if values else "" for values in columns
        ]

    groups = {i.family: [other for other in corpus if other.family == i.family] for i in corpus}
    groups |= {"**all**": list(corpus)} | parts
    rows = [[name, *cells(ratios(group))] for name, group in groups.items()]
    for name, group in ({"all": corpus} | parts).items():
        rows.append(
            [f"{name}, with the peer's time-outs at the limit", *cells(ratios(group, True))]
        )
    rows.append(
        ["the least ratio", *(f"{min(values, default=0):.1f}" for values in ratios(corpus))]
    )
    yield table(["family", *(f"delta {delta}" for delta in _DELTAS)], rows)

    figure = Figure(figsize=(5.5, 4.5), layout="constrained")
    axes = figure.subplots()
    for delta, pair in zip(_DELTAS, pairs, strict=True):
        ours, peer = ([min(_par2(own[i.path], limit), limit) for i in corpus] for own in pair)
        axes.loglog(peer, ours, "o", alpha=0.6, label=f"delta {delta}")
    axes.axline((1, 1), (2, 2), color="grey", linestyle="--")
    axes.set(xlabel="pyapproxmc, CPU seconds", ylabel="sequential, CPU seconds")
    axes.legend()
    figure.savefig(OUT / "compare.png", dpi=80)
