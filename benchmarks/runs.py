"""Timing `mccore count` by the clock, where the command itself is what a benchmark is about.

Counters are compared through the workflow: see compare/.
"""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple, TypeVar

from benchmarks.measure import MCCORE, Instance, measure
from mccore.base.digits import from_text, log10

T = TypeVar("T")


class Contender(NamedTuple):
    method: str
    cores: int = 1


@dataclass(frozen=True)
class Run:
    path: str
    contender: Contender
    solved: bool  # it gave a value with a guarantee in time
    cpu: float
    megabytes: float
    result: dict
    wall: float = 0

    def log10(self, key: str) -> float | None:
        text = self.result.get(key)
        return None if text is None else log10(from_text(text))


Runs = dict[Contender, dict[str, Run]]


def run_one(
    instance: Instance, contender: Contender, limit: float, core: int, more: Sequence[str] = ()
) -> Run:
    """`more` has further flags."""
    flags = ["--method", contender.method, "--cores", str(contender.cores)]
    flags += ["--time-limit", str(limit), *["--ignore-weights"] * (not instance.weighted)]
    command = [MCCORE, "count", instance.path, "--json", *flags, *more]
    usage = measure(command, limit + 10, pin=contender.cores == 1, core=core)
    result = json.loads(usage.output or "{}")
    solved = usage.status == 0 and usage.wall <= limit and result.get("estimate") is not None
    return Run(instance.path, contender, solved, usage.cpu, usage.megabytes, result, usage.wall)


def run_all(
    pairs: Iterable[tuple[Instance, Contender]], limit: float, log: Path, more: Sequence[str] = ()
) -> None:
    """Append to `log`. Runs on one core each get a core to themselves; the others run alone."""
    pairs = list(pairs)

    def run(pair: tuple[Instance, Contender], core: int) -> None:
        done = run_one(*pair, limit, core, more)
        print(pair[0].name, *pair[1], f"{done.cpu:.1f} s", done.solved, file=sys.stderr)
        stream.write(json.dumps(asdict(done)) + "\n")

    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("a", buffering=1) as stream:
        on_each_core([pair for pair in pairs if pair[1].cores == 1], run)
        for pair in pairs:
            if pair[1].cores > 1:
                run(pair, core=0)  # it is not pinned


def on_each_core(cases: Iterable[T], run: Callable[[T, int], None]) -> None:
    """Side by side, each with the number of a core that no other has."""
    free: SimpleQueue[int] = SimpleQueue()
    for core in os.sched_getaffinity(0):
        free.put(core)

    def on_a_free_core(case: T) -> None:
        try:
            run(case, core := free.get())
        finally:
            free.put(core)

    with ThreadPoolExecutor(free.qsize()) as pool:
        list(pool.map(on_a_free_core, cases))


def load(log: Path) -> Runs:
    """The last run of each contender on each formula."""
    runs: Runs = {}
    for fields in map(json.loads, log.read_text().splitlines() if log.exists() else ()):
        contender = Contender(*fields["contender"])
        runs.setdefault(contender, {})[fields["path"]] = Run(**fields | {"contender": contender})
    return runs
