"""The route of search: it goes through all models depth first, and learns nothing.

That wins where most clauses are binary and models are few or hard to find. Its first trial gives a
forecast, and the count too if that is near. A longer search is cut into cubes.
"""

from __future__ import annotations

from mccore.base.questions import Explored, Exploring, Subtree
from mccore.base.settings import Settings
from mccore.base.trials import Trial
from mccore.methods.planning import NOTHING, Claim, Need, Planning
from mccore.methods.routes.cubes import CubeCount
from mccore.methods.routes.route import Route
from mccore.methods.routes.schedule import has_room_for_particles
from mccore.methods.routes.timing import MILLIONS_A_SECOND
from mccore.methods.shapes import Shape

_WHOLE_WORK = 500  # millions of steps
_OUT_OF_REACH = 10**8
_MOST_VARIABLES, _MOST_LONG_CLAUSES = 4000, 2000
_PAIRS_A_VARIABLE = 5
_NEARLY = 0.9
_CUBES = 8  # a cube is split only if it takes more than the forecast over this
_FIRST_SHARE, _SLOW_SHARE = 9.0, 0.05


def suits(shape: Shape, settings: Settings) -> bool:
    """Loading the compiled loop takes half a second, so it is not tried on just any formula."""
    is_binary = shape.pairs >= max(0.75 * shape.clauses, _PAIRS_A_VARIABLE * shape.variables)
    fits = shape.variables <= _MOST_VARIABLES and shape.clauses - shape.pairs <= _MOST_LONG_CLAUSES
    return is_binary and fits and has_room_for_particles(settings)


class Search:
    def __init__(self, shape: Shape, settings: Settings) -> None:
        self.shape, self.settings = shape, settings
        self.seconds, self.count = 0.0, CubeCount(shape)

    def plan(self) -> Planning[Claim]:
        trial = self.shape.place(Trial(Exploring(_WHOLE_WORK)))
        work, lower, upper = (yield Need(trial, NOTHING)).read(Explored) or Explored()
        if lower is not None and upper is not None:
            return Claim("exact", (lower + upper) // 2, lower, upper)
        if not 0 < work < _OUT_OF_REACH or not CubeCount.can_end(self.settings):
            return NOTHING
        self.seconds = max(work, 2 * _WHOLE_WORK) / MILLIONS_A_SECOND
        self.count = CubeCount(self.shape, Subtree(), self.seconds // _CUBES)
        return (yield from self.count.plan())

    def forecast(self, *_: object) -> float | None:
        """The first cubes are the largest, and say little until the estimate is nearly spent."""
        cubes = self.count.cubes
        is_late = cubes.seconds > _NEARLY * self.seconds
        return max(self.seconds - cubes.seconds, cubes.forecast * is_late) or None


ROUTE: Route[Search] = Route(
    "search",
    start=lambda part, settings: (
        Search(part.shape, settings) if suits(part.shape, settings) else None
    ),
    certain="both",
    delta=0,
    share=lambda search, *_: _SLOW_SHARE if search.seconds else _FIRST_SHARE,
    forecast=Search.forecast,
)
