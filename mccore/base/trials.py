"""What planners ask for (`Trial`) and what oracles answer (`Outcome`).

A trial is one piece of solver work, such as counting a cell or one pass of particles. Its fields
name it completely, so the same trial always has the same answer and can be stored and shared.
"""

import re
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Generic, Literal, NamedTuple, Protocol, TypeVar

from mccore.base.formula import Prepared


class Family(NamedTuple):
    """A distribution of XOR systems."""

    name: str  # dense, sparse, graded, fixed-length, ldpc or banded
    parameter: int = 0  # a density in DENSITY_UNITs, a row's length, a degree or a band's width

    def __str__(self) -> str:
        return f"{self.name}-{self.parameter}" if self.parameter else self.name


DENSE = Family("dense")
DENSITY_UNIT = 4096
TICK = 1e-3  # seconds: limits that are closer than this are the same
NO_D4 = "d4 is not installed"  # the `detail` of a trial that needed it
PREPARATION = 4  # its revision, which rises when it would give another formula
UNPREPARED = 0  # the revision of preparation of a method that takes the user's file as it is
DEEPEST_CUBE = 160  # literals; they are all in its path
# `mccore import` puts this before each command. Stored runs are found as usual, but none starts.
UNTRUSTED = "untrusted:"
_MACHINE_FAULTS = r"(?i)signal (9|15|24) |from outside|alloc|memory|failed to map|no space left"
DEEPER = "deeper"  # the variant that has been through the next stage of preparation


class Question(Protocol):
    """One of the records in questions.py."""

    @property
    def kind(self) -> str: ...


A = TypeVar("A")
if TYPE_CHECKING:  # so that a bare `Trial` may ask any question, which needs Python 3.13 to run
    import typing_extensions

    Q = typing_extensions.TypeVar("Q", bound=Question, covariant=True, default=Question)
else:
    Q = TypeVar("Q", covariant=True)


class Trial(NamedTuple, Generic[Q]):
    """A question, with the random bits and the variant of the formula that it is about."""

    question: Q
    stream: str = "whole"  # trials draw independent bits if this or their number differs
    number: int = 0
    pack: int = 1  # this many consecutive numbers share a job
    copies: int = 1  # hash this many disjoint copies of the formula
    padded: bool = False  # hash the formula with one more free variable
    derived: str = ""  # work on this formula, made from the prepared one: see prepare/variants.py
    derived_support: int = 0
    cube: tuple[int, ...] = ()  # count only the models with these literals

    @property
    def rows(self) -> int:
        """How many XORs it draws."""
        return getattr(self.question, "rows", 0)

    @property
    def family(self) -> Family:
        return getattr(self.question, "family", DENSE)

    @property
    def variant(self) -> str:
        if self.derived:
            return self.derived
        return "padded" if self.padded else f"copies-{self.copies}" if self.copies > 1 else "plain"

    @property
    def head(self) -> "Trial[Q]":
        """The first trial of this one's pack."""
        return self._replace(number=self.number - self.number % self.pack)

    @property
    def members(self) -> "list[Trial[Q]]":
        first = self.head.number
        return [self._replace(number=first + offset) for offset in range(self.pack)]

    def on_deeper(self, support: int) -> "Trial[Q]":
        """The same trial on the formula one stage deeper, which has this `support`."""
        name = DEEPER if self.variant == "plain" else f"{DEEPER}-{self.variant}"
        width = self.width(support)
        return self._replace(copies=1, padded=False, derived=name, derived_support=width)

    def width(self, support: int) -> int:
        """How many variables are hashed, if the prepared formula has `support`."""
        return self.derived_support if self.derived else support * self.copies + self.padded


def deeper_than(variant: str) -> str:
    return DEEPER if variant == "plain" else f"{variant}-{DEEPER}"


def base_of(variant: str) -> tuple[str, str]:
    """The variant that this one is made from, and what is done to it."""
    before, found, after = variant.rpartition(DEEPER)
    if found and after:
        return before + DEEPER, after.removeprefix("-")
    return before.removesuffix("-") or "plain", found or after


class Limits(NamedTuple):
    seconds: float | None = None  # of CPU
    megabytes: int | None = None


class Printed(NamedTuple):
    """The count that another counter printed."""

    kind: str  # what it calls the count: one of CLAIMED
    text: str  # digits for a whole number; a float has a point or an exponent
    log10: str | None = None  # if it printed only this, of which `text` is the power
    rounded_to_zero: bool = False  # it printed 0.000..., as it would for any small count


CLAIMED = ("exact", "approximate", "heuristic")


class Proof(NamedTuple):
    """What a trial of a certificate gives its checker."""

    models: Sequence[str] = ()  # of the formula as read, with a 0 or 1 for each variable
    steps: bytes | None = None  # a DRAT proof, if it finished


class Outcome(NamedTuple):
    """How a trial went. If it was stopped, `counts` holds only what is known from below."""

    counts: dict[int, int]  # by level; empty unless the question is hashed
    witnesses: Collection[str] = ()  # every model found, as bits over the support
    stopped: Literal["time", "memory", "crash"] | None = None
    limits: Limits = Limits()  # those in force, if it was stopped
    solver: str = ""
    detail: str = ""  # what a crashed solver said
    seconds: float = 0.0
    answer: object = None  # its kind's record from questions.py, unless it was stopped
    megabytes: float = 0.0  # the peak memory of its process; like `seconds`, no part of the answer
    printed: Printed | None = None  # by another counter
    versions: Sequence[str] = ()  # the solvers that ran, as "NAME VERSION"; no part of the answer
    run: str = ""  # of a stored trial: names the run that made it; no part of the answer
    made: Prepared | None = None  # the deeper formula, if this trial has just prepared it
    proof: Proof | None = None  # if the trial has just made it; the store keeps it apart
    samples: Sequence[str] | None = None  # likewise; as bits over the input's counted variables

    def read(self, record: type[A]) -> A | None:
        """The answer, which must be such a record. None if there is none, as after a stop."""
        assert self.answer is None or isinstance(self.answer, record), "another kind's record"
        return self.answer

    @property
    def models(self) -> int:
        """The answer to a question about one level."""
        return max(self.counts.values(), default=0)


def by_machine(stopped: str | None, limits: Limits, detail: str) -> bool:
    """Whether the machine ended the work: it had no more memory, or something killed the solver.

    That says nothing about the formula, so the next run tries again.
    """
    if stopped == "memory":
        return limits.megabytes is None
    return stopped == "crash" and bool(re.search(_MACHINE_FAULTS, detail))


def worth_retrying(stopped: str | None, before: Limits, now: Limits) -> bool:
    """Whether work that was stopped under the limits `before` has more room `now`."""
    more_time, more_memory = (
        old is not None and (new is None or new > old + TICK)
        for old, new in zip(before, now, strict=True)
    )
    return more_time if stopped == "time" else bool(stopped) and more_memory


def tightest(*seconds: float | None) -> float | None:
    """The least of several time limits, where None is no limit."""
    return min((limit for limit in seconds if limit is not None), default=None)


def without_mark(command: str | None) -> str | None:
    return command and command.lstrip().removeprefix(UNTRUSTED).lstrip()
