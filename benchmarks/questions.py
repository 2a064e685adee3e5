"""Many questions beside d4 with ddnnife: make bench-questions CORPUS=path/to/feature-models

Each time is the least CPU of some whole processes, which read, compile and print their answers.
"""

from __future__ import annotations

import argparse
import json
import random
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import MCCORE, PEERS, Instance, Usage, hardware, measure, read_corpus, table
from benchmarks.peer import read

_LITERALS = 5
_COMPILE = "import mccore, sys; mccore.compile(sys.argv[1]).count()"


def _best(command: list[str], limit: float) -> Usage | None:
    """None if it does not finish. Only a quick one is repeated."""
    runs = [measure(command, limit)]
    runs += (measure(command, limit) for _ in range(2 * (runs[0].cpu < 2)))
    return None if runs[0].status else min(runs, key=lambda own: own.cpu)


def _row(instance: Instance, folder: Path, limit: float) -> list[object]:
    path, chance, variables = instance.path, random.Random(1), read(instance.path)[0]
    peer = [
        str(PEERS / "bin/python"),
        str(Path(__file__).with_name("sampler_peer.py")),
        "ddnnife",
        path,
    ]
    pairs = [[_best([MCCORE, "marginals", path], limit), _best([*peer, "0"], limit)]]
    for size in (100, 10_000):
        chosen = (chance.sample(range(1, variables + 1), _LITERALS) for _ in range(size))
        lines = (",".join(str(v * chance.choice((1, -1))) for v in own) + "\n" for own in chosen)
        (queries := folder / f"{size}.txt").write_text("".join(lines))
        ours = _best([MCCORE, "count", path, "--queries", str(queries)], limit)
        theirs = pairs[0][1] and _best([*peer, str(queries)], limit)
        if ours and theirs:
            counts = [line.split()[0] for line in theirs.output.splitlines() if line[:1].isdigit()]
            assert counts == [line.split("\t")[3] for line in ours.output.splitlines()[1:]]
        pairs.append([ours, theirs])
    runs = [
        _best([sys.executable, "-c", _COMPILE, path], limit),
        *(own for pair in pairs for own in pair),
    ]
    hurried = measure([MCCORE, "marginals", path, "--json", "--time-limit", "2"])
    found = sum(
        row["lower"] == 1 or not row["upper"] for row in json.loads(hurried.output)["marginals"]
    )
    certain = runs[1] and sum(
        line.endswith(("\t1.0\t1.0", "\t0.0\t0.0")) for line in runs[1].output.splitlines()
    )
    return [
        instance.name,
        *(own.cpu if own else "time-out" for own in runs),
        f"{found} of {certain}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("--limit", type=float, default=20)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rows = [_row(own, Path(folder), given.limit) for own in read_corpus(given.corpus)]
    pairs = (
        title for own in ("marginals", "100 counts", "10,000 counts") for title in (own, "the peer")
    )
    print(hardware(), "\n")
    print(table(["CPU seconds", "compile", *pairs, "core and dead in 2 s"], rows))


if __name__ == "__main__":
    main()
