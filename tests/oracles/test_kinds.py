"""Every kind of trial is stored as docs/artifacts.md says, and comes back the same."""

import re

import pytest

from mccore.base import questions
from mccore.base.formula import Prepared
from mccore.base.questions import Node, Sizes, Surveyed, Tree
from mccore.base.trials import DEEPEST_CUBE, Family, Trial
from mccore.oracles.encoding import load_answer, store_answer
from mccore.oracles.inputs import Inputs, consult
from mccore.oracles.kinds import KINDS
from mccore.sharing import bundle
from mccore.store.paths import job_of, parse_job
from tests.support import ROOT

EVERY_KIND = pytest.mark.parametrize("name", KINDS)


def documented():
    """By kind, the names in the columns START, CUTOFF and `values`."""
    section = (ROOT / "docs/artifacts.md").read_text().split("### Trials")[1].split("###")[0]
    rows = (line.split("|")[1:-1] for line in section.splitlines() if line.startswith("| `"))
    return {row[0].strip("` "): [re.findall("`(.+?)`", cell) for cell in row[2:]] for row in rows}


def filled(record):
    """With another value in each field."""
    if record is Surveyed:
        return Surveyed(filled(Sizes), [filled(Sizes)._replace(support=99, width=None)])
    if record is Tree:
        return Tree({1: Node(7, 40), 2: Node(0, 0), 3: Node(0, 30)})
    flags = {name for name, kind in record.__annotations__.items() if "bool" in str(kind)}
    values = {name: name in flags or 2 + place for place, name in enumerate(record._fields)}
    return record(**values | {name: (5, 0, 7) for name in ("trues", "chances") if name in values})


def test_every_question_has_a_kind_and_a_row_in_the_docs():
    records = [value for value in vars(questions).values() if hasattr(value, "_field_defaults")]
    asked = [record._field_defaults["kind"] for record in records if "kind" in record._fields]
    assert (
        sorted([*asked, "locate", "samples", "hits", "sums", "walk", "flows"])
        == sorted(KINDS)
        == sorted(documented())
    )


@EVERY_KIND
def test_the_docs_name_what_is_stored(name):
    kind, (start, cutoff, values) = KINDS[name], documented()[name]
    assert ("".join(start), "".join(cutoff)) == (kind.start, kind.cutoff)
    assert set(values) == {re.sub(r"^\d+", "K", key) for key in store_answer(filled(kind.answer))}


@EVERY_KIND
def test_a_question_comes_back_from_its_path(name):
    kind = KINDS[name]
    for start in kind.choices or [3]:
        given = {kind.start: start, kind.cutoff: 70, kind.rows: 9, "family": Family("ldpc", 4)}
        assert set(kind.question._fields) <= {*given, "kind"}, "a field has no place in the path"
        question = kind.question(**{k: v for k, v in given.items() if k in kind.question._fields})
        job = job_of("0" * 32, 20, 1, Trial(question))
        assert parse_job(job.cell_path).head.question == question


@pytest.mark.parametrize("length", [1, 8, 9, 16, DEEPEST_CUBE])
def test_a_cube_comes_back_from_its_path(length):
    cube = tuple((-1) ** v * (10**8 + v) for v in range(length))
    job = job_of("0" * 32, 20, 1, Trial(questions.Cell(3, 9), cube=cube))
    assert parse_job(job.cell_path) == job
    assert bundle._MEMBER.fullmatch(job.cell_path)
    assert job.hash_path == job._replace(head=job.head._replace(cube=())).hash_path


@EVERY_KIND
def test_an_answer_comes_back_from_its_values(name):
    answer = filled(KINDS[name].answer)
    assert load_answer(KINDS[name], store_answer(answer)) == answer


def test_a_kind_that_is_not_seeded_gets_no_random_bits(monkeypatch):
    monkeypatch.setattr("mccore.oracles.listing.answer", lambda inputs, t: inputs.identity(t))
    with pytest.raises(AssertionError, match="not `seeded`"):
        next(
            consult(
                Inputs(Prepared(0, [], [], [], 1), None, None, str), Trial(questions.Listing(1))
            )
        )
