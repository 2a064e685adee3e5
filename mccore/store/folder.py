"""A results folder: artifacts are saved and loaded here by name, and checked as they are read."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from mccore.base.digits import from_decimal, to_decimal
from mccore.base.formula import FOR_SAMPLES, SIMPLIFYING, Prepared, Subject, Unsimplified
from mccore.base.spool import Rows
from mccore.base.trials import UNPREPARED, Limits, Outcome, Proof, deeper_than
from mccore.store import files, formats, paths
from mccore.store.files import Damaged, require, understanding
from mccore.store.paths import Job

_LONG_NUMBERS = ("multiplier", "divisor", "ceiling")


class Cost(NamedTuple):
    """These differ from run to run, so they are kept under timings/. 0 stands for unknown."""

    seconds: float = 0.0
    megabytes: float = 0.0
    versions: Sequence[str] = ()  # of the solvers that did the work
    run: str = ""  # names the run that did it


class PreparationRecord(NamedTuple):
    """What became of a source. Messages leave out the file's name, since it may have several."""

    reading: dict[str, Any]
    versions: dict[str, str]
    warnings: list[str]
    projected: bool = False
    digest: str = ""
    subject: Subject | None = None
    refusal: str = ""  # why the source is no formula
    stopped: str | None = None
    limits: Limits = Limits()
    detail: str = ""
    seconds: float = 0.0
    megabytes: float = 0.0
    weighted: bool = False
    variables: int | None = None  # the input's size; None if it was not read, or not recorded
    clauses: int | None = None
    assumed: str = ""  # what the file says and no solver could confirm
    run: str = ""

    @property
    def formulas(self) -> list[str]:
        """The files that the preparation wrote."""
        sizes = self.subject and self.subject.unsimplified
        variants = ["plain", *([sizes.variant] if sizes and sizes.variant else [])]
        return [
            paths.formula_path(self.digest, own)
            for own in variants
            if self.digest and not self.only_read and not self.is_a_number
        ]

    @property
    def is_a_number(self) -> bool:
        """Preparation has found the count that was asked for, so no formula need be stored."""
        return bool(self.subject and self.subject.counted) and "task" not in self.reading

    @property
    def only_read(self) -> bool:
        """It serves another counter: there is no prepared formula, and `digest` names the input."""
        return self.reading.get("preparation_revision") == UNPREPARED

    @property
    def type(self) -> str | None:
        """None if the source was not read."""
        known = self.subject or self.projected or self.weighted
        return "p" * self.projected + "w" * self.weighted + "mc" if known else None


class Folder:
    """Names are relative to `root`. A missing file raises FileNotFoundError, a bad one Damaged."""

    def __init__(self, root: str) -> None:
        self.root = root

    def path(self, name: str) -> str:
        return os.path.join(self.root, name)

    def has(self, name: str) -> bool:
        return os.path.exists(self.path(name))

    def read(self, name: str) -> bytes:
        return files.read(self.path(name))

    def write(self, name: str, data: bytes) -> None:
        files.write(self.path(name), data)

    def document(self, name: str) -> dict[str, Any]:
        return files.unseal(self.read(name), name)

    def names(self, below: str) -> Iterator[str]:
        """The files under a subfolder, in order, without the leftovers of killed writers."""
        for folder, subfolders, found in os.walk(self.path(below)):
            subfolders.sort()
            prefix = os.path.relpath(folder, self.root)
            yield from (f"{prefix}/{name}" for name in sorted(found) if not name.startswith("."))

    def add_source(self, data: bytes) -> str:
        """Keep an input's bytes, so that later edits to the input reach no job."""
        source = files.digest_of(data)
        self.write(paths.source_path(source), data)
        return source

    def source(self, source: str) -> bytes:
        data = self.read(name := paths.source_path(source))
        if files.digest_of(data) != source:
            raise Damaged(name, "the content does not match the digest in its name")
        return data

    def save_formula(self, digest: str, variant: str, formula: Prepared) -> None:
        name = paths.formula_path(digest, variant)
        self.write(name, formats.dump_formula(formula, name))

    def formula(self, digest: str, variant: str = "plain") -> Prepared:
        name = paths.formula_path(digest, variant)
        return formats.load_formula(self.read(name), name)

    def stored_variant(self, digest: str, variant: str) -> Prepared | None:
        """None if it must be made again, which the plain formula cannot be.

        A look beforehand would not do: Snakemake deletes the output of a job that it starts.
        """
        try:
            return self.formula(digest, variant)
        except FileNotFoundError:
            if variant == "plain":
                raise
            return None

    def check_text(self, name: str) -> None:
        """Check the checksum of a file of lines without parsing it."""
        formats.check_text(self.path(name), name)

    def save_preparation(self, name: str, record: PreparationRecord) -> None:
        fields: dict[str, Any] = record._asdict()
        fields |= {"name": name, "limits": record.limits._asdict()}
        if record.subject:
            long = {key: to_decimal(getattr(record.subject, key)) for key in _LONG_NUMBERS}
            fields["subject"] = record.subject._asdict() | long
            if sizes := record.subject.unsimplified:
                factor = {"factor": to_decimal(sizes.factor)}
                fields["subject"]["unsimplified"] = sizes._asdict() | factor
        cost = Cost(fields.pop("seconds"), fields.pop("megabytes"), run=fields.pop("run"))
        self._save_costs(name, {0: cost})
        self.write(name, files.seal(fields))

    def preparation(self, name: str) -> PreparationRecord:
        fields = self.document(name)
        with understanding(name):
            require(fields.pop("name") == name, "the file belongs at another path")
            fields = {key: fields[key] for key in fields.keys() & PreparationRecord._fields}
            if subject := fields["subject"]:
                subject |= {k: from_decimal(subject[k]) for k in _LONG_NUMBERS if k in subject}
                if sizes := subject.get("unsimplified"):
                    sizes["factor"] = from_decimal(sizes["factor"])
                    require(re.fullmatch("(read-[0-9a-f]{32})?", sizes["variant"]), "a bad variant")
                    subject["unsimplified"] = Unsimplified(**sizes)
                fields["subject"] = subject = Subject(**subject)
                sizes = subject.support, subject.clauses, subject.models_seen
                require(all(type(n) is int and 0 <= n < 1 << 32 for n in sizes), "a bad size")
                require(subject.divisor > 0, "a bad divisor")
                require(
                    subject.next_stage in (0, *range(SIMPLIFYING, FOR_SAMPLES + 1)),
                    "an unknown stage",
                )
                require(len(bytes.fromhex(fields["digest"])) == 16, "a bad digest")
            require(subject or fields["refusal"] or fields["stopped"], "no outcome")
            require(
                all(type(fields.get(k, False)) is bool for k in ("projected", "weighted")),
                "a bad type",
            )
            given = fields.get("variables"), fields.get("clauses")
            require(all(n is None or (type(n) is int and n >= 0) for n in given), "a bad size")
            require(isinstance(fields["reading"], dict), "bad settings")
            fields["limits"] = formats.load_limits(fields)
            fields["warnings"] = list(map(str, fields["warnings"]))
            cost = self._costs(name).get(0, Cost())
            fields |= {"seconds": cost.seconds, "megabytes": cost.megabytes, "run": cost.run}
            return PreparationRecord(**fields)

    def hashes(self, job: Job) -> dict[int, list[int]]:
        return formats.load_hashes(self.read(job.hash_path), job)

    def save_cells(self, job: Job, outcomes: Mapping[int, Outcome]) -> None:
        """Proofs, samples and lists come first, so that a stored trial is never without them."""
        for outcome in outcomes.values():
            if outcome.proof:
                self.save_proof(job, outcome.proof)
            if outcome.samples is not None:
                self.save_samples(job, outcome.samples)
            if isinstance(outcome.witnesses, Rows):
                self.save_samples(job, outcome.witnesses)
            if outcome.made:
                self.save_formula(job.digest, deeper_than(job.head.variant), outcome.made)
        costs = {n: Cost(o.seconds, o.megabytes, o.versions, o.run) for n, o in outcomes.items()}
        self._save_costs(job.cell_path, costs)
        self.write(job.cell_path, formats.dump_cells(job, outcomes))

    def cells(self, job: Job) -> dict[int, Outcome]:
        outcomes = formats.load_cells(self.read(job.cell_path), job, self.path(job.attachment_path))
        costs = self._costs(job.cell_path)
        return {n: o._replace(**costs.get(n, Cost())._asdict()) for n, o in outcomes.items()}

    def save_proof(self, job: Job, proof: Proof) -> None:
        self.write(job.attachment_path, formats.dump_proof(job, proof))

    def proof(self, job: Job) -> Proof:
        return formats.load_proof(self.read(job.attachment_path), job)

    def save_samples(self, job: Job, rows: Iterable[str]) -> None:
        with files.replacing(self.path(job.attachment_path)) as stream:
            stream.writelines(formats.dump_rows(job, rows))

    def samples(self, job: Job) -> list[str]:
        self.check_text(job.attachment_path)
        with understanding(job.attachment_path):
            return list(formats.load_rows(self.path(job.attachment_path)))

    def save_account(self, result: str, cost: Cost) -> None:
        """All that one run was charged."""
        self._save_costs(result, {0: cost})

    def account(self, result: str) -> Cost | None:
        return self._costs(result).get(0)

    def _save_costs(self, name: str, costs: Mapping[int, Cost]) -> None:
        host = os.uname()
        timing = {
            "cpu_seconds": {str(number): cost.seconds for number, cost in costs.items()},
            "peak_megabytes": {str(number): cost.megabytes for number, cost in costs.items()},
            "versions": sorted({version for cost in costs.values() for version in cost.versions}),
            "run": max((cost.run for cost in costs.values()), default=""),
            "host": f"{host.nodename} {host.sysname} {host.machine}",
        }
        self.write(paths.timing_path(name), files.seal(timing))

    def _costs(self, name: str) -> dict[int, Cost]:
        """A lost timing is not worth repeating a trial for."""
        with suppress(FileNotFoundError, Damaged), understanding(name):
            timing = self.document(paths.timing_path(name))
            peaks = timing.get("peak_megabytes", {})
            versions = tuple(map(str, timing.get("versions", ())))
            run = str(timing.get("run", ""))
            return {
                int(n): Cost(_plausible(cpu), _plausible(peaks.get(n, 0)), versions, run)
                for n, cpu in timing["cpu_seconds"].items()
            }
        return {}


def _plausible(cost: float) -> float:
    return float(cost) if 0 <= cost < 1e12 else 0.0
