"""How far a run has come. Its jobs add lines to one file, and whoever reads it adds them up.

No result depends on it, so a line that a shared file system loses does no harm.
"""

from __future__ import annotations

import json
from contextlib import suppress

from mccore.jobs.state import Workspace, run_path


def report(workspace: Workspace, run: str, *words: object) -> None:
    with suppress(OSError), open(workspace.path(run_path(run, "tally")), "a") as stream:
        stream.write(json.dumps(words) + "\n")


class Tally:
    def __init__(self, workspace: Workspace, run: str) -> None:
        self._path, self._read = workspace.path(run_path(run, "tally")), 0
        self.trials = 0  # of this run, without those that were in the store
        self.done: set[str] = set()  # the results that are final
        self.cubes: dict[str, float] = {}  # by result: the share of its cubes that is done
        self.notes: dict[str, None] = {}  # for the user

    def update(self) -> None:
        with suppress(OSError), open(self._path, "rb") as stream:
            stream.seek(self._read)
            for line in stream.read().split(b"\n")[:-1]:  # the last may be half written
                self._read += len(line) + 1
                with suppress(ValueError):
                    match json.loads(line):
                        case ["trials", number]:
                            self.trials += number
                        case ["done", *names]:
                            self.done.update(names)
                        case ["cubes", name, share]:
                            self.cubes[name] = share
                        case ["note", text]:
                            self.notes[text] = None
