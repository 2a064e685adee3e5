"""mccore count: one or more files go in, and competition lines, a table or JSON come out."""

from __future__ import annotations

import argparse
import gc
import os
from collections.abc import Iterable, Sequence

from mccore.base.errors import InputError, SolverError, complain
from mccore.base.result import Result
from mccore.base.settings import (
    COMMON_OPTIONS,
    CORES,
    METHOD_OPTIONS,
    OPTIONS,
    Settings,
    check_value,
    has_limits,
)
from mccore.cli.flags import add_setting, attach_lists
from mccore.cli.main import BAD_INPUT, CUT_SHORT, FAILED, INTERRUPTED
from mccore.cli.output import competition_lines, result_table
from mccore.cli.waiting import Waiting
from mccore.engine.run import unprepared
from mccore.engine.settings import completed, make_settings
from mccore.methods.registry import METHODS
from mccore.reading.sources import read_source
from mccore.reading.textfiles import display_name
from mccore.starting import counting_for

FILE_HELP = "DIMACS, UAI or BIF, plain or packed; - is standard input"
QUERIES_HELP = "answer for each line, which is a list as for --assume"
_VERDICTS = {True: "s SATISFIABLE", False: "s UNSATISFIABLE", None: "s UNKNOWN"}


def add_settings(parser: argparse._ActionsContainer, names: Iterable[str]) -> None:
    for name in names:
        option, default = OPTIONS[name], getattr(Settings(), name)
        choices = ", ".join(METHODS if name == "method" else option.choices)
        text = option.help + (f": {choices}" if choices else "")
        text += f": {option.expected}" * (option.kind is list)
        text += "; also as 4G" * option.megabytes
        text += "" if default is None or option.kind is bool else f" (default {default})"
        add_setting(parser, name, text)


def count_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    parser.add_argument("files", nargs="+", metavar="FILE", help=FILE_HELP)
    parser.add_argument("--json", action="store_true", help="print one JSON object for each file")
    parser.add_argument("--artifacts", metavar="DIR", help="a results folder to reuse and extend")
    parser.add_argument("--cores", default=1, metavar="N", help=f"{CORES.help} (default 1)")
    parser.add_argument("--queries", metavar="FILE", help=QUERIES_HELP)
    parser.add_argument("--certificate", metavar="DIR", help="write a proof for `mccore check`")
    add_settings(parser.add_argument_group("settings"), COMMON_OPTIONS)
    of_some = [name for name in METHOD_OPTIONS if name != "certificate"]
    add_settings(parser.add_argument_group("settings of some methods"), of_some)
    given, rest = parser.parse_known_args(words := attach_lists(arguments))
    if rest:  # files between flags need this slower way
        given = parser.parse_intermixed_args(words)
    values = {name: getattr(given, name) for name in COMMON_OPTIONS | METHOD_OPTIONS}
    asked = make_settings(values | {"certificate": given.certificate is not None})
    settings, cores = completed(asked), check_value("cores", CORES, given.cores)
    several = len(given.files) > 1
    if given.queries is not None:
        from mccore.cli.queries import answer_queries

        if several:
            raise InputError("--queries takes one formula")
        return answer_queries(given, given.files[0], settings, cores)
    if asked.certificate:
        from mccore.engine.certificate import check_place

        if several:
            raise InputError("--certificate takes one file; for more, use `mccore run`")
        check_place(given.certificate)
    gc.freeze()  # spares every later collection, and the exit, a walk over the imports
    rows, statuses = [], set()
    for path in given.files:
        try:
            is_shown = not several and not given.json
            result, status, zero = _count(
                path, settings, cores, given.artifacts, given.certificate, is_shown
            )
        except (InputError, SolverError) as error:
            if not several and isinstance(error, InputError):
                raise
            reason = (
                "the formula was not read" if isinstance(error, InputError) else "a solver failed"
            )
            result = unprepared(settings, reason=reason)._replace(error=str(error))
            status, zero = BAD_INPUT if isinstance(error, InputError) else FAILED, ""
        except KeyboardInterrupt:  # between two counts, or while a certificate was written
            result, status, zero = unprepared(settings, reason="interrupted"), INTERRUPTED, ""
        rows.append(([path], result))
        statuses.add(status)
        if given.json:
            import json

            print(json.dumps(({"formula": path} if several else {}) | result.as_dict()), flush=True)
        elif not several:
            print(*competition_lines(result, has_limits(settings), zero), sep="\n")
        if result.error:
            complain(f"error: {result.error}")
        if status == INTERRUPTED:
            break
    if several and not given.json:
        print(result_table(["formula"], rows))
    return next(s for s in (INTERRUPTED, BAD_INPUT, FAILED, CUT_SHORT, 0) if s in statuses)


def _count(
    path: str,
    settings: Settings,
    cores: int,
    artifacts: str | None,
    certificate: str | None,
    wants_verdict: bool,
) -> tuple[Result, int, str]:
    """The result, the exit status, and the competition's `s` line should the count be 0."""
    if os.path.isdir(path):
        raise InputError(f"{path}: a folder; count it with `mccore run --config formulas=...`")
    display = Waiting()

    def tell(message: str) -> None:
        shown = display.text
        display.clear()
        complain(message)
        display.show(shown)

    counting = counting_for(
        artifacts, settings, lambda text: tell(f"warning: {text}"), cores, tell, display.update
    )
    has_model: bool | None = None
    try:
        data, name = read_source(path, settings.max_megabytes), display_name(path)
        display.show("preparing")
        result, has_model = counting.count(data, name), False
        if wants_verdict and 0 in (result.estimate, result.claim) and "w" in (result.type or ""):
            from mccore.prepare.satisfiable import has_weightless_model

            has_model = None  # should Ctrl-C come now
            has_model = has_weightless_model(data, settings, counting.deadline)
        status = FAILED if result.error else 0 if result.finished else CUT_SHORT
    except KeyboardInterrupt:
        result, status = counting.so_far(), INTERRUPTED
    finally:
        display.close()
    if certificate:
        counting.write_certificate(certificate)
    return result, status, _VERDICTS[has_model]
