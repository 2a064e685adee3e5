"""How each kind of trial is run and stored. base/questions.py has the records that it maps.

A kind's oracle is the function `answer(inputs, trial)` in its module, and runs in a child process.
Most are plain functions that return their record. One that finds models is a generator: it yields
each as a witness, so that a stopped trial keeps them. A module is imported only when such a trial
runs, so a job pays for no library that it does not use.

A stored trial's path ends in KIND-START-CUTOFF, and its file has whole numbers by name, `values`.
Only this module knows which field of a record stands where.
"""

from collections.abc import Callable, Generator, Mapping, Sequence
from importlib import import_module
from itertools import count, takewhile
from typing import TYPE_CHECKING, Any, NamedTuple

from mccore.base import questions as q
from mccore.base.errors import SolverError
from mccore.base.formula import Prepared, Xor, joined
from mccore.base.styles import BLOCK_ORDERS, RELAXINGS, STORED_STYLES
from mccore.base.trials import Family, Outcome, Question, Trial

if TYPE_CHECKING:
    from mccore.oracles.known import KnownModels
    from mccore.oracles.solvers import Loader, Solver


class Kind(NamedTuple):
    question: Any  # the two records
    answer: Any
    module: str  # the oracle's, below mccore.oracles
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
    solves: bool = False  # without being hashed, it calls `Inputs.load`
    attaches: str = ""  # its outcome has "proofs" or "samples", which are stored in that folder
    packages: tuple[str, ...] = ()  # other solvers that it calls, for the report

    @property
    def hashed(self) -> bool:
        """It has a file of XORs, and counts by level."""
        return bool(self.rows)

    @property
    def proves(self) -> bool:
        return self.attaches == "proofs"

    @property
    def needs_d4(self) -> bool:
        return "d4solver" in self.packages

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
_BY_CELLS: dict[str, Any] = {"cutoff": "capacity", "start": "level", "solves": True, **_DRAWS}
_TABLE = (
    Kind(q.Cell, q.Weighed, "cells", "cutoff", rows="level"),
    Kind(q.ExactCell, q.Weighed, "exact_cell", "cutoff", rows="level"),
    Kind(q.Search, q.Weighed, "cells", "cutoff", "first_level", rows="rows"),
    Kind(q.Locate, q.Weighed, "locate", "cutoff", "first_level", rows="rows"),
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
    Kind(q.Deepen, q.Deepened, "deepening", cheap=True, packages=_MINISAT),
    Kind(q.Gauge, q.Gauged, "proofs.gauge", "cutoff", preload=True, packages=("pycryptosat",)),
    Kind(q.Defining, q.Defined, "proofs.support", "conflicts", **_PROVES),
    Kind(q.Showing, q.Shown, "proofs.cells", start="level", seeded=True, solves=True, **_PROVES),
    Kind(q.Proving, q.Shown, "proofs.cells", "conflicts", "level", seeded=True, **_PROVES),
    Kind(q.Compile, q.Settled, "models.from_circuit", preload=True, **_BY_D4),
    Kind(q.CircuitSamples, q.Drawn, "models.from_circuit", "samples", **_BY_D4, **_DRAWS),
    Kind(q.CircuitMarginals, q.Marginals, "models.from_circuit", preload=True, **_BY_D4),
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
        packages=_MINISAT,
        **_DRAWS,
    ),
    Kind(q.CellSamples, q.Drawn, "models.from_cells", **_BY_CELLS),
    Kind(q.CellBatch, q.Drawn, "models.from_cells", **_BY_CELLS),
    Kind(q.Enumerating, q.Enumerated, "models.enumeration", "most", packages=_MINISAT),
    Kind(q.External, q.Ran, "external.running"),  # it has no `answer`: see jobs/work.py
)
KINDS: dict[str, Kind] = {kind.question._field_defaults["kind"]: kind for kind in _TABLE}
_STORED_AS = {"undecided": "unsettled"}  # any other field is stored under its own name


class Inputs(NamedTuple):
    """What an oracle works with."""

    formula: Prepared
    load: Callable[[], "Loader"]  # gives the maker of SAT solvers that hold the formula
    rows: Callable[[Trial], Sequence[int]]  # a hashed trial's XORs
    identity: Callable[[Trial], str]  # the key of a seeded trial's random bits
    known: "KnownModels | None" = None  # what earlier trials found


def kind_of(trial: Trial) -> Kind:
    return KINDS[trial.question.kind]


def is_random(trial: Trial) -> bool:
    return bool(trial.rows) or kind_of(trial).seeded


def has_d4() -> bool:
    from importlib.util import find_spec

    return find_spec("py_d4") is not None


def consult(inputs: Inputs, trial: Trial) -> Generator[str, None, Outcome]:
    """Run the trial's oracle here, and yield its witnesses. A hashed kind's returns an Outcome."""
    if not is_random(trial):
        inputs = inputs._replace(identity=_no_identity)
    if trial.cube:
        inputs = _under(inputs, trial.cube)
    found = kind_of(trial).load().answer(inputs, trial)
    if isinstance(found, Generator):
        found = yield from found
    return found if isinstance(found, Outcome) else Outcome({}, answer=found)


def _under(inputs: Inputs, cube: Sequence[int]) -> Inputs:
    """With the cube's literals as unit clauses."""
    formula, units = inputs.formula, [[literal] for literal in cube]
    if max(map(abs, cube)) > formula.decided:  # a model would be counted under both its values
        raise SolverError("a cube has a variable that the support does not decide")

    def load(xors: Sequence[Xor]) -> "Solver":
        solver = inputs.load()(xors)
        for unit in units:
            solver.add_clause(unit)
        return solver

    restricted = formula._replace(clauses=joined(formula.clauses, units))
    return inputs._replace(formula=restricted, load=lambda: load, known=None)


def _no_identity(trial: Trial) -> str:
    raise AssertionError(f"kind {trial.question.kind} is not `seeded`, so all seeds would share it")


class Stored(NamedTuple):
    """A question as the numbers in its path."""

    kind: str
    start: int
    cutoff: int


def store_question(question: Question) -> Stored:
    kind = KINDS[question.kind]
    start, cutoff = (
        getattr(question, field) if field else 0 for field in (kind.start, kind.cutoff)
    )
    return Stored(question.kind, kind.choices.index(start) if kind.choices else start, cutoff)


def load_question(stored: Stored, rows: int, family: Family) -> Question:
    """Raises LookupError for an unknown kind or choice."""
    kind = KINDS[stored.kind]
    start = kind.choices[stored.start] if kind.choices else stored.start
    fields = {kind.start: start, kind.cutoff: stored.cutoff, kind.rows: rows}
    fields |= {"family": family} if kind.hashed else {}
    question: Question = kind.question(**{name: value for name, value in fields.items() if name})
    return question


def store_answer(answer: Any) -> dict[str, int]:
    """Fields that are None are left out.

    A survey's keys are PART.NAME, with 0 for the whole, and a tree's are NODE.NAME. Those
    of a field with a value for each variable are VARIABLE.NAME.
    """
    if isinstance(answer, q.Tree):
        return {
            f"{number}.{name}": value
            for number, node in sorted(answer.nodes.items())
            for name, value in store_answer(node).items()
        }
    if isinstance(answer, q.Surveyed):
        return {"parts": len(answer.parts)} | {
            f"{part}.{name}": value
            for part, sizes in enumerate([answer.whole, *answer.parts])
            for name, value in store_answer(sizes).items()
        }
    fields = {} if answer is None else answer._asdict()
    stored: dict[str, int] = {}
    for name, value in fields.items():
        if isinstance(value, Sequence):
            stored |= {f"{v}.{name}": own for v, own in enumerate(value, 1)}
        elif value is not None:
            stored[_STORED_AS.get(name, name)] = int(value)
    return stored


def load_answer(kind: Kind, values: Mapping[str, int]) -> object:
    """None for no values. Raises LookupError or TypeError if one is missing."""
    if not values:
        return None
    if kind.answer is q.Tree:
        nodes, numbers = {}, [1]
        for number in numbers:
            nodes[number] = _record(q.Node, values, f"{number}.")
            numbers += [2 * number, 2 * number + 1] * bool(nodes[number].variable)
        return q.Tree(nodes)
    if kind.answer is q.Surveyed:
        whole, *parts = (_record(q.Sizes, values, f"{n}.") for n in range(values["parts"] + 1))
        return q.Surveyed(whole, parts)
    return _record(kind.answer, values)


def _record(record: Any, values: Mapping[str, int], prefix: str = "") -> Any:
    fields: dict[str, object] = {}
    for name, annotation in record.__annotations__.items():
        if annotation == Sequence[int]:
            keys = takewhile(values.__contains__, (f"{v}.{name}" for v in count(1)))
            fields[name] = tuple(map(values.__getitem__, keys))
        elif (key := prefix + _STORED_AS.get(name, name)) in values:
            fields[name] = bool(values[key]) if annotation is bool else values[key]
    return record(**fields)
