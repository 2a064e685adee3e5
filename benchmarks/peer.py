"""A peer as a whole process: `python peer.py NAME FILE`, and for ApproxMC `SEED EPSILON DELTA`.

It prints the count as in the competition, or exits with 4 if the peer cannot take such a formula.
It has a bare reader of its own, so that the peer pays for none of mccore's imports or checks.
"""

import importlib
import os
import sys
from decimal import Decimal
from types import SimpleNamespace

UNSUPPORTED = 4
_OPENERS = {"gz": "gzip", "xz": "lzma", "bz2": "bz2"}


def as_decimal(weight):
    top, _, bottom = weight.partition("/")
    return repr(int(top) / int(bottom)) if bottom else weight


def read(path):
    opener = importlib.import_module(_OPENERS.get(path.rpartition(".")[2], "builtins"))
    variables, clauses, shown, weights = 0, [], set(), {}
    with opener.open(path, "rb") as lines:
        for line in lines:
            if line.startswith((b"c ind ", b"c p show ")):
                shown.update(int(word) for word in line.split() if word.isdigit())
            elif line.startswith(b"c p weight "):
                weights[int(line.split()[3])] = as_decimal(line.split()[4].decode())
            elif line.startswith(b"p"):
                variables = int(line.split()[2])
            elif line.startswith(b"x"):
                sys.exit(UNSUPPORTED)
            elif line[:1] not in b"cw%" and line.strip():
                clauses.append(list(map(int, line.split()[:-1])))
    shown = sorted(shown - {0}) if shown else list(range(1, variables + 1))
    return variables, clauses, shown, weights


def ganak(variables, clauses, shown, weights):
    import pyganak

    counter = pyganak.WeightedCounter() if weights else pyganak.Counter()
    counter.new_vars(variables)
    counter.add_clauses(clauses)
    counter.set_sampling_set(shown)
    for literal, weight in weights.items():
        counter.set_lit_weight(literal, float(weight))
    return counter.count()


def without_repeats(clauses):
    """A repeated literal corrupts d4's heap, and TiDiDi refuses it."""
    distinct = (set(clause) for clause in clauses)
    return [list(c) for c in distinct if not any(-x in c for x in c)]


def d4(variables, clauses, shown, weights):
    import py_d4

    clauses = without_repeats(clauses)
    if len(shown) == variables:
        solver = py_d4.Solver(clauses, variables)
    else:  # it takes a projection only from a file
        with open(os.memfd_create("formula"), "w") as stream:
            print("p cnf", variables, len(clauses), file=stream)
            print("c p show", *shown, 0, file=stream)
            stream.writelines(" ".join(map(str, clause)) + " 0\n" for clause in clauses)
            stream.flush()
            solver = py_d4.Solver(f"/proc/self/fd/{stream.fileno()}")
    if weights:
        solver.setWeights(weights, py_d4.WeightType.FLOAT)
    return solver.count().getResult()


def tididi(variables, clauses, shown, weights):
    from fractions import Fraction

    import tididi_cnf

    projected = len(shown) < variables
    count = tididi_cnf.count(
        SimpleNamespace(clauses=without_repeats(clauses), nv=variables),
        mode="p" * projected + "w" * bool(weights) + "mc",
        show=shown if projected else None,
        weights=weights or None,
    ).count
    return Decimal(count.numerator) / count.denominator if isinstance(count, Fraction) else count


def approxmc(variables, clauses, shown, weights, seed, epsilon, delta):
    import pyapproxmc

    if weights:
        sys.exit(UNSUPPORTED)
    counter = pyapproxmc.Counter(seed=int(seed), epsilon=float(epsilon), delta=float(delta))
    counter.add_clauses([*clauses, [variables, -variables]])
    cell, hashes = counter.count(shown)
    return cell << hashes


def main(peer, path, *settings):
    sys.set_int_max_str_digits(0)
    *formula, weights = read(path)
    count = {"ganak": ganak, "d4": d4, "tididi": tididi, "approxmc": approxmc}[peer]
    value = count(*formula, weights, *settings)
    if weights and (value == float("inf") or not Decimal(value)):
        value = "0.0"  # it has finished, but a float cannot hold its count
    kind = "approx" if peer == "approxmc" else "exact"
    print(f"\nc s {kind} arb {'float' if weights else 'int'} {value}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
