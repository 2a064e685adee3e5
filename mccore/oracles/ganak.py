"""Exact counts by Ganak: a prepared formula goes in, and its projected, weighted count comes out.

It must run in a child process, since Ganak has no limits and ignores Ctrl-C.
"""

from __future__ import annotations

import math
import sys
from fractions import Fraction

from mccore.base.errors import SolverError
from mccore.base.formula import Clause, Prepared
from mccore.base.questions import Counted, Ganak
from mccore.base.trials import Trial
from mccore.oracles.inputs import Inputs
from mccore.oracles.listing import one_model_weight, rounded

_FLOAT_BITS = 900  # a float holds 2^-900 to 2^900 with all of its precision


def answer(inputs: Inputs, trial: Trial[Ganak]) -> Counted:
    formula = inputs.formula
    # Ganak can take very long to refute what a SAT solver refutes at once.
    least = one_model_weight(inputs)
    if not least or not formula.weights:
        exact = least and count(formula)
        return Counted(lower=exact, upper=exact)
    return rounded(_weigh(formula, least), 2 * len(formula.weights))


def count(formula: Prepared) -> int:
    import pyganak

    sys.set_int_max_str_digits(0)  # pyganak returns its count through decimal text
    clauses, variables = formula.plain_clauses()
    counter = pyganak.Counter()
    counter.new_vars(variables)
    counter.add_clauses(list(clauses))
    counter.set_sampling_set(range(1, formula.support + 1))
    return int(counter.count())


def _weigh(formula: Prepared, least: int) -> Fraction:
    """Ganak works at any magnitude, but takes and returns floats. So N / 2^shift is asked for.

    If that comes back as 0 or infinity, the shift was too far from log2(N), and another is tried.
    """
    low, high = least.bit_length() - 1, formula.ceiling.bit_length()
    shift = (low + high) // 2
    if high - low > 2 * _FLOAT_BITS:
        from mccore.oracles.particles import cache

        cache.wait(None)  # a compile here would be lost with this process, at any limit
        from mccore.oracles.particles.passes import rough_bits

        shift = rough_bits(formula) or shift
    while low <= high:
        shift = min(max(shift, low), high)
        value = _scaled_count(formula, shift)
        if 2.0**-1000 < value < math.inf:
            return Fraction(value) * (1 << shift)
        if value == math.inf:
            low, shift = shift + _FLOAT_BITS, shift + 2 * _FLOAT_BITS
        else:
            high, shift = shift - _FLOAT_BITS, shift - 2 * _FLOAT_BITS
    raise SolverError("Ganak's weighted count is outside its certain bounds")


def _scaled_count(formula: Prepared, shift: int) -> float:
    import pyganak

    clauses, top = formula.plain_clauses()
    shown = list(range(1, formula.shown + 1))
    weights = dict.fromkeys(shown, (1.0, 1.0))
    extra: list[Clause] = []

    def carry(bits: int, literal: int) -> None:
        """Weigh `literal` by 2^bits more, on new variables that equal it. 0 stands for true."""
        nonlocal top
        while bits:
            step, top = max(-_FLOAT_BITS, min(bits, _FLOAT_BITS)), top + 1
            extra.extend([[-top, literal], [top, -literal]] if literal else [[top]])
            weights[top] = 2.0**step, 1.0
            bits -= step

    rest = -shift
    for v, pair in formula.weights.items():
        bits = max(pair).bit_length()
        lift = [max(0, bits - weight.bit_length() - _FLOAT_BITS) for weight in pair]
        weights[v] = (pair[0] << lift[0]) / (1 << bits), (pair[1] << lift[1]) / (1 << bits)
        carry(-lift[0], v)
        carry(-lift[1], -v)
        rest += bits
    carry(rest, 0)
    counter = pyganak.WeightedCounter()
    counter.new_vars(top)
    counter.add_clauses([*clauses, *extra])
    counter.set_sampling_set(list(weights))
    for v, (true, false) in weights.items():
        counter.set_lit_weight(v, true)
        counter.set_lit_weight(-v, false)
    return float(counter.count())
