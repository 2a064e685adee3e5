"""The tasks other than `count` in this process: a file's bytes go in, and models come out.

Samples and lists come in chunks, as they are found, so that nothing need hold them all.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing

from mccore.base.formula import Prepared
from mccore.base.isolate import Stopped, isolated
from mccore.base.questions import SAMPLE, Enumerated
from mccore.base.result import Marginal, Result
from mccore.base.trials import Limits, Outcome
from mccore.engine import answers
from mccore.engine.answers import Variables
from mccore.engine.inprocess import Counting
from mccore.engine.run import TIME_IS_UP, Run


class Drawing:
    """`variables` are known after `start`, and `result` is final once `chunks` has ended."""

    def __init__(self, counting: Counting) -> None:
        self.counting, self.variables = counting, Variables()
        self._early: Result | None = None  # if preparation was stopped

    def start(self, data: bytes, name: str) -> None:
        counting = self.counting
        self._early = counting.start(data, name)
        if counting.formula:
            self.variables = answers.variables_of(counting.formula, data, name, counting.settings)

    def chunks(self) -> Generator[list[str], None, None]:
        """Rows of bits, over the counted variables. The task `marginals` has none."""
        run, formula, settings = self.counting.run, self.counting.formula, self.counting.settings
        if not run or not formula or not run.waiting:
            return
        if settings.task == "list":
            yield from self._listed(run, formula)
            return
        left = settings.samples
        with closing(self.counting.pool()) as pool:
            while run.race and (answered := pool(run)):
                run.feed(*answered)
                request, outcome = answered
                if request.need.trial.stream.startswith(SAMPLE + "-") and outcome.samples:
                    yield list(outcome.samples[:left])
                    left -= len(outcome.samples)

    def _listed(self, run: Run, formula: Prepared) -> Iterator[list[str]]:
        """The trial itself would hold every model until it ends."""
        from mccore.oracles.models.enumeration import chunks

        settings, found = self.counting.settings, 0
        limits = Limits(settings.trial_time_limit, settings.memory_limit)
        most = settings.most or 0
        outcome = None
        try:
            listing = isolated(lambda: chunks(formula, "", most), limits, self.counting.deadline)
            with closing(listing):
                for chunk in listing:
                    found += len(chunk)
                    yield chunk
            outcome = Outcome({}, answer=Enumerated(found, found != most or not most))
        except Stopped as stop:
            outcome = Outcome(
                {}, [], stop.kind, detail=stop.detail, answer=Enumerated(found, False)
            )
        finally:
            run.feed(run.request(), outcome or Outcome({}, answer=Enumerated(found, False)))

    def result(self, reason: str = TIME_IS_UP) -> Result:
        run = self.counting.run
        return self._early or (run.result(reason) if run else self.counting.so_far())

    def marginals(self) -> list[Marginal]:
        run = self.counting.run
        return answers.marginals_of(run.proved.marginals if run else (), self.variables)
