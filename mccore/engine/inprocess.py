"""Counting one formula in this process: a file's bytes go in, and a result comes out.

This is what `mccore.count` and `mccore count` do when they keep no artifacts.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import TYPE_CHECKING

from mccore.base.errors import InputError
from mccore.base.formula import Prepared
from mccore.base.result import Result
from mccore.base.settings import Settings
from mccore.base.trials import UNPREPARED, Limits, Outcome, Proof, Trial
from mccore.engine.run import INTERRUPTED, TIME_IS_UP, Request, Run, Source, unprepared
from mccore.engine.scaling import with_notes
from mccore.methods.options import weight_refusal
from mccore.methods.registry import check_revision, method_of
from mccore.methods.starting import races
from mccore.prepare.contained import prepare_file
from mccore.reading.sources import with_numbers

if TYPE_CHECKING:
    from mccore.engine.pool import Pool


class Counting:
    """A count in progress. After a KeyboardInterrupt, `so_far` has what was proved."""

    def __init__(
        self,
        settings: Settings,
        warn: Callable[[str], None],
        progress: Callable[[Run], None] = lambda run: None,
        cores: int = 1,
        tell: Callable[[str], None] = lambda news: None,
    ) -> None:
        self.settings, self.warn, self.progress, self.cores = settings, warn, progress, cores
        self.deadline = settings.time_limit and time.monotonic() + settings.time_limit
        self.run: Run | None = None
        self._tell = tell
        self.formula: Prepared | None = None
        self.variables: int | None = None  # of the input, once it is read
        self._proofs: dict[Trial, Proof] = {}
        self.planner_for: Callable[..., object] | None = None  # in place of the settings' method
        self._input = b"", ""  # the bytes and the name, whose names a certificate must look up

    def can_start(self, trial: Trial) -> bool:
        from mccore.oracles.kinds import can_start  # a tiny formula need not wait for this import

        return can_start(trial, self._tell)

    def so_far(self) -> Result:
        if self.run:
            return self.run.result(INTERRUPTED)
        return unprepared(self.settings, reason=INTERRUPTED)

    def write_certificate(self, folder: str) -> None:
        """For what has been proved so far. If that is nothing, the folder stays as it is."""
        from mccore.engine.certificate import write

        if contents := self.certificate_files():
            write(folder, contents)
        else:
            older = "; an older one stays" * (os.path.isdir(folder) and bool(os.listdir(folder)))
            self.warn(f"nothing is certified, so no certificate is written to {folder}{older}")

    def certificate_files(self) -> Iterator[tuple[str, bytes]] | None:
        from mccore.engine.certificate import files_of

        if not (self.run and self.formula and (certified := self.run.proved.certified)):
            return None
        settings = with_numbers(*self._input, self.settings)
        return files_of(certified, self.formula, settings, self._proofs.__getitem__)

    def _keeping_proofs(self, source: Source) -> Source:
        def fetch(run: Run) -> tuple[Request, Outcome] | None:
            if (answered := source(run)) and answered[1].proof:
                self._proofs[answered[0].need.trial] = answered[1].proof
            return answered

        return fetch

    def count(self, data: bytes, name: str) -> Result:
        if early := self.start(data, name):
            return early
        assert self.run
        if self.run.waiting:
            with closing(self.pool()) as pool:
                self.run.drive(self._keeping_proofs(pool))
        return self.run.result(TIME_IS_UP)

    def pool(self) -> Pool:
        from mccore.engine.pool import Pool  # a tiny formula need not wait for this import
        from mccore.prepare.variants import Variants

        assert self.formula
        return Pool(
            Variants.of(self.formula), self.settings, self.deadline, self.cores, self.progress
        )

    def start(self, data: bytes, name: str) -> Result | None:
        """Prepare the formula and make the run. A result means that no trial is to follow."""
        settings, self._input = self.settings, (data, name)

        def accept(problem_type: str) -> None:
            if refusal := weight_refusal(settings, problem_type):
                raise InputError(name + refusal)

        check_revision(settings)
        only_read = method_of(settings).preparation == UNPREPARED
        done = prepare_file(data, name, settings, only_read, self.deadline, accept, races(settings))
        self.variables = done.variables
        for warning in done.warnings:
            self.warn(name + warning)
        if only_read and not done.stopped:
            return with_notes(self._count_externally(data, done.type), done.warnings, "")
        if not done.formula:
            limits = Limits(megabytes=done.memory_limit)
            stopped = unprepared(settings, done.stopped, done.detail, "", done.type, limits)
            return with_notes(stopped, done.warnings, "")
        self.run = Run(
            done.formula.subject, settings, done.seconds, done.type, self.cores, self.planner_for
        )
        self.run.can_start, self.formula = self.can_start, done.formula
        self.run.warnings, self.run.assumed = done.warnings, done.assumed
        return None

    def _count_externally(self, data: bytes, problem_type: str | None) -> Result:
        import tempfile

        from mccore.methods.external import NOT_RUN, SUBJECT, arguments, is_untrusted
        from mccore.oracles.external import running

        settings = self.settings
        run = self.run = Run(SUBJECT, settings, problem_type=problem_type)
        if is_untrusted(settings.command):
            return run.result(NOT_RUN)
        self.progress(run)
        request = run.request()
        outcome, log = running.run(
            arguments(settings), data, settings, request.limits, settings.time_limit
        )
        if outcome.stopped == "crash":  # with no results folder, only a failure's log is kept
            handle, path = tempfile.mkstemp(".log", "mccore-external-")
            with open(handle, "wb") as stream:
                stream.write(log)
            outcome = outcome._replace(detail=f"{outcome.detail}; its log is {path}")
        run.feed(request, outcome)
        return run.result()
