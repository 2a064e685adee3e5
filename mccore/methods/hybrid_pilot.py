"""The pilot of Hybrid-MBound's lower bound: settings go in, and the cell to count comes out.

The least of several counts is near their mean only if cells are large and XORs are long. So the
pilot finds the level at which cells run empty, goes well below it, and takes the hardest XORs whose
cells can still be counted there. Where none can, part of each cell has to do, and it takes the way
that reaches the most models. It proves nothing.
"""

from __future__ import annotations

from collections.abc import Iterator

from mccore.base.questions import Cell, ExactCell, Probe, Reached, Widen
from mccore.base.settings import Settings
from mccore.base.trials import DENSE, Family, Outcome, Trial
from mccore.methods import frequency
from mccore.methods.cells import CountedCell, count_cell, least_models
from mccore.methods.planning import NOTHING, Need, Planning, Problem

_STAGES = 2  # of time limit: a cell to be counted needs many models, each as quick to find
_NEEDED, _TRIES = 3, 4
_CELL_BITS, _LISTED = 9, 4096
_CELL_TIME = 1 / 30  # of the time limit, for one cell
_SHORTEST_LIMIT = 30  # seconds; below that, this pilot could take all the time
_HARDEST_FIRST = (
    *(DENSE, Family("banded", 128), Family("banded", 96), Family("fixed-length", 16)),
    *(Family("banded", 64), Family("fixed-length", 8)),
)
_SPARE_PARTICLES = 4  # times more than the time limit pays for: a complete pass seldom has them all
_SMALLEST_COMPLETE_PASS = 1 << 15  # with fewer particles, a solver would have listed the cell
_LARGEST_COMPLETE_PASS = 1 << 17
_MOST_VALUES = 1 << 28  # of all particles' variables; each takes two bytes
_BANDS_OF_PARTS = Family("banded", 32), Family("banded", 48)
_PASSES_A_CELL, _CONFLICTS = 3, 50_000
_PROBED_CELLS, _WIDENED_CELLS = 3, 16
_DESCENTS, _RISES = 4, 6
_MODELS_A_PARTICLE = 8
_LUCK_OF_ONE_CELL = 4  # the least of several parts can be so many times smaller than one


def choose_cell(problem: Problem, settings: Settings) -> Planning[CountedCell | None]:
    """None if it gets to no level that high, or has no limit to end the longest XORs' cells."""
    if not settings.time_limit or settings.time_limit < _SHORTEST_LIMIT:
        return None
    search = frequency.Search(problem, settings)
    yield from search.explore(_STAGES, _NEEDED, _TRIES)
    if search.level <= _CELL_BITS:
        return None
    pilot = _Pilot(problem, settings.time_limit * _CELL_TIME, search.level - _CELL_BITS)
    return (yield from pilot.choose(search.way.family or DENSE))


class _Pilot:
    def __init__(self, problem: Problem, cell_limit: float, level: int) -> None:
        self.problem, self.cell_limit, self.level = problem, cell_limit, level
        self.best: CountedCell | None = None
        self.can_be_listed = True  # all families' cells have the same mean size
        self.bound = self.tests = 0  # what the best promises; each test has a stream of its own

    def choose(self, easiest: Family) -> Planning[CountedCell | None]:
        n = self.problem.support
        widened = Widen(self.level, _CONFLICTS, frequency.fitted(_BANDS_OF_PARTS[0], n))
        yield from self._descend(widened, _WIDENED_CELLS, margin=self.level // 16)
        for question in self._whole_cells(easiest):
            outcome = yield self._fresh(question)
            models = least_models(outcome)
            counted = ExactCell(*question[:3]) if isinstance(question, Cell) else question
            # A part of a cell can be above the whole of another by chance, but not by much.
            if _is_whole(outcome) and 2 * models << self.level > self.bound:
                return counted
            self._offer(counted, -(-models // _LUCK_OF_ONE_CELL))
            self.can_be_listed &= models < _LISTED
        for band in (frequency.fitted(band, n) for band in _BANDS_OF_PARTS):
            size = self._particles(self.cell_limit / (2 * _PASSES_A_CELL), band)
            if size >= frequency.FEWEST_PARTICLES:
                probe = Probe(self.level, min(size, _SMALLEST_COMPLETE_PASS), band, _PASSES_A_CELL)
                yield from self._descend((yield from self._risen(probe)), _PROBED_CELLS)
        return self.best

    def _whole_cells(self, easiest: Family) -> Iterator[Cell | Probe]:
        n = self.problem.support
        fitting = (frequency.fitted(x, n) for x in _HARDEST_FIRST if x.parameter < n)
        for family in dict.fromkeys([*fitting, easiest]):
            if self.can_be_listed:
                yield Cell(self.level, _LISTED, family)
            size = self._particles(self.cell_limit * _SPARE_PARTICLES, family)
            if family.name == "banded" and size >= _SMALLEST_COMPLETE_PASS:
                yield Probe(self.level, min(size, _LARGEST_COMPLETE_PASS), family)

    def _particles(self, seconds: float, band: Family) -> int:
        """As clauses, a banded XOR needs a new variable for about every fourth of its band."""
        variables = self.problem.support + self.level * band.parameter // 4
        fitting = 1 << (_MOST_VALUES // variables).bit_length() >> 1
        return min(frequency.particles_for(self.problem, seconds), fitting)

    def _risen(self, probe: Probe) -> Planning[Probe]:
        """A pass reaches more of a smaller cell, so XORs are added while it finds plenty."""
        for _ in range(0 if self.can_be_listed else _RISES):
            spare = least_models((yield self._fresh(probe))) // (_MODELS_A_PARTICLE * probe.size)
            level = min(probe.level + spare.bit_length(), self.problem.support)
            probe = probe._replace(level=level)
        return probe

    def _descend(self, question: Probe | Widen, cells: int, margin: int = 0) -> Planning[None]:
        """One cell without a model spoils the least count, so the level falls until none is.

        Those of the pilot may be lucky, so the level that it offers is lower by `margin`.
        """
        for _ in range(_DESCENTS):
            counts: list[int] = []
            while len(counts) < cells and all(counts):
                counts.append((yield from count_cell(self._fresh(question), self.cell_limit))[0])
                if 0 < counts[-1] << question.level <= self.bound:
                    return
            if all(counts):
                self._offer(question._replace(level=question.level - margin), min(counts))
                return
            question = question._replace(level=question.level - question.level // 8)

    def _fresh(self, question: Cell | Probe | Widen) -> Need:
        self.tests += 1
        trial = Trial(question, f"hybrid-pilot-{self.tests}")
        return Need(trial, NOTHING, time_limit=self.cell_limit, optional=True)

    def _offer(self, question: CountedCell, models: int) -> None:
        if models << question.level > self.bound:
            self.best, self.bound = question, models << question.level


def _is_whole(outcome: Outcome) -> bool:
    if isinstance(outcome.answer, Reached):
        return outcome.answer.complete
    return not outcome.stopped and outcome.models < _LISTED
