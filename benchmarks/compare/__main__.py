"""Run the configs in config/benchmarks on a folder, and print their tables: make bench CORPUS=...

The same command goes on where it stopped.
"""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks import workflow
from benchmarks.compare import counted, speed
from benchmarks.compare.rows import Rows, by_experiment
from benchmarks.measure import CONFIGS, OUT, PEERS, Instance, hardware, read_corpus
from mccore.base.errors import InputError
from mccore.experiment.configfile import read_config

_SUITES = ("counters", "variants", "two-cores", "speed")


def _link_programs(folder: Path, peers: Path) -> None:
    """The configs name their programs from the clone's root, and the workflow runs elsewhere."""
    scripts = Path(__file__).parents[1]
    links = {f"benchmarks/{name}": scripts / name for name in ("peer.py", "without_d4.py")}
    for name, target in (links | {".venv": Path(sys.prefix), ".venv-peers": peers}).items():
        link = folder / name
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(target.absolute())


def _config(suite: str) -> Path:
    return CONFIGS / f"benchmarks/{suite}.yaml"


def _limit(suite: str) -> float:
    return float(read_config(str(_config(suite)))["time_limit"])


def _rows(suite: str, corpus: Sequence[Instance], folder: Path, peers: Path) -> Rows:
    print(f"{suite}: {len(corpus)} formulas, in {folder / suite}", file=sys.stderr)
    _link_programs(folder / suite, peers)
    cores = max(1, len(os.sched_getaffinity(0)) // (2 if suite == "two-cores" else 1))
    settings = {"ignore_weights": not any(instance.weighted for instance in corpus)}
    results = workflow.run([_config(suite)], corpus, folder / suite, cores, settings)
    return by_experiment(corpus, workflow.timed_rows(results))


def _sections(given: argparse.Namespace, folder: Path) -> Iterator[str]:
    corpus = read_corpus(given.corpus)
    yield f"{hardware()}; {len(corpus)} formulas.\n"
    found = {suite: _rows(suite, corpus, folder, given.peers) for suite in given.suites}
    if "counters" in found:
        rows = found["counters"] | found.get("variants", {}) | found.get("two-cores", {})
        counted.plot(rows, folder / "counted.png")
        yield from counted.sections(corpus, rows, _limit("counters"))
    if "speed" in found:
        yield from speed.sections(corpus, found["speed"], _limit("speed"))


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.compare", description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("--suites", nargs="+", choices=_SUITES, default=_SUITES[:1])
    parser.add_argument("--out", type=Path, default=OUT / "compare")
    parser.add_argument("--peers", type=Path, default=PEERS, help="the peers' environment")
    given = parser.parse_args(arguments)
    if {"variants", "two-cores"} & {*given.suites} and "counters" not in given.suites:
        parser.error("variants and two-cores add to the table of counters, so name that too")
    folder = given.out.absolute() / Path(given.corpus).resolve().name
    try:
        text = "\n".join(_sections(given, folder))
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted; the same command goes on", file=sys.stderr)
        return 130
    (folder / f"{'-'.join(given.suites)}.md").write_text(text)
    print(text)
    return 0


if __name__ == "__main__":
    sys.exit(main())
