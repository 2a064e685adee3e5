"""Every task through every interface, on an input and on one ten times as large: make bench-growth

Each run is a whole process, and its figures are its CPU time and the peak memory of all its parts.
"""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Iterable
from itertools import product
from pathlib import Path

from benchmarks.measure import MCCORE, Usage, hardware, measure, table
from benchmarks.runs import on_each_core
from mccore.base.formula import terminated

_LIMIT, _MOST_GROWTH = 40, 13


def _dimacs(n: int, lines: Iterable[str]) -> str:
    listed = list(lines)
    return f"p cnf {n} {len(listed)}\n" + "".join(listed)


def _clauses(n: int, clauses: Iterable[Iterable[int]]) -> str:
    return _dimacs(n, map(terminated, clauses))


def _markov_chain(n: int) -> str:
    """With three values a node, so that it has about n variables."""
    nodes = n // 3
    scopes = "".join(f"2 {node} {node + 1}\n" for node in range(nodes - 1))
    tables = "9 .5 .3 .2 .1 .8 .1 0 .6 .4\n" * (nodes - 1)
    return f"MARKOV {nodes} {'3 ' * nodes}{nodes - 1}\n{scopes}{tables}"


SHAPES: dict[str, Callable[[int], str]] = {
    "pairs": lambda n: _clauses(n, ([v, v + 1] for v in range(1, n, 2))),
    "nearly free": lambda n: _clauses(n, ([v, -v - 1, v + 2] for v in range(1, 40))),
    "one clause": lambda n: _clauses(n, [range(1, n + 1)]),
    "one XOR": lambda n: _dimacs(n, ["x" + terminated(range(1, n + 1))]),
    "tree": lambda n: _clauses(n, ([-v, (v + 2) // 4] for v in range(2, n + 1))),
    "network": _markov_chain,
}
# For each task: the command's arguments, the Python call, and the workflow's settings. `verify` and
# `export` work on the workflow's count.
_TASKS: dict[str, tuple[str, str, dict[str, object] | None]] = {
    "count": ("count f", "count('f')", {}),
    "sample": ("sample f", "sample('f')", {"task": "sample"}),
    "marginals": ("marginals f", "marginals('f')", {"task": "marginals"}),
    "list": ("list f --most 10", "models('f', 10)", {"task": "list", "most": 10}),
    "questions": ("count f --queries q", "compile('f').counts(open('q').read().split())", None),
    "certificate": (
        "count f --certificate c",
        "count('f', certificate='d')",
        {"certificate": True},
    ),
    "verify": ("verify count/results", "verify('count/results')", None),
    "export": ("export all.zip --results count/results", "", None),
}
_CERTIFIED = ("nearly free",)  # a certificate hashes all variables that are in a clause

Key = tuple[str, str, str]  # the shape, the task and the interface


def _runs(shape: str, n: int, tasks: list[str], core: int) -> dict[Key, Usage]:
    found = {}
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).joinpath("f").write_text(SHAPES[shape](n))
        literal = "{}=1\n" if shape == "network" else "{}\n"
        (folder / "q").write_text("".join(literal.format(1 + k * n // 400) for k in range(100)))
        for task in (own for own in tasks if own != "certificate" or shape in _CERTIFIED):
            arguments, call, settings = _TASKS[task]
            commands = {"command": [MCCORE, *arguments.split()]}
            if call:
                wrapped = f"list(mccore.{call})" if task == "list" else f"mccore.{call}"
                commands["Python"] = [sys.executable, "-c", f"import mccore; {wrapped}"]
            if settings is not None:
                config = folder / task / "config/config.yaml"
                config.parent.mkdir(parents=True)
                config.write_text(json.dumps({"formulas": "../f", **settings}))
                commands["workflow"] = [MCCORE, "run", "--cores", "1", "-d", task]
            for interface, command in commands.items():
                found[shape, task, interface] = measure(command, _LIMIT, cwd=folder, core=core)
                print(
                    shape,
                    n,
                    task,
                    interface,
                    f"{found[shape, task, interface].cpu:.1f} s",
                    file=sys.stderr,
                )
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, default=2000, help="of the smaller input")
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--tasks", nargs="+", choices=_TASKS, default=list(_TASKS))
    given = parser.parse_args()
    small, large = sizes = given.variables, 10 * given.variables
    found: dict[int, dict[Key, Usage]] = {small: {}, large: {}}
    cases = [(shape, n) for n, shape in product(sizes[::-1], given.shapes)]
    on_each_core(cases, lambda own, core: found[own[1]].update(_runs(*own, given.tasks, core)))
    rows, worst = [], 0.0
    for key, before in sorted(found[small].items()):
        after = found[large][key]
        growth = after.cpu / before.cpu, after.megabytes / before.megabytes
        is_done = not before.status and not after.status
        worst = max(worst, *growth) if is_done else float("inf")
        rows.append(
            [*key, after.cpu, round(after.megabytes), *(growth if is_done else ["failed"] * 2)]
        )
    print(hardware(), "\n")
    print(
        table(
            ["shape", "task", "interface", f"s at {large:,}", "MB", "time grew", "memory grew"],
            rows,
        )
    )
    return worst > _MOST_GROWTH


if __name__ == "__main__":
    sys.exit(main())
