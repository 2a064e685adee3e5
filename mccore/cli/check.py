"""mccore check: a certificate and the reader's own formula go in, and what is proved comes out."""

from __future__ import annotations

import argparse
import json
from collections.abc import Sequence
from typing import Any

from mccore import checker
from mccore.base.errors import InputError, complain, printable
from mccore.base.settings import Settings
from mccore.base.trials import Limits
from mccore.cli.flags import add_setting, attach_lists
from mccore.cli.main import FAILED
from mccore.engine.settings import completed, make_settings
from mccore.oracles.proofs.checking import verdict
from mccore.reading import lists
from mccore.reading.sources import dimacs_text, read_formula, read_source, with_numbers
from mccore.reading.textfiles import display_name
from mccore.reading.twice import read_for_checker

_DEMANDS = {
    "seed": "the seed that you named",
    "delta": "the largest chance of a false claim that you accept",
    "epsilon": "the widest tolerance that you accept; a bare lower bound meets none",
    "project": "the projection that you expect in place of the file's",
    "assume": "the assumptions that you expect; 0 asks for the formula just as it is written",
}
_LIMITS = {
    "time_limit": "CPU seconds for the check",
    "memory_limit": "MB for the check; also as 4G",
    "max_megabytes": "refuse a formula or a certificate's file that is larger (default 512)",
}


def check_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    parser.add_argument("certificate", metavar="DIR", help="from `mccore count --certificate`")
    parser.add_argument("file", metavar="FILE", help="your own copy of the formula")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    demands = parser.add_argument_group("refuse a certificate that differs from")
    demands.add_argument("--plan", metavar="DIGEST", help="the plan that an earlier check printed")
    for name, text in _DEMANDS.items():
        add_setting(demands, name, text)
    add_setting(demands, "ignore_weights", "you expect the count without the file's weights")
    for name, text in _LIMITS.items():
        add_setting(parser, name, text)
    given = parser.parse_args(attach_lists(arguments))
    settings = completed(make_settings({key: vars(given)[key] for key in _DEMANDS | _LIMITS}))
    most, name = settings.max_megabytes, display_name(given.file)
    data = read_source(given.file, most)
    formula = dimacs_text(data, name, settings._replace(ignore_weights=True))
    settings = with_numbers(data, name, settings)
    limits = Limits(settings.time_limit, settings.memory_limit)
    proved = verdict(given.certificate, formula, limits, most << 20)
    if not isinstance(proved, str):
        proved = _unmet(proved, given, settings) or _misread(proved, formula, name) or proved
    if isinstance(proved, str):
        refusal = {"verified": False, "reason": proved}
        print(json.dumps(refusal) if given.json else printable(f"NOT verified: {proved}"))
        return FAILED
    said = json.dumps({"verified": True} | proved)
    print(said if given.json else f"{checker.describe(proved)}\nverified")
    return 0


def _unmet(proved: dict[str, Any], given: argparse.Namespace, settings: Settings) -> str:
    """The first demand that the certificate does not meet. A certain count needs no seed."""
    if given.seed is not None and proved["delta"] and proved["seed"] != settings.seed:
        return f"its seed is {proved['seed']}, not {settings.seed}"
    if given.plan is not None and proved["plan"] != given.plan.lower():
        return f"its plan is {proved['plan']}, not the one that you named"
    if given.delta is not None and proved["delta"] > settings.delta:
        return f"its delta is {proved['delta']}, which is above {settings.delta}"
    if given.epsilon is not None and not _is_within(proved, settings.epsilon):
        return f"it proves no estimate within a factor of 1 + {settings.epsilon}"
    if given.project is not None or given.assume is not None or given.ignore_weights:
        # Whoever names a part of the question has named it all.
        asked = _question(proved)
        if (asked.project, asked.assume) != (settings.project, settings.assume):
            return "its `project` or `assume` is not what you named"
        if proved["weights_ignored"] and not given.ignore_weights:
            return "it ignores the file's weights"
    return ""


def _is_within(proved: dict[str, Any], epsilon: float) -> bool:
    is_exact = proved["lower"] == proved["upper"]
    return bool(is_exact or (proved["estimate"] and proved["epsilon"] <= epsilon))


def _question(proved: dict[str, Any]) -> Settings:
    project = None if proved["project"] is None else lists.canonical("project", proved["project"])
    assume = lists.canonical("assume", proved["assume"])
    # The certificate is about the clauses that are there, and so fits no file that lost some later.
    return Settings(project=project, assume=assume, ignore_weights=True, missing_clauses="allow")


def _misread(proved: dict[str, Any], text: bytes, name: str) -> str:
    """`mccore count` must find the same formula in the file as the checker did."""
    asked = _question(proved)._replace(max_megabytes=1 + (len(text) >> 20))
    asked = asked._replace(max_variables=max(asked.max_variables, proved["variables"]))
    try:
        ours = read_formula(text, name, asked, lambda note: complain(f"warning: {note}"))
        read_for_checker(text, name, ours, asked)
    except InputError as error:
        return str(error)
    return ""
