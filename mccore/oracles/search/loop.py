"""The inner loop: choices go in, and their models come out, for as long as a budget lasts.

It is depth first. Taking an option is one AND of a few words. A choice with one option left is
taken at once, and otherwise the loop branches on the choice with the fewest options for each time
that it has run out of them. See choices.py for the bits.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mccore.oracles.particles.compiled import compiled, load_or_compile, lowest, ones
from mccore.oracles.search.choices import Choices
from mccore.prepare.large.table import Array

# numba would turn a sum of a signed and an unsigned number into a float.
_NONE: Any = np.uint64(0)
_ONE: Any = np.uint64(1)
_FILL, _GUARDS, _FIRSTS, _TELLING = range(4)


@compiled
def _explore(
    compatible: Array,
    masks: Array,
    layout: Array,
    left: Array,
    unmade: Array,
    untried: Array,
    failures: Array,
    found: Array,
    depth: int,
    budget: float,
    chance: Any,
) -> tuple[int, float, int]:
    """Returns the depth at which it stopped, or -1 at the end, its steps, and its models.

    By depth, `left` has the options and `unmade` the guards of the open choices. `untried` has a
    word's number, the options in it that are still to be tried, and whether any open choice tells
    models apart. Models go to `found`, if it has room for any. With a seed as `chance`, it follows
    one random path, and the steps are Knuth's estimate of those of the whole tree.
    """
    words = np.uint64(left.shape[1])
    fill, guards, firsts = layout[_FILL], layout[_GUARDS], layout[_FIRSTS]
    steps, models, paths = 0.0, 0, 1.0
    while depth >= 0 and steps < budget and not 0 < len(found) == models:
        here = np.uint64(depth)
        below, options = here + _ONE, untried[here, 1]
        if not options:
            depth -= 1
            continue
        untried[here, 1] = options & (options - _ONE)
        option, empty, done = (untried[here, 0] << np.uint64(6)) + lowest(options), _NONE, 1
        for w in range(words):
            own = left[here, w] & compatible[option, w]
            left[below, w] = own
            empty |= guards[w] & ~(own + fill[w])
        if not empty:
            for w in range(words):
                unmade[below, w] = unmade[here, w]
        at = quiet = _NONE
        while not empty and quiet < words:
            own = left[below, at]
            single = unmade[below, at] & ~((own & (own - firsts[at])) + fill[at])
            if not single:
                at, quiet = at + _ONE if at + _ONE < words else _NONE, quiet + _ONE
                continue
            unmade[below, at] ^= single & (~single + _ONE)
            start = at << np.uint64(6)
            option = start + lowest(own & masks[start + lowest(single)])
            for x in range(words):
                own = left[below, x] & compatible[option, x]
                left[below, x] = own
                empty |= guards[x] & ~(own + fill[x])
            quiet, done = _NONE, done + 1
        steps += paths * done
        if empty:
            for w in range(words):
                empty = guards[w] & ~(left[below, w] + fill[w])
                if empty:
                    failures[np.uint64(64 * w) + lowest(empty)] += 1
                    break
            continue
        best, least = _NONE, np.inf
        for w in range(words):
            rest, own = unmade[below, w], left[below, w]
            while rest:
                guard = np.uint64(64 * w) + lowest(rest)
                score = ones(own & masks[guard]) / failures[guard]
                if score < least:
                    best, least = guard, score
                rest &= rest - _ONE
        if not best:
            if len(found):
                for w in range(words):
                    found[models, w] = left[below, w]
            models += 1
            # Other options of choices that tell nothing would only give this model again.
            while depth > 0 and not untried[depth, 2]:
                depth -= 1
            continue
        at, telling = best >> np.uint64(6), _NONE
        for x in range(words):
            telling |= unmade[below, x] & layout[_TELLING, x]
        options = left[below, at] & masks[best]
        unmade[below, at] ^= _ONE << (best & np.uint64(63))
        if chance:
            chance = chance * np.uint64(6364136223846793005) + np.uint64(1442695040888963407) | _ONE
            paths *= ones(options)
            for _ in range((chance >> np.uint64(33)) % np.uint64(ones(options))):
                options &= options - _ONE
            options &= ~options + _ONE
        untried[below, 0], untried[below, 1], untried[below, 2] = at, options, telling
        depth += 1
    return depth, steps, models


class Search:
    """It can be stopped and continued."""

    def __init__(self, choices: Choices) -> None:
        self.choices, words = choices, len(choices.options)
        masks = choices.masks.reshape(words, 64)
        guards = (masks > 0) * (_ONE << np.arange(64, dtype=np.uint64))
        telling = guards * (masks & choices.telling[:, None] > 0)
        rows = masks, guards, masks & (~masks + _ONE), telling
        self._layout = np.array([np.bitwise_or.reduce(own, axis=1) for own in rows])
        depths = np.count_nonzero(masks) + 2
        self._left, self._unmade = np.zeros((2, depths, words), np.uint64)
        self._untried = np.zeros((depths, 3), np.uint64)
        self._failures = np.ones(64 * words)
        self._left[0], self._unmade[0] = choices.options, self._layout[_GUARDS]
        self._no_room = np.zeros((0, words), np.uint64)
        self.restart()

    def restart(self) -> None:
        self.depth, self.steps, self._untried[0, 1] = 0, 0.0, 1

    @property
    def is_complete(self) -> bool:
        return self.depth < 0

    def run(self, budget: float, found: Array | None = None, seed: int = 0) -> int:
        """Until `steps` reaches the budget, or `found` is full. Returns how many models it met."""
        self.depth, steps, models = _explore(
            *(self.choices.compatible, self.choices.masks, self._layout),
            *(self._left, self._unmade, self._untried, self._failures),
            self._no_room if found is None else found,
            *(self.depth, float(budget - self.steps), np.uint64(seed)),
        )
        self.steps += steps
        return int(models)


def _warm_up() -> None:
    one = np.ones(1, np.uint64)
    Search(Choices(np.ones((64, 1), np.uint64), one, np.eye(1, 64, 1, np.uint64)[0], one, {})).run(
        9
    )


load_or_compile(_warm_up)
