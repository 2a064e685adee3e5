"""Reading and the first stage on large formulas, and Boost at 5,000: make bench-scaling"""

from __future__ import annotations

import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import hardware, measure, table
from mccore.base.formula import terminated

_PREPARE = """
import gc, sys
from mccore.reading.sources import read_formula
from mccore.base import settings
from mccore.prepare.pipeline import prepare
gc.disable()
LIMITS = dict(max_variables=10**8, max_clauses=10**8)
with open(sys.argv[1], "rb") as file:
    print(prepare(read_formula(file.read(), "", settings.Settings(**LIMITS), print)).support)
"""
_BOOST = """
from mccore.hashing.boost import boost
from mccore.base.trials import Family
print(round(boost(Family("ldpc", 12), 5000, {rows}, 2**{rows}), 3))
"""


def circuit(n: int) -> Iterator[list[int]]:
    """AND gates over 200 inputs, with a few constraints on them."""
    chance = random.Random(n)
    for out in range(201, n + 1):
        a, b = (v * chance.choice((1, -1)) for v in chance.sample(range(max(1, out - 500), out), 2))
        yield from ([-out, a], [-out, b], [out, -a, -b])
    yield from ([v, v + 1, v + 300] for v in range(1, 200))


def chain(n: int) -> Iterator[list[int]]:
    """Nothing to simplify: every variable stays in the support."""
    return ([-v, -v - 1] for v in range(1, n))


def pieces(n: int) -> Iterator[list[int]]:
    return ([v, v + 1, v + 2, v + 3] for v in range(1, n, 4))


def tangle(n: int) -> Iterator[list[int]]:
    """Random clauses of two to seven literals, so that no access to memory is near the last."""
    chance = random.Random(n)
    for _ in range(4 * n):
        size = chance.choice((2, 3, 3, 3, 4, 7))
        yield [v * chance.choice((1, -1)) for v in chance.sample(range(1, n + 1), size)]


_VARIABLES = {circuit: 200_000, chain: 600_000, pieces: 2_400_000, tangle: 150_000}


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "f.cnf")
        for shape, variables in _VARIABLES.items():
            usages = []
            for n in (variables, 10 * variables):
                with path.open("w") as file:
                    file.write(f"p cnf {n} {sum(1 for _ in shape(n))}\n")
                    file.writelines(map(terminated, shape(n)))
                command = [sys.executable, "-c", _PREPARE, str(path)]
                repeats = sorted((measure(command, 600) for _ in range(3)), key=lambda u: u.cpu)
                if any(usage.status for usage in repeats):
                    sys.exit(f"preparing {shape.__name__} failed at {n} variables")
                usages.append(repeats[1])  # the median
            small, large = usages
            times = small.cpu, large.cpu, large.cpu / small.cpu
            sizes = (
                round(small.megabytes),
                round(large.megabytes),
                large.megabytes / small.megabytes,
            )
            rows.append([shape.__name__, *times, *sizes])
    print(hardware(), "\n")
    header = ["shape", "s at 600,000 clauses", "s at 6 million", "ratio", "MB", "MB", "ratio"]
    print(table(header, rows))
    boosts = {m: measure([sys.executable, "-c", _BOOST.format(rows=m)]) for m in (50, 1001, 4001)}
    print(table(["rows", "Boost", "s"], ([m, u.output.strip(), u.cpu] for m, u in boosts.items())))


if __name__ == "__main__":
    main()
