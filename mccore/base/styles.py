"""The fixed options of the samplers in oracles/particles/ and oracles/relaxation/.

A stored trial names its options by an index into these tables, so no entry may change or move.
"""

from typing import Literal, NamedTuple

Order = Literal["local", "input", "forcing"]  # of the variables: see oracles/particles/orders.py
ORDERS: tuple[Order, ...] = ("local", "input", "forcing")
BlockOrder = Order | Literal["greedy"]  # see oracles/particles/blocks.py
BLOCK_ORDERS: tuple[BlockOrder, ...] = (*ORDERS, "greedy")


class Style(NamedTuple):
    """How a pass of particles goes about its work."""

    order: Order
    # Thinning goes by a particle's mass times 1, the root of its look-ahead rating, or that rating.
    trust: Literal["none", "half", "full"]
    # The solver's average budget to find whether a child has a model. With 0, that is asked only at
    # the end, and only with a projection.
    conflicts: int
    refreshes: int = 0  # at most so many times, the ratings are made anew from the particles
    led: bool = False  # it starts from the model that a search shared by such passes has found


# These are quick with few particles.
QUICK_STYLES = (
    Style("local", "full", 50),
    Style("input", "full", 0),
    Style("forcing", "full", 50),
    Style("local", "none", 50),
    Style("local", "half", 0),
)
FAR_SIGHTED = Style("input", "full", 0, refreshes=20)
THOROUGH = Style("local", "half", 2000)
STYLES = (*QUICK_STYLES, FAR_SIGHTED, THOROUGH)
STORED_STYLES = (*STYLES, *(style._replace(led=True) for style in STYLES if style.conflicts))


class Relaxing(NamedTuple):
    """How a formula is made easier, for the relaxation sampler."""

    width: int  # log2 of the most entries in one table
    everything: bool  # all variables are sampled, and not only the support
    matched: bool = False  # no table is left out: see oracles/relaxation/matching.py


MONTE_CARLO = Relaxing(0, False)  # it keeps no clause
WIDEST_RELAXING = 24
RELAXINGS = tuple(
    Relaxing(width, everything, matched)
    for width in range(WIDEST_RELAXING + 1)
    for everything in (False, True)
    for matched in (False, True)
)
