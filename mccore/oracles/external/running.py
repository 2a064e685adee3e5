"""Running another counter: its command and the user's formula go in, an outcome and a log come out.

input.py makes the file that it reads, guard.py holds it to the limits, and
output.py reads what it printed. The command is a list of arguments, and meets no shell.
"""

from __future__ import annotations

import json
import math
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from hashlib import file_digest
from typing import Any

from mccore.base.errors import printable
from mccore.base.settings import Settings
from mccore.base.trials import Limits, Outcome
from mccore.oracles.external.input import plain_text
from mccore.oracles.external.output import printed_in

_GUARD = "mccore.oracles.external.guard"
_GOOD_ENDS = (0, 10, 20, 30)  # SAT solvers put their answer in the exit status


def fingerprint(program: str) -> int:
    """A number that changes with the program's file; 0 if there is no such program."""
    path = shutil.which(os.path.expanduser(program))
    if not path:
        return 0
    with suppress(OSError), open(path, "rb") as stream:
        return int.from_bytes(file_digest(stream, "sha256").digest()[:8])
    return 1  # it may be run, but not read


def run(
    arguments: Sequence[str], data: bytes, settings: Settings, limits: Limits, wall: float | None
) -> tuple[Outcome, bytes]:
    """`wall` is a limit in seconds on the clock. It starts when the program does."""
    with tempfile.TemporaryDirectory(prefix="mccore-", ignore_cleanup_errors=True) as scratch:
        path = os.path.join(scratch, "formula.cnf")
        with open(path, "wb") as stream:
            stream.write(plain_text(data, settings))
        command = [os.path.expanduser(arguments[0])]
        command += (word.replace("{formula}", path) for word in arguments[1:])
        report, log = _guarded(command, [limits.seconds, wall, limits.megabytes], scratch)
    cost = Outcome({}, seconds=report.get("seconds", 0.0), megabytes=report.get("megabytes", 0.0))
    cost = cost._replace(versions=_version(arguments[0], log))
    if report.get("limit") == "memory" and cost.megabytes <= (limits.megabytes or math.inf):
        limits = limits._replace(megabytes=None)  # the machine ran out first
    if report.get("limit"):
        return cost._replace(stopped=report["limit"], limits=limits), log
    try:
        _check_end(report)
        return cost._replace(printed=printed_in(log)), log
    except ValueError as error:
        # The scratch folder's name is random, and must not reach a stored result.
        said = log.replace(os.fsencode(scratch + os.sep), b"").strip().rpartition(b"\n")[2]
        words = printable(said[:200].decode(errors="replace"))
        detail = f"{error} (its last line: {words})" if words else str(error)
        outcome = cost._replace(stopped="crash", limits=limits, detail=detail)
        return outcome, log or f"c o mccore: the program {error}\n".encode()


def _version(program: str, log: bytes) -> list[str]:
    """Programs have no common way to tell it, so: their file's digest, and their own words."""
    said = re.search(
        rb"(?im)^(?:c )?(?:o )?(.{0,80}\b(?:version|revision)\b.{0,80})", log[: 1 << 16]
    )
    words = (
        f": {printable(' '.join(said[1].decode(errors='replace').split())).replace(';', ',')}"
        if said
        else ""
    )
    digest = fingerprint(program)
    return [f"{printable(program)} (SHA-256 {digest:016x}...){words}"] * (digest > 1)


def _check_end(report: dict[str, Any]) -> None:
    if "unstarted" in report:
        raise ValueError(f"could not be started: {report['unstarted']}")
    if (status := report.get("status")) is None:
        raise ValueError("was ended from outside")
    if status < 0:
        raise ValueError(f"crashed with signal {-status} ({signal.strsignal(-status)})")
    if status not in _GOOD_ENDS:
        raise ValueError(f"failed with exit status {status}")


def _guarded(
    command: list[str], limits: list[float | None], scratch: str
) -> tuple[dict[str, Any], bytes]:
    with subprocess.Popen(
        [sys.executable, "-P", "-m", _GUARD, json.dumps(limits), scratch, *command],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # what kills our process group must leave the guard to clear up
    ) as guard:
        assert guard.stdin and guard.stdout
        try:
            said = guard.stdout.read()
        finally:
            guard.stdin.close()
            guard.stdout.close()
            guard.wait()
    if guard.returncode == 0:
        _, report, log = said.split(b"\n", 2)
        return json.loads(report), log
    if group := int(said.partition(b"\n")[0] or 0):
        with suppress(OSError):
            os.killpg(group, signal.SIGKILL)
    time.sleep(0.5)  # Whoever killed the guard may be about to kill us: that is no crash.
    return {}, b""
