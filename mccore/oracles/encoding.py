"""Questions and answers as whole numbers, which is how they are stored and leave a child process.

A stored trial's path ends in KIND-START-CUTOFF, and its file has whole numbers by name, `values`.
"""

from collections.abc import Mapping, Sequence
from itertools import count, takewhile
from typing import Any, NamedTuple

from mccore.base import questions as q
from mccore.base.trials import Family, Question
from mccore.oracles.kinds import KINDS, Kind

_STORED_AS = {"undecided": "unsettled"}  # any other field is stored under its own name


class Stored(NamedTuple):
    """A question as the numbers in its path."""

    kind: str
    start: int
    cutoff: int


def store_question(question: Question) -> Stored:
    kind = KINDS[question.kind]
    start, cutoff = (
        getattr(question, field) if field else 0 for field in (kind.start, kind.cutoff)
    )
    return Stored(question.kind, kind.choices.index(start) if kind.choices else start, cutoff)


def load_question(stored: Stored, rows: int, family: Family) -> Question:
    """Raises LookupError for an unknown kind or choice."""
    kind = KINDS[stored.kind]
    start = kind.choices[stored.start] if kind.choices else stored.start
    fields = {kind.start: start, kind.cutoff: stored.cutoff, kind.rows: rows, "kind": stored.kind}
    fields |= {"family": family} if kind.hashed else {}
    question: Question = kind.question(**{name: value for name, value in fields.items() if name})
    return question


def store_answer(answer: Any) -> dict[str, int]:
    """Fields that are None are left out.

    A survey's keys are PART.NAME, with 0 for the whole, and a tree's are NODE.NAME. Those
    of a field with a value for each variable are VARIABLE.NAME.
    """
    if isinstance(answer, q.Tree):
        return {
            f"{number}.{name}": value
            for number, node in sorted(answer.nodes.items())
            for name, value in store_answer(node).items()
        }
    if isinstance(answer, q.Surveyed):
        return {"parts": len(answer.parts)} | {
            f"{part}.{name}": value
            for part, sizes in enumerate([answer.whole, *answer.parts])
            for name, value in store_answer(sizes).items()
        }
    fields = {} if answer is None else answer._asdict()
    stored: dict[str, int] = {}
    for name, value in fields.items():
        if isinstance(value, Sequence):
            stored |= {f"{v}.{name}": own for v, own in enumerate(value, 1)}
        elif value is not None:
            stored[_STORED_AS.get(name, name)] = int(value)
    return stored


def load_answer(kind: Kind, values: Mapping[str, int]) -> object:
    """None for no values. Raises LookupError or TypeError if one is missing."""
    if not values:
        return None
    if kind.answer is q.Tree:
        nodes, numbers = {}, [1]
        for number in numbers:
            nodes[number] = _record(q.Node, values, f"{number}.")
            numbers += [2 * number, 2 * number + 1] * bool(nodes[number].variable)
        return q.Tree(nodes)
    if kind.answer is q.Surveyed:
        whole, *parts = (_record(q.Sizes, values, f"{n}.") for n in range(values["parts"] + 1))
        return q.Surveyed(whole, parts)
    return _record(kind.answer, values)


def _record(record: Any, values: Mapping[str, int], prefix: str = "") -> Any:
    fields: dict[str, object] = {}
    for name, annotation in record.__annotations__.items():
        if annotation == Sequence[int]:
            keys = takewhile(values.__contains__, (f"{v}.{name}" for v in count(1)))
            fields[name] = tuple(map(values.__getitem__, keys))
        elif (key := prefix + _STORED_AS.get(name, name)) in values:
            fields[name] = bool(values[key]) if annotation is bool else values[key]
    return record(**fields)
