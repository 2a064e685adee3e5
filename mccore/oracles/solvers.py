"""SAT solvers behind one protocol. A formula and a cell's XORs go in, and models come out."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import chain, count
from typing import TYPE_CHECKING, Any, Protocol, cast

from mccore.base.errors import SolverError
from mccore.base.formula import Clause, Prepared, Xor, xor_clauses

if TYPE_CHECKING:
    from mccore.base.flat import FlatClauses

_OLDEST_CRYPTOMINISAT = 5, 17  # the first that we know to take `options`
_PYSAT_NAMES = {"cadical": "cadical195", "glucose": "glucose4", "minisat": "minisat22"}
# Local search and lucky phases cost more on each call than most cells take in all. Gaussian
# elimination must stay on, whatever the size of the hash.
_CRYPTOMINISAT_OPTIONS = {
    "sls": "0",
    "lucky": "0",
    "branchstr": "vsids",
    "autodisablegauss": "0",
    "maxmatrixrows": "100000",
    "maxmatrixcols": "100000",
    "minmatrixrows": "1",
}
_DIGITS = bytes.maketrans(b"\x00\x01", b"01")


class OutOfBudget(Exception):
    """A call used up its conflicts."""


class Solver(Protocol):
    """A solver that holds the formula and one cell's XORs."""

    def add_clause(self, clause: Clause) -> None: ...

    def add_xors(self, xors: Sequence[Xor]) -> None: ...

    def solve(self, conflicts: int | None = None) -> Sequence[bool] | None:
        """A model's values on the shown variables, or None if it is proved that there is none."""


Loader = Callable[[Sequence[Xor]], Solver]


def bits_of_values(values: Iterable[bool]) -> str:
    """A model as text, with a 0 or 1 for each variable."""
    return bytes(values).translate(_DIGITS).decode()


def bits_of_literals(literals: Iterable[int]) -> str:
    return bits_of_values(map((0).__lt__, literals))


def loader(name: str, formula: Prepared) -> Loader:
    """A function that makes a fresh solver for a cell. What all cells share is done here."""
    # A solver's model ends at the largest variable that it has seen.
    last = [formula.variables + 1, -formula.variables - 1]
    if name == "cryptominisat":
        return _cryptominisat(formula, last)
    return _pysat(_PYSAT_NAMES.get(name, name), formula, last)


def import_cryptominisat() -> Any:
    """The wheels of Ganak and ApproxMC install this module too, and removing one deletes it."""
    try:
        import pycryptosat
    except ImportError as error:
        problem = f"cannot be loaded ({error})"
    else:
        found = str(getattr(pycryptosat, "__version__", "unknown"))
        if tuple(map(int, re.findall(r"\d+", found)[:2])) >= _OLDEST_CRYPTOMINISAT:
            return pycryptosat
        problem = f"has version {found}, which is too old"
    raise SolverError(
        f"the module pycryptosat {problem}. Installing or removing pyapproxmc or pyganak can do "
        "that; the cure is `pip install --force-reinstall --no-deps pycryptosat`"
    )


def _flat(clauses: Collection[Clause]) -> array[int]:
    if not isinstance(clauses, list):
        return cast("FlatClauses", clauses).literals
    literals: list[int] = []
    for clause in clauses:
        literals += clause or (1, 0, -1)  # a flat buffer would lose an empty clause
        literals.append(0)
    return array("i", literals)


def _cryptominisat(formula: Prepared, first: Clause) -> Loader:
    pycryptosat = import_cryptominisat()
    flat, shown = _flat([first]) + _flat(formula.clauses), formula.shown

    class CryptoMiniSat:
        def __init__(self, xors: Sequence[Xor]) -> None:
            self.solver = pycryptosat.Solver(options=_CRYPTOMINISAT_OPTIONS)
            self.solver.add_clauses(flat)
            self.add_xors([*formula.xors, *xors])

        def add_xors(self, xors: Sequence[Xor]) -> None:
            for variables, parity in xors:
                self.solver.add_xor_clause(variables, parity)

        def add_clause(self, clause: Clause) -> None:
            self.solver.add_clause(clause)

        def solve(self, conflicts: int | None = None) -> Sequence[bool] | None:
            satisfiable, model = self.solver.solve(
                **{"confl_limit": conflicts} if conflicts else {}
            )
            return model[1 : shown + 1] if _decided(satisfiable, conflicts) else None

    return CryptoMiniSat


def _pysat(name: str, formula: Prepared, first: Clause) -> Loader:
    import pysat.solvers

    shown = formula.shown

    class PySat:
        def __init__(self, xors: Sequence[Xor]) -> None:
            self.solver = pysat.solvers.Solver(name)
            self.fresh = count(formula.variables + 2)
            for clause in chain([first], formula.clauses):
                self.add_clause(clause)
            self.add_xors([*formula.xors, *xors])

        def add_xors(self, xors: Sequence[Xor]) -> None:
            for clause in xor_clauses(xors, self.fresh):
                self.add_clause(clause)

        def add_clause(self, clause: Clause) -> None:
            self.solver.add_clause(clause)

        def solve(self, conflicts: int | None = None) -> Sequence[bool] | None:
            if conflicts:
                self.solver.conf_budget(conflicts)
            if not _decided(
                self.solver.solve_limited() if conflicts else self.solver.solve(), conflicts
            ):
                return None
            return [literal > 0 for literal in self.solver.get_model()[:shown]]

    return PySat


def _decided(satisfiable: bool | None, conflicts: int | None) -> bool:
    if satisfiable is None and conflicts:
        raise OutOfBudget
    if satisfiable is None:
        raise SolverError("the solver gave up, though no limit was set")
    return satisfiable
