"""Annealing a schedule: it goes in, and one that multiplies the tables in a cheaper way comes out.

An order of elimination makes one kind of tree of products. Other trees can be thousands of times
cheaper, since a matrix product sums out many axes at once.
"""

from __future__ import annotations

from itertools import groupby

import numpy as np

from mccore.hashing.streams import word_stream
from mccore.oracles.tables.arithmetic import Array
from mccore.oracles.tables.schedule import Schedule, Step

_LEAST_SWEEPS = 1500  # with fewer, the tree has no time to cool


def annealed(start: Schedule, effort: int) -> Schedule | None:
    """None if so many steps of work are too few for its size. It must have no hidden axis."""
    assert not start.hidden
    first_steps, inner = _split(start)
    leaves = [table for pair in inner.values() for table in pair if table not in inner]
    axes = sorted(frozenset().union(*map(start.scopes.__getitem__, leaves)))
    words = _in_words(axes, start.sizes)
    if not inner or (sweeps := 6 * effort // (len(inner) * (5 + len(words)))) < _LEAST_SWEEPS:
        return None
    from mccore.oracles.tables.loop import anneal

    numbers = {table: number for number, table in enumerate([*leaves, *inner])}
    children = np.array(
        [[0, 0]] * len(leaves) + [[numbers[a], numbers[b]] for a, b in inner.values()]
    )
    powers = np.array(
        [[float(min(start.sizes[own[0]] ** n, 1 << 200)) for n in range(65)] for own in words]
    )
    bits = _as_bits([start.scopes[table] for table in numbers], words)
    seed = np.uint64(next(word_stream(b"annealing/%d" % effort)))
    tree = anneal(children, bits, powers, len(leaves), sweeps, seed).tolist()

    schedule = Schedule(start.scopes[: start.first], start.sizes, set(), [])
    made = {table: table for table in range(start.first)}
    for table, (left, right, *_) in first_steps.items():
        made[table] = schedule.multiply(made[left], None if right is None else made[right])
    done = [made[table] for table in leaves] + [0] * len(inner)
    for node in _operands_first(tree, len(leaves)):
        done[node] = schedule.multiply(done[tree[node][0]], done[tree[node][1]])
    return schedule


def _split(start: Schedule) -> tuple[dict[int, Step], dict[int, list[int]]]:
    """The steps that stay, since no table grows by them; and the operands of the others."""
    first_steps, inner = {}, dict[int, list[int]]()
    for made, step in enumerate(start.steps, start.first):
        operands = [table for table in (step.left, step.right) if table is not None]
        largest = max(start.size(start.scopes[table]) for table in operands)
        if inner.keys().isdisjoint(operands) and start.size(step.kept) <= largest:
            first_steps[made] = step
        else:
            inner[made] = operands if operands[1:] else inner.pop(step.left)
    return first_steps, inner


def _in_words(axes: list[int], sizes: list[int]) -> list[list[int]]:
    alike = (
        list(own) for _, own in groupby(sorted(axes, key=sizes.__getitem__), sizes.__getitem__)
    )
    return [own[start : start + 64] for own in alike for start in range(0, len(own), 64)]


def _as_bits(scopes: list[frozenset[int]], words: list[list[int]]) -> Array:
    bit = {
        axis: 1 << 64 * word + place
        for word, own in enumerate(words)
        for place, axis in enumerate(own)
    }
    rows = (sum(map(bit.__getitem__, scope)).to_bytes(8 * len(words), "little") for scope in scopes)
    return np.frombuffer(bytearray(b"".join(rows)), "<u8").reshape(len(scopes), -1)


def _operands_first(tree: list[list[int]], first: int) -> list[int]:
    """Depth first, so that few tables wait at any time."""
    stack = sorted(set(range(first, len(tree))).difference(*tree[first:]))
    order = []
    while stack:
        order.append(stack.pop())
        stack += (child for child in tree[order[-1]] if child >= first)
    return order[::-1]
