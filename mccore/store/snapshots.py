"""Whether files have changed: their paths go in, and a record to compare with later comes out."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

from mccore.store import files


def snapshot(paths: Iterable[str]) -> dict[str, Any]:
    """What these files hold now, so that a later run can tell whether any has changed."""
    return {path: _observe(path) for path in paths}


def unchanged(seen: Mapping[str, Any]) -> bool:
    """Only files with new time stamps are read, and touching a file is no change."""
    return all(
        _stamp(path) == stamp or _observe(path)[1] == digest
        for path, (stamp, digest) in seen.items()
    )


def _stamp(path: str) -> list[int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _observe(path: str) -> tuple[list[int] | None, str | None]:
    stamp = _stamp(path)
    try:
        return stamp, files.digest_of_file(path) if os.path.isfile(path) else None
    except OSError:
        return stamp, None
