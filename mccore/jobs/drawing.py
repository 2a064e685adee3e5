"""Samples, marginals or a list with their artifacts kept. They come once all trials have run."""

from __future__ import annotations

from collections.abc import Generator

from mccore.base.result import Result
from mccore.base.settings import Settings
from mccore.engine.drawing import Drawing
from mccore.engine.inprocess import Counting
from mccore.engine.run import TIME_IS_UP
from mccore.experiment.answers import stored_chunks, stored_variables
from mccore.jobs.local import replay_in_folder
from mccore.jobs.locks import counting_in
from mccore.jobs.replay import Replay


class DrawingInFolder(Drawing):
    def __init__(self, counting: Counting, asked: Settings, root: str) -> None:
        super().__init__(counting)
        self.asked, self.root = asked, root
        self.replay: Replay | None = None

    def start(self, data: bytes, name: str) -> None:
        with counting_in(self.root):
            self.replay = replay = replay_in_folder(
                self.counting, self.asked, data, name, self.root
            )
        if replay.run and replay.record:
            folder, digest = replay.shelf.folder, replay.record.digest
            self.variables = stored_variables(folder, replay.source, digest, replay.run)

    def chunks(self) -> Generator[list[str], None, None]:
        if replay := self.replay:
            yield from map(list, stored_chunks(replay.shelf.folder, replay.used, self.result()))

    def result(self, reason: str = TIME_IS_UP) -> Result:
        return self.replay.result(reason) if self.replay else self.counting.so_far()
