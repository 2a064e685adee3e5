"""Stored trials go in, and each result's samples, marginals or models come out, as a file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from mccore.base.questions import SAMPLE, Enumerating
from mccore.base.result import Marginal, Result
from mccore.engine import answers
from mccore.engine.answers import Variables
from mccore.engine.run import Run
from mccore.experiment.results import follow, preparation_of, task_of
from mccore.reading.dimacs import text_of
from mccore.reading.names import names_in
from mccore.store import files, paths
from mccore.store.folder import Folder
from mccore.store.paths import Job


def stored_variables(folder: Folder, source: str, digest: str, run: Run) -> Variables:
    names = names_in(text_of(folder.source(source), "its source", run.settings))
    return answers.variables_of(folder.formula(digest), names)


def stored_chunks(folder: Folder, jobs: Iterable[Job], result: Result) -> Iterator[Sequence[str]]:
    """The rows that the result counts, from the jobs of its evidence."""
    left = int(result.parameters.get("samples", result.parameters.get("models", 0)))
    for job in jobs:
        rows: Sequence[str] = ()
        if left and isinstance(job.head.question, Enumerating):
            rows = folder.cells(job)[0].witnesses
        elif left and job.head.stream.startswith(SAMPLE + "-"):
            rows = folder.samples(job)[:left]
        left -= len(rows)
        yield rows


def stored_marginals(folder: Folder, document: dict[str, Any], run: Run) -> list[Marginal]:
    return answers.marginals_of(run.standing, _variables(folder, document, run))


def _variables(folder: Folder, document: dict[str, Any], run: Run) -> Variables:
    record = preparation_of(folder, document)
    assert record
    return stored_variables(folder, document["evidence"]["source"], record.digest, run)


def file_of(folder: Folder, document: dict[str, Any], result: Result, run: Run) -> Iterator[bytes]:
    """In pieces, as the command would print it."""
    if run.settings.task == "marginals":
        yield "".join(answers.marginal_lines(stored_marginals(folder, document, run))).encode()
        return
    variables = _variables(folder, document, run)
    spell, jobs = answers.as_lines(variables.numbers), document["evidence"]["cells"]
    yield answers.name_lines(variables)
    for rows in stored_chunks(folder, map(paths.parse_job, jobs), result):
        yield b"".join(map(spell, rows))
    yield "".join(note + "\n" for note in answers.notes(result)).encode()


def write_answers(folder: Folder, results: Iterable[str]) -> list[str]:
    """Returns their paths. A file that its result has outgrown is removed."""
    written = []
    for name in results:
        document = folder.document(name)
        task = task_of(document)
        places = {own: folder.path(paths.answer_path(name, own)) for own in paths.ANSWERS}
        result, run = (
            follow(folder, task, document) if task.settings.task in places else (None, None)
        )
        if result and run:
            written.append(places.pop(task.settings.task))
            with files.replacing(written[-1]) as stream:
                stream.writelines(file_of(folder, document, result, run))
        files.remove(*places.values())
    return written
