"""Checking cubes: the trials behind a result go in, and any fault in how they cut it comes out.

A sum over cubes is the count only if they exclude each other and leave nothing out. The planner
makes them so. This checks it again from the cubes' literals, with no code in common.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from mccore.base.questions import ExactCell, Split, Tree
from mccore.base.result import Result
from mccore.base.trials import Trial
from mccore.engine.evidence import Taken
from mccore.engine.run import Run

Cube = tuple[int, ...]


def covered(cubes: Sequence[Cube]) -> Fraction | None:
    """The share of all assignments that the cubes hold. None unless they exclude each other.

    They do if all begin with the same variable, and the same holds on for each of its values.
    """
    if not cubes or () in cubes:
        return Fraction(len(cubes)) if len(cubes) < 2 else None
    variable = abs(cubes[0][0])
    if any(abs(cube[0]) != variable or variable in map(abs, cube[1:]) for cube in cubes):
        return None
    true, false = (covered([c[1:] for c in cubes if c[0] == x]) for x in (variable, -variable))
    return None if true is None or false is None else (true + false) / 2


class _Sum:
    """The cubes of one count, or of one cell."""

    def __init__(self, is_cell: bool) -> None:
        self.is_cell = is_cell
        self.closed: list[Cube] = []  # those that are counted or refuted
        self.models = 0
        self.is_excused = False  # it has reached its cutoff, or was given up


class Partitions:
    def __init__(self) -> None:
        self.sums: list[_Sum] = []
        self._latest: dict[str, _Sum] = {}  # by lane

    def observe(self, taken: Taken) -> None:
        request, outcome, _ = taken
        trial, lane = request.need.trial, request.lane
        if not request.need.queue:
            return
        if isinstance(trial.question, Split) and not trial.cube:
            self._latest[lane] = _Sum(is_cell=not lane.endswith(("cubes", "search")))
            self.sums.append(self._latest[lane])
        own = self._latest[lane]
        own.is_excused |= outcome.stopped in ("memory", "crash")
        if outcome.stopped:
            own.is_excused |= request.need.time_limit is None
        elif isinstance(outcome.answer, Tree):
            own.closed += refuted(outcome.answer, 1, trial.cube)
        else:
            own.closed.append(trial.cube)
            own.models += outcome.models
            own.is_excused |= _is_full(trial, own.models)

    def fault(self, result: Result, run: Run) -> str:
        """After the last trial. The bounds of an unfinished result rest on its open cubes too."""
        for lane in run.race.lanes if run.race else ():
            opened = [own.need.trial.cube for own in run.queued(run.request(lane.name))]
            is_cut = lane.need.queue and () not in opened and lane.name in self._latest
            if is_cut and covered([*self._latest[lane.name].closed, *opened]) != 1:
                return "its open and finished cubes overlap, or leave something out"
        shares = [covered(own.closed) for own in self.sums]
        if None in shares:
            return "its cubes overlap"
        counts = [share for own, share in zip(self.sums, shares, strict=True) if not own.is_cell]
        is_searched = result.route == "search" and any(x.endswith("search") for x in self._latest)
        is_sum = result.status == "exact" and result.lower
        is_sum = is_sum and (is_searched or "cubes" in result.route.split("+"))
        # A lane's last cell may have been left unfinished, unless the result rests on it alone.
        left = [] if result.finished and "" in self._latest else self._latest.values()
        if (is_sum and 1 not in counts) or any(
            own.is_cell and share != 1 and not own.is_excused and own not in left
            for own, share in zip(self.sums, shares, strict=True)
        ):
            return "its cubes leave something out"
        return ""


def _is_full(trial: Trial, models: int) -> bool:
    cutoff = getattr(trial.question, "cutoff", None)
    return cutoff is not None and models >= cutoff and not isinstance(trial.question, ExactCell)


def refuted(tree: Tree, number: int, cube: Cube) -> list[Cube]:
    variable, most = tree.nodes[number]
    if not variable:
        return [] if most else [cube]
    true = refuted(tree, 2 * number, (*cube, variable))
    return true + refuted(tree, 2 * number + 1, (*cube, -variable))
