"""The work that fills a results folder: one function for each kind of artifact."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from mccore.base.errors import InputError
from mccore.base.formula import Prepared
from mccore.base.questions import Ran
from mccore.base.settings import Settings
from mccore.base.trials import Limits, Outcome
from mccore.oracles.kinds import kind_of
from mccore.store import files, formats, paths
from mccore.store.circuits import Circuits
from mccore.store.folder import Folder, PreparationRecord
from mccore.store.paths import Job

if TYPE_CHECKING:
    from mccore.store.cache import Cache

# Most jobs need one of these functions, so each imports its own tools.


class CellOrder(NamedTuple):
    """How to run a job. None of this changes a count, so none of it is in the job's path."""

    numbers: list[int]
    solver: str
    seconds: float | None
    megabytes: int | None
    budget: float | None
    run: str  # names the run that orders it
    # For another counter's run: the source, the settings and the program's fingerprint.
    external: dict[str, Any] | None = None
    unless_ended: str = ""  # a result's path. If that has ended meanwhile, nobody needs the job.


def preparation_versions() -> dict[str, str]:
    import pysat

    from mccore import __version__

    return {"mccore": __version__, "python-sat": pysat.__version__}


def prepare_source(
    folder: Folder,
    name: str,
    source: str,
    settings: Settings,
    run: str,
    deadline: float | None = None,
) -> None:
    from mccore.prepare.contained import prepare_file

    record = PreparationRecord(paths.reading_of(settings), preparation_versions(), [], run=run)
    data = folder.source(source)
    try:
        done = prepare_file(data, "", settings, record.only_read, deadline)
        if done.stopped == "crash":
            done = prepare_file(data, "", settings, record.only_read, deadline)
    except InputError as error:
        return folder.save_preparation(name, record._replace(refusal=str(error)))
    record = record._replace(warnings=done.warnings, seconds=done.seconds, megabytes=done.megabytes)
    record = record._replace(variables=done.variables, clauses=done.clauses, assumed=done.assumed)
    record = record._replace(projected="p" in (done.type or ""), weighted="w" in (done.type or ""))
    if done.formula:
        digest = done.formula.digest()
        record = record._replace(digest=digest, subject=done.formula.subject)
        if not record.is_a_number:
            folder.save_formula(digest, "plain", done.formula)
        if done.formula.before and done.formula.unsimplified:
            folder.save_formula(digest, done.formula.unsimplified.variant, done.formula.before)
    elif not done.stopped:
        from mccore.methods.external import SUBJECT
        from mccore.oracles.external.input import input_digest

        record = record._replace(digest=input_digest(source, data, settings), subject=SUBJECT)
    else:
        seconds = settings.time_limit if deadline is None else round(done.seconds, 3)
        limits = Limits(seconds, done.memory_limit)
        record = record._replace(stopped=done.stopped, limits=limits, detail=done.detail)
    return folder.save_preparation(name, record)


def derive_variant(folder: Folder, digest: str, variant: str) -> None:
    from mccore.prepare.variants import Variants

    variants = Variants(lambda name: folder.stored_variant(digest, name))
    folder.save_formula(digest, variant, variants.make(variant))


def hash_file(job: Job) -> bytes:
    from mccore.hashing.families import draw

    systems = [draw(job.digest, job.seed, trial, job.width) for trial in job.head.members]
    return formats.dump_hashes(job, systems)


def make_inputs(cache: Cache, job: Job, variant: Callable[[str], Prepared]) -> None:
    """What the workflow leaves to rules of their own."""
    for name in (name for name in job.inputs if not cache.has_text(name)):
        if name == job.hash_path:
            cache.folder.write(name, hash_file(job))
        else:
            cache.folder.save_formula(job.digest, job.head.variant, variant(job.head.variant))


def count_cells(folder: Folder, job: Job, order: CellOrder, journal: str) -> None:
    """Each outcome goes to the `journal` at once, so a job that was killed repeats none.

    Snakemake also deletes the outputs of all jobs of a group if one of them fails.
    """
    if order.external:
        return run_external(folder, job, order)
    if order.unless_ended and folder.document(order.unless_ended)["ended"]:
        return folder.save_cells(job, {})
    from mccore.hashing.families import identity
    from mccore.oracles.runner import Oracle
    from mccore.oracles.versions import versions_for

    outcomes = _read_journal(journal, job)
    trials = [t for t in job.head.members if t.number in order.numbers and t.number not in outcomes]
    budget = order.budget and order.budget - sum(o.seconds for o in outcomes.values())
    systems = folder.hashes(job) if job.hash_path in job.inputs else {}
    oracle = Oracle(
        folder.formula(job.digest, job.head.variant),
        order.solver,
        lambda trial: systems[trial.number],
        lambda trial: identity(job.digest, job.seed, trial),
        folder.path(paths.STORE),
        Circuits(folder, job.digest) if job.head.variant == "plain" else None,
    )
    with closing(oracle.run(trials, Limits(order.seconds, order.megabytes), budget)) as results:
        for trial, outcome in results:
            outcomes[trial.number], kind = outcome, kind_of(trial)
            if not (kind.attaches or kind.streams or outcome.stopped in ("memory", "crash")):
                _append(journal, trial.number, outcome)
    for number, outcome in outcomes.items():
        outcomes[number] = outcome._replace(versions=versions_for(job.head, outcome), run=order.run)
    return folder.save_cells(job, outcomes)


def run_external(folder: Folder, job: Job, order: CellOrder, by_the_clock: bool = False) -> None:
    from mccore.methods.external import NOT_RUN, arguments, is_untrusted
    from mccore.oracles.external import running

    assert order.external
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
            answer=Ran(order.external["program"]),
        )
    folder.write(job.log_path, log)
    return folder.save_cells(job, {job.head.number: outcome._replace(run=order.run)})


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
