"""File formats, version 1: formulas, XORs and outcomes go in, and the bytes to store come out.

The `load` functions go the other way. They raise `Damaged` for a file that they cannot trust.
"""

from __future__ import annotations

import math
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from hashlib import sha256
from itertools import chain, islice
from typing import Any

from mccore.base.digits import (
    from_binary_text,
    from_decimal,
    from_text,
    power_of_ten,
    to_binary_text,
    to_decimal,
)
from mccore.base.formula import ATTACHED, MANY_CLAUSES, Clause, Prepared, xor_line, xor_of
from mccore.base.questions import ExactCell, External
from mccore.base.spool import Rows
from mccore.base.trials import CLAIMED, Limits, Outcome, Printed, Proof
from mccore.hashing import gf2
from mccore.oracles.encoding import load_answer, store_answer, store_question
from mccore.oracles.kinds import kind_of
from mccore.store.files import FORMAT, Damaged, digest_of, require, seal, understanding, unseal
from mccore.store.paths import Job

_CHECKSUM = b"c mccore checksum "
_NEXT_STAGE = b"c mccore next-stage "
_TABLE = b"c mccore table "
_STEPS = "c steps\n"


def _seal_text(name: str, text: str) -> bytes:
    data = f"c mccore format {FORMAT} {name}\n{text}".encode()
    return data + _CHECKSUM + digest_of(data).encode() + b"\n"


def unseal_text(data: bytes, name: str) -> bytes:
    """The DIMACS lines between the first, which names the file, and the checksum."""
    body, _, checksum = data.rpartition(_CHECKSUM)
    if checksum != digest_of(body).encode() + b"\n":
        raise Damaged(name, "the content does not match its checksum")
    first, _, text = body.partition(b"\n")
    if first != f"c mccore format {FORMAT} {name}".encode():
        raise Damaged(name, "the file belongs at another path")
    return text


def dump_formula(formula: Prepared, name: str) -> bytes:
    return _seal_text(name, formula.text())


def load_formula(data: bytes, name: str) -> Prepared:
    with understanding(name):
        return _formula(unseal_text(data, name))


def _formula(text: bytes) -> Prepared:
    """Reads `Prepared.text` only, which is much quicker than reading any DIMACS."""
    first_clause = text.index(b"\n", text.rindex(b"\nc ") + 1) + 1
    first_xor = text.find(b"\nx", first_clause - 1) + 1 or len(text)
    header, _, _, multiplier, origin, seen, *notes = text[:first_clause].splitlines()
    starts = tuple(f"c mccore {name} ".encode() for name in ATTACHED)
    lines = (note.split(b" ", 3) for note in notes if note.startswith(starts))
    attached = {name.decode(): line.replace(b"|", b"\n") for _, _, name, line in lines}
    notes = [note for note in notes if not note.startswith(starts)]
    require(all(note.startswith(b"c ") for note in notes), "a clause among the notes")
    variables = int(header.split()[2])
    stages = [int(note.split()[3]) for note in notes if note.startswith(_NEXT_STAGE)]
    top, _, bottom = multiplier.split()[4].decode().partition("/")
    weights = {
        int(words[3]): from_decimal(words[4].decode())
        for words in (note.split() for note in notes if note.startswith(b"c p weight "))
    }
    nodes = [own.split()[3:-1] for own in notes if own.startswith(b"c mccore nodes ")]
    tables = [own[len(_TABLE) :].split(b":") for own in notes if own.startswith(_TABLE)]
    formula = Prepared(
        variables,
        _load_clauses(text[first_clause:first_xor], variables),
        list(map(xor_of, _load_rows(text[first_xor:], variables))),
        list(map(int, origin.split()[3:-1])),
        from_decimal(top),
        int(seen.split()[3]),
        from_decimal(bottom or "1"),
        {v: (weight, weights[-v]) for v, weight in weights.items() if v > 0},
        b"c mccore defined" in notes,
        max(stages, default=0),
        attached.get("as-read", b"").decode(),
        [int(size) for own in nodes for size in own] or (),
        [(list(map(int, a.split())), [int(x, 16) for x in b.split()]) for a, b in tables] or (),
        whole=_formula(attached["whole"]) if "whole" in attached else None,
        aside=_formula(attached["aside"]) if "aside" in attached else None,
    )
    require(formula.shown <= variables <= len(text), "more variables than text")
    return formula


def _load_clauses(text: bytes, variables: int) -> Collection[Clause]:
    if text.count(b"\n") < MANY_CLAUSES:
        return _load_rows(text, variables)
    from mccore.reading.bulk import read_block

    block = read_block(text)
    require(block and block.largest <= variables, "a bad clause")
    assert block
    return block.clauses


def _load_rows(text: bytes, variables: int) -> list[Clause]:
    rows = [list(map(int, line.lstrip(b"x").split()[:-1])) for line in text.splitlines()]
    require(all(row and max(map(abs, row)) <= variables for row in rows), "a bad clause")
    return rows


def dump_hashes(job: Job, systems: Sequence[Sequence[int]]) -> bytes:
    """The rows as drawn, in order, under a `c trial` line for each trial of the pack."""
    lines = []
    for trial, rows in zip(job.head.members, systems, strict=True):
        lines += [f"c trial {trial.number}\n", *(xor_line(gf2.as_xor(row)) for row in rows)]
    return _seal_text(job.hash_path, "".join(lines))


def load_hashes(data: bytes, job: Job) -> dict[int, list[int]]:
    systems: dict[int, list[int]] = {}
    with understanding(job.hash_path):
        for section in unseal_text(data, job.hash_path).split(b"c trial ")[1:]:
            number, *lines = section.splitlines()
            systems[int(number)] = [_load_row(line, job.width) for line in lines]
            require(len(lines) == job.head.rows, "the wrong number of rows")
        require(list(systems) == [trial.number for trial in job.head.members], "the wrong trials")
    return systems


def _load_row(line: bytes, width: int) -> int:
    if not line.startswith(b"x"):
        return {b"0": 1, b"c 0 = 0": 0}[line]
    variables = tuple(map(int, line.lstrip(b"x-").split()[:-1]))
    require(min(variables) > 0 and max(variables) <= width, "a variable outside the support")
    return gf2.as_row((variables, not line.startswith(b"x-")))


def dump_proof(job: Job, proof: Proof) -> bytes:
    """The models are comments, so that the file is a DRAT proof as it stands."""
    models = "".join(f"c model {model}\n" for model in proof.models)
    steps = "" if proof.steps is None else _STEPS + proof.steps.decode()
    return _seal_text(job.attachment_path, models + steps)


def load_proof(data: bytes, job: Job) -> Proof:
    with understanding(job.attachment_path):
        models, found, steps = unseal_text(data, job.attachment_path).partition(_STEPS.encode())
        lines = models.decode("ascii").splitlines()
        return Proof([line.removeprefix("c model ") for line in lines], steps if found else None)


def dump_rows(job: Job, rows: Iterable[str]) -> Iterator[bytes]:
    """As `_seal_text` for samples or models, but in pieces."""
    digest, lines = sha256(), chain([f"c mccore format {FORMAT} {job.attachment_path}"], rows)
    while piece := "".join(line + "\n" for line in islice(lines, 1000)).encode():
        digest.update(piece)
        yield piece
    yield _CHECKSUM + digest.hexdigest()[:32].encode() + b"\n"


def load_rows(path: str) -> Iterator[str]:
    """For a file that has passed `check_text`."""
    with open(path, encoding="ascii") as stream:
        yield from (line[:-1] for line in stream if not line.startswith("c mccore "))


def check_text(path: str, name: str) -> None:
    """As `unseal_text`, without holding the file in memory."""
    with open(path, "rb") as stream:
        left = os.path.getsize(path) - len(_CHECKSUM) - 33
        digest = sha256(first := stream.readline(max(left, 0)))
        while piece := stream.read(min(max(left - stream.tell(), 0), 1 << 20)):
            digest.update(piece)
        if stream.read() != _CHECKSUM + digest.hexdigest()[:32].encode() + b"\n":
            raise Damaged(name, "the content does not match its checksum")
    if first != f"c mccore format {FORMAT} {name}\n".encode():
        raise Damaged(name, "the file belongs at another path")


def dump_outcome(number: int, outcome: Outcome) -> dict[str, Any]:
    record: dict[str, Any] = {
        "number": number,
        "counts": {str(level): to_decimal(count) for level, count in outcome.counts.items()},
        "witnesses": [] if isinstance(outcome.witnesses, Rows) else sorted(outcome.witnesses),
        "solver": outcome.solver,
    }
    if isinstance(outcome.witnesses, Rows):
        record["rows"] = len(outcome.witnesses)  # they are in a file of their own
    if values := store_answer(outcome.answer):
        record["values"] = {key: to_binary_text(value) for key, value in values.items()}
    if outcome.printed:
        record["printed"] = {
            key: value for key, value in outcome.printed._asdict().items() if value
        }
    if outcome.stopped:
        limits = outcome.limits._asdict()
        record |= {"stopped": outcome.stopped, "limits": limits, "detail": outcome.detail}
    return record


def load_limits(record: Mapping[str, Any]) -> Limits:
    limits = Limits(**record.get("limits", {}))
    require(all(limit is None or 0 <= limit < math.inf for limit in limits), "bad limits")
    return limits


def load_outcome(record: Mapping[str, Any], job: Job) -> Outcome:
    trial, stopped, witnesses = job.head, record.get("stopped"), list(record["witnesses"])
    counts = {int(level): from_decimal(count) for level, count in record["counts"].items()}
    kind, question = kind_of(trial), trial.question
    most = 1 << job.width if isinstance(question, ExactCell) else store_question(question).cutoff
    require(all(0 <= m <= trial.rows and x <= most for m, x in counts.items()), "a bad count")
    require(
        stopped in (None, "time", "memory", "crash") and (counts or stopped or not kind.hashed),
        "no count",
    )
    values = {key: from_binary_text(text) for key, text in record.get("values", {}).items()}
    is_external = isinstance(question, External)
    require(values or stopped or kind.hashed or is_external, "a value is missing")
    require(all(len(w) == job.width and not w.strip("01") for w in witnesses), "a bad witness")
    solver, detail = str(record["solver"]), str(record.get("detail", ""))
    outcome = Outcome(counts, witnesses, stopped, load_limits(record), solver, detail)
    if is_external and not stopped:
        printed = Printed(**record["printed"])
        require(printed.kind in CLAIMED and from_text(printed.text) >= 0, "a bad claim")
        require(printed.log10 is None or power_of_ten(printed.log10) >= 0, "a bad claim")
        outcome = outcome._replace(printed=printed)
    return outcome._replace(
        answer=load_answer(kind, values) if is_external or not stopped else None
    )


def dump_cells(job: Job, outcomes: Mapping[int, Outcome]) -> bytes:
    records = [dump_outcome(number, outcomes[number]) for number in sorted(outcomes)]
    return seal({"name": job.cell_path, "trials": records})


def load_cells(data: bytes, job: Job, attachment: str) -> dict[int, Outcome]:
    document = unseal(data, job.cell_path)
    with understanding(job.cell_path):
        require(document["name"] == job.cell_path, "the file belongs at another path")
        outcomes = {record["number"]: load_outcome(record, job) for record in document["trials"]}
        for record in (own for own in document["trials"] if "rows" in own):
            rows = Rows(partial(load_rows, attachment), int(record["rows"]))
            outcomes[record["number"]] = outcomes[record["number"]]._replace(witnesses=rows)
        require(outcomes.keys() <= {trial.number for trial in job.head.members}, "the wrong trials")
    return outcomes
