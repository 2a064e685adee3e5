"""Method `external`: a command line goes in, and what that program says of the count comes out.

The plan is a single trial, the program's run. Nothing is proved here, so the value is passed on as
a claim and never as an estimate or a bound.
"""

from __future__ import annotations

import os
import re
import shlex
from hashlib import sha256

from mccore.base.digits import from_text
from mccore.base.errors import InputError
from mccore.base.formula import Subject
from mccore.base.questions import External
from mccore.base.settings import Settings
from mccore.base.trials import UNTRUSTED, Trial, without_mark
from mccore.methods.planning import NOTHING, Claim, Need, Planning, Problem, cut_short

NOT_RUN = (
    f"the command came in a bundle and is not run; to allow it, remove '{UNTRUSTED}' in the config"
)
# Stands in for the prepared formula's sizes. It says only that something is left to count.
SUBJECT = Subject(support=1, clauses=0, multiplier=1, models_seen=0, counted=False)

_PLACEHOLDERS = ("formula", "seed", "epsilon", "delta")
_ROUNDED_TO_ZERO = "printed only zeros, as for any small weighted count; have it print more digits"
_EXAMPLE = '"ganak --seed {seed} {formula}"'


def is_untrusted(command: str | None) -> bool:
    return (command or "").lstrip().startswith(UNTRUSTED)


def as_untrusted(command: str) -> str:
    return command if is_untrusted(command) else f"{UNTRUSTED} {command}"


def arguments(settings: Settings) -> list[str]:
    """The program and its arguments, with only {formula} left to fill."""
    words = shlex.split(without_mark(settings.command) or "")
    return [
        re.sub(r"\{(seed|epsilon|delta)\}", lambda found: str(getattr(settings, found[1])), word)
        for word in words
    ]


def check(settings: Settings) -> None:
    from difflib import get_close_matches

    try:
        words = arguments(settings)
        unusable = any(b"\0" in os.fsencode(word) for word in words)
    except ValueError as error:
        raise InputError(f"command cannot be split into arguments: {error}") from None
    if unusable:
        raise InputError("command holds a NUL character")
    if not words or not words[0]:
        raise InputError(f"method external needs a command, such as {_EXAMPLE}")
    # Other braces are the user's text, but a misspelt {seed} would give every seed the same run.
    for name in re.findall(r"\{(\w{1,20})\}", " ".join(words)):
        if name != "formula" and (close := get_close_matches(name.lower(), _PLACEHOLDERS, 1, 0.85)):
            raise InputError(f"command has {{{name}}}; did you mean {{{close[0]}}}?")
    if "{formula}" in words[0] or not any("{formula}" in word for word in words):
        raise InputError(f"command must name a program and then {{formula}}, as in {_EXAMPLE}")


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    words = arguments(settings)
    # The filled arguments name the trial, so a setting that they do not use repeats no run.
    key = sha256(b"\0".join(map(os.fsencode, words))).hexdigest()[:32]
    nothing = NOTHING._replace(route="external")
    outcome = yield Need(Trial(External(), f"command-{key}"), nothing, optional=True)
    if outcome.stopped in ("time", "memory"):
        return cut_short(nothing, f"the {outcome.stopped} limit ended {words[0]}")
    if not outcome.printed:
        failed = cut_short(nothing, "the other counter failed")
        return failed._replace(error=f"{words[0]} {outcome.detail}")
    kind, text, logarithm, rounded_to_zero = outcome.printed
    if rounded_to_zero and "w" in problem.type:
        return nothing._replace(reason=f"{words[0]} {_ROUNDED_TO_ZERO}")
    return nothing._replace(
        status="claimed",
        printed=from_text(text),
        parameters={"claimed": kind} | ({"log10": logarithm} if logarithm else {}),
        caveat=f"this is the claim of {words[0]}, which gives it as {kind}",
    )
