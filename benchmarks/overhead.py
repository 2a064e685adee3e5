"""What the workflow itself costs: make bench-workflow [BEFORE=path/to/checkout]

Numbers of formulas go in, and a table of times comes out. The trials take milliseconds, so nearly
all of that time is overhead. Another checkout needs an environment of its own, in its .venv.
"""

from __future__ import annotations

import argparse
import json
import random
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import MCCORE, Usage, hardware, measure, table
from mccore.base.formula import terminated

_HASHED = {"method": "approxmc6", "seeds": list(range(1, 11))}
# A title, the variables of each formula, the config, and the numbers of formulas.
_LOADS = (
    ("tiny", 6, {}, (500, 2000)),
    ("10 seeds of `approxmc6`", 32, _HASHED, (12, 50)),
)


def write_small_formulas(folder: Path, count: int, variables: int = 32) -> None:
    """Random 3-CNF. With 32 variables it has about 2^20 models, which need hashing."""
    folder.mkdir()
    for index in range(count):
        chance, size = random.Random(index), 2 * variables - 4
        clauses = (
            [v * chance.choice((1, -1)) for v in chance.sample(range(1, variables + 1), 3)]
            for _ in range(size)
        )
        text = f"p cnf {variables} {size}\n" + "".join(map(terminated, clauses))
        (folder / f"{index}.cnf").write_text(text)


def _run_twice(program: str, count: int, variables: int, config: dict) -> list[Usage]:
    """The second run has nothing to do."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_small_formulas(folder / "cnf", count, variables)
        (folder / "config.json").write_text(json.dumps({"formulas": "cnf"} | config))
        command = [program, "run", "--cores", "2", "--configfile", "config.json"]
        usages = [measure(command, float("inf"), pin=False, cwd=folder) for _ in range(2)]
    if any(usage.status for usage in usages):
        sys.exit(f"the workflow of {program} failed")
    return usages


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--before", type=Path, help="a checkout to measure beside this one")
    before = parser.parse_args().before
    header = ["work", "formulas", "seconds", "ms a formula", "driver MB", "rerun seconds"]
    rows = []
    for title, variables, config, counts in _LOADS:
        for count in counts:
            first, again = _run_twice(MCCORE, count, variables, config)
            row = [title, count, first.wall, 1000 * first.wall / count]
            row += [round(first.own_megabytes), again.wall]
            if before:
                program = str(before.resolve() / ".venv/bin/mccore")
                old = _run_twice(program, count, variables, config)[0]
                row += [old.wall, first.wall / old.wall]
            rows.append(row)
    print(f"{hardware()}; wall time on 2 cores\n")
    print(table(header + ["seconds before", "ratio"] * bool(before), rows))


if __name__ == "__main__":
    main()
