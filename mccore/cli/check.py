"""mccore check: a certificate and the reader's own formula go in, and what is proved comes out."""

from __future__ import annotations

import argparse
import json
from collections.abc import Sequence
from typing import Any

from mccore import checker
from mccore.base.errors import printable
from mccore.base.settings import Settings
from mccore.base.trials import Limits
from mccore.cli.flags import add_setting, attach_lists
from mccore.cli.main import FAILED
from mccore.engine.settings import completed, make_settings
from mccore.oracles.proofs.checking import verdict
from mccore.reading import lists
from mccore.reading.textfiles import display_name, normalise, read_bytes

_DEMANDS = {
    "seed": "the seed that you named",
    "delta": "the largest chance of a false claim that you accept",
    "project": "the projection that you expect in place of the file's",
    "assume": "the assumptions that you expect; 0 is none",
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
    for name, text in _LIMITS.items():
        add_setting(parser, name, text)
    add_setting(parser, "ignore_weights", "no effect: the output says if weights are ignored")
    given = parser.parse_args(attach_lists(arguments))
    settings = completed(make_settings({key: vars(given)[key] for key in _DEMANDS | _LIMITS}))
    most, name = settings.max_megabytes, display_name(given.file)
    formula = normalise(read_bytes(given.file, most), name, most).replace(b"\xc2\xa0", b" ")
    limits = Limits(settings.time_limit, settings.memory_limit)
    proved = verdict(given.certificate, formula, limits, most << 20)
    if not isinstance(proved, str):
        proved = _unmet(proved, given, settings) or proved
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
    if given.project is not None:
        every = range(1, proved["variables"] + 1)
        counted = every if proved["projection"] is None else proved["projection"]
        if lists.canonical("project", counted) != settings.project:
            return "it counts on other variables than those that you named"
    if given.assume is not None and lists.canonical("assume", proved["assume"]) != settings.assume:
        return "it has other assumptions than those that you named"
    return ""
