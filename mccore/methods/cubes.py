"""Cutting a question into cubes: outcomes go in, and the next cubes to answer come out.

The open cubes and the finished ones always exclude each other, and together hold every model. A
cube that outlasts its time limit is replaced by the leaves of a tree from oracles/lookahead.py.

Cubes are taken from a queue, strictly in order, while the driver may run any number ahead. So which
trials are asked for depends only on which were stopped, and not on cores or limits. A resumed run
therefore asks for the very cubes that are in the store.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from mccore.base.questions import Split, Tree
from mccore.base.trials import Outcome, Trial
from mccore.methods.planning import Claim, Need, Queue

_FIRST_CUBES, _LATER_CUBES = 32, 8  # the leaves of one tree
_CUBES_A_SECOND = 200  # time limit grows with the cubes made, so that hours make only thousands
_MOST_SECONDS = 300  # seconds; a kill loses no more
_CLAUSES_A_SECOND = 40_000  # loading and simplifying come on top of the time limit
_RECENT, _STOPPED_COST = 8, 4
_MOST_FAILURES = 20  # cubes in a row that ran out of memory


class _Open(NamedTuple):
    cube: tuple[int, ...]
    most: int  # a certain upper bound on its count
    share: float  # of the whole: a tree's open leaves divide their root's evenly
    time_limit: float | None = None
    cubes: int = 0  # it is to be split into about so many; with 0 it is to be answered


class Cubes:
    def __init__(self, trial: Trial, most: int, clauses: int, time_limit: float) -> None:
        """Each cube is asked the question of `trial`. The formula's count is at `most` that."""
        self.trial, self.time_limit = trial, time_limit + clauses // _CLAUSES_A_SECOND
        self.open = deque([_Open((), most, 1.0, cubes=_FIRST_CUBES)])
        self.most = most  # of all open cubes together
        self.done = 0.0  # the share of the finished ones
        self.tries = self.failures = self._unsplit = 0
        self.seconds = 0.0  # of the tries. It differs between runs, so no trial may depend on it.
        self._recent: deque[float] = deque(maxlen=_RECENT)

    @property
    def has_failed(self) -> bool:
        return self.failures >= _MOST_FAILURES

    @property
    def forecast(self) -> float:
        """The seconds that the open cubes will take, if they go as the last ones did.

        The slowest is left out, since each tree begins with its hardest cube. So the first says
        nothing, and the forecast is 0.
        """
        if not (usual := sorted(self._recent)[:-1]):
            return 0.0
        waiting = len(self.open) + (_LATER_CUBES - 1) * self._unsplit
        return waiting * sum(usual) / len(usual)

    def need(self, proved: Claim) -> Need:
        def following() -> Iterator[Need]:
            return (self._need(entry, proved) for entry in islice(self.open, 1, None))

        queue = Queue(following, self.done, self.forecast)
        return self._need(self.open[0], proved)._replace(queue=queue)

    def _need(self, entry: _Open, proved: Claim) -> Need:
        trial = self.trial
        if entry.cubes:  # all questions about a variant share its trees
            trial = trial._replace(question=Split(entry.cubes), stream="cubes", number=0, pack=1)
        return Need(
            trial._replace(cube=entry.cube), proved, time_limit=entry.time_limit, divisible=True
        )

    def take(self, outcome: Outcome) -> bool:
        """The outcome of the last need. Returns whether it is the answer for one cube."""
        entry = self.open[0]
        if outcome.stopped and (entry.cubes or entry.time_limit is None):
            self.failures = _MOST_FAILURES  # it stays open, and nothing smaller is left to try
            return False
        self.open.popleft()
        if tree := outcome.read(Tree) if entry.cubes else None:
            self._replace(entry, tree)
            return False
        self.tries += 1
        self.seconds += outcome.seconds
        # A stopped cube's children will take at least as long again.
        self._recent.append(outcome.seconds * (_STOPPED_COST if outcome.stopped else 1))
        self.failures = self.failures + 1 if outcome.stopped == "memory" else 0
        if outcome.stopped:
            self.open.append(entry._replace(time_limit=None, cubes=_LATER_CUBES))
            self._unsplit += 1
            return False
        self.most -= entry.most
        self.done += entry.share
        return True

    def _replace(self, entry: _Open, tree: Tree) -> None:
        leaves = [(cube, most) for cube, most in leaves_of(tree, entry.cube) if most]
        leaves.sort(key=lambda leaf: -leaf[1])  # the likeliest to be stopped must not start last
        made = self.tries + len(self.open)
        time_limit = min(self.time_limit + made // _CUBES_A_SECOND, _MOST_SECONDS)
        self._unsplit -= bool(entry.cube)
        self.most -= entry.most
        self.done += 0 if leaves else entry.share
        for cube, most in leaves:
            own = time_limit if cube != entry.cube else None  # it cannot be split
            self.open.append(_Open(cube, min(most, entry.most), entry.share / len(leaves), own))
            self.most += self.open[-1].most


def leaves_of(tree: Tree, cube: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], int]]:
    """Each leaf's cube, and a bound on its count, if the tree's root is `cube`."""
    stack = [(1, cube)]
    while stack:
        number, cube = stack.pop()
        variable, most = tree.nodes[number]
        if variable:
            stack += [(2 * number + 1, (*cube, -variable)), (2 * number, (*cube, variable))]
        else:
            yield cube, most
