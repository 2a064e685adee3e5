"""Answering questions: a compiled formula and lists of literals go in, and results come out.

A question that what was kept cannot answer is counted by itself, as if it had been the only one.
"""

from __future__ import annotations

import decimal
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import chain, count, islice
from typing import TYPE_CHECKING, NamedTuple

from mccore.asking.compiling import Kept
from mccore.base.digits import quotient
from mccore.base.errors import InputError
from mccore.base.formula import Subject
from mccore.base.result import Marginal, Result
from mccore.base.settings import Settings
from mccore.engine import answers
from mccore.engine.scaling import NO_CHANCE, scale
from mccore.methods.planning import Claim, exact
from mccore.oracles.models.circuit import DIGITS, precise
from mccore.oracles.models.graph import graph_from
from mccore.oracles.queries.by_circuit import ByCircuit
from mccore.reading import lists
from mccore.reading.sources import read_names
from mccore.starting import counting_for, drawing_for

if TYPE_CHECKING:
    from mccore.engine.drawing import Drawing
    from mccore.oracles.queries.by_tables import ByTables
    from mccore.reading.names import Names

_SAMPLES_AT_ONCE = 1024
_ROUNDING = {"circuit": Decimal("1e-30"), "tables": Decimal("5e-10")}  # relative, with weights


class Question(NamedTuple):
    text: str | None  # canonical, as for `assume`
    literals: list[int] | None  # of the formula as read; None unless it counts all their variables


class Answering:
    def __init__(self, data: bytes, name: str, settings: Settings, kept: Kept) -> None:
        self.data, self.name, self.settings, self.kept = data, name, settings, kept
        self.cores = 1
        self.artifacts: str | None = None
        self.engine: ByCircuit | ByTables | None = None
        if (whole := kept.whole) and kept.attempt is not None:
            from mccore.oracles.queries import by_tables

            self.engine = by_tables.ByTables(whole, kept.attempt)
        elif whole and (kept.circuit or kept.result.status == "exact"):  # or it has no model
            self.engine = ByCircuit(whole, graph_from(kept.circuit) if kept.circuit else None)
        self._numbers = {v: place for place, v in enumerate(whole.origin if whole else (), 1)}
        self._numbers |= {-v: -place for v, place in self._numbers.items()}

    @cached_property
    def names(self) -> Names:
        return read_names(self.data, self.name, self.settings)

    @cached_property
    def variables(self) -> answers.Variables:
        whole = self.kept.whole
        return (
            answers.variables_of(whole, self.data, self.name, self.settings)
            if whole
            else answers.Variables()
        )

    def question(self, spans: list[lists.Span], phrases: list[str], place: str) -> Question:
        """Raises InputError for an unknown name or variable."""
        text, literals = lists.joined("assume", spans, phrases), [x for x, _ in spans]
        if text and self.kept.is_network:
            literals = self.names.numbers("assume", text, place)
        else:
            literals += (
                x for phrase in phrases for x in self.names.resolve("assume", phrase, place)
            )
        if all(map(self._numbers.__contains__, literals)):
            return Question(text, list(map(self._numbers.__getitem__, literals)))
        largest, most = max(map(abs, literals)), self.kept.variables
        if most and largest > most and not self.kept.is_network:
            raise InputError(
                f"{place}: assume names variable {largest}, but the formula has {most}"
            )
        return Question(text, None)

    def _result(self, claim: Claim) -> Result:
        """Of the tasks that state no count, and of a count of 0."""
        subject = Subject(0, 0, int(claim.status != "exact"), 0, True)
        result = scale(claim, subject, self.settings, self.kept.result.type)
        reason = NO_CHANCE * (claim.status == "exact" and self.kept.is_network)
        return result._replace(warnings=self.kept.result.warnings, reason=reason)

    def _settings_under(self, question: Question, **more: object) -> Settings:
        both = [own for own in (self.settings.assume, question.text) if own]
        return self.settings._replace(assume=lists.canonical("assume", both), **more)  # type: ignore[arg-type]

    def counts(self, questions: Sequence[Question]) -> Iterator[Result]:
        known = [own.literals for own in questions if own.literals is not None]
        values = self.engine.counts(known) if self.engine else iter(())
        for question in questions:
            if self.engine and question.literals is not None:
                yield self._counted(next(values))
            else:
                counting = counting_for(
                    self.artifacts, self._settings_under(question), lambda _: None, self.cores
                )
                yield counting.count(self.data, self.name)

    @cached_property
    def _zero(self) -> Result:
        assert self.engine
        return self._result(exact(0)._replace(route=self.engine.route))

    @cached_property
    def _factor(self) -> Decimal:
        assert self.kept.whole
        return quotient(self.kept.whole.multiplier, self.kept.whole.divisor, digits=DIGITS)

    def _counted(self, value: int | Decimal) -> Result:
        """From N."""
        zero, whole = self._zero, self.kept.whole
        if not value or not whole:
            return zero
        if "w" not in (zero.type or ""):
            return Result("exact", *[int(value) * whole.multiplier] * 3, *zero[4:])  # type: ignore[call-arg,arg-type]
        context = precise()
        scaled = context.multiply(
            value if isinstance(value, Decimal) else quotient(value, 1, digits=DIGITS), self._factor
        )
        error = context.multiply(scaled, _ROUNDING[zero.route])
        ends = (
            (scaled, decimal.ROUND_HALF_EVEN),
            (context.subtract(scaled, error), decimal.ROUND_FLOOR),
            (context.add(scaled, error), decimal.ROUND_CEILING),
        )
        estimate, lower, upper = (
            quotient(*own.as_integer_ratio(), rounding) for own, rounding in ends
        )
        return zero._replace(estimate=estimate, lower=lower, upper=upper, reason="")

    def _drawing(self, question: Question, **more: object) -> Drawing:
        drawing = drawing_for(
            counting_for(
                self.artifacts, self._settings_under(question, **more), lambda _: None, self.cores
            )
        )
        drawing.start(self.data, self.name)
        return drawing

    def marginals(self, question: Question, error: float) -> tuple[list[Marginal], Result]:
        from mccore.methods.models.marginals import mixed

        if not self.engine or question.literals is None:
            drawing = self._drawing(question, task="marginals", error=error)
            list(drawing.chunks())
            return drawing.marginals(), drawing.result()
        claim = mixed([self.engine.marginals(question.literals)], self.engine.route)
        return answers.marginals_of(claim.marginals, self.variables), self._result(claim)

    def samples(self, question: Question, wanted: int, seed: int) -> tuple[list[str], Result]:
        from mccore.methods.models.samples import exact_claim

        if not self.engine or question.literals is None:
            drawing = self._drawing(question, task="sample", samples=wanted, seed=seed)
            return list(chain.from_iterable(drawing.chunks())), drawing.result()
        keys = (
            b"question/%d/%a/%d" % (seed, sorted(set(question.literals)), own) for own in count()
        )
        chunks = self.engine.samples(question.literals, _SAMPLES_AT_ONCE, keys)
        rows = list(islice(chain.from_iterable(chunks), wanted))
        claim = exact_claim(self.engine.route, len(rows)) if rows else exact(0)
        return rows, self._result(claim)._replace(seed=seed)
