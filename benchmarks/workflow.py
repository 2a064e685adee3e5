"""A benchmark in the workflow: configs and formulas go in, and a results folder comes out."""

from __future__ import annotations

import csv
import json
import math
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.measure import MCCORE, Instance
from mccore.base.digits import to_decimal
from mccore.base.errors import InputError
from mccore.store import paths
from mccore.store.paths import RESULTS


def path_of(instance: Instance) -> str:
    """As the tables of the workflow name it."""
    return str(Path(instance.path).absolute())


def run(
    configs: Sequence[Path],
    instances: Sequence[Instance],
    folder: Path,
    cores: int,
    overrides: Mapping[str, object],
) -> Path:
    """Run the workflow in `folder`, or go on where it stopped. Later configs override earlier."""
    folder.mkdir(parents=True, exist_ok=True)
    last = {"formulas": list(map(path_of, instances)), **overrides}
    if counts := [f"{path_of(own)}\t{text}\n" for own in instances if (text := _known(own))]:
        (folder / "counts.tsv").write_text("formula\tcount\n" + "".join(counts))
        last["references"] = "counts.tsv"
    (folder / "formulas.json").write_text(json.dumps(last))
    command = [MCCORE, "run", "-d", folder, "--cores", str(cores), "--configfile", *configs]
    log = folder / "workflow.log"
    with log.open("w") as stream:
        done = subprocess.run([*command, folder / "formulas.json"], stdout=stream, stderr=stream)
    if done.returncode:
        raise InputError(f"the workflow ended with status {done.returncode}; see {log}")
    return folder / RESULTS


def _known(instance: Instance) -> str:
    if instance.reference is not None:
        return to_decimal(instance.reference)
    if instance.log10 is None:
        return ""
    return "0" if instance.log10 == -math.inf else f"10^{instance.log10:.3f}"


def timed_rows(results: Path) -> list[dict[str, str]]:
    csv.field_size_limit(1 << 30)  # a count keeps all its digits
    with open(results / paths.RUNS, newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))
