"""Another tool on a network, as a whole process: `python network_peer.py NAME TASK FILE EVIDENCE`.

It prints log10 of the count, or each value's marginal on a line. FILE must not be packed.
"""

import math
import resource
import sys
from itertools import islice

_MOST_BYTES = 10 << 30


def pygms(task, path, evidence):
    import pygms as gm
    from pygms.wmb import JTree

    model = gm.GraphModel(gm.readUai(path))
    model.condition(evidence)
    tree = JTree(model, gm.eliminationOrder(model, "wtminfill")[0])
    logarithm = tree.msgForward()
    if task == "count":
        return [logarithm / math.log(10)]
    beliefs = tree.beliefs(scopes := [gm.VarSet([node]) for node in model.X])
    return [p for scope in scopes for p in (beliefs[scope] / beliefs[scope].sum()).table]


def _markov_field(path):
    """pyAgrum's own reader ignores the order of a scope, and so transposes tables."""
    import pyagrum as gum

    with open(path) as file:
        numbers = map(float, file.read().split()[1:])

    def next_list():
        return list(islice(numbers, int(next(numbers))))

    model = gum.MarkovRandomField()
    for node, size in enumerate(next_list()):
        model.add(str(node), int(size))
    scopes = [next_list() for _ in range(int(next(numbers)))]
    tables = {}
    for scope in scopes:
        table = gum.Tensor()
        for node in reversed(scope):  # its first variable varies fastest
            table.add(model.variable(int(node)))
        table.fillWith(next_list())
        key = frozenset(scope)  # it takes one table for a set of nodes
        tables[key] = tables[key] * table if key in tables else table
    model.beginTopologyTransformation()
    for table in tables.values():
        model.addFactor(table)
    model.endTopologyTransformation()
    return model


def pyagrum(task, path, evidence):
    import pyagrum as gum

    gum.setNumberOfThreads(1)
    if path.endswith(".bif"):
        inference = gum.LazyPropagation(model := gum.loadBN(path))
    else:
        inference = gum.ShaferShenoyMRFInference(model := _markov_field(path))
    inference.setEvidence(evidence)
    inference.makeInference()
    return [p for node in sorted(model.nodes()) for p in inference.posterior(node).tolist()]


def main(peer, task, path, observed):
    resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
    numbers = list(map(int, observed.split()))
    evidence = dict(zip(numbers[1::2], numbers[2::2], strict=True))
    print(*{"pygms": pygms, "pyagrum": pyagrum}[peer](task, path, evidence), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
