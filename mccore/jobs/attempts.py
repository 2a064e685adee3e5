"""Finding a trial in the store: it and its limits go in, and the attempt that counts comes out.

A trial that a limit stopped keeps its file, and one with more room gets the next.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from mccore.base.questions import External, Ran
from mccore.base.settings import Settings
from mccore.base.trials import NO_D4, Limits, Outcome, worth_retrying
from mccore.methods import external
from mccore.oracles.kinds import has_d4
from mccore.store.paths import Job
from mccore.store.shelf import Shelf


class Attempts:
    def __init__(self, shelf: Shelf, settings: Settings, source: str) -> None:
        self.shelf, self.settings, self.source = shelf, settings, source

    def find(self, job: Job, number: int, limits: Limits) -> tuple[Job, Outcome | None]:
        """The first attempt that still counts, or else the first free one."""
        while (outcomes := self.shelf.cells(job)) is not None:
            outcome = outcomes.get(number)
            if outcome and self._counts(job, outcome, limits):
                return job, outcome
            job = job._replace(attempt=job.attempt + 1)
        return job, None

    def _counts(self, job: Job, outcome: Outcome, limits: Limits) -> bool:
        has_more_room = worth_retrying(outcome.stopped, outcome.limits, limits)
        if outcome.detail == NO_D4:
            return not has_d4()
        if not isinstance(job.head.question, External):
            same_solver = outcome.solver == self.settings.solver
            return not outcome.stopped or (same_solver and not has_more_room)
        if self._was_misread(job, outcome):
            return False
        newest = self.shelf.cells(job._replace(attempt=job.attempt + 1)) is None
        if newest and external.is_untrusted(self.settings.command):
            return True  # nothing better can be had
        if outcome.stopped == "crash":  # it is also repeated once the program appears or changes
            tried = (outcome.read(Ran) or Ran()).program
            return newest and not has_more_room and self._program() in (0, tried)
        return not has_more_room

    def external_order(self, job: Job) -> dict[str, Any]:
        """What `CellOrder.external` holds for this free attempt."""
        earlier = job._replace(attempt=job.attempt - 1)
        outcome = (self.shelf.cells(earlier) or {}).get(0) if earlier.attempt else None
        if outcome and self._was_misread(earlier, outcome):
            return {"reread": earlier.attempt}
        settings = self.settings._asdict()
        return {"source": self.source, "settings": settings, "program": self._program()}

    def _was_misread(self, job: Job, outcome: Outcome) -> bool:
        from mccore.oracles.external.running import reread

        with suppress(FileNotFoundError):
            if not (outcome.read(Ran) or Ran()).reader:
                return reread(outcome, self.shelf.folder.read(job.log_path)) != outcome
        return False

    def _program(self) -> int:
        from mccore.oracles.external.running import fingerprint

        name = external.arguments(self.settings)[0]
        if name not in self.shelf.programs:
            self.shelf.programs[name] = fingerprint(name)
        return self.shelf.programs[name]
