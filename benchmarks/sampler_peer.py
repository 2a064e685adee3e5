"""Another sampler as a whole process: `python sampler_peer.py NAME FILE SAMPLES`.

It prints one sample a line, as mccore does. With 0 samples, ddnnife prints each variable's count,
and with a file in place of SAMPLES the count under each of its lines. Weights are ignored.
"""

import os
import sys

from peer import read, without_repeats


def unigen(variables, clauses, shown, samples):
    import pyunigen

    sampler = pyunigen.Sampler(seed=1)
    for clause in [*clauses, [variables, -variables]]:
        sampler.add_clause(clause)
    return sampler.sample(num=samples, sampling_set=shown)[2]


def cmsgen(variables, clauses, shown, samples):
    import pycmsgen

    solver = pycmsgen.Solver(seed=1)
    solver.add_clauses([*clauses, [variables, -variables]])
    for _ in range(samples):
        satisfiable, model = solver.solve()
        if not satisfiable:
            return
        yield [v if model[v] else -v for v in shown]


def ddnnife(variables, clauses, shown, samples):
    import ddnnife
    import py_d4

    text = py_d4.Solver(without_repeats(clauses), variables).compile().getNNFString()
    with open(os.memfd_create("circuit"), "w") as stream:
        stream.write(text)
        stream.flush()
        circuit = ddnnife.Ddnnf.from_file(f"/proc/self/fd/{stream.fileno()}", variables).as_mut()
    if isinstance(samples, str):
        with open(samples) as lines:
            return [[circuit.count(list(map(int, line.split(","))))] for line in lines]
    if samples:
        return circuit.random([], samples, 1)
    return zip(shown, circuit.count_multiple([], shown), strict=True)


def main(peer, path, samples):
    variables, clauses, shown, _ = read(path)
    sampler = {"unigen": unigen, "cmsgen": cmsgen, "ddnnife": ddnnife}[peer]
    for row in sampler(variables, clauses, shown, int(samples) if samples.isdigit() else samples):
        print(" ".join(map(str, row)), 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
