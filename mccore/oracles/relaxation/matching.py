"""Weighted mini-buckets (Liu and Ihler, 2011): a formula goes in, and U and tables come out.

As in elimination.py, variables go one by one, but no clause is left out. Where the tables that
mention a variable v do not fit into one, they are split into pieces. Piece r has a share s_r, and
the shares add up to 1. Its table t_r passes on the message m_r = (sum over v of t_r^(1/s_r))^s_r.

So t_r = m_r q_r^s_r, where q_r sums to 1 over v. Each message is a factor of one later table, and
the last ones multiply to U. A model's weight is therefore U times the product of all q_r^s_r. For
one v, that product is a geometric mean of chances, and sums to at most 1. So U >= N, and it can
serve as the chance of drawing each value, with the rest as the chance of giving the sample up.

This holds for any shares, and after moving any factor from one piece of a variable to another.
Rounds of matching use both to lower U: they make the pieces agree on their marginals.

A variable above `summed` goes first, and each of its pieces takes the larger of its two values.
All tables hold natural logarithms.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mccore.base.formula import Clause, WholeWeights
from mccore.oracles.relaxation.elimination import Array

_LEAST_SHARE = 0.01
_LEAST_MARGINAL = 1e-12
_ROUNDING = 2.0**-48  # of a sum, exponential or logarithm, relative to its largest term; generous
_LEAST_SLACK = 2.0**-40  # leaves room for rounding two chances up


class Step(NamedTuple):
    """How to draw one variable. A value's chance is e to the sum of its entries, less `slack`."""

    variable: int
    parents: list[list[int]]  # of each table
    tables: list[Array]  # by the value, and by the parents' values read as a binary number
    slack: float  # covers rounding, so that the two chances never add up to more than 1


class Matched(NamedTuple):
    log_upper: float
    steps: list[Step]  # in the order in which to take them
    work: int


class _Piece:
    def __init__(self, variable: int) -> None:
        self.scope = frozenset([variable])
        self.clauses: list[Clause] = []
        self.children: list[_Piece] = []  # their messages are its factors
        self.axes: list[int] = []  # its variable, and then the others in the order in which they go
        self.share = 0.0
        # `own` has its clauses and weights. `table` adds `moved` and its children's messages.
        self.own = self.moved = self.table = self.message = np.zeros(())
        self.scale = 0.0  # taken out of the message, so that its largest entry is 0
        self.marginal = np.ones(())  # of its other variables, as its parent sees them
        self.outside = np.zeros(())  # what the rest of the formula adds to `table`

    def laid_out(self, variables: frozenset[int], values: Array) -> Array:
        return values.reshape([2 if axis in variables else 1 for axis in self.axes])

    def axes_outside(self, variables: frozenset[int]) -> tuple[int, ...]:
        return tuple(i for i, axis in enumerate(self.axes) if axis not in variables)

    @property
    def passed_on(self) -> frozenset[int]:
        return self.scope - {self.axes[0]}


Bucket = list[_Piece]  # the pieces of one variable


def match(
    clauses: list[Clause],
    weights: WholeWeights,
    variables: int,
    summed: int,
    width: int,
    rounds: int,
) -> Matched:
    """No clause may have a variable twice, or more than `width` of them."""
    buckets = list(_buckets(clauses, variables, summed, width))
    _fill(buckets, weights, summed)
    pieces = [piece for bucket in buckets for piece in bucket]
    least, best, passes = math.inf, [], 1
    with np.errstate(divide="ignore"):
        for done in range(rounds):
            passes, log_upper = passes + 2, _forwards(buckets, matching=True, reweigh=done > 0)
            if not -math.inf < log_upper < least - 0.02:
                break
            least, best = log_upper, [(piece.moved, piece.share) for piece in pieces]
            _backwards(buckets)
        for piece, (moved, share) in zip(pieces, best, strict=False):
            piece.moved, piece.share = moved, share
        log_upper = _forwards(buckets, matching=False)
    work = passes * sum(5000 + 2 * piece.own.size for piece in pieces) + 5000 * len(clauses)
    if log_upper == -math.inf:
        return Matched(log_upper, [], work)
    slacks = list(map(_slack, buckets))
    steps = [_step(b, slack) for b, slack in zip(buckets, slacks, strict=True) if b[0].share]
    # One slack makes up for the chances that were lowered by it, and one for the sums' rounding.
    return Matched(log_upper + 2 * math.fsum(slacks), steps[::-1], work)


def _buckets(clauses: list[Clause], variables: int, summed: int, width: int) -> Iterator[Bucket]:
    """Next is always the variable with the fewest neighbours."""
    factors: dict[int, tuple[frozenset[int], Clause | _Piece]] = {}
    holding: list[set[int]] = [set() for _ in range(variables + 1)]
    keys = iter(range(1 << 62))

    def store(scope: frozenset[int], factor: Clause | _Piece) -> None:
        factors[key := next(keys)] = scope, factor
        for v in scope:
            holding[v].add(key)

    def priority(v: int) -> tuple[bool, int, int]:
        return v <= summed, len(frozenset().union(*(factors[key][0] for key in holding[v]))), v

    for clause in clauses:
        store(frozenset(map(abs, clause)), clause)
    heap = sorted(map(priority, range(1, variables + 1)))
    while heap:
        entry = heapq.heappop(heap)
        v = entry[2]
        if heap and (now := priority(v)) > entry and now > heap[0]:
            heapq.heappush(heap, now)
            continue
        bucket = [_Piece(v)]
        for key in sorted(holding[v], key=lambda key: (-len(factors[key][0]), key)):
            scope, factor = factors.pop(key)
            for other in scope:
                holding[other].remove(key)
            if all(len(piece.scope | scope) > width for piece in bucket):
                bucket.append(_Piece(v))
            fitting = (piece for piece in bucket if len(piece.scope | scope) <= width)
            piece = min(fitting, key=lambda piece: len(scope - piece.scope))
            piece.scope |= scope
            if isinstance(factor, _Piece):
                piece.children.append(factor)
            else:
                piece.clauses.append(factor)
        for piece in bucket:
            piece.axes = [v]
            store(piece.passed_on, piece)
        yield bucket


def _fill(buckets: list[Bucket], weights: WholeWeights, summed: int) -> None:
    rank = {bucket[0].axes[0]: place for place, bucket in enumerate(buckets)}
    for v, bucket in zip(rank, buckets, strict=True):
        true, false = (math.log(weight) / len(bucket) for weight in weights.get(v, (1, 1)))
        for piece in bucket:
            piece.axes = sorted(piece.scope, key=rank.__getitem__)
            piece.share = 1 / len(bucket) if v <= summed else 0
            piece.own = np.empty((2,) * len(piece.axes))
            piece.own[0], piece.own[1] = false, true
            for clause in piece.clauses:
                falsifying = {abs(x): int(x < 0) for x in clause}
                piece.own[tuple(falsifying.get(a, slice(None)) for a in piece.axes)] = -np.inf


def _forwards(buckets: list[Bucket], matching: bool, reweigh: bool = False) -> float:
    """Pass on every message, and return log U."""
    scales = []
    for bucket in buckets:
        for piece in bucket:
            piece.table = piece.own + piece.moved
            for child in piece.children:
                piece.table += piece.laid_out(child.passed_on, child.message)
            if piece.table.max() == -np.inf:
                return -math.inf
        if matching and len(bucket) > 1 and bucket[0].share:
            _agree(bucket, reweigh)
        for piece in bucket:
            (false, true), share = piece.table, piece.share
            if share:
                message = share * np.logaddexp(false / share, true / share)
            else:
                message = np.maximum(false, true)
            piece.scale = float(message.max())
            piece.message = np.asarray(message - piece.scale)
            scales.append(piece.scale)
    return math.fsum(scales)


def _agree(bucket: Bucket, reweigh: bool) -> None:
    """Move factors towards equal marginals, and shares towards the least uncertain pieces."""
    common = frozenset.intersection(*(piece.scope for piece in bucket))
    marginals, entropies = [], []
    for piece in bucket:
        logs = (piece.table + piece.outside) / piece.share
        belief = np.exp(logs - logs.max())
        belief /= belief.sum()
        marginals.append(np.log(belief.sum(piece.axes_outside(common)) + _LEAST_MARGINAL))
        entropies.append(_entropy(belief) - _entropy(belief.sum(0)) if reweigh else 0)
    mean = sum(piece.share * logs for piece, logs in zip(bucket, marginals, strict=True))
    moves = [piece.share * (mean - logs) for piece, logs in zip(bucket, marginals, strict=True)]
    moves[-1] = -sum(moves[:-1])
    least = min(entropies)
    shares = [p.share * math.exp(least - h) for p, h in zip(bucket, entropies, strict=True)]
    shares = [max(share, _LEAST_SHARE * sum(shares)) for share in shares]
    for piece, move, share in zip(bucket, moves, shares, strict=True):
        piece.moved = piece.moved + piece.laid_out(common, move)
        piece.table += piece.laid_out(common, move)
        piece.share = share / sum(shares)


def _entropy(chances: Array) -> float:
    return float(-(chances * np.log(chances + 1e-300)).sum())


def _backwards(buckets: list[Bucket]) -> None:
    for piece in (piece for bucket in reversed(buckets) for piece in bucket if piece.share):
        total = _finite(piece.message) + piece.scale
        piece.outside = piece.share * np.log(piece.marginal + 1e-300) - total
        belief = np.exp((piece.table - total) / piece.share) * piece.marginal
        for child in piece.children:
            child.marginal = belief.sum(piece.axes_outside(child.passed_on))


def _finite(logs: Array) -> Array:
    return np.where(logs > -np.inf, logs, 0)


def _slack(bucket: Bucket) -> float:
    """A bound on all that rounding can do to the logarithm of a chance, or to this part of U's."""
    error = 0.0
    for piece in bucket:
        parts = [piece.own, piece.moved, piece.table, *(child.message for child in piece.children)]
        largest = 1 + sum(float(np.abs(_finite(part)).max()) for part in parts)
        error += _ROUNDING * (len(parts) + len(bucket) + 20) * largest
    return _LEAST_SLACK + error


def _step(bucket: Bucket, slack: float) -> Step:
    tables = [(p.table - _finite(p.message) - p.scale).reshape(2, -1) for p in bucket]
    return Step(bucket[0].axes[0], [piece.axes[1:] for piece in bucket], tables, slack)
