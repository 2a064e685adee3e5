"""From axes back to variables: samples by axis go in, and their bits by variable come out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from hashlib import shake_256

import numpy as np

from mccore.base.formula import Clause, Prepared
from mccore.oracles.models.columns import Coins
from mccore.oracles.structure import Open
from mccore.oracles.tables.arithmetic import Array
from mccore.oracles.tables.network import Network


def counted_cubes(formula: Prepared, rest: Open, network: Network) -> Iterator[tuple[int, Clause]]:
    """For each counted variable of the network: a literal of it, and a cube that it equals."""
    gates = {abs(gate.output): gate for gate in network.gates}
    return (gates.get(v) or (v, [v]) for v in rest.variables if v <= formula.support)


def columns_of(
    formula: Prepared,
    rest: Open,
    network: Network,
    drawn: Mapping[int, Array],
    count: int,
    key: bytes,
) -> dict[int, int]:
    """By counted variable: a bit for each sample. The free ones are drawn here."""
    coins, every = Coins(key + b"/free", count), (1 << count) - 1
    columns = {abs(x): every * (x > 0) for x in rest.fixed}
    for v in rest.free:
        true, false = formula.weights.get(v, (1, 1))
        columns[v] = coins.flip(v, true, true + false, every)
    for output, cube in counted_cubes(formula, rest, network):
        holds = np.ones(count, bool)
        for axis, truth in map(network.holds, cube):
            holds &= truth[drawn.get(axis, 0)]  # an axis with one value is not drawn
        bits = np.packbits(holds == (output > 0), bitorder="little")
        columns[abs(output)] = int.from_bytes(bits.tobytes(), "little")
    return {v: column for v, column in columns.items() if v <= formula.support}


def uniform(key: bytes, count: int) -> Array:
    """In [0, 1), to 53 bits."""
    words = np.frombuffer(shake_256(key).digest(8 * count), "<u8")
    return np.asarray((words >> np.uint64(11)) / 2.0**53)
