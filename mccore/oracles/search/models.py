"""Reading what the loop finds: rows of options go in, and their values and weights come out."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from mccore.base.formula import WholeWeights
from mccore.oracles.binary import Binary
from mccore.oracles.search.choices import Choices
from mccore.oracles.search.loop import Search
from mccore.prepare.large.table import Array

_MODELS_AT_ONCE = 2048
_FACTORS_AT_ONCE = 900  # so many mantissas cannot underflow
_STEPS_A_WORD = 4  # of a model that is read


def found_by(search: Search, budget: float) -> Iterator[Array]:
    """Some models at a time. Each has the number of one option for each choice."""
    found = np.zeros((_MODELS_AT_ONCE, len(search.choices.options)), np.uint64)
    while not search.is_complete and search.steps < budget:
        if len(models := found[: search.run(budget, found)]):
            search.steps += _STEPS_A_WORD * models.size
            bits = np.unpackbits(models.view(np.uint8), axis=1, bitorder="little").view(bool)
            yield np.flatnonzero(bits).reshape(len(models), -1) % bits.shape[1]


def distinct(chunks: Iterator[Array], shown: Values) -> Iterator[Array]:
    """One of all the models that have the same values there. These are compared whole."""
    seen: set[bytes] = set()
    for models in chunks:
        values = shown(models)
        keys = values.view(f"V{values[0].nbytes}").ravel().tolist()
        new = {key: row for row, key in enumerate(keys) if key not in seen}
        seen.update(new)
        if new:
            yield models[list(new.values())]


class Values:
    """Gives each model's values of the variables 1..most, as the bits of a row of words."""

    def __init__(self, choices: Choices, most: int) -> None:
        trues = np.zeros((len(choices.masks), 64 * (most // 64 + 1)), bool)
        for option, cube in choices.cubes.items():
            trues[option, [x - 1 for x in cube if 0 < x <= most]] = True
        self._trues = np.packbits(trues, axis=1, bitorder="little").view("<u8")

    def __call__(self, models: Array) -> Array:
        values = np.zeros((len(models), self._trues.shape[1]), "<u8")
        for options in models.T:
            values |= self._trues[options]
        return values


class Weights:
    """Gives the models' total. Mantissas and exponents are kept apart, so nothing underflows."""

    def __init__(self, choices: Choices, weights: WholeWeights) -> None:
        self.mantissas = np.ones(len(choices.masks))
        self.exponents = np.zeros(len(choices.masks), np.int64)
        for option, cube in choices.cubes.items():
            weight = math.prod(weights[abs(x)][x < 0] for x in cube if abs(x) in weights)
            self.exponents[option] = bits = weight.bit_length()
            self.mantissas[option] = weight / (1 << bits)

    def __call__(self, models: Array) -> Binary:
        mantissas, exponents = np.ones(len(models)), self.exponents[models].sum(axis=1)
        for start in range(0, models.shape[1], _FACTORS_AT_ONCE):
            factors = self.mantissas[models[:, start : start + _FACTORS_AT_ONCE]]
            mantissas, shifts = np.frexp(mantissas * factors.prod(axis=1))
            exponents += shifts
        highest = int(exponents.max())
        total = math.fsum(np.ldexp(mantissas, np.maximum(exponents - highest, -1000)).tolist())
        return int(math.ldexp(total, 53)), highest - 53
