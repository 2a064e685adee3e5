"""Every setting, declared once. The flags, the config's keys and the reference derive from here."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from mccore.base.errors import InputError

SOLVERS = (
    *("cryptominisat", "cadical", "glucose", "minisat"),
    *("cadical153", "cadical195", "cadical300", "glucose4", "glucose42", "maplesat", "minisat22"),
)


class Settings(NamedTuple):
    """One way to count a formula. `OPTIONS` has each field's range and help."""

    method: str = "auto"
    epsilon: float = 0.8
    delta: float = 0.2
    seed: int = 1
    solver: str = "cryptominisat"
    preparation: str = "full"
    ignore_weights: bool = False
    weights: str | None = None
    missing_weight: str = "complement"
    missing_clauses: str = "refuse"
    project: str | None = None
    assume: str | None = None
    evidence: str | None = None
    revision: int | None = None
    time_limit: float | None = None
    trial_time_limit: float | None = None
    memory_limit: int | None = None
    max_variables: int = 10_000_000
    max_clauses: int = 50_000_000
    max_megabytes: int = 512
    max_trials: int = 1_000_000
    max_cell_size: int = 1_000_000
    max_hash_size: int = 100_000_000
    hash: str | None = None
    degree: int = 12
    length: int | None = None
    density: float | None = None
    boost: str = "sorted"
    f2_trials: int = 20_000
    level: int | None = None
    trials: int | None = None
    deviation: float = 0.5
    alpha: float | None = None
    mode: str = "conservative"
    lower_only: bool = False
    threshold: int | None = None
    command: str | None = None
    certificate: bool = False
    task: str = "count"
    samples: int = 10
    tolerance: float = 0.1
    batches: bool = False
    error: float = 0.05
    most: int | None = None


def has_limits(settings: Settings) -> bool:
    """Whether the user has limited time or memory."""
    return bool(settings.time_limit or settings.trial_time_limit or settings.memory_limit)


class Option(NamedTuple):
    kind: type
    help: str
    choices: tuple[str, ...] = ()
    above: float | None = None
    least: float | None = None
    below: float | None = None
    most: float | None = None
    megabytes: bool = False  # it may have a unit, as in 4G

    @property
    def ends(self) -> tuple[float | None, ...]:
        return self.above, self.least, self.below, self.most

    @property
    def expected(self) -> str:
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.kind is list:
            return "a list such as 1,2,5-9 or 3,-4 or motor,-carbon, or @FILE"
        if self.kind is dict:
            return "a file's name"
        noun = {bool: "true or false", int: "an integer", float: "a number", str: "text"}[self.kind]
        ends = zip(("above", "at least", "below", "at most"), self.ends, strict=True)
        limits = " and ".join(f"{word} {end:,}" for word, end in ends if end is not None)
        return f"{noun} {limits}".strip() + ", or a size such as 4G" * self.megabytes


def _seconds(text: str) -> Option:
    return Option(float, text, above=0, most=100_000_000)


COMMON_OPTIONS = {
    "method": Option(str, "how to count"),
    "epsilon": Option(float, "estimate within a factor of 1 + epsilon", above=0, most=1000),
    "delta": Option(float, "the chance that any claim is wrong", least=1e-30, below=1),
    "seed": Option(int, "decides every random choice", least=0, below=2**64),
    "solver": Option(str, "the SAT solver for cells", SOLVERS),
    "preparation": Option(
        str,
        "simplify fully, only find an independent support, or hash the formula as it is",
        ("full", "support", "none"),
    ),
    "ignore_weights": Option(bool, "count a weighted formula without its weights"),
    "weights": Option(dict, "a file of weight lines, which replace the formula's"),
    "missing_weight": Option(
        str, "what a literal weighs if only its negation is listed", ("complement", "one")
    ),
    "missing_clauses": Option(
        str, "what to do with a file that has fewer clauses than it announces", ("refuse", "allow")
    ),
    "project": Option(list, "count on these variables, in place of the file's projection"),
    "assume": Option(list, "count only the models in which these literals hold"),
    "evidence": Option(dict, "a UAI evidence file, in place of the one beside the network"),
    "revision": Option(int, "refuse to compute under any other revision of the method", least=1),
    "time_limit": _seconds("seconds for a formula (CPU seconds in the workflow)"),
    "trial_time_limit": _seconds("CPU seconds for one trial"),
    "memory_limit": Option(
        int,
        "MB of resident memory for the solvers of one formula",
        least=1,
        most=10**9,
        megabytes=True,
    ),
    "max_variables": Option(int, "refuse a formula with more variables", least=1, below=2**28),
    "max_clauses": Option(int, "refuse a formula with more clauses", least=1),
    "max_megabytes": Option(
        int, "refuse a file that is larger once decompressed", least=1, megabytes=True
    ),
    "max_trials": Option(int, "refuse or end a plan with more trials", least=1, most=10**12),
    "max_cell_size": Option(int, "never list more models of one cell", least=2000, most=10**12),
    "max_hash_size": Option(int, "never draw a hash with more rows times variables", least=1),
}
METHOD_OPTIONS = {
    "hash": Option(str, "the XOR family", ("dense", "sparse", "fixed-length", "ldpc")),
    "degree": Option(int, "ldpc: the rows that each variable is in (l)", least=1, most=1000),
    "length": Option(int, "fixed-length: the variables in a row (k)", least=1),
    "density": Option(float, "sparse: a variable's chance to be in a row (f)", above=0, most=0.5),
    "boost": Option(str, "the bound on Boost", ("sorted", "theorem-4")),
    "f2_trials": Option(int, "stop at the bounds if the estimate needs more trials", least=1),
    "level": Option(int, "the number of XORs (s)", least=0, most=1_000_000),
    "trials": Option(int, "the number of trials (t), or of passes", least=1, most=10**12),
    "deviation": Option(float, "the margin beyond half of the trials", above=0, most=0.5),
    "alpha": Option(float, "the bounds' slack, in bits", least=1, most=500),
    "mode": Option(str, "which cell counts to use", ("conservative", "moderate", "aggressive")),
    "lower_only": Option(bool, "spend all of delta and of the time on the lower bound"),
    "threshold": Option(int, "a cell with fewer models is small (thresh)", least=3, most=10**12),
    "command": Option(str, "the other counter's command line, with {formula} and perhaps {seed}"),
    "certificate": Option(bool, "prove the result, so that anyone can check it"),
}
# With the options that each reads.
TASKS = {
    "count": (),
    "sample": ("samples", "tolerance", "batches"),
    "marginals": ("error",),
    "list": ("most",),
}
TASK_OPTIONS = {
    "task": Option(str, "what to find", tuple(TASKS)),
    "samples": Option(int, "how many samples to draw", least=1, most=10**12),
    "tolerance": Option(float, "a sample's chance is right within 1 + this", least=1e-6, most=100),
    "batches": Option(bool, "allow samples that are not independent, which is quicker"),
    "error": Option(float, "how far a probability may be off", least=0.001, most=0.5),
    "most": Option(int, "stop after so many models", least=1, most=10**18),
}
OPTIONS = COMMON_OPTIONS | METHOD_OPTIONS | TASK_OPTIONS
CORES = Option(int, "the most solver processes at once", least=1, most=4096)


def check_value(name: str, option: Option, given: object) -> Any:
    """`given` as the option's type. Text is converted too: YAML reads 1e-3 as text."""
    value: Any = given
    if option.kind in (list, dict):
        return given  # mccore.reading checks these
    if option.megabytes and isinstance(value, str):
        value = _as_megabytes(value)
    if isinstance(value, str) and option.kind is bool:
        value = {"true": True, "false": False}.get(value.strip().lower())
    elif isinstance(value, str) and option.kind is not str:
        with suppress(ValueError):
            value = float(value)
            value = option.kind(given)
    if not isinstance(value, bool | str):
        with suppress(TypeError, ValueError, OverflowError):
            if option.kind in (int, float) and option.kind(value) == value:
                value = option.kind(value)
    typed = type(value) is option.kind
    if (
        not typed
        or (option.kind is float and not math.isfinite(value))
        or (option.choices and value not in option.choices)
        or (option.above is not None and value <= option.above)
        or (option.least is not None and value < option.least)
        or (option.below is not None and value >= option.below)
        or (option.most is not None and value > option.most)
    ):
        raise InputError(f"{name} must be {option.expected}, not {repr(given)[:80]}")
    return value


def _as_megabytes(text: str) -> int | str:
    """Units are powers of 1024, as in SLURM. Text that is no size comes back as it is."""
    size = re.fullmatch(
        r"(?i)\s*(\d{1,15}(?:\.\d{0,9})?|\.\d{1,9}) ?([kmgt])(?:i?b)?\s*", text, re.ASCII
    )
    return int(float(size[1]) * 1024.0 ** ("kmgt".index(size[2].lower()) - 1)) if size else text


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    from difflib import get_close_matches

    names = list(known)
    close = get_close_matches(str(name).lower(), names, 1)
    hint = f"did you mean {close[0]!r}?" if close else "choose from " + ", ".join(names)
    return InputError(f"unknown {kind} {name!r}; {hint}")


def check_values(values: Mapping[str, object]) -> dict[str, Any]:
    """Check names and ranges. None stands for the default."""
    for name in values:
        if name not in OPTIONS:
            raise unknown("setting", name, OPTIONS)
    return {
        name: check_value(name, OPTIONS[name], value)
        for name, value in values.items()
        if value is not None
    }
