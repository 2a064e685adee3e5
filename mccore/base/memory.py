"""Memory: how much a process holds, and how much the machine can still give it.

Only resident memory counts. d4 reserves gigabytes of address space that it never touches.
psutil and pathlib are imported on first use, since a tiny count ends before anyone looks.
"""

from __future__ import annotations

import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pathlib import Path
MEGABYTE = 1 << 20
_CGROUPS, _OWN_CGROUPS = "/sys/fs/cgroup", "/proc/self/cgroup"
# By version of cgroups: the files of the limit and the usage, and the prefix of the cache's lines.
_VERSION_2 = "memory.max", "memory.current", ""
_VERSION_1 = "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"
_HEADROOM = 1 / 4  # of a solver's own size


def peak_megabytes() -> float:
    """The most memory that this process has held so far."""
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, 1)


def resident_megabytes(pid: int) -> float:
    """0 once the process has ended."""
    import psutil

    with suppress(psutil.Error):
        return psutil.Process(pid).memory_info().rss / MEGABYTE
    return 0


def is_too_large(megabytes: float) -> bool:
    """Whether a solver of this size must end, so that the kernel need not kill anything.

    The jobs of a workflow know nothing of each other, but all see the same free memory. The larger
    a solver is, the more must be free, so as memory runs out the largest ends first.
    """
    return free_megabytes() < _HEADROOM * megabytes


def free_megabytes() -> float:
    """The least of what the machine, our cgroups and our SLURM job have left."""
    import psutil

    return min(psutil.virtual_memory().available, *_free_in_cgroups(), _free_in_job()) / MEGABYTE


@cache
def _cgroups() -> list[tuple[Path, tuple[str, str, str]]]:
    """Ours and those above it, where they limit memory. A container sees its own as the root."""
    from pathlib import Path

    found = []
    for line in Path(_OWN_CGROUPS).read_text().splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            own, names = Path(name.lstrip("/")), _VERSION_1 if controllers else _VERSION_2
            found += [(Path(_CGROUPS, controllers, place), names) for place in (own, *own.parents)]
    return [(folder, names) for folder, names in found if (folder / names[0]).exists()]


def _free_in_cgroups() -> Iterator[int]:
    with suppress(OSError):
        for folder, (limit, usage, prefix) in _cgroups():
            if (most := (folder / limit).read_text().strip()) != "max":
                sizes = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                # The usage includes cached files, which the kernel drops before it kills.
                cached = sum(int(sizes[f"{prefix}{age}_file"]) for age in ("active", "inactive"))
                yield int(most) - int((folder / usage).read_text()) + cached


def _free_in_job() -> float:
    """A cluster without cgroups measures its jobs, and cancels one that is too large."""
    import psutil

    per_cpu, cpus = os.environ.get("SLURM_MEM_PER_CPU", 0), os.environ.get("SLURM_CPUS_ON_NODE", 1)
    allowed = int(os.environ.get("SLURM_MEM_PER_NODE", 0)) or int(per_cpu) * int(cpus)
    if not allowed:
        return float("inf")
    top = psutil.Process()
    with suppress(psutil.Error):
        for parent in top.parents():
            if parent.environ().get("SLURM_JOB_ID", "") != os.environ.get("SLURM_JOB_ID"):
                break
            top = parent
    used = sum(resident_megabytes(own.pid) for own in (top, *top.children(recursive=True)))
    return (allowed - used) * MEGABYTE
