"""Files of releases 0.1 to 0.3 go in, and today's form comes out. No other module knows of them.

Those releases worked a result out again whenever it was read, so its file lacks the history of its
trials, its marginals and the plan of its certificate. Their readers also took some files for
another problem, and such a result must be counted anew.

Commands that only read upgrade a result in memory. A run upgrades the folder before it begins.
"""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from mccore.base.digits import from_text
from mccore.base.errors import InputError
from mccore.base.questions import TALLY, External, Marginals
from mccore.base.result import Result
from mccore.base.settings import Settings
from mccore.base.trials import Outcome, Printed
from mccore.engine.run import UNFINISHED
from mccore.engine.scaling import with_notes
from mccore.experiment.recording import Recording, history_row
from mccore.experiment.results import HISTORY, Stored, from_document, read_result
from mccore.methods.planning import NOTHING, Chance, Planning, Problem
from mccore.oracles.external.output import printed_in
from mccore.prepare.contained import prepare_file
from mccore.reading.comments import directive
from mccore.reading.sources import dimacs_text, read_formula
from mccore.store import files, paths
from mccore.store.cache import Cache
from mccore.store.folder import Folder, PreparationRecord
from mccore.store.paths import Job

REPLAYED_BY = "87d75bb"  # release 0.3, which replays the revisions of all releases up to it
_RELEASES = {1: "mccore 0.1", 2: "mccore 0.2", 3: "mccore 0.3"}  # by the number of their reader
# The only directives that 0.1 knew, and those that 0.2 did not know yet.
_KNOWN_TO_1 = rb"c\s+(ind|p\s+show|p\s+weight|t\s+p?w?mc|MUST\s+MULTIPLY\s+BY)(\s|$)"
_UNKNOWN_TO_2 = ("optshow", "distribution", "semirings")
_MAY_BE_REFUSED = rb"(?im)^[ \t]*c[ \t]+(p[ \t]+optshow|t:?[ \t]+(?!p?w?mc\s*$))"


def _is_older(manifest: Mapping[str, Any]) -> bool:
    return bool(re.match(r"0\.[123]\.", manifest["versions"].get("mccore", "0.1.0")))


def upgraded_config(manifest: Mapping[str, Any]) -> dict[str, Any]:
    """Those releases wrote each experiment's revision into the manifest, unasked."""
    config = dict(manifest["config"])
    if _is_older(manifest):
        config["experiments"] = [entry | {"revision": None} for entry in config["experiments"]]
    return config


def upgrade_folder(folder: Folder) -> None:
    """On disk. It must come before trials.parquet is removed, which has the old intervals."""
    manifest = files.read_if_sound(folder.path(paths.MANIFEST))
    if manifest and not _is_older(manifest):
        return
    misread: list[Job] = []
    for name in filter(paths.is_result_path, folder.names("counts")):
        with suppress(FileNotFoundError, files.Damaged):  # such a result is made again
            stored = read_result(folder, name)
            folder.write(name, stored.dump())
            misread += filter(_is_external, stored.jobs if stored.misread else ())
    for job in misread:  # last, since results share these. No command runs for it.
        if again := log_misread(folder, job):
            folder.save_cells(job, {0: again})


def upgraded(folder: Folder, document: Mapping[str, Any], brief: bool) -> Stored:
    old, stated = document["evidence"], Result._field_defaults | document["result"]
    kept = ("source", "preparation", "cells", "retries", "lanes", "cut_off")
    evidence = old and {key: old[key] for key in kept if key in old}
    ended = stated["reason"] != UNFINISHED
    fields = {"result": stated, "evidence": evidence, "ended": ended}
    stored = from_document(Stored._field_defaults | dict(document) | fields)
    if not (record := stored.preparation(folder)):
        return stored
    result = stored.result._replace(type=stored.result.type or record.type)
    stored = stored._replace(result=with_notes(result, _warnings(folder, stored, record), ""))
    if record.refusal:  # today's reader may take the file
        return stored._replace(ended=_is_refused(folder, stored))
    misread = misreading(folder, evidence["preparation"], record, stored.case.settings)
    stored = stored._replace(misread=misread or _misread_logs(folder, stored))
    if brief or not record.subject:
        return stored
    if not ended:
        stored = stored._replace(evidence=evidence | {"ahead": _ahead(folder, stored, record)})
    return _with_history(folder, stored, record)


def _with_history(folder: Folder, stored: Stored, record: PreparationRecord) -> Stored:
    """From the folder's table if it has one. Bundles have none, so today's planner is tried."""
    case, result = stored.case, stored.result
    key = case.formula, case.experiment, case.settings.seed
    rows = _old_table(folder.path(paths.TRIALS_TABLE), _stamp(folder)).get(key, [])
    rows = rows if len(rows) == result.trials else []
    if result.status == "marginals":
        stored = stored._replace(marginals=_marginals(folder, stored, record))
    is_all_there = len(rows) == result.trials and not result.certified_lower
    if not is_all_there and (again := _replayed(folder, stored, record)):
        stored = stored._replace(certified=again.certified)
        rows = rows or list(again.history)
    return stored._replace(history=rows or list(_without_intervals(folder, stored)))


def _marginals(folder: Folder, stored: Stored, record: PreparationRecord) -> list[list[Chance]]:
    """From the trials of the one route that gave them."""
    from mccore.methods.models import racing
    from mccore.methods.models.marginals import Tallying, mixed
    from mccore.methods.models.sources import Source

    found = {
        job.head._replace(number=n): own
        for job in stored.jobs
        for n, own in folder.cells(job).items()
    }
    subject, settings, route = record.subject, stored.case.settings, stored.result.route
    if not subject or not route:
        return []
    for outcome in found.values():
        if isinstance(exact := outcome.answer, Marginals) and exact.complete:
            return list(map(list, mixed([exact], route).marginals))

    def fed(steps: Planning[Any]) -> Any:
        try:
            need = next(steps)
            while True:
                need = steps.send(found.get(need.trial) or Outcome({}, stopped="time"))
        except StopIteration as end:
            return end.value

    problem = Problem(subject.support, subject.models_seen, subject.clauses, subject.ceiling)
    tallying = Tallying(fed(racing.survey(problem, settings, NOTHING)), settings)
    tallied = {trial.number: trial for trial in found if trial.stream == f"{TALLY}-{route}"}
    if route == "cells":
        fed(tallying.from_cells())
    elif tallied:
        fed(tallying.tally(Source(route, lambda n: tallied.get(n, tallied[0]), lambda _: 1 << 60)))
    return list(map(list, tallying.best.marginals))


def _stamp(folder: Folder) -> str:
    path = folder.path(paths.TRIALS_TABLE)
    return repr(os.stat(path)) if folder.has(paths.TRIALS_TABLE) else ""


@lru_cache(maxsize=1)
def _old_table(path: str, stamp: str) -> dict[tuple[Any, ...], list[Any]]:
    """Each result's rows. The `stamp` keeps an edited table from being served from the cache."""
    rows = defaultdict(list)
    if stamp:
        import polars as pl

        with suppress(pl.exceptions.PolarsError):
            table = pl.read_parquet(files.read(path)).sort("position", maintain_order=True)
            for row in table.select("formula", "experiment", "seed", *HISTORY).iter_rows():
                rows[row[:3]].append(list(row[3:]))
    return rows


def _replayed(folder: Folder, stored: Stored, record: PreparationRecord) -> Stored | None:
    """None unless today's planner takes the very same trials, and comes to the same numbers."""
    assert stored.evidence
    with suppress(InputError, LookupError, AssertionError, FileNotFoundError):
        recording = Recording(stored.case, stored.evidence["source"], "", record)
        recording.follow(stored, Cache(folder, lambda _: None).cells)
        again = recording.stored()
        return again if again.result[:4] == stored.result[:4] else None
    return None


def _without_intervals(folder: Folder, stored: Stored) -> Iterator[list[Any]]:
    """In the order of the files. A pack may end in trials that the result did not take."""
    packs = [(job, folder.cells(job)) for job in stored.jobs]
    spare = stored.result.trials - len(packs)
    for job, outcomes in packs:
        taken = sorted(outcomes)[: 1 + max(spare, 0)]
        spare -= len(taken) - 1
        for number in taken:
            yield history_row(job.head._replace(number=number), outcomes[number], [None, None])


def _ahead(folder: Folder, stored: Stored, record: PreparationRecord) -> list[str]:
    """The trials that an unfinished result may yet take. Another counter's run is never a guess."""
    names = [] if record.only_read else folder.names(f"{paths.STORE}/cells/{record.digest}")
    return [name for name in names if re.search(rf"/seed-(0|{stored.result.seed})/", name)]


def _warnings(folder: Folder, stored: Stored, record: PreparationRecord) -> list[str]:
    """Releases 0.1 and 0.2 did not warn of comments that hold weights."""
    name, found = (stored.evidence or {})["preparation"], list[str]()
    if folder.document(name).get("reader", 1) < 3 and not record.refusal:
        with suppress(InputError):
            read_formula(folder.source(stored.source or ""), "", stored.case.settings, found.append)
    return found or record.warnings


def _is_refused(folder: Folder, stored: Stored) -> bool:
    try:
        read_formula(folder.source(stored.source or ""), "", stored.case.settings)
    except InputError:
        return True
    return False


def misreading(folder: Folder, name: str, record: PreparationRecord, settings: Settings) -> str:
    """What the release that made this preparation got wrong, to follow the file's name."""
    reader = record.reading.get("reader") or folder.document(name).get("reader", 1)
    if reader not in _RELEASES:
        return ""
    data = folder.source(paths.source_of(name))
    release, text = _RELEASES[reader], dimacs_text(data, "", settings)
    lines = text.split(b"\n") if reader < 3 else []
    missed = [n for n, line in enumerate(lines) if _was_missed(reader, line.strip())]
    may_be_cut = any("the header announces" in warning for warning in record.warnings)
    if not (missed or may_be_cut or re.search(_MAY_BE_REFUSED, text)):
        return ""
    try:
        today = prepare_file(data, "", settings, only_read=True)
    except InputError as error:
        return f"{error}; {release} counted the file all the same"
    if reader == 1 and any("a stray 0" in warning for warning in today.warnings):
        return f": {release} took the stray final 0 for an empty clause"
    for number in missed:
        lines[number] = b""
    with suppress(InputError):
        if not missed or read_formula(b"\n".join(lines), "", settings) == read_formula(
            text, "", settings
        ):
            return ""
    return f":{missed[0] + 1}: {release} took this line for a comment"


def _was_missed(reader: int, line: bytes) -> bool:
    kind, _ = (line[:1] in (b"c", b"C") and directive(line)) or ("lookalike", [])
    if kind in ("lookalike", "denom", "weight table"):  # these change no count
        return False
    return not re.match(_KNOWN_TO_1, line) if reader == 1 else kind in _UNKNOWN_TO_2


def _misread_logs(folder: Folder, stored: Stored) -> str:
    is_misread = any(log_misread(folder, job) for job in stored.jobs if _is_external(job))
    return ": mccore 0.2 misread the other counter's output" * is_misread


def _is_external(job: Job) -> bool:
    return isinstance(job.head.question, External)


def log_misread(folder: Folder, job: Job) -> Outcome | None:
    """Another counter's run as its log reads today, if release 0.2 made something else of it.

    That release took a logarithm for the count, and a count that was rounded to 0 for 0.
    """
    [record], outcome = folder.document(job.cell_path)["trials"], folder.cells(job)[0]
    ended_well = outcome.printed or outcome.detail.startswith("printed")
    if "reader" in record.get("values", {}) or outcome.run or not ended_well:
        return None
    log, printed = folder.read(job.log_path), outcome.printed or Printed("", "0")
    if b"log10" not in log and from_text(printed.text):
        return None
    try:
        again = outcome._replace(stopped=None, detail="", printed=printed_in(log))
    except ValueError as error:
        again = outcome._replace(stopped="crash", detail=str(error), printed=None)
    return None if again.printed == outcome.printed else again


def flat(preparation: str) -> str:
    """Its path in today's form. Up to 0.3, a source's preparations had a folder of their own."""
    source = paths.source_of(preparation)
    return preparation.replace(f"{source}/", f"{source}-")
