"""One formula with its artifacts kept, for `--artifacts`: the workflow without Snakemake."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Any

from mccore.base.errors import InputError
from mccore.base.result import Marginal, Result
from mccore.base.settings import Settings
from mccore.engine import answers
from mccore.engine.drawing import Drawing
from mccore.engine.inprocess import Counting
from mccore.engine.run import INTERRUPTED, TIME_IS_UP
from mccore.experiment.answers import in_chunks, stored_rows, stored_variables
from mccore.experiment.certificates import certificate_files
from mccore.experiment.recording import refusal_of
from mccore.experiment.results import Case, Stored
from mccore.jobs import work
from mccore.jobs.attempts import Attempts
from mccore.jobs.counting import StoredRun
from mccore.jobs.locks import counting_in
from mccore.jobs.storing import StoringPool
from mccore.methods.external import is_untrusted
from mccore.oracles.runner import Oracle
from mccore.store import files
from mccore.store.cache import Cache
from mccore.store.folder import Folder


class CountingInFolder(Counting):
    def __init__(self, root: str, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.folder = Folder(root)
        self.stored: Stored | None = None  # the result, as it is in the folder
        self.oracles: dict[str, Oracle] = {}
        self._open: StoredRun | None = None  # unless that result is final

    def start(self, data: bytes, name: str) -> None:
        """Find the final result, or else prepare the formula."""
        case = Case(name, _experiment_name(self.settings), self.settings)
        cache = Cache(self.folder, self._discard)
        with counting_in(self.folder.root):
            attempts = Attempts(cache, case, self.folder.add_source(data), os.urandom(6).hex())
            stored = attempts.final_result()
            # The limit is on the clock, so with more cores the same limit allows more.
            cores = stored.evidence.get("cores", 1) if stored and stored.evidence else 0
            if not stored or not (stored.result.finished or cores >= self.cores):
                self._open = run = StoredRun(attempts, self.cores)
                if not run.record:
                    self.stored = run.save()  # a folder without a result would not verify
                    order = run.preparation, run.source, self.settings, attempts.run
                    work.prepare_source(self.folder, *order, self.deadline)
                    self._open = run = StoredRun(attempts, self.cores)
                run.resume_race()
                self.run, stored = run.run, run.stored(INTERRUPTED)
        self.stored, record = stored, stored.preparation(self.folder)
        assert record
        for warning in record.warnings:
            self.warn(name + warning)
        if refusal := refusal_of(case, record):
            self.finish()
            raise InputError(name + refusal)

    def _discard(self, error: files.Damaged) -> None:
        self.warn(f"{error}; computing it again")
        files.remove(self.folder.path(error.path))

    def finish(self) -> None:
        """Run the trials that are missing. After Ctrl-C, `stored` has those that ended."""
        if not (run := self._open):
            return
        ended = False
        with counting_in(self.folder.root):
            try:
                if run.run and run.record and run.record.only_read:
                    self._run_other_counter(run)
                elif run.run and run.run.waiting:
                    self._run_pool(run)
                ended = True
            finally:
                self.stored = run.save(ended, raced=True, cores=self.cores * (self.cores > 1))

    def _run_other_counter(self, run: StoredRun) -> None:
        orders = run.orders(run.take_batches().awaited)
        if orders and not is_untrusted(self.settings.command):
            [(job, order)] = orders.items()
            work.run_external(self.folder, job, order, by_the_clock=True)
            run.take_batches()

    def _run_pool(self, run: StoredRun) -> None:
        assert run.run
        run.run.can_start = self.can_start
        with closing(StoringPool(run, self.cores, self.deadline, self.progress)) as pool:
            self.oracles, pool.takes_turns = pool.oracles, False
            run.drive(pool.take)
            pool.finish()

    def count(self, data: bytes, name: str) -> Result:
        self.start(data, name)
        self.finish()
        return self.so_far()

    def so_far(self) -> Result:
        if not self.stored:
            return super().so_far()
        result = self.stored.result
        return result if self.stored.ended else result._replace(reason=INTERRUPTED)

    def certificate_files(self) -> Iterator[tuple[str, bytes]] | None:
        is_certified = self.stored and self.stored.certified
        return certificate_files(self.folder, self.stored) if self.stored and is_certified else None


class DrawingInFolder(Drawing):
    """Samples, marginals or a list. They come once the trials have ended, or were interrupted."""

    counting: CountingInFolder

    def start(self, data: bytes, name: str) -> None:
        counting = self.counting
        counting.start(data, name)
        stored, folder = counting.stored, counting.folder
        if stored and stored.source and (record := stored.preparation(folder)) and record.digest:
            self.variables = stored_variables(folder, stored.source, record.digest, stored)

    def chunks(self) -> Generator[list[str], None, None]:
        counting = self.counting
        try:
            counting.finish()
        except KeyboardInterrupt:
            yield from self._stored_chunks()
            for oracle in counting.oracles.values():  # a list that was under way
                yield from in_chunks(oracle.spool or ())
            raise
        yield from self._stored_chunks()

    def _stored_chunks(self) -> Iterator[list[str]]:
        stored = self.counting.stored
        return in_chunks(stored_rows(self.counting.folder, stored) if stored else ())

    def result(self, reason: str = TIME_IS_UP) -> Result:
        return self.counting.so_far()

    def marginals(self) -> list[Marginal]:
        stored = self.counting.stored
        return answers.marginals_of(stored.marginals if stored else (), self.variables)


def _experiment_name(settings: Settings) -> str:
    defaults = Settings(seed=settings.seed, revision=settings.revision)._asdict()
    changed = {key: value for key, value in settings._asdict().items() if value != defaults[key]}
    return f"{settings.method}-{files.digest_of(repr(sorted(changed.items())).encode())[:8]}"
