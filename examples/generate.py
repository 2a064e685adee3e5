"""Write the example formulas and their counts: python examples/generate.py"""

from decimal import Decimal
from itertools import combinations, product
from math import comb, perm
from pathlib import Path


def exactly_one(variables):
    return [list(variables), *([-a, -b] for a, b in combinations(variables, 2))]


def pigeonhole(pigeons, holes):
    """Each pigeon in one hole, and no two in the same."""
    rows = [range(p * holes + 1, (p + 1) * holes + 1) for p in range(pigeons)]
    clauses = [clause for row in rows for clause in exactly_one(row)]
    for column in zip(*rows, strict=True):
        clauses += exactly_one(column)[1:]
    return pigeons * holes, clauses


def queens(n):
    variables, clauses = pigeonhole(n, n)
    for (a, b), (c, d) in combinations(product(range(n), repeat=2), 2):
        if abs(a - c) == abs(b - d):
            clauses.append([-(a * n + b + 1), -(c * n + d + 1)])
    return variables, clauses


def latin_squares(n):
    clauses = []
    for i, j in product(range(n), repeat=2):
        for a, b, step in ((n * n, n, 1), (n * n, 1, n), (n, 1, n * n)):
            clauses += exactly_one([i * a + j * b + k * step + 1 for k in range(n)])
    return n**3, clauses


def occupied_holes(pigeons, holes):
    """Pigeonhole, with a last variable for each hole that says whether it is taken."""
    first, clauses = pigeonhole(pigeons, holes)
    for hole in range(1, holes + 1):
        sitting = range(hole, first + 1, holes)
        clauses += [[-(first + hole), *sitting], *([first + hole, -v] for v in sitting)]
    return first + holes, clauses


def no_two_neighbours(n):
    return n, [[-v, -v - 1] for v in range(1, n)]


def even_strings(n):
    """The strings without neighbouring ones that have an even number of ones."""
    return sum(comb(n - ones + 1, ones) for ones in range(0, n // 2 + 2, 2))


# For each node: its parents, and its chance of being true for each of their values, true first.
LATE_TRAIN = [
    ([], ["0.2"]),  # frost
    ([], ["0.05"]),  # strike
    ([1], ["0.3", "0.01"]),  # the points are stuck
    ([3, 2], ["0.99", "0.8", "0.7", "0.1"]),  # the train is late
    ([4], ["0.6", "0.02"]),  # the meeting is missed
]


def network(nodes):
    """A node equals the coin of the row that its parents choose. A root is its own coin."""
    top, clauses, weights = len(nodes), [], []
    for node, (parents, chances) in enumerate(nodes, 1):
        for signs, chance in zip(product((1, -1), repeat=len(parents)), chances, strict=True):
            coin = node
            if parents:
                coin = top = top + 1
                other_row = [-sign * parent for sign, parent in zip(signs, parents, strict=True)]
                clauses += [[*other_row, -coin, node], [*other_row, coin, -node]]
            weights += [
                f"c p weight {coin} {chance} 0",
                f"c p weight -{coin} {1 - Decimal(chance)} 0",
            ]
    return top, clauses, "c t wmc", *weights


def as_bif(nodes, names):
    blocks = [f"variable {name} {{\n  type discrete [ 2 ] {{ yes, no }};\n}}\n" for name in names]
    for name, (parents, chances) in zip(names, nodes, strict=True):
        given = " | " * bool(parents) + ", ".join(names[parent - 1] for parent in parents)
        blocks.append(f"probability ( {name}{given} ) {{\n")
        for values, chance in zip(
            product(("yes", "no"), repeat=len(parents)), chances, strict=True
        ):
            row = f"({', '.join(values)})" if values else "table"
            blocks.append(f"  {row} {chance}, {1 - Decimal(chance)};\n")
        blocks.append("}\n")
    return "".join(["network late_train {\n}\n", *blocks])


FEATURES = [
    *("bicycle", "frame", "steel", "aluminium", "carbon", "gears", "hub", "derailleur"),
    *("motor", "battery", "lights", "dynamo", "rack", "basket"),
]


def bicycles():
    """A product line. Each feature needs its parent, and a group has exactly one member."""
    of = {name: v for v, name in enumerate(FEATURES, 1)}
    groups = {"frame": ("steel", "aluminium", "carbon"), "gears": ("hub", "derailleur")}
    needs = [("bicycle", "frame"), ("motor", "battery"), ("battery", "motor")]
    needs += [("dynamo", "lights"), ("basket", "rack"), ("motor", "gears")]
    clauses = [[1], *([-of[a], of[b]] for a, b in needs)]
    for parent, names in groups.items():
        members = [of[name] for name in names]
        clauses += [[-of[parent], *members], *exactly_one(members)[1:]]
        clauses += [[-member, of[parent]] for member in members]
    clauses += [[-of["lights"], of["dynamo"], of["battery"]], [-of["carbon"], -of["rack"]]]
    return len(FEATURES), clauses, *(f"c {v} {name}" for name, v in of.items())


def leak(bits):
    """shown = secret & (secret >> 1) & mask, with its variables named as CBMC names them."""
    secret, mask, shown = (range(k * bits + 1, (k + 1) * bits + 1) for k in range(3))
    clauses = []
    for output, *inputs in zip(shown, secret, secret[1:], mask, strict=False):
        clauses += [[output, *(-x for x in inputs)], *([-output, x] for x in inputs)]
    words = {"secret": secret, "mask": mask, "shown": [*shown[:-1], "FALSE"]}
    names = (f"c main::1::{name}!0@1#2 {' '.join(map(str, own))}" for name, own in words.items())
    return 3 * bits - 1, clauses, *names


def dimacs(variables, clauses, *extra):
    lines = [f"p cnf {variables} {len(clauses) + sum(line[0] == 'x' for line in extra)}", *extra]
    return "\n".join(lines + [" ".join(map(str, [*clause, 0])) for clause in clauses]) + "\n"


def numbers(first, last):
    return " ".join(map(str, [*range(first, last + 1), 0]))


EXAMPLES = {
    "pigeonhole-5-9.cnf": ("5 pigeons in 9 holes: 9!/4!", perm(9, 5), dimacs(*pigeonhole(5, 9))),
    "queens-10.cnf": ("10 queens: OEIS A000170", 724, dimacs(*queens(10))),
    "latin-squares-4.cnf": (
        "Latin squares of order 4: OEIS A002860",
        576,
        dimacs(*latin_squares(4)),
    ),
    "occupied-holes-4-18.cnf": (
        "4 pigeons in 18 holes, projected on which holes are taken: C(18, 4)",
        comb(18, 4),
        dimacs(*occupied_holes(4, 18), f"c p show {numbers(73, 90)}"),
    ),
    "even-strings-60.cnf": (
        "60 bits with no two neighbouring ones and an even sum: C(61 - k, k) over even k",
        even_strings(60),
        dimacs(*no_two_neighbours(60), f"x-{numbers(1, 60)}"),
    ),
    "bicycles.cnf": (
        "a product line: (3 + 3 + 1 frames with luggage) x (3 x 2 + 2 x 3 drives with lights)",
        (3 + 3 + 1) * (3 * 2 + 2 * 3),
        dimacs(*bicycles()),
    ),
    "leak.cnf": ("a line of C over 16 bits: see docs/leakage.md", 2**32, dimacs(*leak(16))),
    "late-train.cnf": (
        "a Bayesian network of five nodes: see docs/weights.md",
        1,
        dimacs(*network(LATE_TRAIN)),
    ),
    "late-train.bif": (
        "a Bayesian network of five nodes: see docs/networks.md",
        1,
        as_bif(LATE_TRAIN, ["frost", "strike", "stuck", "late", "missed"]),
    ),
}

if __name__ == "__main__":
    folder = Path(__file__).parent
    for name, (about, _, text) in EXAMPLES.items():
        (folder / name).write_text(f"{'//' if name.endswith('.bif') else 'c'} {about}\n{text}")
    rows = [f"{name}\t{count}\n" for name, (_, count, _) in EXAMPLES.items()]
    (folder / "counts.tsv").write_text("".join(["formula\tcount\n", *rows]))
