"""Small random networks, their files, and brute force that shares no code with mccore."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

from hypothesis import strategies as st

ENTRIES = st.sampled_from(["0", "1", "1", "0.5", "0.25", "2", "1e-3", "3.5E+2", ".125", "7e-200"])


class Network(NamedTuple):
    sizes: list[int]
    tables: list[tuple[list[int], list[str]]]
    evidence: dict[int, int]

    def uai(self):
        scopes = (" ".join(map(str, [len(scope), *scope])) for scope, _ in self.tables)
        tables = (f"{len(entries)}\n {' '.join(entries)}" for _, entries in self.tables)
        head = ["MARKOV", len(self.sizes), " ".join(map(str, self.sizes)), len(self.tables)]
        return "\n".join(map(str, [*head, *scopes, *tables])) + "\n"

    def save(self, folder):
        """With its evidence beside it."""
        pairs = itertools.chain.from_iterable(self.evidence.items())
        (folder / "n.uai.evid").write_text(" ".join(map(str, [len(self.evidence), *pairs])))
        (folder / "n.uai").write_text(self.uai())
        return folder / "n.uai"

    def weights(self):
        """Of the assignments that have the evidence and weigh more than 0."""

        def entry(scope, entries, values):
            rows = list(itertools.product(*(range(self.sizes[node]) for node in scope)))
            return Fraction(entries[rows.index(tuple(values[node] for node in scope))])

        found = {
            values: math.prod(entry(*table, values) for table in self.tables)
            for values in itertools.product(*map(range, self.sizes))
            if all(values[node] == value for node, value in self.evidence.items())
        }
        return {values: weight for values, weight in found.items() if weight}

    def marginals(self):
        weights = self.weights()
        return [
            Fraction(
                sum(w for own, w in weights.items() if own[node] == value), sum(weights.values())
            )
            for node, size in enumerate(self.sizes if weights else ())
            for value in range(size)
        ]


@st.composite
def networks(draw):
    sizes = draw(st.lists(st.sampled_from([1, 2, 2, 3, 4]), min_size=1, max_size=5))
    node, tables = st.integers(0, len(sizes) - 1), []
    for scope in draw(st.lists(st.lists(node, max_size=3, unique=True), max_size=6)):
        size = math.prod(sizes[own] for own in scope)
        tables.append((scope, draw(st.lists(ENTRIES, min_size=size, max_size=size))))
    observed = draw(st.sets(node, max_size=2))
    return Network(sizes, tables, {own: draw(st.integers(0, sizes[own] - 1)) for own in observed})
