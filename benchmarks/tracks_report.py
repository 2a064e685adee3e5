"""Who counts what: the runs of `benchmarks.compare` go in, and tables by track come out."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from benchmarks.measure import Instance, table
from benchmarks.runs import EXACT_PEERS, PEERS, TIGHT, Contender, Run, Runs, halves

_REFERENCE_SLACK = 0.001  # in log10: references are rounded
_CLOSE = math.log10(1.8)


def _solved(runs: Runs, contender: Contender, corpus: Sequence[Instance]) -> set[str]:
    own = runs.get(contender, {})
    return {i.path for i in corpus if i.path in own and own[i.path].solved}


def _is_close(run: Run, instance: Instance) -> bool:
    value = run.log10("heuristic" if run.result.get("estimate") is None else "estimate")
    return value is not None and (value == instance.log10 or abs(value - instance.log10) <= _CLOSE)


def _misses(run: Run, instance: Instance) -> bool:
    lower, upper = run.log10("lower"), run.log10("upper")
    too_high = lower is not None and lower > instance.log10 + _REFERENCE_SLACK
    return too_high or (upper is not None and upper < instance.log10 - _REFERENCE_SLACK)


def sections(corpus: Sequence[Instance], runs: Runs) -> Iterator[str]:
    auto = runs.get(Contender("auto"), {})
    groups = {
        family: [i for i in corpus if i.family == family]
        for family in dict.fromkeys(i.family for i in corpus)
    }
    groups = (groups if 1 < len(groups) <= 4 else {}) | {"all": list(corpus)} | halves(corpus)
    ours = {
        "auto": [Contender("auto")],
        "auto, 2 cores": [Contender("auto"), Contender("auto", cores=2)],
        "auto at 0.05": [TIGHT],
        "exact": [Contender("exact")],
    }
    columns = {name: any_of for name, any_of in ours.items() if any_of[-1] in runs}
    columns |= {peer: [Contender(peer)] for peer in PEERS}
    columns["any exact peer"] = list(map(Contender, EXACT_PEERS))
    columns["any peer"] = list(map(Contender, PEERS))
    rows = []
    for name, group in groups.items():
        counted = (
            set().union(*(_solved(runs, c, group) for c in any_of)) for any_of in columns.values()
        )
        rows.append([name, len(group), *map(len, counted)])
    yield table(["", "formulas", *columns], rows)
    bounded = [
        run.result for run in auto.values() if run.result.get("status", "unknown") != "unknown"
    ]
    below = sum(run.solved or run.log10("lower") not in (None, -math.inf) for run in auto.values())
    yield f"auto gives some bound on {len(bounded)}, and a lower bound above 0 on {below}.\n"

    rows = []
    for contender, own in runs.items():
        for name, group in (
            groups.items()
            if contender.tool in ("auto", "particles")
            and contender.cores == 1
            and contender != TIGHT
            else ()
        ):
            known = [i for i in group if i.log10 is not None and i.path in own]
            if known:
                close, missed = (
                    sum(test(own[i.path], i) for i in known) for test in (_is_close, _misses)
                )
                rows.append([contender.tool, name, len(known), close, missed])
    yield table(["method", "", "references", "value within 1.8x", "interval misses"], rows)

    routes = Counter(run.result["route"] for run in auto.values() if run.solved)
    yield "Routes: " + ", ".join(f"{route} {n}" for route, n in routes.most_common()) + ".\n"
    peak = max((run.megabytes for run in auto.values()), default=0)
    yield f"auto's peak memory: {peak:.0f} MB.\n"
    for instance in corpus:
        times = [
            f"{p} {runs[Contender(p)][instance.path].cpu:.1f} s"
            for p in PEERS
            if _solved(runs, Contender(p), [instance])
        ]
        if times and instance.path in auto and not auto[instance.path].solved:
            yield f"- lost: {instance.name} ({', '.join(times)})"
        for contender, own in runs.items():
            run, is_strict = own.get(instance.path), contender in (TIGHT, Contender("exact"))
            if (
                run
                and contender.tool not in PEERS
                and instance.log10 is not None
                and (_misses(run, instance) or not (is_strict or _is_close(run, instance)))
            ):
                values = {
                    key: run.log10(key) for key in ("lower", "estimate", "heuristic", "upper")
                }
                shown = ", ".join(
                    f"{key} {value:.2f}" for key, value in values.items() if value is not None
                )
                yield f"- off, {contender.tool}: {instance.name}, {instance.log10:.2f}; {shown}"
