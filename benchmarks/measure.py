"""What the benchmarks share: timing a whole process, the corpus, and Markdown tables."""

from __future__ import annotations

import csv
import math
import os
import platform
import select
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from mccore.base.digits import from_decimal, log10
from mccore.experiment.formulas import find_formulas
from mccore.reading.textfiles import read_text

MCCORE = str(Path(sys.executable).with_name("mccore"))
OUT = Path(__file__).parent / "out"
CONFIGS = Path(__file__).parents[1] / "config"
PEERS = Path(__file__).parents[1] / ".venv-peers"  # see peers.txt
TINY = "p cnf 4 2\n1 -2 0\n2 3 4 0\n"  # its count takes no time beside start-up


@dataclass(frozen=True)
class Usage:
    cpu: float  # of the process and its descendants
    wall: float
    megabytes: float  # the peak of their summed resident sizes
    own_megabytes: float  # the peak of the process alone
    own_cpu: float  # of the process alone, when last sampled
    status: int
    output: str


def measure(
    command: Sequence[str],
    limit: float = 3600,
    pin: bool = True,
    cwd: Path | None = None,
    core: int | None = None,
) -> Usage:
    """Run a command, on one core if `pin`, and kill it after `limit` seconds of wall time."""
    core = max(os.sched_getaffinity(0)) if core is None else core
    with tempfile.TemporaryFile("w+") as output:
        began = time.monotonic()
        child = subprocess.Popen(
            command,
            stdout=output,
            stderr=subprocess.DEVNULL,
            cwd=cwd,
            start_new_session=True,
        )
        if pin:
            os.sched_setaffinity(child.pid, {core})
        ending = os.pidfd_open(child.pid)
        peak = own = own_cpu = 0
        while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
            with suppress(psutil.Error):
                process = psutil.Process(child.pid)
                own = max(own, process.memory_info().rss)
                own_cpu = sum(process.cpu_times()[:2])
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            if time.monotonic() - began > limit:
                os.killpg(child.pid, signal.SIGKILL)
            select.select([ending], [], [], 0.25)  # looking more often would take CPU from the run
        os.close(ending)
        with suppress(ProcessLookupError):  # what it left behind must not slow the next run
            os.killpg(child.pid, signal.SIGKILL)
        child.returncode = os.waitstatus_to_exitcode(ended[1])
        usage = ended[2]
        output.seek(0)
        return Usage(
            usage.ru_utime + usage.ru_stime,
            time.monotonic() - began,
            max(peak / 2**20, usage.ru_maxrss / 1024),
            own / 2**20,
            own_cpu,
            child.returncode,
            output.read(),
        )


@dataclass(frozen=True)
class Instance:
    path: str
    family: str
    reference: int | None  # an exact count
    log10: float | None = None  # of the count, where only that is known
    weighted: bool = False  # its weights count

    @property
    def name(self) -> str:
        return Path(self.path).name.removesuffix(".gz").removesuffix(".cnf")[:34]


def _rows(path: Path, columns: Sequence[str]) -> list[tuple[int, dict[str, str]]]:
    """The rows of a table that may be absent, each with its line."""
    if not path.exists():
        return []
    reader = csv.DictReader(read_text(str(path)).splitlines(), delimiter="\t", restval="")
    if missing := [column for column in columns if column not in (reader.fieldnames or ())]:
        # No error: the workflow's table of known counts has the same name and other columns.
        print(f"warning: {path} is not used, as it has no column {missing[0]}", file=sys.stderr)
        return []
    return [(reader.line_num, row) for row in reader]


def _exact_count(row: dict[str, str]) -> dict:
    if not row["reference"] or row.get("reference_kind", "exact") != "exact":
        return {}
    count = from_decimal(row["reference"])
    return {"reference": count, "log10": log10(count)}


def _rounded_count(row: dict[str, str]) -> dict:
    track = row.get("track", "mc")
    value = float(row["log10"]) if row["log10"] else None
    return {"family": track, "log10": value, "weighted": "w" in track}


def read_corpus(folder: str) -> list[Instance]:
    """Every formula below `folder`.

    A manifest.tsv there may give `path` and `reference`, for counts that ignore weights. Or a
    counts.tsv may give `file`, `log10` and the competition's `track`.
    """
    if not folder or not Path(folder).is_dir():
        sys.exit("name a folder of formulas, as in: make bench CORPUS=path/to/formulas")
    known: dict[Path, dict] = {}
    for name, columns, read in (
        ("manifest.tsv", ("path", "reference"), _exact_count),
        ("counts.tsv", ("file", "log10"), _rounded_count),
    ):
        source = Path(folder, name)
        for line, row in _rows(source, columns):
            try:
                if facts := read(row):
                    known[Path(folder, row[columns[0]])] = facts
            except ValueError as error:
                sys.exit(f"{source}:{line}: {columns[1]}: {error}")
    plain = {"reference": None}
    return [
        Instance(path, **{"family": Path(path).parent.name} | plain | known.get(Path(path), {}))
        for path in find_formulas([folder])
    ]


def all_and_halves(corpus: Sequence[Instance]) -> dict[str, list[Instance]]:
    """Every other formula is for tuning, and the rest is held out."""
    return {"all": list(corpus), "tuning": list(corpus[::2]), "held out": list(corpus[1::2])}


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(sum(logs) / len(logs)) if logs else math.nan


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Iterable[object]) -> str:
        texts = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return "| " + " | ".join(texts) + " |\n"

    return line(header) + line(["---"] * len(header)) + "".join(map(line, rows))


def hardware() -> str:
    model = platform.machine()
    with suppress(OSError, StopIteration), open("/proc/cpuinfo") as info:
        model = next(line for line in info if "model name" in line).split(":")[1].strip()
    memory = psutil.virtual_memory().total >> 30
    return f"{model}, {os.cpu_count()} cores, {memory} GiB, Python {platform.python_version()}"
