"""The route of the sieve: it tries all values of a few shown variables that propagation allows.

That wins on a large circuit with few inputs, such as a neural network, where a constraint leaves
thousands of their values. A solver would evaluate the circuit for each of them by itself.
"""

from __future__ import annotations

from mccore.base.questions import Sifted, Sifting
from mccore.base.settings import Settings
from mccore.base.trials import Trial
from mccore.methods.planning import NOTHING, Claim, Need, Planning, bounds, exact
from mccore.methods.routes.route import Part, Route
from mccore.methods.routes.schedule import has_room_for_particles
from mccore.methods.shapes import Shape

_WORKS = (400, 4000, 40_000)  # in millions of steps; each trial starts anew
_FIRST_SHARE, _LATER_SHARE = 8.0, 2.0
_MOST_SHOWN, _LEAST_CLAUSES, _CLAUSES_A_VARIABLE = 300, 20_000, 200


class Sieve:
    def __init__(self, shape: Shape) -> None:
        self.shape, self.share = shape, _FIRST_SHARE

    def plan(self) -> Planning[Claim]:
        claim = NOTHING
        for work in _WORKS:
            sifted = (yield Need(self.shape.place(Trial(Sifting(work))), claim)).read(Sifted)
            if sifted and sifted.complete:
                return exact(sifted.lower)._replace(route="sieve")
            claim, self.share = bounds(sifted.lower) if sifted else claim, _LATER_SHARE
            if not sifted or sifted.hopeless:
                break
        return claim


def _start(part: Part, settings: Settings) -> Sieve | None:
    """Loading the compiled loop takes half a second, in which a solver lists a small formula."""
    shape = part.shape
    is_circuit = shape.clauses >= max(_LEAST_CLAUSES, _CLAUSES_A_VARIABLE * shape.support)
    suits = is_circuit and shape.support <= _MOST_SHOWN and has_room_for_particles(settings)
    return Sieve(shape) if suits else None


ROUTE: Route[Sieve] = Route("sieve", _start, "both", 0, lambda own, *_: own.share)
