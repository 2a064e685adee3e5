"""Running trials: trials and limits go in, and one outcome for each comes out.

Trials run in a child process. If a limit or a crash ends the child, that is the outcome of the
trial that it was on, and a new child takes the rest.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import cache

from mccore.base.formula import Prepared, unpacked
from mccore.base.isolate import Child, Stopped, allow_seconds, isolated
from mccore.base.memory import peak_megabytes
from mccore.base.questions import Cell, ExactCell
from mccore.base.spool import Spool
from mccore.base.trials import NO_D4, Limits, Outcome, Proof, Trial, tightest
from mccore.oracles import solvers
from mccore.oracles.encoding import load_answer, store_answer
from mccore.oracles.inputs import Inputs, Kept, consult
from mccore.oracles.kinds import KINDS, has_d4, kind_of, needs_d4
from mccore.oracles.known import KnownModels

_LONGEST_COMPILE = 60  # seconds

Steps = Generator[tuple[Trial, Outcome] | Child, None, None]


def _may_load_loops(deadline: float | None) -> bool:
    """No limit can end a compile in this process. If time is short, the child has to do it."""
    from mccore.oracles.particles import cache

    cache.wait(deadline)
    return cache.is_ready() or deadline is None or deadline > time.monotonic() + _LONGEST_COMPILE


class Oracle:
    """Answers trials on one formula. Earlier ones may save a trial work, but change no answer."""

    def __init__(
        self,
        formula: Prepared,
        solver: str,
        rows: Callable[[Trial], Sequence[int]],
        identity: Callable[[Trial], str] = repr,
        scratch: str | None = None,
        circuits: Kept | None = None,
    ) -> None:
        """`scratch` is a folder on disk, for witnesses that may not fit in memory."""
        self.solver, self.scratch = solver, scratch
        self.known = KnownModels()
        self.spool: Spool | None = None  # the models that a listing has found so far
        load = cache(lambda: solvers.loader(solver, formula))
        self.inputs = Inputs(formula, load, rows, identity, self.known, circuits)

    def run(
        self,
        trials: Sequence[Trial],
        limits: Limits,
        budget: float | None = None,
        deadline: float | None = None,
    ) -> Generator[tuple[Trial, Outcome], None, None]:
        """Yield outcomes in order, until the CPU `budget` of them all or the `deadline` is past."""
        with closing(self.steps(trials, limits, budget, deadline)) as steps:
            yield from (step for step in steps if not isinstance(step, Child))

    def steps(
        self, trials: Sequence[Trial], limits: Limits, budget: float | None, deadline: float | None
    ) -> Steps:
        """As `run`, but yields the child before each wait for it."""
        if trials and needs_d4(trials[0]) and not has_d4():
            yield trials[0], Outcome({}, [], "crash", limits, self.solver, NO_D4)
            return
        for kind in map(KINDS.__getitem__, {trial.question.kind for trial in trials}):
            if kind.uses_solver:
                self.inputs.load()
            if _may_load_loops(deadline) if kind.compiled else kind.hashed or kind.preload:
                kind.load()
            if kind.proves:
                kind.load().as_read(self.inputs.formula)
        queue = list(reversed(trials))
        crashed = None
        while queue and (budget is None or budget > 0):
            witnesses = self._collector(queue[-1])
            reported = 0.0

            def work(budget: float | None = budget) -> Iterator[object]:
                for item in self._work(queue[::-1], limits.seconds, budget):
                    if isinstance(item, str):
                        self.known.add(item)  # for this child's later trials
                    yield item

            try:
                with closing(isolated(work, limits, deadline, watched=True)) as items:
                    for item in items:
                        if isinstance(item, str):
                            witnesses.append(item)
                            self.known.add(item)  # for later children
                            continue
                        if isinstance(item, Child):
                            yield item
                            continue
                        counts, values, made, proof, samples, seconds, megabytes = item
                        reported += seconds
                        outcome = Outcome(counts, witnesses, solver=self.solver, seconds=seconds)
                        answer = load_answer(kind_of(queue[-1]), values)
                        witnesses = self._collector(queue[-2]) if queue[1:] else []
                        made, proof = made and unpacked(made), proof and Proof(*proof)
                        outcome = outcome._replace(made=made, proof=proof, samples=samples)
                        yield queue.pop(), outcome._replace(answer=answer, megabytes=megabytes)
                return
            except Stopped as stop:
                if not queue:
                    return
                budget = None if budget is None else budget - reported
                # The first crash may come from outside, as when the machine is short of memory.
                if stop.kind == "crash" and crashed != queue[-1]:
                    crashed = queue[-1]
                    continue
                allowed, seconds = tightest(limits.seconds, budget), max(0, stop.seconds - reported)
                overdue = deadline is not None and time.monotonic() >= deadline
                seconds = (allowed or seconds) if stop.kind == "time" and not overdue else seconds
                allowed = round(seconds, 3) if overdue else allowed
                trial = queue.pop()
                has_one_level = isinstance(trial.question, Cell | ExactCell)
                counts = {trial.rows: len(witnesses)} if has_one_level else {}
                in_force = Limits(allowed, stop.memory_limit)
                outcome = Outcome(counts, witnesses, stop.kind, in_force, self.solver, stop.detail)
                yield trial, outcome._replace(seconds=seconds, megabytes=stop.megabytes)
                if overdue or outcome.stopped == "crash":
                    return
                budget = None if budget is None else budget - seconds

    def _collector(self, trial: Trial) -> list[str] | Spool:
        if not kind_of(trial).streams:
            return []
        self.spool = Spool(self.scratch)
        return self.spool

    def _work(
        self, trials: Sequence[Trial], seconds: float | None, budget: float | None
    ) -> Iterator[object]:
        for trial in trials:
            allow_seconds(tightest(seconds, budget))
            began = time.process_time()
            found = yield from consult(self.inputs, trial)
            allow_seconds(None)
            used = round(time.process_time() - began, 6)
            made, proof = found.made and found.made.packed(), found.proof and tuple(found.proof)
            values = store_answer(found.answer)
            yield found.counts, values, made, proof, found.samples, used, peak_megabytes()
            if budget is not None and (budget := budget - used) <= 0:
                return
