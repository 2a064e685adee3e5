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
from mccore.engine.inprocess import Counting
from mccore.engine.run import unprepared
from mccore.engine.settings import completed, make_settings
from mccore.methods.registry import METHODS
from mccore.reading.textfiles import display_name, read_bytes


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
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="DIMACS, plain or compressed; - is standard input"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object for each file")
    parser.add_argument("--artifacts", metavar="DIR", help="a results folder to reuse and extend")
    parser.add_argument("--cores", default=1, metavar="N", help=f"{CORES.help} (default 1)")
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
    if asked.certificate:
        from mccore.engine.certificate import check_place

        if several:
            raise InputError("--certificate takes one file; for more, use `mccore run`")
        check_place(given.certificate)
    gc.freeze()  # spares every later collection, and the exit, a walk over the imports
    results, statuses = [], set()
    for path in given.files:
        try:
            result, status = _count(
                path, asked, settings, cores, given.artifacts, given.certificate
            )
        except (InputError, SolverError) as error:
            if not several and isinstance(error, InputError):
                raise
            reason = (
                "the formula was not read" if isinstance(error, InputError) else "a solver failed"
            )
            result = unprepared(settings, reason=reason)._replace(error=str(error))
            status = BAD_INPUT if isinstance(error, InputError) else FAILED
        results.append(result)
        statuses.add(status)
        if given.json:
            import json

            print(json.dumps(({"formula": path} if several else {}) | result.as_dict()), flush=True)
        elif not several:
            print(*competition_lines(result, has_limits(settings)), sep="\n")
        if result.error:
            complain(f"error: {result.error}")
        if status == INTERRUPTED:
            break
    if several and not given.json:
        print(
            result_table(
                ["formula"], [([path], r) for path, r in zip(given.files, results, strict=False)]
            )
        )
    return next(s for s in (INTERRUPTED, BAD_INPUT, FAILED, CUT_SHORT, 0) if s in statuses)


def _count(
    path: str,
    asked: Settings,
    settings: Settings,
    cores: int,
    artifacts: str | None,
    certificate: str | None,
) -> tuple[Result, int]:
    if os.path.isdir(path):
        raise InputError(f"{path}: a folder; count it with `mccore run --config formulas=...`")
    display = Waiting()

    def tell(message: str) -> None:
        shown = display.text
        display.clear()
        complain(message)
        display.show(shown)

    counting = Counting(
        settings, lambda text: tell(f"warning: {text}"), display.update, cores, tell
    )
    try:
        data, name = read_bytes(path, settings.max_megabytes), display_name(path)
        display.show("preparing")
        if artifacts is None:
            result = counting.count(data, name)
        else:
            from mccore.jobs.local import count_in_folder
            from mccore.jobs.locks import counting_in

            with counting_in(artifacts):  # keeps `mccore clean` away
                result = count_in_folder(counting, asked, data, name, artifacts)
        status = FAILED if result.error else 0 if result.finished else CUT_SHORT
    except KeyboardInterrupt:
        result, status = counting.so_far(), INTERRUPTED
    finally:
        display.close()
    if certificate:
        counting.write_certificate(certificate)
    return result, status
