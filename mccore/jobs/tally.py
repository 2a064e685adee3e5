"""How far a run has come. Jobs add lines to one file, and `mccore run` shows what they add up to.

A line is `trials N`, `done SHARD N` for the formulas of a shard, or `cubes SHARD N` for the
thousandths of its cubes that are done. It is for display only, so one that a shared file system
loses does no harm.
"""

from __future__ import annotations

import os
from contextlib import suppress

from mccore.jobs.state import TALLY_FILE, Workspace


def report(workspace: Workspace, *words: object) -> None:
    with suppress(OSError), open(workspace.path(TALLY_FILE), "a") as stream:
        stream.write(" ".join(map(str, words)) + "\n")


class Tally:
    def __init__(self) -> None:
        self.formulas = 0  # 0 until they are looked up
        self.trials = 0  # of this run, without those that were in the store
        self._done_by_shard: dict[int, int] = {}
        self._cubes_by_shard: dict[int, float] = {}
        self._file: int | None = None
        self._unfinished = b""  # the start of a line that is being written

    def watch(self, workspace: Workspace, formulas: int) -> None:
        """From now on. The file stays open, so that its end can be read after it is removed."""
        self.formulas = formulas
        with suppress(OSError):
            file = os.open(workspace.path(TALLY_FILE), os.O_RDONLY | os.O_CREAT, 0o666)
            os.lseek(file, 0, os.SEEK_END)
            self._file = file

    def update(self) -> None:
        with suppress(OSError):
            while self._file is not None and (data := os.read(self._file, 1 << 16)):
                *lines, self._unfinished = (self._unfinished + data).split(b"\n")
                for words in map(bytes.split, lines):
                    numbers = [int(word) for word in words[1:] if word.isdigit()]
                    if words[:1] == [b"trials"] and len(numbers) == 1:
                        self.trials += numbers[0]
                    elif words[:1] == [b"done"] and len(numbers) == 2:
                        self.note_done(*numbers)
                    elif words[:1] == [b"cubes"] and len(numbers) == 2:
                        self._cubes_by_shard[numbers[0]] = numbers[1] / 1000

    @property
    def cubes_done(self) -> float:
        """Of the open formulas that have finished a cube, the share of the one furthest behind."""
        return min(filter(None, self._cubes_by_shard.values()), default=0.0)

    @property
    def done(self) -> int:
        return sum(self._done_by_shard.copy().values())  # a copy, since another thread adds shards

    def note_done(self, shard: int, formulas: int) -> None:
        self._done_by_shard[shard] = max(formulas, self._done_by_shard.get(shard, 0))


TALLY = Tally()
