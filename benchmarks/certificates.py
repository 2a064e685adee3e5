"""What a certificate costs: make bench-certificates CORPUS=...

Each formula is counted by `sequential`, then with a certificate, which is then checked. The ratios
of their CPU times and the certificates' sizes come out. It resumes where it stopped.
"""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import runs
from benchmarks.longer import MEMORY
from benchmarks.measure import (
    MCCORE,
    OUT,
    Instance,
    all_and_halves,
    geometric_mean,
    hardware,
    measure,
    read_corpus,
    table,
)

_SEQUENTIAL = runs.Contender("sequential")
_LONGEST_CHECK = 600

Row = dict[str, Any]


def _measured(instance: Instance, limit: float, core: int) -> Row:
    plain = runs.run_one(instance, _SEQUENTIAL, limit, core, MEMORY)
    row: Row = {"path": instance.path, "counted": plain.solved, "count": plain.cpu}
    if not plain.solved:
        return row
    with tempfile.TemporaryDirectory() as folder:
        made = runs.run_one(instance, _SEQUENTIAL, limit, core, [*MEMORY, "--certificate", folder])
        checking = [MCCORE, "check", folder, instance.path, "--json"]
        check = measure(checking, _LONGEST_CHECK, core=core)
        proved = json.loads(check.output or "{}")
        files = list(Path(folder).iterdir())
        sizes = {
            kind: sum(file.stat().st_size for file in files if file.match(pattern)) / 2**20
            for kind, pattern in (("megabytes", "*"), ("proofs", "*.drat"))
        }
        index = json.loads(Path(folder, "certificate.json").read_text()) if files else {}
    if made.result.get("certified_lower") != proved.get("lower"):
        sys.exit(f"{instance.path}: the result and the checker disagree: {proved}")
    lower, upper = int(proved.get("lower") or 0), proved.get("upper")
    known = instance.reference
    row |= {"certified": made.solved and proved.get("estimate") is not None, **sizes}
    row |= {"make": made.cpu, "check": check.cpu, "extent": made.result.get("certified", "")}
    row |= {"wrong": known is not None and not lower <= known <= int(upper or known)}
    row |= {"status": made.result.get("status"), "support_proved": index.get("support_proved")}
    return row | {"support": len(index.get("support", ())), "level": index.get("level")}


def _summary(title: str, rows: Sequence[Row], limit: float) -> list[object]:
    counted = [row for row in rows if row["counted"]]
    done = [row for row in counted if row["certified"]]
    making = (row["make"] if row["certified"] else max(row["make"], limit) for row in counted)
    return [
        *(title, len(counted), f"{len(done)} ({len(done) / max(1, len(counted)):.0%})"),
        geometric_mean(row["make"] / row["count"] for row in done),
        geometric_mean(made / row["count"] for made, row in zip(making, counted, strict=True)),
        geometric_mean(row["check"] / row["count"] for row in done),
        median([row["megabytes"] for row in done] or [0]),
        max([row["megabytes"] for row in done] or [0]),
        sum(row["wrong"] for row in counted),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("--limit", type=float, default=60, metavar="SECONDS")
    given = parser.parse_args()
    corpus = [own for own in read_corpus(given.corpus) if not own.weighted]
    name = Path(given.corpus).resolve().name
    log = OUT / f"certificates-{name}.jsonl"
    OUT.mkdir(exist_ok=True)
    log.touch()
    rows = {row["path"]: row for row in map(json.loads, log.read_text().splitlines())}

    def run(instance: Instance, core: int) -> None:
        rows[instance.path] = _measured(instance, given.limit, core)
        with log.open("a") as stream:
            stream.write(json.dumps(rows[instance.path]) + "\n")

    runs.on_each_core([own for own in corpus if own.path not in rows], run)
    header = ["", "counted", "certified", "making", "making, with time-outs", "checking"]
    columns = "count", "make", "check", "extent", "status", "support_proved", "support", "level"
    sections = [
        f"{hardware()}; {given.limit:g} s on one core; CPU time over that of `sequential`.\n",
        table(
            [*header, "median MB", "most MB", "references missed"],
            [
                _summary(title, [rows[own.path] for own in half], given.limit)
                for title, half in all_and_halves(corpus).items()
            ],
        ),
        table(
            ["formula", *columns, "MB", "of them proofs"],
            [
                [own.name, *map(rows[own.path].get, (*columns, "megabytes", "proofs"))]
                for own in corpus
                if rows[own.path]["counted"]
            ],
        ),
    ]
    (OUT / f"certificates-{name}.md").write_text("\n".join(sections))
    print(*sections, sep="\n")


if __name__ == "__main__":
    main()
