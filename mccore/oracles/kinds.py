"""The kinds of trial. A new kind needs an oracle module and a line here, and nothing else.

Its module has `answer(bench, trial)`, a generator that runs in a child process. It yields each
model that it wants stored as a witness, and returns an `Answer`. The module is imported only when
such a trial runs, so a job pays for no library that it does not use.
"""

from collections.abc import Callable, Generator, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from mccore.base.formula import Prepared
from mccore.base.trials import Trial

if TYPE_CHECKING:
    from mccore.oracles.solvers import Loader


class Kind(NamedTuple):
    module: str
    fields: tuple[str, ...] = ()  # the whole numbers that its record must have
    hashed: bool = False  # it has a file of XORs, and its record has counts by level
    seeded: bool = False  # it makes other random choices
    cheap: bool = False  # `verify` repeats it even without --recount
    preload: bool = False  # import the module before forking: it is slow to load, or large
    compiled: bool = False  # it needs the loops that numba compiles
    solves: bool = False  # without being hashed, it calls the setting `solver`
    packages: tuple[str, ...] = ()  # those that do its work, beside the setting `solver`

    @property
    def uses_solver(self) -> bool:
        return self.hashed or self.solves

    def load(self) -> Any:
        return import_module(f"mccore.oracles.{self.module}")


KINDS = {
    # The count at level `rows`.
    "cell": Kind("cells", hashed=True),
    # The counts that locate the least level with a count below `cutoff`, from level `start` on.
    "search": Kind("cells", hashed=True),
    # As `search`, by a route that suits a support far above log2(N). It records two levels.
    "locate": Kind("locate", hashed=True),
    # The count at every level from `start` to `rows`.
    "sweep": Kind("cells", hashed=True),
    # The count at level `rows`, by Ganak if it reaches `cutoff`.
    "exact": Kind("exact_cell", hashed=True),
    # The models of a formula that has fewer than `cutoff` of them.
    "list": Kind("listing", ("lower", "complete"), cheap=True, packages=("python-sat",)),
    # The whole formula's count by an exact counter. The two ends differ only by rounding.
    "ganak": Kind("ganak", ("lower", "upper"), solves=True, packages=("pyganak",)),
    "d4": Kind("d4", ("lower", "upper"), packages=("d4solver",)),
    # An estimate of N, in units of 2^-64, from growing `cutoff` partial assignments (particles).
    # `start` picks a style from base/styles.py.
    "pass": Kind(
        "particles.passes",
        ("estimate", "lower", "upper", "complete", "depth", "work"),
        seeded=True,
        compiled=True,
        packages=("numba", "python-sat"),
    ),
    # An upper bound from blocks of `cutoff` particles, in the order at place `start`.
    "blocks": Kind(
        "particles.blocks", ("upper", "work"), compiled=True, packages=("numba", "python-sat")
    ),
    # `cutoff` samples of the relaxation that `start` names, and that relaxation's count.
    "samples": Kind(
        "relaxation.sampling",
        ("upper", "hits", "unsettled", "work"),
        seeded=True,
        preload=True,
        packages=("python-sat",),
    ),
    # Another counter's run on the file as it was given.
    "external": Kind("external"),
    # Sizes and structure, from which planners choose.
    "survey": Kind("survey", ("parts",), cheap=True),
}


class Bench(NamedTuple):
    """What an oracle works with."""

    formula: Prepared
    load: Callable[[], "Loader"]  # gives the maker of SAT solvers that hold the formula
    rows: Callable[[Trial], Sequence[int]]  # a hashed trial's XORs
    identity: Callable[[Trial], str]  # the key of a seeded trial's random bits


class Answer(NamedTuple):
    counts: dict[int, int] = {}  # noqa: RUF012
    values: dict[str, int] = {}  # noqa: RUF012


Answering = Generator[str, None, Answer]


def has_d4() -> bool:
    from importlib.util import find_spec

    return find_spec("py_d4") is not None


def is_random(trial: Trial) -> bool:
    return bool(trial.rows) or KINDS[trial.query].seeded
