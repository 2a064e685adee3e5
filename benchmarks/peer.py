"""A peer as a whole process: `python peer.py approxmc|ganak FILE EPSILON DELTA` prints its count.

It has a bare reader of its own, so that the peer pays for none of mccore's imports or checks.
"""

import importlib
import sys

_OPENERS = {"gz": "gzip", "xz": "lzma", "bz2": "bz2"}


def read(path: str) -> tuple[int, list[list[int]], list[int]]:
    opener = importlib.import_module(_OPENERS.get(path.rpartition(".")[2], "builtins"))
    variables, clauses, shown = 0, [], set()
    with opener.open(path, "rb") as lines:
        for line in lines:
            if line.startswith((b"c ind ", b"c p show ")):
                shown.update(int(word) for word in line.split() if word.isdigit())
            elif line.startswith(b"p"):
                variables = int(line.split()[2])
            elif line.startswith(b"x"):
                sys.exit("the peers' Python interfaces take no XORs")
            elif line[:1] not in b"cw%" and line.strip():
                clauses.append(list(map(int, line.split()[:-1])))
    return variables, clauses, sorted(shown - {0}) if shown else list(range(1, variables + 1))


def main(peer: str, path: str, epsilon: str, delta: str) -> None:
    sys.set_int_max_str_digits(0)
    variables, clauses, shown = read(path)
    if peer == "ganak":
        import pyganak

        counter = pyganak.Counter()
        counter.new_vars(variables)
        counter.add_clauses(clauses)
        counter.set_sampling_set(shown)
        print(counter.count())
    else:
        import pyapproxmc

        counter = pyapproxmc.Counter(seed=1, epsilon=float(epsilon), delta=float(delta))
        counter.add_clauses([*clauses, [variables, -variables]])
        cell, hashes = counter.count(shown)
        print(cell << hashes)


if __name__ == "__main__":
    main(*sys.argv[1:])
