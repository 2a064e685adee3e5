"""The kinds of trial: for each, a record of what it asks and one of what it answers.

A planner puts a question into a `Trial`, and takes the answer with `Outcome.read`. Each question
ends in its `kind`, which is never given: it is the name in paths, and keeps questions of different
kinds from comparing equal, as tuples would. oracles/kinds.py says how each is run and stored.

N is the count of the formula that the trial works on, under the literals of its cube.
"""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from mccore.base.styles import BlockOrder, Relaxing, Style
from mccore.base.trials import DENSE, Family

# Hashed questions draw `rows` XORs. The cell at level m is the models that obey the first m. Their
# answer is `Outcome.counts`, in which a count that equals `cutoff` means at least that many.


class Cell(NamedTuple):
    """How many models does the cell at this level have? Level 0 is the whole formula."""

    level: int
    cutoff: int
    family: Family = DENSE
    kind: str = "cell"

    @property
    def rows(self) -> int:
        return self.level


class ExactCell(NamedTuple):
    """As `Cell`, but from `cutoff` models on Ganak counts them all."""

    level: int
    cutoff: int
    family: Family = DENSE
    kind: str = "exact"

    @property
    def rows(self) -> int:
        return self.level


class Probe(NamedTuple):
    """How many models of the cell does a pass of `size` particles reach? Its count is 1 if any."""

    level: int
    size: int
    family: Family = DENSE
    tries: int = 1  # a pass whose particles all die is made anew, up to so many times in all
    kind: str = "probe"

    @property
    def rows(self) -> int:
        return self.level

    @property
    def cutoff(self) -> int:
        return 1


class Widen(NamedTuple):
    """As `Probe`, for the model that so many conflicts find and those that it widens into."""

    level: int
    conflicts: int
    family: Family = DENSE
    kind: str = "widen"

    @property
    def rows(self) -> int:
        return self.level

    @property
    def cutoff(self) -> int:
        return 1


class Reached(NamedTuple):
    lower: int  # the cell has at least so many models
    complete: bool  # and no more


class Search(NamedTuple):
    """Which is the least level with fewer than `cutoff` models? All levels tried are counted."""

    rows: int
    cutoff: int
    first_level: int
    family: Family = DENSE
    kind: str = "search"


class Climb(NamedTuple):
    """As `Search`, in a way that suits a support far above log2(N). Two levels are recorded."""

    rows: int
    cutoff: int
    first_level: int
    family: Family = DENSE
    kind: str = "climb"


class Sweep(NamedTuple):
    """How many models has each level from `lowest_level` up to `rows`?"""

    rows: int
    cutoff: int
    lowest_level: int
    family: Family = DENSE
    kind: str = "sweep"


class Level(NamedTuple):
    """As `Cell`, at one of the levels that a `Search` or a `Sweep` counts."""

    rows: int
    cutoff: int
    level: int
    family: Family = DENSE
    kind: str = "level"


Searching = Search | Climb
Hashed = Cell | ExactCell | Probe | Widen | Level | Searching | Sweep


class Weighed(NamedTuple):
    """What a hashed trial adds to its counts if the formula has weights."""

    weight: int  # of its witnesses, over the most that one model can weigh; in fixed point
    listed: int  # how many witnesses that is


class Listing(NamedTuple):
    """Are there fewer than `most` models, and what do they weigh?"""

    most: int
    conflicts: int = 0  # the solver's budget; 0 is none
    kind: str = "list"


class Listed(NamedTuple):
    lower: int  # the total weight of the models found
    complete: bool  # they are all, so that is N


class Finding(NamedTuple):
    """Which models does so much `work` find, and what do they weigh? More work finds them too."""

    work: int  # in millions of steps
    kind: str = "find"


class Found(NamedTuple):
    lower: int  # the total weight of the models found
    models: int
    complete: bool  # they are all, so that is N


class Sifting(NamedTuple):
    """Which models does the sieve find with so much `work`, and what do they weigh?"""

    work: int  # in millions of steps
    kind: str = "sift"


class Sifted(NamedTuple):
    lower: int  # the total weight of the models found
    complete: bool  # they are all, so that is N
    hopeless: bool  # more work would not help


class Ganak(NamedTuple):
    """What is N, by this exact counter?"""

    kind: str = "ganak"


Branching = Literal["decomposed", "busiest"]  # see oracles/d4.py


class D4(NamedTuple):
    """What is N, by this exact counter?"""

    branching: Branching = "decomposed"
    kind: str = "d4"


class TiDiDi(NamedTuple):
    """What is N, by this exact counter?"""

    kind: str = "tididi"


class Counted(NamedTuple):
    """N lies between these, which differ only by the rounding of weights."""

    lower: int
    upper: int


class Split(NamedTuple):
    """Into which cubes, about so many, does look-ahead cut the formula?"""

    cubes: int
    kind: str = "split"


class Node(NamedTuple):
    variable: int  # the one that its children differ in; 0 if it has none
    most: int  # a certain upper bound on its count


class Tree(NamedTuple):
    """The root is node 1. Node K's variable is true in node 2K, and false in node 2K + 1."""

    nodes: Mapping[int, Node]


class Conquer(NamedTuple):
    """What is the count of a cube? Its models are listed, or else an exact counter runs."""

    counter: Literal["decomposed", "busiest", "ganak"]  # the first two are d4, where installed
    kind: str = "cube"


class Conquered(NamedTuple):
    lower: int  # as in `Counted`
    upper: int
    by_ganak: bool


LAST_EFFORT = 3000  # from here on, no planner asks for more


class Ordering(NamedTuple):
    """How long would variable elimination take, by the best order that so much `effort` finds?"""

    effort: int  # in millions of steps
    widest: int  # no table may have more than 2^widest entries
    kind: str = "order"


class Annealing(NamedTuple):
    """The same, by a tree of products that has been annealed with so much `effort`."""

    effort: int
    widest: int
    kind: str = "anneal"


class Ordered(NamedTuple):
    attempt: int = 0  # the number of that order
    pieces: int = 0  # the trials that the count takes; 0 if there is no order in reach
    work: int = 0  # of them all, in millions of steps
    digits_work: int = 0  # the same with every digit
    lower: int | None = None  # as in `Counted`, if the count was too quick to wait for
    upper: int | None = None
    chances: Sequence[int] = ()  # likewise, as in `Marginals`, if they were asked for
    places: int | None = None


class Eliminate(NamedTuple):
    """What is the count of some slices, in floats? The trial's number says which piece they are."""

    attempt: int
    widest: int
    kind: str = "tables"


class Digits(NamedTuple):
    """The same in whole numbers, for a formula without weights."""

    attempt: int
    widest: int
    kind: str = "digits"


class Summed(NamedTuple):
    lower: int  # as in `Counted`
    upper: int
    pieces: int  # how many such trials add up to N


class Exploring(NamedTuple):
    """How long would the search take? If that is near so much `work`, it is tried."""

    work: int  # in millions of steps
    kind: str = "explore"


class Explored(NamedTuple):
    work: int = 0  # the forecast, in millions of steps; 0 if the formula does not fit the search
    lower: int | None = None  # as in `Counted`, if it finished
    upper: int | None = None


class Subtree(NamedTuple):
    """What is the count of a cube, by the search?"""

    kind: str = "subtree"


class Pass(NamedTuple):
    """What does one pass that thins its particles to about `size` make of N?"""

    size: int
    style: Style
    kind: str = "pass"


class Passed(NamedTuple):
    estimate: int  # in fixed point; its mean is at most N
    lower: int  # this bound and the next are certain
    upper: int
    complete: bool  # no particle that may have a model was dropped
    depth: int  # how many variables it got through
    work: int  # in steps of about 10 ns, the same on every machine


class Blocks(NamedTuple):
    """What bound on N comes from blocks of variables that end above `size` particles?"""

    size: int
    order: BlockOrder
    kind: str = "blocks"


class Bounded(NamedTuple):
    upper: int  # certain
    work: int


class Samples(NamedTuple):
    """Of so many samples of a relaxation, how many are hits?"""

    samples: int
    relaxing: Relaxing
    kind: str = "tries"


class Sampled(NamedTuple):
    upper: int  # the relaxation's count, U. Each sample is a hit with chance N / U.
    hits: int
    undecided: int  # samples for which the solver's budget ran out
    work: int
    building: int = 0  # the part of that which made the relaxation
    filling: int = 0  # the part of that which grows with its tables
    pace: int = 0  # the work that further samples would add, for each


class Survey(NamedTuple):
    """What are the formula's sizes? `extent` may add the evened formula's, or also its parts'."""

    extent: Literal["sizes", "evened", "parts"]
    kind: str = "survey"


class Sizes(NamedTuple):
    """What was not asked for, or does not apply, is None."""

    support: int
    variables: int
    clauses: int
    unprojected: bool  # a counter that knows no projection finds N too
    ceiling: int  # with weights, a certain upper bound on N; without, 0
    width: int | None = None  # an estimate of the treewidth
    evened_support: int | None = None
    heaviest: int | None = None  # no model of the evened formula weighs more; in fixed point


class Surveyed(NamedTuple):
    whole: Sizes
    parts: Sequence[Sizes] = ()  # none unless there are several


class Deepen(NamedTuple):
    """What does the next stage of preparation make of the formula? That is its variant `deeper`."""

    kind: str = "deepen"


class Deepened(NamedTuple):
    """The deeper formula's `Subject`. N is its count times `multiplier`, over `divisor`."""

    support: int
    clauses: int
    multiplier: int
    models_seen: int
    counted: bool
    ceiling: int
    next_stage: int
    divisor: int = 1


# The trials of a certificate. All but the first come with a `Proof`. A budget of 0 is none.


class Gauge(NamedTuple):
    """What is N roughly, by the first cell below `cutoff` of a hash that no seed changes?"""

    cutoff: int
    kind: str = "gauge"


class Gauged(NamedTuple):
    estimate: int
    exact: bool


class Defining(NamedTuple):
    """Do so many conflicts prove that the support decides all counted variables?"""

    conflicts: int
    kind: str = "define"


class Defined(NamedTuple):
    proved: bool


class Showing(NamedTuple):
    """Which models has the checker's cell at this level? The trial's stream names the stake."""

    level: int
    kind: str = "show"


class Proving(NamedTuple):
    """As `Showing`, and the cell counts as complete only with a proof."""

    level: int
    conflicts: int
    kind: str = "prove"


class Shown(NamedTuple):
    models: int  # at most MOST_SHOWN
    complete: bool


MOST_SHOWN = 4096


def stake_stream(stake: int) -> str:
    """The stake is part of a certificate's plan, and so enters its random bits."""
    return f"stake-{stake}"


def stake_of(stream: str) -> int:
    return int(stream.removeprefix("stake-"))


# The trials of samples and marginals. One that answers `Drawn` also has `Outcome.samples`, and its
# stream begins with their use: to be given, to try a route out, or to be tallied for marginals.
SAMPLE, TRYOUT, TALLY = "sample", "tryout", "tally"
CELLS_A_TRIAL = 16
CHANCE_BITS = 1074  # every float from 0 to 1 is a whole number of 2^-1074


Way = Branching | Literal["listed"]  # to a circuit: by d4, or from each component's models


class Backbone(NamedTuple):
    """Which variables of the formula as read does so much `work` show to have one value?"""

    work: int  # in millions of steps
    kind: str = "backbone"


class Certain(NamedTuple):
    variables: int  # how many are counted
    complete: bool  # all others have both values
    satisfiable: bool = True  # False only if it is refuted
    true: int = 0  # a bit for each variable, from the lowest
    false: int = 0


class Compile(NamedTuple):
    """Has the formula as read a circuit, and a model? No answer if it has too many to list."""

    way: Way
    kind: str = "compile"


class Settled(NamedTuple):
    satisfiable: bool


class CircuitSamples(NamedTuple):
    samples: int
    way: Way
    kind: str = "descend"


class ListSamples(NamedTuple):
    """It lists all models of the prepared formula, however many there are."""

    samples: int
    kind: str = "pick"


class RelaxedSamples(NamedTuple):
    tries: int
    relaxing: Relaxing
    kind: str = "relax"


class CellSamples(NamedTuple):
    """At most one from each of CELLS_A_TRIAL cells, so that they are independent."""

    level: int
    capacity: int
    kind: str = "draw"


class CellBatch(NamedTuple):
    """All of one cell."""

    level: int
    capacity: int
    kind: str = "batch"


class Drawn(NamedTuple):
    samples: int
    complete: bool  # False for a batch whose cell was above its capacity
    trues: Sequence[int] = ()  # if they are tallied: by variable, in how many it is true


class CircuitMarginals(NamedTuple):
    way: Way
    kind: str = "spread"


class Tabulate(NamedTuple):
    """Has the formula as read a model? The tables of this attempt are kept, for samples."""

    attempt: int
    kind: str = "tabulate"


class TableSamples(NamedTuple):
    samples: int
    attempt: int
    kind: str = "trace"


class TableMarginals(NamedTuple):
    """What are the marginals within some slices? The trial's number says which piece they are."""

    attempt: int
    widest: int
    kind: str = "beliefs"


class ListMarginals(NamedTuple):
    """What are the marginals, if the input has fewer than `most` models?"""

    most: int
    kind: str = "shares"


class Marginals(NamedTuple):
    complete: bool
    satisfiable: bool
    chances: Sequence[int] = ()  # by variable, in units of 2^-places
    places: int = CHANCE_BITS
    weight: int | None = None  # of a piece: its count


class Enumerating(NamedTuple):
    """Which models are there? They are its witnesses, up to `most`; 0 is no limit."""

    most: int
    kind: str = "models"


class SearchListing(NamedTuple):
    """The same by search, unless that would take long."""

    most: int
    kind: str = "leaves"


class Enumerated(NamedTuple):
    models: int
    complete: bool


class External(NamedTuple):
    """What does another counter say of the user's file? The trial's stream names the command."""

    kind: str = "external"


class Ran(NamedTuple):
    """Beside `Outcome.printed`, and also if the program was stopped."""

    program: int | None = None  # if it failed, the fingerprint of its file
