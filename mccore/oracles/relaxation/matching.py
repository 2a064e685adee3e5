"""Weighted mini-buckets (Liu and Ihler, 2011): buckets go in, and an upper bound U comes out.

Piece r of an axis v has a share s_r, and the shares add up to 1. Its table t_r passes on the
message m_r = (sum over v of t_r^(1/s_r))^s_r, which for a share of 0 is the largest value over v.

So t_r = m_r q_r^s_r, where q_r sums to 1 over v. Each message is a factor of one later table, and
the last ones multiply to U. A model's weight is therefore U times the product of all q_r^s_r. For
one v, that product is a geometric mean of chances, and sums to at most 1. So U >= N, and it can
serve as the chance of drawing each value, with the rest as the chance of giving the sample up.

This holds for any shares, and after moving any factor from one piece of an axis to another. Rounds
of matching use both to lower U: they make the pieces agree on their marginals. Without matching,
the first piece has all of the share. All pieces of a hidden axis have none.

Tables hold natural logarithms, since a small share would take an entry out of any float's range.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np

from mccore.oracles.relaxation.buckets import Bucket, Piece
from mccore.oracles.relaxation.factors import Factor
from mccore.oracles.tables.arithmetic import Array

_LEAST_SHARE = 0.01
_LEAST_MARGINAL = 1e-12
_ROUNDING = 2.0**-48  # of a sum, exponential or logarithm, relative to its largest term; generous
_LEAST_GAIN = 0.02  # in log U, for another round
_LOWEST = -1e300


def match(
    buckets: list[Bucket], tables: Sequence[Factor], hidden: set[int], rounds: int
) -> tuple[float, int]:
    """log U, but for rounding, and the passes that it took. The pieces keep their tables."""
    _fill(buckets, tables, hidden, evenly=rounds > 0)
    pieces = [piece for bucket in buckets for piece in bucket.pieces]
    least, best, passes = math.inf, [], 0
    with np.errstate(divide="ignore"):
        for done in range(max(1, rounds)):
            if done:
                _backwards(buckets)
            passes, log_upper = 2 * done + 1, _forwards(buckets, rounds > 0, reweigh=done > 0)
            if not -math.inf < log_upper < least - _LEAST_GAIN:
                break
            least, best = log_upper, [(piece.moved, piece.share) for piece in pieces]
        if log_upper > least:
            for piece, (moved, share) in zip(pieces, best, strict=True):
                piece.moved, piece.share = moved, share
            passes, log_upper = passes + 1, _forwards(buckets, matching=False)
    apart = [table for table in tables if not table.axes]
    apart += [tables[number] for bucket in buckets for number in bucket.left_out]
    error = _ROUNDING * (len(apart) + sum(table.span for table in apart) + abs(log_upper))
    return log_upper + math.fsum(
        table.largest for table in apart
    ) + error if log_upper > -math.inf else log_upper, passes


def _fill(buckets: list[Bucket], tables: Sequence[Factor], hidden: set[int], evenly: bool) -> None:
    for axis, pieces, _ in buckets:
        for place, piece in enumerate(pieces):
            piece.share = 0 if axis in hidden else 1 / len(pieces) if evenly else float(not place)
            piece.own = np.zeros([piece.shape[0]] + [1] * (len(piece.axes) - 1))
            for number in piece.tables:
                piece.own = tables[number].added_to(piece.own, piece.axes, piece.shape)
            piece.span = sum(tables[number].span for number in piece.tables)


def _forwards(buckets: list[Bucket], matching: bool, reweigh: bool = False) -> float:
    """Pass on every message, and return log U."""
    scales = []
    for _, pieces, _ in buckets:
        for piece in pieces:
            terms = [piece.laid_out(frozenset(own.axes[1:]), own.message) for own in piece.children]
            terms += [piece.own, piece.moved] if piece.moved.ndim else [piece.own]
            piece.table = reduce(add, sorted(terms, key=np.size))
        if matching and pieces[1:] and pieces[0].share:
            if any(piece.table.max() == -np.inf for piece in pieces):
                return -math.inf
            _agree(pieces, reweigh)
        for piece in pieces:
            message = piece.table.max(0)
            if piece.share:
                powers = piece.table - np.maximum(message, _LOWEST)
                powers *= 1 / piece.share
                message = message + piece.share * np.log(np.exp(powers, out=powers).sum(0))
            if (scale := float(message.max())) == -math.inf:
                return scale
            piece.scale, piece.message = scale, np.asarray(message - scale if scale else message)
            scales.append(scale)
    return math.fsum(scales)


def _agree(pieces: list[Piece], reweigh: bool) -> None:
    """Move factors towards equal marginals, and shares towards the least uncertain pieces."""
    common = frozenset.intersection(*(piece.scope for piece in pieces))
    marginals, entropies = [], []
    for piece in pieces:
        logs = (piece.table + piece.outside) / piece.share
        belief = np.exp(logs - logs.max())
        belief /= belief.sum()
        marginals.append(np.log(belief.sum(piece.outside_of(common)) + _LEAST_MARGINAL))
        entropies.append(_entropy(belief) - _entropy(belief.sum(0)) if reweigh else 0)
    mean = sum(piece.share * logs for piece, logs in zip(pieces, marginals, strict=True))
    moves = [piece.share * (mean - logs) for piece, logs in zip(pieces, marginals, strict=True)]
    moves[-1] = -sum(moves[:-1])
    least = min(entropies)
    shares = [p.share * math.exp(least - h) for p, h in zip(pieces, entropies, strict=True)]
    shares = [max(share, _LEAST_SHARE * sum(shares)) for share in shares]
    for piece, move, share in zip(pieces, moves, shares, strict=True):
        piece.moved = piece.moved + piece.laid_out(common, move)
        piece.table = piece.table + piece.laid_out(common, move)
        piece.share = share / sum(shares)


def _entropy(chances: Array) -> float:
    return float(-(chances * np.log(chances + 1e-300)).sum())


def _backwards(buckets: list[Bucket]) -> None:
    for piece in (piece for bucket in reversed(buckets) for piece in bucket.pieces if piece.share):
        total = _finite(piece.message) + piece.scale
        piece.outside = piece.share * np.log(piece.marginal + 1e-300) - total
        belief = np.exp((piece.table - total) / piece.share) * piece.marginal
        for child in piece.children:
            child.marginal = belief.sum(piece.outside_of(frozenset(child.axes[1:])))


def _finite(logs: Array) -> Array:
    return np.where(logs > -np.inf, logs, 0)


def slack_of(bucket: Bucket) -> float:
    """A bound on all that rounding can do to the logarithm of a chance, or to this part of U's.

    It must be asked once for each bucket, in their order.
    """
    error = 0.0
    for piece in bucket.pieces:
        # A message lies between 0 and twice the span of its table below 0, but for the sum's gain.
        own = piece.span + float(np.abs(piece.moved).max()) + math.log(piece.shape[0]) + 1
        piece.span = 2 * own + sum(child.span for child in piece.children)
        terms = len(piece.tables) + len(piece.children) + len(bucket.pieces) + piece.shape[0]
        error += _ROUNDING * (terms + 20) * piece.span
    return error


def chance_table(piece: Piece) -> Array:
    """log q^s: a row for each value of its axis, and a column for those of the others."""
    return (piece.table - (_finite(piece.message) + piece.scale)).reshape(piece.shape[0], -1)
