"""`particles` on generated formulas that no counter finishes: make bench-hard"""

from __future__ import annotations

import argparse
import os

from benchmarks import workflow
from benchmarks.families import FAMILIES, write
from benchmarks.measure import CONFIGS, OUT, Instance, hardware, table
from mccore.base.digits import abbreviate, from_text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    instances = [
        Instance(str(write(OUT / f"hard/{name}.cnf", FAMILIES[name])), name, FAMILIES[name].count)
        for name in parser.parse_args().only
    ]
    config, cores = CONFIGS / "benchmarks/hard.yaml", len(os.sched_getaffinity(0))
    results = workflow.run([config], instances, OUT / "hard-run", cores, {})
    rows, lines = {row["formula"]: row for row in workflow.timed_rows(results)}, []
    for instance in instances:
        row = rows[workflow.path_of(instance)]
        texts = row["reference"], row["lower"], row["estimate"] or row["heuristic"], row["upper"]
        lines.append([instance.family, *(text and abbreviate(from_text(text)) for text in texts)])
    print(hardware(), "\n")
    print(table(["formula", "count", "lower", "heuristic", "upper"], lines))


if __name__ == "__main__":
    main()
