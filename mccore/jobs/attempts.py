"""Finding work in the store: a trial and its limits go in, and the attempt that counts comes out.

A trial that a limit stopped keeps its file, and one with more room gets the next. So does one that
the machine stopped in an earlier run.
"""

from __future__ import annotations

from itertools import count

from mccore.base.questions import External, Ran
from mccore.base.trials import NO_D4, Limits, Outcome, by_machine, worth_retrying
from mccore.experiment.results import Case, Stored, result_for
from mccore.methods import external
from mccore.oracles.kinds import has_d4
from mccore.store import paths
from mccore.store.cache import Cache
from mccore.store.folder import PreparationRecord
from mccore.store.paths import Job


class Attempts:
    def __init__(self, cache: Cache, case: Case, source: str, run: str) -> None:
        self.cache, self.case, self.source, self.run = cache, case, source, run
        self.settings = case.settings
        self.is_provisional = False  # a later run might not take what this one took

    def preparation(self) -> tuple[str, PreparationRecord | None]:
        """The first attempt that counts, or else the name of the one to make."""
        limits = Limits(self.settings.time_limit, self.settings.memory_limit)
        for attempt in count(1):
            name = paths.preparation_path(self.source, paths.reading_of(self.settings), attempt)
            if not (record := self._whole_preparation(name)):
                break
            if not worth_retrying(record.stopped, record.limits, limits) and self.holds(record):
                break
        return name, record

    def _whole_preparation(self, name: str) -> PreparationRecord | None:
        record = self.cache.preparation(name)
        return record if record and all(map(self.cache.has_text, record.formulas)) else None

    def find(self, job: Job, number: int, limits: Limits) -> tuple[Job, Outcome | None]:
        """The first attempt that counts, or else the first free one."""
        while (outcomes := self.cache.cells(job)) is not None:
            if (outcome := outcomes.get(number)) and self._counts(job, outcome, limits):
                return job, outcome
            job = job._replace(attempt=job.attempt + 1)
        return job, None

    def _counts(self, job: Job, outcome: Outcome, limits: Limits) -> bool:
        if not outcome.stopped:
            return True
        if external.is_untrusted(self.settings.command):  # it may not run, so the newest must do
            return self.cache.cells(job._replace(attempt=job.attempt + 1)) is None
        is_external = isinstance(job.head.question, External)
        if outcome.detail != NO_D4 and not is_external and outcome.solver != self.settings.solver:
            return False
        return self.holds(outcome) and not worth_retrying(outcome.stopped, outcome.limits, limits)

    def holds(self, work: Outcome | PreparationRecord) -> bool:
        """False if what stopped the work lay with the machine, and may have changed since."""
        if by_machine(work.stopped, work.limits, work.detail):
            holds = work.run == self.run
        elif work.detail == NO_D4:
            holds = not has_d4()
        elif work.stopped == "crash" and isinstance(work, Outcome) and self.settings.command:
            holds = self.program() in (0, (work.read(Ran) or Ran()).program)
        else:
            return True
        self.is_provisional = True
        return holds

    def program(self) -> int:
        from mccore.oracles.external.running import fingerprint

        return fingerprint(external.arguments(self.settings)[0])

    def final_result(self) -> Stored | None:
        """The stored result, if its run has ended and nothing calls for another."""
        stored = result_for(self.cache.folder, self.case)
        if not stored or not stored.ended or stored.misread or stored.source != self.source:
            return None
        assert stored.evidence
        record = self._whole_preparation(stored.evidence["preparation"])
        packs = list(map(self.cache.cells, stored.jobs))
        if not record or None in packs:
            return None
        if external.is_untrusted(self.settings.command) or stored.result.finished:
            return stored
        outcomes = (outcome for pack in packs if pack for outcome in pack.values())
        holds = self.holds(record) and all(map(self.holds, outcomes))
        return stored if holds and stored.result.reason != external.NOT_RUN else None
