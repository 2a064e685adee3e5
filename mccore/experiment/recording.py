"""A run on stored trials: it feeds the planner, and writes down what the result will rest on."""

from __future__ import annotations

import signal
from collections.abc import Callable, Mapping
from typing import Any

from mccore.base.isolate import STOP_SIGNALS
from mccore.base.questions import Cell, ExactCell
from mccore.base.result import Result
from mccore.base.trials import Outcome, Trial
from mccore.engine.evidence import Evidence, Following, Taken
from mccore.engine.run import TIME_IS_UP, UNFINISHED, Run, unprepared
from mccore.engine.scaling import with_notes
from mccore.experiment.certificates import as_data
from mccore.experiment.results import Case, Stored
from mccore.methods.options import weight_refusal
from mccore.oracles.encoding import store_question
from mccore.store import files, paths
from mccore.store.folder import PreparationRecord
from mccore.store.paths import Job


def refusal_of(case: Case, record: PreparationRecord) -> str:
    """Why the case cannot take the source, to follow the file's name; or nothing."""
    return record.refusal or weight_refusal(case.settings, record.type)


def unreadable(case: Case, error: str) -> Result:
    return unprepared(case.settings, reason="the formula was not read")._replace(error=error)


def history_row(trial: Trial, outcome: Outcome, bounds: list[float | None]) -> list[Any]:
    question = trial.question
    has_count = isinstance(question, Cell | ExactCell) and outcome.models < 1 << 63
    return [
        *(trial.stream, trial.number, question.kind, str(trial.family), trial.variant, trial.rows),
        *(store_question(question).cutoff, outcome.models if has_count else None),
        *(len(outcome.witnesses), outcome.stopped, *bounds),
    ]


class Recording:
    def __init__(
        self, case: Case, source: str, name: str, record: PreparationRecord | None, cores: int = 1
    ) -> None:
        """`record` is the preparation, if there is one yet, and `name` its path."""
        self.case, self.source, self.preparation, self.record = case, source, name, record
        self.restart(cores)

    def restart(self, cores: int) -> None:
        case, record = self.case, self.record
        self.evidence, self.history = Evidence(), list[list[Any]]()
        self.run: Run | None = None
        if record and record.subject and not refusal_of(case, record):
            self.run = Run(record.subject, case.settings, record.seconds, record.type, cores)
            self.run.warnings, self.run.assumed = record.warnings, record.assumed

    def job_of(self, trial: Trial) -> Job:
        assert self.record and self.record.subject
        support, seed = self.record.subject.support, self.case.settings.seed
        return paths.job_of(self.record.digest, support, seed, trial)

    def drive(self, source: Callable[[Run], Taken | None]) -> None:
        """Until the method ends or `source` has no outcome."""
        run = self.run
        while run and run.race and (taken := source(run)):
            # Ctrl-C in between would leave evidence that does not fit the result.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, ())
            try:
                signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
                self.evidence.note(run, taken)
                run.feed(taken.request, taken.outcome)
                trial = taken.request.need.trial
                self.history.append(history_row(trial, taken.outcome, run.log2_bounds()))
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def follow(
        self,
        stored: Stored,
        cells: Callable[[Job], Mapping[int, Outcome] | None],
        observe: Callable[[Taken], None] = lambda _: None,
    ) -> None:
        """Take the trials of a stored result. Raises Damaged if the method asks for others."""
        assert stored.evidence
        evidence, trials = Evidence(stored.evidence), stored.result.trials
        following = Following(evidence, trials, self.job_of, cells)

        def source(run: Run) -> Taken | None:
            if taken := following(run):
                observe(taken)
            return taken

        self.drive(source)
        if [*self.evidence.cells] != [*evidence.cells]:
            raise files.Damaged(self.case.result_path, "its method asks for other trials")
        if self.run:  # the clock can shape a race in ways that leave no evidence
            self.run.limited |= stored.result.limited

    def result(self, reason: str) -> Result:
        """`reason` says why it ends here, if the method would go on."""
        case, record = self.case, self.record
        if self.run:
            return self.run.result(reason)
        if not record:
            return unprepared(case.settings, reason=reason)
        if refusal := refusal_of(case, record):
            return unreadable(case, case.formula + refusal)._replace(type=record.type)
        stop = record.stopped, record.detail, "", record.type, record.limits
        return with_notes(unprepared(case.settings, *stop), record.warnings, "")

    def stored(self, reason: str = TIME_IS_UP, **evidence: Any) -> Stored:
        """With the reason UNFINISHED, it has ended only if nothing is left to do."""
        is_open = reason == UNFINISHED and (not self.record or bool(self.run and self.run.race))
        inputs = {"source": self.source, "preparation": self.preparation if self.record else None}
        inputs |= self.evidence.as_stored() | {key: own for key, own in evidence.items() if own}
        stored = Stored(self.case, self.result(reason), not is_open, inputs, self.history)
        if not self.run:
            return stored
        claim = self.run.proved
        marginals = list(map(list, claim.marginals))
        return stored._replace(marginals=marginals, certified=as_data(claim.certified, stored.jobs))
