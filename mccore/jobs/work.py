"""The work that fills a results folder: one function for each kind of artifact."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from mccore.base.errors import InputError
from mccore.base.formula import Prepared
from mccore.base.questions import Ran
from mccore.base.settings import Settings
from mccore.base.trials import Limits, Outcome, deeper_than
from mccore.store import files, formats, paths
from mccore.store.folder import Folder, PreparationRecord
from mccore.store.paths import Job

if TYPE_CHECKING:
    from mccore.oracles.kinds import Kind
    from mccore.store.shelf import Shelf

# Most jobs need one of these functions, so each imports its own tools.


class CellOrder(NamedTuple):
    """How to run a job. None of this changes a count, so none of it is in the job's path."""

    numbers: list[int]
    solver: str
    seconds: float | None
    megabytes: int | None
    budget: float | None
    # For another counter's run: the source, the settings and the program's fingerprint, or
    # only `reread`, an earlier attempt whose log is to be read again.
    external: dict[str, Any] | None = None
    chain: Sequence[str] = ()  # the files of later trials, to go on with for half of the budget


def read_order(path: str) -> CellOrder:
    fields = files.read_document(path)
    return CellOrder(*(fields[name] for name in CellOrder._fields))


def preparation_versions() -> dict[str, str]:
    import pysat

    from mccore import __version__

    return {"mccore": __version__, "python-sat": pysat.__version__}


def prepare_source(
    folder: Folder, name: str, source: str, settings: Settings, deadline: float | None = None
) -> None:
    from mccore.prepare.contained import limits_of, prepare_file
    from mccore.reading.comments import READER

    reading = paths.reading_of(settings)
    record = PreparationRecord(reading, preparation_versions(), [], reader=READER)
    revision = reading.get("preparation_revision", 1)
    data = folder.source(source)
    try:
        done = prepare_file(data, "", settings, revision, deadline)
        if done.stopped == "crash":
            done = prepare_file(data, "", settings, revision, deadline)
    except InputError as error:
        return folder.save_preparation(name, record._replace(refusal=str(error)))
    record = record._replace(warnings=done.warnings, seconds=done.seconds, megabytes=done.megabytes)
    record = record._replace(variables=done.variables, clauses=done.clauses)
    record = record._replace(projected="p" in (done.type or ""), weighted="w" in (done.type or ""))
    if done.formula:
        digest = done.formula.digest()
        folder.save_formula(digest, "plain", done.formula)
        record = record._replace(digest=digest, subject=done.formula.subject)
    elif not done.stopped:
        from mccore.methods.external import SUBJECT
        from mccore.oracles.external.input import misread_before

        digest = paths.input_digest(source, settings, misread_before(data, settings))
        record = record._replace(digest=digest, subject=SUBJECT)
    else:
        limits = limits_of(settings)
        if deadline is not None:
            limits = limits._replace(seconds=round(done.seconds, 3))
        record = record._replace(stopped=done.stopped, limits=limits, detail=done.detail)
    return folder.save_preparation(name, record)


def derive_variant(folder: Folder, digest: str, variant: str) -> None:
    from mccore.prepare.variants import Variants

    def stored(name: str) -> Prepared | None:
        is_there = name == "plain" or folder.has(paths.formula_path(digest, name))
        return folder.formula(digest, name) if is_there else None

    folder.save_formula(digest, variant, Variants(stored).make(variant))


def hash_file(job: Job) -> bytes:
    from mccore.hashing.families import draw

    systems = [draw(job.digest, job.seed, trial, job.width) for trial in job.head.members]
    return formats.dump_hashes(job, systems)


def make_inputs(shelf: Shelf, job: Job) -> None:
    """What the workflow leaves to rules of their own."""
    if not job.inputs:
        return
    formula, *hashes = job.inputs
    if not shelf.has_text(formula):
        derive_variant(shelf.folder, job.digest, job.head.variant)
    if hashes and not shelf.has_text(job.hash_path):
        shelf.folder.write(job.hash_path, hash_file(job))


def preload(kind: Kind) -> None:
    """Load what such a trial needs, once for all the jobs that this process will fork."""
    from mccore.oracles.particles import cache
    from mccore.oracles.versions import version_of

    if not kind.compiled or cache.is_ready():
        kind.load()
    for package in kind.packages:
        version_of(package)


def count_cells(
    folder: Folder,
    job: Job,
    order: CellOrder,
    journal: str | None = None,
    deadline: float | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> None:
    """Each outcome goes to the `journal` at once, so a killed or cancelled job repeats none."""
    if order.external:
        return _run_external(folder, job, order, deadline is not None)
    from mccore.hashing.families import identity
    from mccore.oracles.runner import Oracle
    from mccore.oracles.versions import versions_for

    outcomes = _read_journal(journal, job) if journal else {}
    trials = [t for t in job.head.members if t.number in order.numbers and t.number not in outcomes]
    budget = order.budget and order.budget - sum(o.seconds for o in outcomes.values())
    systems = folder.hashes(job) if job.hash_path in job.inputs else {}
    formula = folder.formula(job.digest, job.head.variant)
    oracle = Oracle(
        formula,
        order.solver,
        lambda trial: systems[trial.number],
        lambda trial: identity(job.digest, job.seed, trial),
        cancelled,
    )
    limits, spent = Limits(order.seconds, order.megabytes), 0.0
    chain = {own.head: own for own in map(paths.parse_job, order.chain if trials else ())}
    with closing(oracle.run([*trials, *chain], limits, budget, deadline)) as results:
        for trial, outcome in results:
            if outcome.proof:  # before the trial is done, so that it is never without one
                folder.save_proof(chain.get(trial, job), outcome.proof)
            if outcome.samples is not None:
                folder.save_samples(chain.get(trial, job), outcome.samples)
            if trial in chain:  # the job's own file comes last, and so says that it has ended
                own = outcome._replace(versions=versions_for(trial, outcome))
                if not folder.has(chain[trial].cell_path):  # another run may rest on that one
                    folder.save_cells(chain[trial], {trial.number: own})
            else:
                outcomes[trial.number] = outcome
                if outcome.made:  # before the trial is done, so that it is not prepared twice
                    folder.save_formula(job.digest, deeper_than(trial.variant), outcome.made)
                if journal and outcome.stopped != "crash":
                    _append(journal, trial.number, outcome)
            spent += outcome.seconds
            if chain and (outcome.stopped or spent >= (budget or 0) / 2):
                break
    outcomes = {n: o._replace(versions=versions_for(job.head, o)) for n, o in outcomes.items()}
    return folder.save_cells(job, outcomes)


def _run_external(folder: Folder, job: Job, order: CellOrder, by_the_clock: bool) -> None:
    from mccore.methods.external import NOT_RUN, arguments, is_untrusted
    from mccore.oracles.external import running

    assert order.external
    if attempt := order.external.get("reread"):
        earlier = job._replace(attempt=attempt)
        log = folder.read(earlier.log_path)
        folder.write(job.log_path, log)
        return folder.save_cells(job, {0: running.reread(folder.cells(earlier)[0], log)})
    settings = Settings(**order.external["settings"])
    if is_untrusted(settings.command):
        raise InputError(NOT_RUN)
    outcome, log = running.run(
        arguments(settings),
        folder.source(order.external["source"]),
        settings,
        Limits(order.seconds, order.megabytes),
        settings.time_limit if by_the_clock else None,
    )
    if outcome.stopped == "crash":
        # The planner's view of the program is stored, not this node's. If the two differed, the
        # planner would order the run again for ever.
        outcome = outcome._replace(
            detail=f"{outcome.detail}; its log is {job.log_path} in the results folder",
            answer=(outcome.read(Ran) or Ran())._replace(program=order.external["program"]),
        )
    folder.write(job.log_path, log)
    return folder.save_cells(job, {job.head.number: outcome})


def _append(journal: str, number: int, outcome: Outcome) -> None:
    cost = {"seconds": outcome.seconds, "megabytes": outcome.megabytes}
    record = formats.dump_outcome(number, outcome) | cost
    os.makedirs(os.path.dirname(journal), exist_ok=True)
    with open(journal, "ab") as stream:
        # The leading newline ends whatever a killed writer left unfinished.
        stream.write(b"\n" + files.seal(record, indent=None))


def _read_journal(journal: str, job: Job) -> dict[int, Outcome]:
    outcomes = {}
    for line in files.read(journal).splitlines() if os.path.exists(journal) else ():
        with suppress(files.Damaged), files.understanding(journal):
            record = files.unseal(line, journal)
            outcome = formats.load_outcome(record, job)
            outcomes[record["number"]] = outcome._replace(
                seconds=record["seconds"], megabytes=record.get("megabytes", 0.0)
            )
    return outcomes
