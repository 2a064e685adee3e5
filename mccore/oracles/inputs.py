"""Calling an oracle: a trial and what it works with go in, and its outcome comes out."""

from collections.abc import Callable, Generator, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

from mccore.base.errors import SolverError
from mccore.base.formula import Prepared, Xor, joined
from mccore.base.trials import Outcome, Trial
from mccore.oracles.kinds import is_random, kind_of

if TYPE_CHECKING:
    from mccore.oracles.known import KnownModels
    from mccore.oracles.solvers import Loader, Solver

T = TypeVar("T")


class Kept(Protocol):
    """Where a formula's circuits are kept, as text: see store/circuits.py."""

    def get(self, way: str) -> Any: ...

    def put(self, way: str, circuit: str) -> None: ...


class Inputs(NamedTuple):
    """What an oracle works with."""

    formula: Prepared
    load: Callable[[], "Loader"]  # gives the maker of SAT solvers that hold the formula
    rows: Callable[[Trial], Sequence[int]]  # a hashed trial's XORs
    identity: Callable[[Trial], str]  # the key of a seeded trial's random bits
    known: "KnownModels | None" = None  # what earlier trials found
    circuits: Kept | None = None


def consult(inputs: Inputs, trial: Trial) -> Generator[str, None, Outcome]:
    """Run the trial's oracle here, and yield its witnesses. A hashed kind's returns an Outcome."""
    if not is_random(trial):
        inputs = inputs._replace(identity=_no_identity)
    if (
        inputs.formula.nodes and not kind_of(trial).reads_tables
    ):  # it would count the evidence alone
        raise SolverError(f"a trial of kind {trial.question.kind} cannot work on a network")
    if trial.cube:
        inputs = _under(inputs, trial.cube)
    found = kind_of(trial).load().answer(inputs, trial)
    if isinstance(found, Generator):
        found = yield from found
    return found if isinstance(found, Outcome) else Outcome({}, answer=found)


def remembered(make: Callable[..., T]) -> Callable[..., T]:
    """A child's consecutive trials share what this makes from the formula."""
    latest: list[Any] = []

    @wraps(make)
    def call(formula: Prepared, *more: object) -> T:
        if not latest or latest[0] is not formula or latest[1] != more:
            latest.clear()  # or both would be in memory at once
            latest[:] = formula, more, make(formula, *more)
        made: T = latest[2]
        return made

    return call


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
