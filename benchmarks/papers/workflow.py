"""Running an experiment in the workflow: configs and formulas go in, and rows come out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks import workflow
from benchmarks.measure import Instance
from benchmarks.papers.formulas import name_of
from mccore.base.digits import from_decimal
from mccore.base.settings import Settings
from mccore.experiment.manifest import load_manifest
from mccore.store import paths
from mccore.store.folder import Folder


@dataclass(frozen=True)
class Row:
    """One formula under one experiment."""

    formula: str  # its path
    experiment: str
    settings: Settings
    status: str
    finished: bool
    seconds: float  # of CPU, for preparation and trials
    reference: int | None = None
    estimate: int | None = None
    lower: int | None = None
    upper: int | None = None
    support: int = 0  # of the prepared formula
    multiplier: int = 1  # the factor that preparation took out of the count
    hash: str = ""
    level: int | None = None
    reason: str = ""

    @property
    def name(self) -> str:
        return name_of(self.formula)


def by_formula(rows: Sequence[Row]) -> list[dict[str, Row]]:
    """For each formula, its rows by experiment."""
    grouped: dict[str, dict[str, Row]] = {}
    for row in rows:
        grouped.setdefault(row.formula, {})[row.experiment] = row
    return list(grouped.values())


def run(
    configs: Sequence[Path],
    instances: Sequence[Instance],
    folder: Path,
    cores: int,
    overrides: Mapping[str, object],
) -> list[Row]:
    # The papers ignore weights, so a weighted count is no reference.
    instances = [replace(own, log10=None) if own.weighted else own for own in instances]
    results = workflow.run(configs, instances, folder, cores, overrides)
    return _read(results, {workflow.path_of(own): own.reference for own in instances})


def _read(results: Path, references: Mapping[str, int | None]) -> list[Row]:
    folder = Folder(str(results))
    manifest = load_manifest((results / paths.MANIFEST).read_bytes(), paths.MANIFEST)
    seconds = {
        (run["formula"], run["experiment"], int(run["seed"])): float(run["seconds"] or 0)
        for run in workflow.timed_rows(results)
    }
    rows = []
    for task in manifest.cases():
        document = folder.document(task.result_path)
        result, prepared = document["result"], (document["evidence"] or {}).get("preparation")
        subject = folder.preparation(prepared).subject if prepared else None
        numbers = {key: result[key] for key in ("estimate", "lower", "upper")}
        rows.append(
            Row(
                task.formula,
                task.experiment,
                task.settings,
                result["status"],
                result["finished"],
                seconds[task.formula, task.experiment, task.settings.seed],
                references[task.formula],
                **{key: text and from_decimal(text) for key, text in numbers.items()},
                support=subject.support if subject else 0,
                multiplier=subject.multiplier if subject else 1,
                hash=result["parameters"].get("hash", ""),
                level=result["parameters"].get("level"),
                reason=result["error"] or result["reason"],
            )
        )
    return rows
