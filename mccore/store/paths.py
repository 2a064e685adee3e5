"""Paths in a results folder: a trial or another artifact goes in, and its path comes out.

A trial's path spells out all that decides its answer, such as the formula, the seed and the number
of XORs. So equal trials share a file, and `parse_job` can tell from a path what to compute.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from mccore.base.questions import External
from mccore.base.settings import Settings
from mccore.base.trials import DENSITY_UNIT, UNPREPARED, Family, Trial
from mccore.methods.registry import method_of
from mccore.oracles.encoding import Stored, load_question, store_question
from mccore.oracles.kinds import is_random, kind_of
from mccore.store.files import FORMAT, Damaged, digest_of

RESULTS = "results"  # the folder, in a working directory
STORE = f"store/v{FORMAT}"
ATTACHMENTS = ("proofs", "samples")
BY_FORMULA = ("cells", *ATTACHMENTS, "hashes", "circuits", "formulas")  # each needs only later ones
ANSWERS = {"sample": "samples", "marginals": "marginals", "list": "models"}  # folders, by task
MANIFEST = "experiment.json"
SUMMARY = "summary.tsv"
DISAGREEMENTS = "disagreements.tsv"
RUNS = "timings/runs.tsv"
SCORES, SCORES_LATEX, BY_FORMULA_TABLE = "scores.tsv", "scores.tex", "by_formula.tsv"
RESULTS_TABLE = "results.parquet"
TRIALS_TABLE = "trials.parquet"
TIMINGS_TABLE = "timings/results.parquet"
REPORT = "report.html"
PLOTS = {name: f"plots/{name}.pdf" for name in ("cactus", "scatter", "errors", "bounds", "cells")}
TABLES = (
    *(SUMMARY, DISAGREEMENTS, RUNS, RESULTS_TABLE, TRIALS_TABLE, TIMINGS_TABLE, REPORT),
    *(SCORES, SCORES_LATEX, BY_FORMULA_TABLE, *PLOTS.values()),
)

READER = 4  # it rises when some file would be read as another formula, or be refused
_READING = (
    *("ignore_weights", "weights", "missing_weight", "missing_clauses", "project", "assume"),
    *("max_variables", "max_clauses", "max_megabytes", "certificate", "task", "evidence"),
)
_PIECES = r"evened|part-[1-9]\d{0,2}(?:-evened)?"
_CHANGED = r"padded|copies-[1-9]\d{0,5}"
DERIVED = rf"read-[0-9a-f]{{32}}|{_PIECES}|deeper(?:-deeper){{0,2}}(?:-(?:{_PIECES}|{_CHANGED}))?"
VARIANT = rf"plain|{_CHANGED}|{DERIVED}"
_DRAW = (
    r"(?P<digest>[0-9a-f]{32})/(?:plain|(?P<padded>padded)|copies-(?P<copies>[1-9]\d{0,5})"
    rf"|(?P<derived>{DERIVED}))"
    r"/(?P<family>dense|graded|(?:sparse|fixed-length|ldpc|banded)(?=-[1-9]))(?:-(?P<parameter>\d{1,8}))?"
    r"/seed-(?P<seed>\d{1,20})/(?P<stream>[a-z0-9-]+)/(?P<rows>\d{1,8})x(?P<width>\d{1,9})"
    r"/(?P<number>\d{1,12})(?:\+(?P<pack>[1-9]\d{0,2}))?"
)
_LITERALS_A_NAME = 8  # a longer cube goes on in folders, since a name has at most 255 bytes
_LITERALS = r"(?:[+-][1-9]\d{0,8})+"
CUBE_FOLDERS = rf"(?:_{_LITERALS}/)*"
_QUESTION = (
    rf"/(?P<folders>{CUBE_FOLDERS})"
    r"(?P<kind>[a-z0-9]+)-(?P<start>\d{1,8})-(?P<cutoff>\d{1,30})"
    rf"(?P<last>{_LITERALS})?\.(?P<attempt>\d{{1,6}})\.json"
)


class Job(NamedTuple):
    """A pack of trials on a prepared formula."""

    digest: str
    seed: int
    head: Trial
    width: int  # the variables that are hashed
    attempt: int = 1  # later attempts hold trials that a limit stopped in earlier ones

    @property
    def _draw(self) -> str:
        trial = self.head
        numbers = f"{trial.number}+{trial.pack}" if trial.pack > 1 else trial.number
        return (
            f"{self.digest}/{trial.variant}/{trial.family}/seed-{self.seed}"
            f"/{trial.stream}/{trial.rows}x{self.width}/{numbers}"
        )

    @property
    def hash_path(self) -> str:
        return f"{STORE}/hashes/{self._draw}.xor"

    @property
    def inputs(self) -> list[str]:
        """The formula and, if it has them, the XORs that the job reads."""
        if isinstance(self.head.question, External):
            return []  # another counter reads the user's own file, not a prepared formula
        formula = formula_path(self.digest, self.head.variant)
        return [formula, self.hash_path] if kind_of(self.head).hashed else [formula]

    @property
    def cell_path(self) -> str:
        kind, start, cutoff = store_question(self.head.question)
        literals = [f"{literal:+}" for literal in self.head.cube]
        starts = range(0, len(literals) or 1, _LITERALS_A_NAME)
        *first, last = ("".join(literals[i : i + _LITERALS_A_NAME]) for i in starts)
        name = f"{kind}-{start}-{cutoff}{last}.{self.attempt}.json"
        return "/".join([f"{STORE}/cells/{self._draw}", *(f"_{own}" for own in first), name])

    @property
    def attachment_path(self) -> str:
        """Of its proof, its samples or its list of models, which planning never needs to read."""
        folder = kind_of(self.head).attaches or "samples"
        stem = self.cell_path.replace("/cells/", f"/{folder}/", 1).removesuffix(".json")
        return stem + (".drat" if folder == "proofs" else ".txt")

    @property
    def log_path(self) -> str:
        return log_path(self.cell_path)


def job_of(digest: str, support: int, seed: int, trial: Trial) -> Job:
    # All seeds share a trial that makes no random choice.
    return Job(digest, seed if is_random(trial) else 0, trial.head, trial.width(support))


def parse_job(path: str) -> Job:
    """The job that a hash's or a cell's path names."""
    match = re.fullmatch(rf"{STORE}/(?:hashes|cells)/{_DRAW}(?:\.xor|{_QUESTION})", path, re.ASCII)
    if not match:
        raise Damaged(path, "no artifact has such a path")

    def number(name: str, default: int = 0) -> int:
        return int(match[name] or default)

    stored = Stored(match["kind"] or "cell", number("start"), number("cutoff"))
    try:
        question = load_question(
            stored, number("rows"), Family(match["family"], number("parameter"))
        )
    except LookupError:
        raise Damaged(path, "no artifact has such a path") from None
    trial = Trial(
        question,
        match["stream"],
        number("number"),
        copies=number("copies", 1),
        padded=bool(match["padded"]),
        pack=number("pack", 1),
        derived=match["derived"] or "",
        derived_support=number("width") if match["derived"] else 0,
        cube=tuple(map(int, re.findall(r"[+-]\d+", f"{match['folders']}{match['last']}"))),
    )
    job = Job(match["digest"], number("seed"), trial.head, number("width"), number("attempt", 1))
    most = {"sparse": DENSITY_UNIT // 2, "ldpc": 1000}.get(trial.family.name, max(job.width, 1))
    if path not in (job.hash_path, job.cell_path) or trial.family.parameter > most:
        raise Damaged(path, "no artifact has such a path")
    return job


def source_path(source: str) -> str:
    return f"{STORE}/sources/{source}"


def reading_of(settings: Settings) -> dict[str, Any]:
    """All that decides a preparation's outcome."""
    revision = method_of(settings).preparation
    depth = "none" if revision == UNPREPARED else settings.preparation
    changed = changed_reading(settings._asdict())
    return {"preparation": depth, **changed, "preparation_revision": revision, "reader": READER}


def changed_reading(values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that change how a file is read, where they are not at their defaults."""
    values = {**values, "task": values.get("task", "count").replace("marginals", "sample")}
    defaults = Settings()._asdict()
    return {key: values[key] for key in _READING if values.get(key, defaults[key]) != defaults[key]}


def preparation_path(source: str, reading: Mapping[str, Any], attempt: int) -> str:
    key = digest_of(repr(dict(reading)).encode())[:8]
    return f"{STORE}/preparations/{source}-{reading['preparation']}-{key}.{attempt}.json"


def source_of(preparation: str) -> str:
    """The digest of the file that it is of."""
    return preparation.removeprefix(f"{STORE}/preparations/")[:32]


def formula_path(digest: str, variant: str = "plain") -> str:
    return f"{STORE}/formulas/{digest}/{variant}.cnf"


def circuit_path(digest: str, way: str) -> str:
    return f"{STORE}/circuits/{digest}/{way}.json"


def timing_path(artifact: str) -> str:
    return "timings/" + artifact.removeprefix("store/")


def log_path(cell: str) -> str:
    """Another counter's output. It holds times, so it is no part of the store."""
    return timing_path(cell).removesuffix(".json") + ".log"


def name_tag(formula: str) -> str:
    return digest_of(formula.encode(errors="surrogatepass"))[:12]


def result_path(formula: str, experiment: str, seed: int) -> str:
    """Any file name becomes a harmless folder name, which its digest keeps distinct."""
    stem = re.sub(r"[^A-Za-z0-9_.-]", "_", formula.rpartition("/")[2])[:80].lstrip(".-")
    return f"counts/{stem}-{name_tag(formula)}/{experiment}/seed-{seed}.json"


def is_result_path(name: str) -> bool:
    return bool(re.fullmatch(r"counts/[\w.-]*-[0-9a-f]{12}/[^/]+/seed-\d+\.json", name, re.ASCII))


def certificate_path(result: str) -> str:
    """The folder of a result's certificate."""
    return "certificates/" + result.removeprefix("counts/").removesuffix(".json")


def answer_path(result: str, task: str) -> str:
    stem = result.removeprefix("counts/").removesuffix(".json")
    return f"{ANSWERS[task]}/{stem}.{'tsv' if task == 'marginals' else 'txt'}"
