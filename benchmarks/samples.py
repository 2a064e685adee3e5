"""Samples and marginals beside other tools: make bench-samples CORPUS=... ARGS=EXPERIMENT

Each formula is counted, and those that are get the experiment's other runs. All are whole processes
on one core that print their answers. It resumes where it stopped.
"""

from __future__ import annotations

import argparse
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import runs
from benchmarks.longer import MEMORY
from benchmarks.measure import (
    MCCORE,
    OUT,
    PEERS,
    Instance,
    all_and_halves,
    geometric_mean,
    hardware,
    measure,
    read_corpus,
    table,
)

Row = dict[str, Any]


class Experiment(NamedTuple):
    runs: dict[str, str]  # by name: a command of ours, or a peer with its number of samples
    ratios: Sequence[tuple[str, str]]
    counting: float = 60  # the count's limit


EXPERIMENTS = {
    "samples": Experiment(
        {
            "independent": "sample -n 1000",
            "batches": "sample -n 1000 --batches",
            "pycmsgen": "cmsgen 1000",
            "pyunigen": "unigen 1000",
        },
        [("pyunigen", "independent"), ("batches", "pycmsgen")],
    ),
    "product-lines": Experiment(
        {
            "samples": "sample -n 10000",
            "marginals": "marginals",
            "ddnnife's samples": "ddnnife 10000",
            "ddnnife's marginals": "ddnnife 0",
        },
        [
            *((own, "count") for own in ("samples", "marginals")),
            *((own, f"ddnnife's {own}") for own in ("samples", "marginals")),
        ],
    ),
    "marginals": Experiment({"marginals": "marginals"}, [("marginals", "count")], counting=20),
}


def _measured(words: Sequence[str], instance: Instance, limit: float, core: int) -> Row:
    """A run that does not finish costs the limit."""
    if words[0] in ("count", "sample", "marginals"):
        flags = [
            "--time-limit",
            str(limit),
            *MEMORY,
            *["--ignore-weights"] * (not instance.weighted),
        ]
        command = [MCCORE, *words, instance.path, *flags, *["--json"] * (words[0] == "marginals")]
    else:
        peer = str(Path(__file__).with_name("sampler_peer.py"))
        command = [str(PEERS / "bin/python"), peer, words[0], instance.path, words[1]]
    usage = measure(command, limit + 2 * (command[0] == MCCORE), core=core)
    done = usage.status == 0 and usage.wall <= limit
    route = re.search(r'route"?: "?([\w+]+)', usage.output)
    return {"done": done, "cpu": usage.cpu if done else limit, "route": route and route[1]}


def _summary(title: str, rows: Sequence[Row], experiment: Experiment) -> list[object]:
    counted = [row for row in rows if row["count"]["done"]]
    finished = (sum(row[name]["done"] for row in counted) for name in experiment.runs)
    ratios = (
        geometric_mean(row[top]["cpu"] / row[bottom]["cpu"] for row in counted)
        for top, bottom in experiment.ratios
    )
    return [title, len(counted), *finished, *ratios]


def _cell(run: Row) -> str:
    return f"{run['cpu']:.2f} {run['route'] or ''}".strip() if run["done"] else "not done"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("experiment", choices=EXPERIMENTS)
    parser.add_argument("--limit", type=float, default=60, metavar="SECONDS")
    given = parser.parse_args()
    corpus, experiment = read_corpus(given.corpus), EXPERIMENTS[given.experiment]
    log = OUT / f"{given.experiment}-{Path(given.corpus).resolve().name}.jsonl"
    OUT.mkdir(exist_ok=True)
    log.touch()
    rows = {row["path"]: row for row in map(json.loads, log.read_text().splitlines())}

    def run(instance: Instance, core: int) -> None:
        counting = min(experiment.counting, given.limit)
        row: Row = {"path": instance.path, "count": _measured(["count"], instance, counting, core)}
        for name, command in experiment.runs.items() if row["count"]["done"] else ():
            row[name] = _measured(command.split(), instance, given.limit, core)
        rows[instance.path] = row
        with log.open("a") as stream:
            stream.write(json.dumps(row) + "\n")

    runs.on_each_core([own for own in corpus if own.path not in rows], run)
    names, groups = ["count", *experiment.runs], all_and_halves(corpus)
    sections = [
        f"{hardware()}; {given.limit:g} s on one core; formulas done, and ratios of CPU time.\n",
        table(
            ["", *names, *(f"{top} / {bottom}" for top, bottom in experiment.ratios)],
            [
                _summary(t, [rows[own.path] for own in half], experiment)
                for t, half in groups.items()
            ],
        ),
        table(
            ["formula", *names],
            [
                [own.name, *(_cell(rows[own.path][name]) for name in names)]
                for own in corpus
                if rows[own.path]["count"]["done"]
            ],
        ),
    ]
    log.with_suffix(".md").write_text("\n".join(sections))
    print(*sections, sep="\n")


if __name__ == "__main__":
    main()
