"""`--queries`: a formula and a file of questions go in, and an answer to each line comes out."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterator, Sequence
from functools import cache

from mccore.asking.answering import Answering, Question
from mccore.asking.starting import answering_for
from mccore.base.digits import Value, to_text
from mccore.base.errors import InputError, complain
from mccore.base.result import Result
from mccore.base.settings import Settings
from mccore.cli.main import CUT_SHORT, FAILED
from mccore.engine import answers
from mccore.reading import lists
from mccore.reading.sources import read_names, read_source
from mccore.reading.textfiles import STANDARD_INPUT, display_name, read_text

_COLUMNS = ("line", "assume", "status", "estimate", "lower", "upper")
_OBJECT = '{{"line": {}, "assume": {}, "status": "{}", "estimate": {}, "lower": {}, "upper": {}, '

Asked = Sequence[tuple[int, str, Question]]  # each with its line's number and text


def answer_queries(given: argparse.Namespace, path: str, settings: Settings, cores: int) -> int:
    """Every line is checked before the first answer. Returns the exit status."""
    if path == given.queries == STANDARD_INPUT:
        raise InputError("the formula and the queries cannot both be standard input")
    place = display_name(given.queries)
    data, counting = read_source(path, settings.max_megabytes), settings._replace(task="count")
    names = cache(lambda: read_names(data, display_name(path), settings))
    if not (lines := lists.lines_of(read_text(given.queries), place, lambda own: own in names())):
        raise InputError(f"{place}: no line has a question; write 0 for one that assumes nothing")
    split = {n: lists.split("assume", line, f"{place}:{n}") for n, line in lines.items()}
    answering = answering_for(
        data,
        display_name(path),
        counting,
        lambda text: complain(f"warning: {text}"),
        cores,
        given.artifacts,
    )
    asked = [(n, line, answering.question(*split[n], f"{place}:{n}")) for n, line in lines.items()]
    if settings.task == "count":
        results = _print_counts(answering, asked, given.json)
    else:
        results = _print_marginals(answering, asked, given.json, settings.error)
    status, guarantees = 0, dict[str, None]()
    for result in results:
        guarantees[result.guarantee] = None
        if result.error:
            complain(f"error: {result.error}")
        status = FAILED if result.error else status or CUT_SHORT * (not result.finished)
    sys.stdout.flush()
    for words in () if given.json else guarantees:
        print(f"c o guarantee: {words}", file=sys.stderr)
    return status


def _text(value: Value | None) -> str:
    return "" if value is None else to_text(value)


def _print_counts(answering: Answering, asked: Asked, as_json: bool) -> Iterator[Result]:
    write, alike, rest = sys.stdout.write, None, ""
    if not as_json:
        write("\t".join(_COLUMNS) + "\n")
    for (number, line, _), result in zip(
        asked, answering.counts([own[2] for own in asked]), strict=True
    ):
        estimate = _text(result.estimate)
        lower, upper = (estimate if own == result.estimate else _text(own) for own in result[2:4])
        values = estimate, lower, upper
        if not as_json:
            write("\t".join([str(number), answers.as_cell(line), result.status, *values]) + "\n")
        else:
            if result[4:] != alike:  # encoding all these fields would take longer than the count
                alike, fields = result[4:], result.as_dict()
                rest = json.dumps({key: fields[key] for key in Result._fields[4:]})[1:]
            texts = (f'"{own}"' if own else "null" for own in values)
            write(_OBJECT.format(number, json.dumps(line), result.status, *texts) + rest + "\n")
        if not answering.engine:
            sys.stdout.flush()
        yield result


def _print_marginals(
    answering: Answering, asked: Asked, as_json: bool, error: float
) -> Iterator[Result]:
    for place, (number, line, question) in enumerate(asked):
        rows, result = answering.marginals(question, error)
        if as_json:
            found = {"line": number, "assume": line} | answers.stated(result)
            print(json.dumps(found | {"marginals": [row._asdict() for row in rows]}, default=str))
        else:
            head, *lines = answers.marginal_lines(rows)
            text = [f"line\t{head}"] * (not place) + [f"{number}\t{own}" for own in lines]
            sys.stdout.buffer.write("".join(text).encode())
            if result.status == "exact":
                complain(f"line {number}: {answers.stated(result)['guarantee']}")
        yield result
