"""A result's samples, marginals or models: its stored trials go in, and a file comes out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

from mccore.base.questions import SAMPLE, Enumerating, SearchListing
from mccore.engine import answers
from mccore.engine.answers import Variables
from mccore.experiment.results import Stored
from mccore.store import files, paths
from mccore.store.folder import Folder

_CHUNK = 1000


def stored_variables(folder: Folder, source: str, digest: str, stored: Stored) -> Variables:
    data, settings = folder.source(source), stored.case.settings
    return answers.variables_of(folder.formula(digest), data, "its source", settings)


def in_chunks(rows: Iterable[str]) -> Iterator[list[str]]:
    remaining = iter(rows)
    return iter(lambda: list(islice(remaining, _CHUNK)), [])


def stored_rows(folder: Folder, stored: Stored) -> Iterator[str]:
    """The samples or models that the result counts."""

    def rows() -> Iterator[str]:
        for job in stored.jobs:
            if isinstance(job.head.question, Enumerating | SearchListing):
                yield from folder.cells(job)[0].witnesses
            elif job.head.stream.startswith(SAMPLE + "-"):
                yield from folder.samples(job)

    given = stored.result.parameters
    return islice(rows(), int(given.get("samples", given.get("models", 0))))


def answer_file(folder: Folder, stored: Stored) -> Iterator[bytes] | None:
    """In pieces, as the command would print it. None if the result has no such file."""
    task, record = stored.case.settings.task, stored.preparation(folder)
    if task == "count" or not record or not record.subject or not stored.source:
        return None
    variables = stored_variables(folder, stored.source, record.digest, stored)
    if task == "marginals":
        rows = answers.marginals_of(stored.marginals, variables)
        return map(str.encode, answers.marginal_lines(rows))

    def pieces() -> Iterator[bytes]:
        spell = answers.as_lines(variables)
        yield answers.name_lines(variables)
        yield from (b"".join(map(spell, own)) for own in in_chunks(stored_rows(folder, stored)))
        yield "".join(note + "\n" for note in answers.notes(stored.result)).encode()

    return pieces()


def write_answer(folder: Folder, stored: Stored) -> list[str]:
    """Returns its name, if there is one. That of the experiment's earlier task is removed."""
    names = {task: paths.answer_path(stored.case.result_path, task) for task in paths.ANSWERS}
    written = []
    if pieces := answer_file(folder, stored):
        written.append(names.pop(stored.case.settings.task))
        with files.replacing(folder.path(written[0])) as stream:
            stream.writelines(pieces)
    files.remove(*map(folder.path, names.values()))
    return written
