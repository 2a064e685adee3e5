"""mccore sample, list and marginals: a file goes in, and its models or their shares come out."""

from __future__ import annotations

import argparse
import json
import os
import sys
from collections.abc import Sequence
from contextlib import closing

from mccore.base.errors import complain
from mccore.base.result import Result
from mccore.base.settings import COMMON_OPTIONS, CORES, TASKS, check_value
from mccore.cli.count import FILE_HELP, QUERIES_HELP, add_settings
from mccore.cli.flags import add_setting, attach_lists
from mccore.cli.main import CUT_SHORT, FAILED, INTERRUPTED
from mccore.engine import answers, run
from mccore.engine.drawing import Drawing
from mccore.engine.scaling import CUT_SAMPLES
from mccore.engine.settings import completed, make_settings
from mccore.reading.sources import read_source
from mccore.reading.textfiles import display_name
from mccore.starting import counting_for, drawing_for

_COMMON = [name for name in COMMON_OPTIONS if name not in ("method", "epsilon")]


def sample_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    parser.add_argument("-n", dest="samples", metavar="N", help="the same as --samples")
    return _command("sample", parser, arguments)


def list_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    return _command("list", parser, arguments)


def marginals_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    return _command("marginals", parser, arguments)


def _command(task: str, parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    parser.add_argument("file", metavar="FILE", help=FILE_HELP)
    add_settings(parser, TASKS[task])
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    if task == "marginals":
        parser.add_argument("--queries", metavar="FILE", help=QUERIES_HELP)
    else:
        parser.add_argument("--names", action="store_true", help="print names in place of numbers")
    parser.add_argument("--artifacts", metavar="DIR", help="a results folder to reuse and extend")
    parser.add_argument("--cores", default=1, metavar="N", help=f"{CORES.help} (default 1)")
    add_setting(parser, "method", "which routes may serve: auto, exact, sequential or particles")
    add_settings(parser.add_argument_group("settings"), _COMMON)
    given = parser.parse_args(attach_lists(arguments))
    asked = make_settings(
        {key: vars(given)[key] for key in ("method", *_COMMON, *TASKS[task])} | {"task": task}
    )
    cores = check_value("cores", CORES, given.cores)
    if task == "marginals" and given.queries is not None:
        from mccore.cli.queries import answer_queries

        return answer_queries(given, given.file, completed(asked), cores)
    drawing = drawing_for(
        counting_for(
            given.artifacts, completed(asked), lambda text: complain(f"warning: {text}"), cores
        )
    )
    drawing.start(read_source(given.file, asked.max_megabytes), display_name(given.file))
    try:
        if task == "marginals":
            result = _print_marginals(drawing, given.json)
        else:
            result = _print_models(drawing, given.json, given.names)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return 0
    if result.error:
        complain(f"error: {result.error}")
        return FAILED
    return INTERRUPTED if result.reason == run.INTERRUPTED else 0 if result.finished else CUT_SHORT


def _print_models(drawing: Drawing, as_json: bool, by_name: bool) -> Result:
    variables, out, key = drawing.variables, sys.stdout.buffer, "samples"
    key = key if drawing.counting.settings.task == "sample" else "models"
    spell = (answers.as_json if as_json else answers.as_lines)(variables, by_name)
    if as_json:
        head = json.dumps({"variables": list(variables.numbers), "names": variables.names})
        out.write(f'{head[:-1]}, "{key}": ['.encode())
    elif not by_name:
        out.write(answers.name_lines(variables))
    printed, reason = 0, run.TIME_IS_UP
    try:
        with closing(drawing.chunks()) as chunks:
            for rows in chunks:
                for row in rows:
                    out.write(spell(row)[as_json and not printed :])
                    printed += 1
                out.flush()
    except KeyboardInterrupt:
        reason = run.INTERRUPTED
    result = drawing.result(reason)
    if reason == run.INTERRUPTED:
        parameters = {**result.parameters, key: printed}
        result = result._replace(reason=reason, finished=False, parameters=parameters)
        if key == "samples":
            result = result._replace(guarantee=CUT_SAMPLES if printed else "none")
    fields = {name: value for name, value in answers.stated(result).items() if name != key}
    end = f"], {json.dumps(fields)[1:]}" if as_json else "\n".join(answers.notes(result))
    out.write(f"{end}\n".encode())
    return result


def _print_marginals(drawing: Drawing, as_json: bool) -> Result:
    """The table stands alone on standard output, so that any program can read it."""
    reason = run.TIME_IS_UP
    try:
        list(drawing.chunks())
    except KeyboardInterrupt:
        reason = run.INTERRUPTED
    result, rows = drawing.result(reason), drawing.marginals()
    if as_json:
        print(
            json.dumps(
                answers.stated(result) | {"marginals": [row._asdict() for row in rows]}, default=str
            )
        )
    else:
        sys.stdout.buffer.write("".join(answers.marginal_lines(rows)).encode())
        sys.stdout.flush()
        print(*answers.notes(result), sep="\n", file=sys.stderr)
    return result
