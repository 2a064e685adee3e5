"""What a count and a verification report to the user."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from mccore.base.digits import Value, abbreviate, from_text, log10, to_text

COUNTS = ("estimate", "lower", "upper", "heuristic", "claim", "certified_lower", "certified_upper")
CUBES_DONE = "cubes_done"  # among the `parameters` of a result that is not finished


class Result(NamedTuple):
    """Read it by attribute. docs/python-api.md describes each one."""

    status: str
    estimate: Value | None
    lower: Value | None
    upper: Value | None
    method: str
    epsilon: float
    delta: float
    seed: int
    trials: int = 0
    solutions: int = 0
    route: str = ""
    finished: bool = True
    limited: bool = False
    reason: str = ""
    error: str = ""
    guarantee: str = "none"
    unrounded: str | None = None
    parameters: Mapping[str, float | str] = {}
    type: str | None = None  # None if the formula was not read
    heuristic: Value | None = None  # a guess with no guarantee, where there is no estimate
    revision: int = 1
    preparation_revision: int = 1
    claim: Value | None = None  # what another counter printed, with no guarantee of ours
    certified: str = ""  # how much of it a certificate proves; empty if none was asked for
    certified_lower: Value | None = None
    certified_upper: Value | None = None
    warnings: Sequence[str] = ()  # what was odd about the input

    @property
    def log10(self) -> float | None:
        """Of the estimate, which may have too many digits to print. Minus infinity for 0."""
        return None if self.estimate is None else log10(self.estimate)

    def as_dict(self) -> dict[str, Any]:
        """The JSON object of `mccore count --json`, with the counts as decimal text."""
        fields: dict[str, Any] = self._asdict()
        fields |= {"parameters": dict(self.parameters), "warnings": list(self.warnings)}
        texts = {value: to_text(value) for value in map(fields.get, COUNTS) if value is not None}
        return fields | {key: texts.get(fields[key]) for key in COUNTS}

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> "Result":
        """The way back from `as_dict`."""
        texts = {key: fields[key] for key in COUNTS if fields[key] is not None}
        counts = {key: from_text(text) for key, text in texts.items()}
        if "w" in (fields["type"] or ""):  # a weighted count is a Decimal even where it is whole
            counts = {key: Decimal(text) for key, text in texts.items()}
        return cls(**{**fields, **counts, "warnings": tuple(fields["warnings"])})

    @property
    def interval(self) -> str:
        """The bounds, shortened for display."""
        lower, upper = ("?" if end is None else abbreviate(end) for end in (self.lower, self.upper))
        return f"[{lower}, {upper}]"

    def __repr__(self) -> str:
        if self.claim is not None:
            return f"<Result {self.status}: {abbreviate(self.claim)}>"
        estimate = "" if self.estimate is None else f"{abbreviate(self.estimate)} in "
        guess = "" if self.heuristic is None else f", heuristic {abbreviate(self.heuristic)}"
        return f"<Result {self.status}: {estimate}{self.interval}{guess}>"


class Marginal(NamedTuple):
    """The share of the count in which a variable is true."""

    variable: int
    name: str | None
    probability: float | Decimal  # a Decimal only if it is too small for a float
    lower: float | Decimal
    upper: float | Decimal


class Verification(NamedTuple):
    """What `verify` found. It is true if nothing is wrong."""

    problems: list[str]  # each names a file
    checked: dict[str, int]  # how many of each kind of artifact
    trusted: list[str]  # what was not checked

    def __bool__(self) -> bool:
        return not self.problems
