"""Giving the time to the route that will finish first: lanes go in, and their shares come out.

A lane's own share says how far it is trusted. Some lanes also know how long they will take. The
quickest of those gets most of the time, but never all, since an outside counter may finish at any
moment and cannot say so. Forecasts may rest on measured times, so they change no lane's place.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from mccore.methods.planning import Lane

_EVEN = 30.0  # seconds: with this forecast, a lane gets as much time as all others together
_DISTRUST = 40.0  # that grows by so much for each second in which no other lane has finished
_MOST_TO_ONE = 12.0  # its time over theirs, unless the time limit leaves it no choice
_MARGIN = 1.5  # a forecast may be so much too low
_HOPELESS_SHARE = 0.1


def by_forecast(lanes: Sequence[Lane], spent: float, left: float | None) -> list[Lane]:
    """With the CPU time that the run has had, and that it still has."""
    left = math.inf if left is None else left
    lanes = [_afforded(lane, left) for lane in lanes]
    timely = [
        (x.forecast, place) for place, x in enumerate(lanes) if x.forecast and x.forecast < left
    ]
    if timely:
        seconds, place = min(timely)
        others = sum(lane.share for lane in lanes) - lanes[place].share
        needed = _MARGIN * seconds / max(left - _MARGIN * seconds, seconds / 20)
        ratio = max(min((_EVEN + _DISTRUST * spent) / seconds, _MOST_TO_ONE), needed)
        lanes[place] = lanes[place]._replace(share=max(lanes[place].share, ratio * others))
    return lanes


def _afforded(lane: Lane, left: float) -> Lane:
    """Cubes that cannot all finish in the time left would only narrow the bounds a little."""
    is_hopeless = lane.need.queue and lane.need.queue.forecast > left
    return lane._replace(share=min(lane.share, _HOPELESS_SHARE)) if is_hopeless else lane
