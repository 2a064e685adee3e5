"""Networks beside pyAgrum and pyGMs: make bench-networks CORPUS=path/to/networks

Each run is a whole process on one core. pyAgrum gives no partition function, and pyGMs gets no BIF.
"""

from __future__ import annotations

import argparse
import json
import tempfile
from pathlib import Path
from statistics import fmean

from benchmarks.measure import (
    MCCORE,
    PEERS,
    Instance,
    all_and_halves,
    geometric_mean,
    hardware,
    measure,
    read_corpus,
    table,
)
from benchmarks.runs import on_each_core
from mccore.base.digits import from_text, log10
from mccore.reading import evidence
from mccore.reading.sources import evidence_beside
from mccore.reading.textfiles import read_text

_RUNS = (
    ("count", "mccore"),
    ("count", "pygms"),
    *(("marginals", own) for own in ("mccore", "pygms", "pyagrum")),
)
_LEAST_SECONDS = 1.0  # of a peer, for a ratio

Found = dict[tuple[str, str], tuple[float, list[float]]]  # the seconds and values of finished runs


def _run(instance: Instance, folder: Path, limit: float, core: int) -> Found:
    is_uai = bool(beside := evidence_beside(instance.path))
    observed = evidence.load(beside) if beside and Path(beside).exists() else "0"
    plain = folder / f"{core}.{'uai' if is_uai else 'bif'}"
    plain.write_text(read_text(instance.path))
    found: Found = {}
    for task, tool in (own for own in _RUNS if is_uai or own[1] != "pygms"):
        peer = [
            str(PEERS / "bin/python"),
            str(Path(__file__).with_name("network_peer.py")),
            tool,
            task,
        ]
        ours = [MCCORE, task, instance.path, "--json", "--time-limit", str(limit)]
        usage = measure(
            ours if tool == "mccore" else [*peer, str(plain), observed], limit, core=core
        )
        if usage.status:
            continue
        if tool != "mccore":
            found[task, tool] = usage.cpu, list(map(float, usage.output.split()))
        elif (result := json.loads(usage.output))["status"] == "exact":
            found[task, tool] = usage.cpu, [log10(from_text(result["estimate"]))]
        elif result.get("error") == 0:
            found[task, tool] = (
                usage.cpu,
                [float(row["probability"]) for row in result["marginals"]],
            )
    return found


def _difference(found: Found) -> float:
    """The largest between our values and a peer's. A peer's that is no number has failed."""
    gaps = (
        abs(ours - theirs)
        for (task, _), (_, values) in found.items()
        for ours, theirs in zip(found.get((task, "mccore"), (0, ()))[1], values, strict=False)
    )
    return max((gap for gap in gaps if gap < float("inf")), default=0.0)


def _summary(group: list[Found], limit: float) -> list[object]:
    ratios = [
        min(peers) / found[task, "mccore"][0]
        for found in group
        for task in ("count", "marginals")
        if (task, "mccore") in found
        and (
            peers := [own[0] for key, own in found.items() if key[0] == task and key[1] != "mccore"]
        )
        and min(peers) >= _LEAST_SECONDS
    ]
    slower = (f[_RUNS[2]][0] / f[_RUNS[0]][0] for f in group if {_RUNS[0], _RUNS[2]} <= f.keys())
    times = ([found.get(run, (2 * limit,))[0] for found in group] for run in _RUNS)
    finished = (f"{sum(t < 2 * limit for t in own)} ({fmean(own):.3g})" for own in times)
    return [
        len(group),
        *finished,
        len(ratios),
        geometric_mean(ratios),
        min(ratios, default=""),
        max(slower, default=""),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("--limit", type=float, default=20)
    given = parser.parse_args()
    corpus, found = read_corpus(given.corpus), dict[Instance, Found]()
    with tempfile.TemporaryDirectory() as folder:
        on_each_core(
            corpus,
            lambda own, core: found.update({own: _run(own, Path(folder), given.limit, core)}),
        )
    titles = [f"{task}, {tool}" for task, tool in _RUNS]
    rows = (
        [own.name, *(found[own].get(run, ("",))[0] for run in _RUNS), _difference(found[own])]
        for own in corpus
    )
    print(hardware(), "\n")
    print(table(["CPU seconds", *titles, "largest difference"], rows))
    ratios = [
        "runs where a peer takes 1 s",
        "we are quicker by",
        "at least",
        "marginals over count, at most",
    ]
    groups = (
        [title, *_summary([found[own] for own in half], given.limit)]
        for title, half in all_and_halves(corpus).items()
    )
    print(table(["exact (PAR-2)", "networks", *titles, *ratios], groups))


if __name__ == "__main__":
    main()
