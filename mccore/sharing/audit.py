"""Checking artifacts: a preparation's record goes in, and all that stems from it is checked.

The formula is prepared again, each hash is drawn again from its seed, and each witness is tested
against its XORs and the input. A recount also runs every trial again. Another counter is never
run: its claim is only compared with its log.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial

from mccore.base.errors import InputError, SolverError
from mccore.base.formula import Formula, Prepared
from mccore.base.isolate import Stopped, isolated
from mccore.base.levels import levels_to_count
from mccore.base.questions import (
    D4,
    Cell,
    Climb,
    Conquer,
    Conquered,
    Enumerated,
    ExactCell,
    External,
    Ganak,
    Hashed,
    Marginals,
    Ordered,
    Reached,
    Summed,
    TiDiDi,
)
from mccore.base.settings import Settings, check_values
from mccore.base.spool import Rows
from mccore.base.trials import PREPARATION, UNPREPARED, Limits, Outcome, Trial, base_of
from mccore.experiment import migration
from mccore.hashing import gf2
from mccore.hashing.families import draw, identity
from mccore.jobs import work
from mccore.methods import external
from mccore.methods.routes.passes import within_rounding
from mccore.oracles import cells
from mccore.oracles.encoding import store_answer
from mccore.oracles.external.input import input_digest
from mccore.oracles.external.output import printed_in
from mccore.oracles.kinds import kind_of
from mccore.oracles.known import as_point
from mccore.oracles.runner import Oracle
from mccore.oracles.witnesses import WitnessChecker
from mccore.prepare.contained import Preparation, prepare_file
from mccore.prepare.variants import Variants
from mccore.reading.sources import read_formula
from mccore.reading.weightfile import names_a_file
from mccore.store import files, paths
from mccore.store.files import Damaged
from mccore.store.folder import Folder, PreparationRecord
from mccore.store.paths import Job

_MOST_MODELS_RECOUNTED = 5000  # a larger exact count goes to Ganak again
_TODAYS = [(paths.READER, own) for own in (PREPARATION, UNPREPARED)]
_OLDER_PREPARATION = (
    "that an older revision of preparation kept the count: it is not repeated, and only its "
    "witnesses are checked against the input"
)
_CLAIMS = (
    "the claims of other counters (method external): each is the value in its stored log, "
    "but no command is run, even by --recount"
)


class Audit:
    """Collects problems, and never stops at the first."""

    def __init__(self, folder: Folder, recount: bool, time_limit: float) -> None:
        self.folder, self.recount, self.time_limit = folder, recount, time_limit
        self.problems: dict[str, None] = {}
        self.trusted: dict[str, None] = {}
        self.checked: Counter[str] = Counter()
        self.digests: set[str] = set()
        self.proofs: dict[Job, None] = {}  # the trials whose proofs are still to be checked

    @contextmanager
    def checking(self, name: str, kind: str = "") -> Iterator[None]:
        try:
            with files.understanding(name):
                yield
        except FileNotFoundError as error:
            missing = error.filename.removeprefix(self.folder.path(""))
            self.problems[f"{missing}: missing, but {name} needs it"] = None
        except Damaged as error:
            self.problems[str(error)] = None
        except (InputError, SolverError, OSError) as error:
            self.problems[f"{name}: {error}"] = None
        except Stopped as stop:
            self.problems[f"{name}: checking it ended in: {stop.detail or stop.kind}"] = None
        else:
            self.checked.update([kind] if kind else [])

    def preparation(self, name: str) -> None:
        with self.checking(name, "preparations"):
            record = self.folder.preparation(name)
            source, attempt = paths.source_of(name), int(name.split(".")[-2])
            reading = dict(record.reading)
            revision = reading.pop("preparation_revision", 1)
            is_todays = (reading.pop("reader", None), revision) in _TODAYS
            files.require(revision in range(PREPARATION + 1), "an unknown revision of preparation")
            settings = Settings(**check_values(reading))
            files.require(not names_a_file(settings.weights), "it names a file")
            if migration.flat(name) != paths.preparation_path(source, record.reading, attempt):
                raise Damaged(name, "its settings are not those of its path")
            data = self.folder.source(source)
            if not record.subject:
                return
            misread = migration.misreading(self.folder, name, record, settings)
            if misread:
                note = f"{name}{misread}; its results count another problem than the file's"
                self.trusted[f"{note}, and `mccore run` counts it anew"] = None
            if record.only_read:
                if not misread:
                    self._read_again(name, record, data, settings, is_todays)
                self._claims(record.digest)
                return
            if record.is_a_number:
                _, _, multiplier, seen, _, divisor, *_ = record.subject
                stored = Prepared(0, [], [], [], multiplier, seen, divisor)
            else:
                stored = self.folder.formula(record.digest)
            sizes = record.subject._replace(unsimplified=None)
            if stored.digest() != record.digest or stored.subject != sizes:
                raise Damaged(name, "it does not describe the prepared formula that it names")
            if revision != PREPARATION:
                self.trusted[_OLDER_PREPARATION] = None
            elif not misread:
                self._prepare_again(name, record, data, settings)
            if record.digest not in self.digests:
                self.digests.add(record.digest)
                source_of = partial(read_formula, data, "its source", settings)
                self._trials(record.digest, stored, None if misread else source_of)

    def _prepare_again(
        self, name: str, record: PreparationRecord, data: bytes, settings: Settings
    ) -> None:
        again = prepare_file(data, "its source", settings, only_read=False)
        _check_reading(name, record, again)
        if again.formula and again.formula.digest() == record.digest:
            is_kept = record.subject and record.subject.unsimplified
            files.require(not is_kept or again.formula.subject == record.subject, "its sizes")
            return
        # A revision of preparation never changes, but the solvers that it calls may.
        if record.versions["python-sat"] == work.preparation_versions()["python-sat"]:
            raise Damaged(name, "preparing the source gives another formula")
        note = f"{name}: made by other versions, and the ones here prepare its source differently"
        self.trusted[f"{note}; that it keeps the count is NOT checked"] = None

    def _read_again(
        self, name: str, record: PreparationRecord, data: bytes, settings: Settings, is_todays: bool
    ) -> None:
        _check_reading(name, record, prepare_file(data, "its source", settings, only_read=True))
        is_misnamed = record.digest != input_digest(files.digest_of(data), data, settings)
        if record.subject != external.SUBJECT or (is_todays and is_misnamed):
            raise Damaged(name, "it does not describe its source")

    def _claims(self, digest: str) -> None:
        if digest in self.digests:
            return
        self.digests.add(digest)
        for name in self.folder.names(f"{paths.STORE}/cells/{digest}"):
            with self.checking(name, "runs of other counters"):
                job = paths.parse_job(name)
                files.require(isinstance(job.head.question, External), "the wrong kind of trial")
                for outcome in self.folder.cells(job).values():
                    if outcome.printed:
                        self._compare_with_log(job, outcome)

    def _compare_with_log(self, job: Job, outcome: Outcome) -> None:
        try:
            logged = printed_in(self.folder.read(job.log_path))
        except ValueError:
            logged = None
        if logged != outcome.printed and not migration.log_misread(self.folder, job):
            raise Damaged(job.cell_path, f"its claim is not the one in its log, {job.log_path}")
        self.trusted[_CLAIMS] = None

    def _trials(self, digest: str, plain: Prepared, source: Callable[[], Formula] | None) -> None:
        """Without a `source`, the witnesses are checked against the prepared formula."""
        variants, remade = {"plain": plain}, Variants.of(plain)
        for name in self.folder.names(f"{paths.STORE}/formulas/{digest}"):
            with self.checking(name, "formulas"):
                variant = name.rpartition("/")[2].removesuffix(".cnf")
                files.require(re.fullmatch(paths.VARIANT, variant), "its name")
                stored = self.folder.formula(digest, variant)
                if variant == f"read-{stored.digest()}":  # its preparation's record has that name
                    remade[variant] = stored
                base, copies = _copied(variant)
                too_few = stored.variables < remade[base].variables * copies
                if too_few or stored.text() != remade[variant].text():
                    raise Damaged(name, "it is not derived from the prepared formula")
                variants[variant] = stored
        for name in self.folder.names(f"{paths.STORE}/circuits/{digest}"):
            with self.checking(name, "circuits"):
                files.require(self.folder.document(name)["name"] == name, "its path")
        points: defaultdict[str, dict[str, str]] = defaultdict(dict)  # a file for each witness

        def job_at(name: str) -> Job:
            job = paths.parse_job(name)
            trial = job.head
            files.require(not isinstance(trial.question, External), "the wrong kind of trial")
            width = trial.width(plain.support)
            if trial.derived:
                base, copies = _copied(trial.derived)
                width = remade[base].support * copies if copies else remade[trial.derived].support
            files.require(job.width == width, "the wrong width")
            return job

        for name in self.folder.names(f"{paths.STORE}/hashes/{digest}"):
            with self.checking(name, "hash files"):
                job = job_at(name)
                if self.folder.hashes(job) != self._draw(job):
                    raise Damaged(name, "its rows are not those that its seed gives")
        for name in self.folder.names(f"{paths.STORE}/cells/{digest}"):
            with self.checking(name, "cell files"):
                job, n = job_at(name), plain.support
                if job.head.variant not in variants:
                    raise Damaged(name, f"its formula {job.head.variant}.cnf is missing or bad")
                for witness in self._cells(job, variants[job.head.variant]):
                    pieces = [witness[i * n : (i + 1) * n] for i in range(job.head.copies)]
                    own = [witness] if job.head.derived else pieces
                    points[job.head.derived] |= dict.fromkeys(own, name)
        whole = plain.whole  # if there is one, `origin` names its variables, and not the input's
        origin = [whole.origin[v - 1] for v in plain.origin] if whole else plain.origin
        if source:
            self._witnesses(points.pop("", {}), origin, source)
        for variant, own_points in points.items():
            derived = variants[variant or "plain"]
            self._witnesses(own_points, range(1, derived.support + 1), partial(_as_read, derived))

    @staticmethod
    def _draw(job: Job) -> dict[int, list[int]]:
        return {t.number: draw(job.digest, job.seed, t, job.width) for t in job.head.members}

    def _cells(self, job: Job, formula: Prepared) -> list[str]:
        kind, outcomes = kind_of(job.head), self.folder.cells(job)
        if max(map(abs, job.head.cube), default=0) > formula.decided:
            raise Damaged(job.cell_path, "its cube has a variable that the support does not decide")
        systems = self.folder.hashes(job) if kind.hashed else defaultdict(list)
        for number, outcome in outcomes.items():
            trial, rows = job.head._replace(number=number), systems[number]
            question = trial.question
            if isinstance(question, Hashed) and (cause := _inconsistency(question, rows, outcome)):
                raise Damaged(job.cell_path, f"trial {number}: {cause}")
            if not all(_is_in(trial.cube, witness) for witness in outcome.witnesses):
                raise Damaged(job.cell_path, f"trial {number}: a witness is outside its cube")
            if not kind.hashed and outcome.counts:
                raise Damaged(job.cell_path, f"trial {number}: its kind has no counts")
            if kind.hashed and formula.weights and not outcome.stopped:
                self._weigh(job, formula, outcome)
            if isinstance(outcome.witnesses, Rows):
                self.folder.check_text(job.attachment_path)
            if kind.proves and not outcome.stopped:
                self.proofs[job] = None
            if kind.attaches == "samples" and not outcome.stopped:
                from mccore.sharing.samples import checked_samples

                outcome = outcome._replace(
                    samples=checked_samples(self.folder, job, formula, outcome)
                )
                self.checked["samples"] += len(outcome.samples or ())
            if isinstance(listed := outcome.answer, Enumerated):
                is_sound = len(set(outcome.witnesses)) == len(outcome.witnesses) == listed.models
                files.require(is_sound, "its witnesses are not so many distinct models")
            if self.recount and not kind.module:
                self.trusted["trials of a kind that only an older release can repeat"] = None
            elif kind.module and (self.recount or kind.cheap) and not outcome.stopped:
                self._recount(job, trial, formula, rows, outcome)
        return [witness for outcome in outcomes.values() for witness in outcome.witnesses]

    def _weigh(self, job: Job, formula: Prepared, outcome: Outcome) -> None:
        def weights() -> Iterator[object]:
            checker = WitnessChecker(_as_read(formula))
            support = range(1, formula.support + 1)
            models = (checker.model(support, witness) for witness in outcome.witnesses)
            yield store_answer(cells.weighed(formula, [formula.weight_of(m) for m in models if m]))

        if list(isolated(weights, Limits())) != [store_answer(outcome.answer)]:
            raise Damaged(job.cell_path, "its weight is not that of its witnesses")

    def _recount(
        self, job: Job, trial: Trial, formula: Prepared, rows: list[int], outcome: Outcome
    ) -> None:
        kind, question = kind_of(trial), trial.question
        is_listed = kind.hashed and kind.answer is not Reached
        if isinstance(question, ExactCell) and outcome.models < _MOST_MODELS_RECOUNTED:
            trial = trial._replace(
                question=Cell(question.level, outcome.models + 1, question.family)
            )
        elif isinstance(question, ExactCell | Ganak | D4 | TiDiDi | Conquer):
            self.trusted["exact counters, for counts too large to list: they repeated them"] = None
        solver = "cadical" if outcome.solver == "cryptominisat" else "cryptominisat"
        oracle = Oracle(formula, solver, lambda _: rows, partial(identity, job.digest, job.seed))
        [(_, again)] = oracle.run([trial], Limits(self.time_limit))
        if again.stopped:
            cause = again.detail or again.stopped
            self.trusted[f"{job.cell_path}: the recount did not finish ({cause})"] = None
        elif (again.counts, again.samples) != (outcome.counts, outcome.samples) or (
            not is_listed and _differ(again.answer, outcome.answer, formula.weighted)
        ):
            who = solver if is_listed else "a second run"
            raise Damaged(job.cell_path, f"trial {trial.number}: {who} finds another count")
        else:
            self.checked["recounted trials"] += 1

    def _witnesses(
        self, points: dict[str, str], origin: Sequence[int], read: Callable[[], Formula]
    ) -> None:
        def failures() -> Iterator[str]:
            checker = WitnessChecker(read())
            return (point for point in points if checker.model(origin, point) is None)

        if points:
            with closing(isolated(failures, Limits())) as found:
                for point in found:
                    self.problems[f"{points[point]}: a witness is no model of the formula"] = None
        self.checked["witnesses"] += len(points)


def _differ(first: object, second: object, weighted: bool) -> bool:
    """A cube's rounding depends on whether d4 is installed, and a table's on the CPU."""
    if isinstance(first, Marginals | Ordered) and isinstance(second, type(first)) and first.chances:
        return not _are_close(first, second)
    rounded = Conquered | Summed | Ordered
    if isinstance(first, rounded) and isinstance(second, rounded):
        if (
            first.lower is None
            or first.upper is None
            or second.lower is None
            or second.upper is None
        ):
            return first != second
        if not weighted:
            return first.lower > second.upper or second.lower > first.upper
        lower, upper = min(first.lower, second.lower), max(first.upper, second.upper)
        return not within_rounding(lower, upper)
    return first != second


def _are_close(first: Marginals | Ordered, second: Marginals | Ordered) -> bool:
    ours = [chance << (second.places or 0) for chance in first.chances]
    theirs = [chance << (first.places or 0) for chance in second.chances]
    weights = (getattr(own, "weight", None) or 0 for own in (first, second))
    pairs = [*zip(ours, theirs, strict=False), tuple(weights)]
    return len(ours) == len(theirs) and all(within_rounding(*sorted(pair)) for pair in pairs)


def _is_in(cube: Sequence[int], witness: str) -> bool:
    """As far as the support shows."""
    return all(witness[abs(x) - 1] == "01"[x > 0] for x in cube if abs(x) <= len(witness))


def _copied(variant: str) -> tuple[str, int]:
    """Its base, and how many copies of it or 0. A name alone must not make `verify` build many."""
    return base_of(variant)[0], int(variant.partition("copies-")[2] or 0)


def _check_reading(name: str, record: PreparationRecord, again: Preparation) -> None:
    sizes = record.variables, record.clauses
    if again.type and sizes not in ((None, None), (again.variables, again.clauses)):
        raise Damaged(name, "its source has another size")
    if again.type and (
        again.type != record.type
        or (again.assumed and not record.assumed and "reader" in record.reading)
    ):
        raise Damaged(name, "its source is read otherwise")


def _as_read(formula: Prepared) -> Formula:
    return Formula(formula.variables, formula.clauses, formula.xors)


def _inconsistency(question: Hashed, rows: Sequence[int], outcome: Outcome) -> str:
    """How the counts disagree with the witnesses and the XORs, if they do."""
    top, cutoff = question.rows, question.cutoff
    depths = [gf2.rows_satisfied(rows, as_point(witness)) for witness in outcome.witnesses]
    if len(set(outcome.witnesses)) < len(depths):
        return "a witness is listed twice"
    if min(depths, default=top) < min(outcome.counts, default=0):
        return "a witness breaks an XOR"

    def size(level: int) -> int:
        return min(cutoff, sum(depth >= level for depth in depths))

    expected: dict[int, int] = {}
    if outcome.stopped:
        expected = {top: len(depths)} if isinstance(question, Cell | ExactCell) else {}
    elif isinstance(question, ExactCell):
        expected = {top: outcome.models if len(depths) == cutoff <= outcome.models else len(depths)}
    elif isinstance(question, Climb):
        small = sum(size(level) == cutoff for level in range(top + 1))
        expected = {level: size(level) for level in (small - 1, small) if 0 <= level <= top}
    else:
        for level in levels_to_count(question, expected):
            expected[level] = size(level)
    return "" if outcome.counts == expected else "its counts are not those of its witnesses"
