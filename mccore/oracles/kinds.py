"""How each kind of trial is run and stored. base/questions.py has the records that it maps.

A kind's oracle is the function `answer(inputs, trial)` in its module, and runs in a child process.
Most are plain functions that return their record. One that finds models is a generator: it yields
each as a witness, so that a stopped trial keeps them. A module is imported only when such a trial
runs, so a job pays for no library that it does not use.

"""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from mccore.base import questions as q
from mccore.base.styles import BLOCK_ORDERS, RELAXINGS, STORED_STYLES
from mccore.base.trials import Trial


class Kind(NamedTuple):
    question: Any  # the two records
    answer: Any
    module: str  # the oracle's, below mccore.oracles; empty if it is only read
    # The question's fields that stand in the path. Each is a whole number, or one of `choices`.
    cutoff: str = ""
    start: str = ""
    choices: Sequence[object] = ()  # `start` is stored as its index here, so none may ever move
    rows: str = ""  # the field that says how many XORs are drawn, if any are
    seeded: bool = False  # it makes other random choices, from `Inputs.identity`
    cheap: bool = False  # `verify` repeats it even without --recount
    preload: bool = False  # import the module before forking: it is slow to load
    numeric: bool = False  # it needs NumPy
    compiled: bool = False  # it needs the loops that numba compiles
    reads_tables: bool = False  # so it can work on a network that is not encoded
    solves: bool = False  # without being hashed, it calls `Inputs.load`
    attaches: str = ""  # its outcome has "proofs" or "samples", which are stored in that folder
    streams: bool = False  # its witnesses may not fit in memory, so they go to a file
    packages: tuple[str, ...] = ()  # other solvers that it calls, for the report

    @property
    def hashed(self) -> bool:
        """It has a file of XORs, and counts by level."""
        return bool(self.rows)

    @property
    def proves(self) -> bool:
        return self.attaches == "proofs"

    @property
    def uses_solver(self) -> bool:
        return self.hashed or self.solves

    def load(self) -> Any:
        return import_module(f"mccore.oracles.{self.module}")


_MINISAT, _LOOPS = ("python-sat",), ("numba", "python-sat")
_PROVES: dict[str, Any] = {
    "attaches": "proofs",
    "preload": True,
    "packages": (*_MINISAT, "dratify"),
}
_DRAWS: dict[str, Any] = {"attaches": "samples", "seeded": True, "preload": True}
_BY_D4: dict[str, Any] = {
    "start": "branching",
    "choices": ("decomposed", "busiest"),
    "packages": ("d4solver",),
}
_BY_CIRCUIT: dict[str, Any] = _BY_D4 | {
    "start": "way",
    "choices": ("decomposed", "busiest", "listed"),
    "preload": True,
    "reads_tables": True,
}
_BY_TABLES: dict[str, Any] = {
    "preload": True,
    "numeric": True,
    "reads_tables": True,
    "packages": ("numpy",),
}
_BY_SEARCH: dict[str, Any] = {"compiled": True, "packages": ("numba",)}
_BY_CELLS: dict[str, Any] = {"cutoff": "capacity", "start": "level", "solves": True, **_DRAWS}
_TABLE = (
    Kind(q.Cell, q.Weighed, "cells", "cutoff", rows="level"),
    Kind(q.ExactCell, q.Weighed, "exact_cell", "cutoff", rows="level"),
    Kind(q.Search, q.Weighed, "cells", "cutoff", "first_level", rows="rows"),
    Kind(q.Climb, q.Weighed, "locate", "cutoff", "first_level", rows="rows"),
    Kind(q.Sweep, q.Weighed, "cells", "cutoff", "lowest_level", rows="rows"),
    Kind(q.Level, q.Weighed, "cells", "cutoff", "level", rows="rows"),
    Kind(
        q.Probe,
        q.Reached,
        "particles.probe",
        "size",
        "tries",
        rows="level",
        seeded=True,
        compiled=True,
        packages=_LOOPS,
    ),
    Kind(q.Widen, q.Reached, "widening", "conflicts", rows="level", packages=_MINISAT),
    Kind(q.Listing, q.Listed, "listing", "most", "conflicts", cheap=True, packages=_MINISAT),
    Kind(q.Finding, q.Found, "finding", "work", packages=_MINISAT),
    Kind(q.Ganak, q.Counted, "ganak", solves=True, packages=("pyganak",)),
    Kind(q.D4, q.Counted, "d4", **_BY_D4),
    Kind(q.TiDiDi, q.Counted, "tididi", packages=("tididi-cnf",)),
    Kind(q.Split, q.Tree, "lookahead", "cubes", cheap=True, packages=_MINISAT),
    Kind(
        q.Conquer,
        q.Conquered,
        "cube",
        start="counter",
        choices=("decomposed", "busiest", "ganak"),
        preload=True,
        packages=_MINISAT,
    ),
    Kind(q.Ordering, q.Ordered, "tables.counting", "effort", "widest", **_BY_TABLES),
    Kind(q.Annealing, q.Ordered, "tables.compiled", "effort", "widest", **_BY_TABLES | _BY_SEARCH),
    Kind(q.Eliminate, q.Summed, "tables.counting", "widest", "attempt", **_BY_TABLES),
    Kind(q.Digits, q.Summed, "tables.counting", "widest", "attempt", **_BY_TABLES),
    Kind(q.Exploring, q.Explored, "search.counting", "work", **_BY_SEARCH),
    Kind(q.Sifting, q.Sifted, "sieve.counting", "work", compiled=True, packages=_LOOPS),
    Kind(q.Subtree, q.Conquered, "search.counting", **_BY_SEARCH),
    Kind(
        q.Pass,
        q.Passed,
        "particles.passes",
        "size",
        "style",
        STORED_STYLES,
        seeded=True,
        compiled=True,
        packages=_LOOPS,
    ),
    Kind(
        q.Blocks,
        q.Bounded,
        "particles.blocks",
        "size",
        "order",
        BLOCK_ORDERS,
        compiled=True,
        packages=_LOOPS,
    ),
    Kind(
        q.Samples,
        q.Sampled,
        "relaxation.sampling",
        "samples",
        "relaxing",
        RELAXINGS,
        seeded=True,
        preload=True,
        numeric=True,
        reads_tables=True,
        packages=_MINISAT,
    ),
    Kind(
        q.Survey,
        q.Surveyed,
        "survey",
        start="extent",
        choices=("evened", "parts", "sizes"),
        cheap=True,
    ),
    Kind(q.Deepen, q.Deepened, "deepening", cheap=True, reads_tables=True, packages=_MINISAT),
    Kind(q.Gauge, q.Gauged, "proofs.gauge", "cutoff", preload=True, packages=("pycryptosat",)),
    Kind(q.Defining, q.Defined, "proofs.support", "conflicts", **_PROVES),
    Kind(q.Showing, q.Shown, "proofs.cells", start="level", seeded=True, solves=True, **_PROVES),
    Kind(q.Proving, q.Shown, "proofs.cells", "conflicts", "level", seeded=True, **_PROVES),
    Kind(
        q.Backbone,
        q.Certain,
        "models.certain",
        "work",
        reads_tables=True,
        cheap=True,
        packages=_MINISAT,
    ),
    Kind(q.Compile, q.Settled, "models.from_circuit", **_BY_CIRCUIT),
    Kind(q.CircuitSamples, q.Drawn, "models.from_circuit", "samples", **_BY_CIRCUIT | _DRAWS),
    Kind(q.CircuitMarginals, q.Marginals, "models.from_circuit", **_BY_CIRCUIT),
    Kind(q.Tabulate, q.Settled, "tables.samples", start="attempt", **_BY_TABLES),
    Kind(q.TableSamples, q.Drawn, "tables.samples", "samples", "attempt", **_BY_TABLES | _DRAWS),
    Kind(q.TableMarginals, q.Marginals, "tables.counting", "widest", "attempt", **_BY_TABLES),
    Kind(q.ListSamples, q.Drawn, "models.from_list", "samples", packages=_MINISAT, **_DRAWS),
    Kind(q.ListMarginals, q.Marginals, "models.from_list", "most", cheap=True, packages=_MINISAT),
    Kind(
        q.RelaxedSamples,
        q.Drawn,
        "models.from_relaxation",
        "tries",
        "relaxing",
        RELAXINGS,
        numeric=True,
        reads_tables=True,
        packages=_MINISAT,
        **_DRAWS,
    ),
    Kind(q.CellSamples, q.Drawn, "models.from_cells", **_BY_CELLS),
    Kind(q.CellBatch, q.Drawn, "models.from_cells", **_BY_CELLS),
    Kind(
        q.Enumerating, q.Enumerated, "models.enumeration", "most", streams=True, packages=_MINISAT
    ),
    Kind(q.SearchListing, q.Enumerated, "search.listing", "most", streams=True, **_BY_SEARCH),
    Kind(q.External, q.Ran, "external.running"),  # it has no `answer`: see jobs/work.py
)
KINDS: dict[str, Kind] = {kind.question._field_defaults["kind"]: kind for kind in _TABLE}
# Only read: release 0.2 stored the same question and answer under this name.
KINDS["locate"] = KINDS["climb"]
# Only read, and never repeated: release 0.3 had other relaxations and circuits.
_SUCCESSORS = {
    "samples": "tries",
    "hits": "relax",
    "sums": "shares",
    "walk": "descend",
    "flows": "spread",
}
KINDS |= {old: KINDS[new]._replace(module="") for old, new in _SUCCESSORS.items()}


def kind_of(trial: Trial) -> Kind:
    return KINDS[trial.question.kind]


def is_random(trial: Trial) -> bool:
    return bool(trial.rows) or kind_of(trial).seeded


def needs_d4(trial: Trial) -> bool:
    return "d4solver" in kind_of(trial).packages and getattr(trial.question, "way", "") != "listed"


def has_d4() -> bool:
    from importlib.util import find_spec

    return find_spec("py_d4") is not None


def can_start(trial: Trial, tell: Callable[[str], None]) -> bool:
    """False while the loops that it needs are being compiled, which `tell` hears of once."""
    if not kind_of(trial).compiled:
        return True
    from mccore.oracles.particles import cache

    return not cache.is_compiling(tell)
