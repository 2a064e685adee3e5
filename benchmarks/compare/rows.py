"""The workflow's table of runs goes in, and what the comparison asks of each run comes out."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from benchmarks.measure import Instance
from benchmarks.peer import UNSUPPORTED
from benchmarks.workflow import path_of
from mccore.base.digits import from_text, log10

_DECLINED = re.compile(rf"exit status {UNSUPPORTED}\b")


class Row(NamedTuple):
    instance: Instance
    cells: Mapping[str, str]

    @property
    def seconds(self) -> float:
        return float(self.cells["seconds"] or 0)

    @property
    def counted(self) -> bool:
        """Whether it gave a value with a guarantee in time.

        A peer is also credited where it finished, but its interface rounded a weighted count to 0.
        """
        cells = self.cells
        if cells["outcome"] == "no answer":
            return "printed only zeros" in cells["reason"]
        has_value = cells["estimate"] or cells["claimed"] in ("exact", "approximate")
        return cells["outcome"] == "solved" and bool(has_value)

    def par2(self, limit: float) -> float:
        return self.seconds if self.counted else 2 * limit

    @property
    def refused(self) -> bool:
        return self.cells["outcome"] == "refused" or bool(_DECLINED.search(self.cells["error"]))

    def log10(self, *columns: str) -> float | None:
        """Of the first of these that has a value."""
        text = next(filter(None, (self.cells[column] for column in columns)), "")
        return log10(from_text(text)) if text else None


Rows = dict[str, dict[Instance, Row]]  # by experiment


def by_experiment(corpus: Sequence[Instance], table: Iterable[Mapping[str, str]]) -> Rows:
    instances, rows = {path_of(instance): instance for instance in corpus}, Rows()
    for cells in table:
        instance = instances[cells["formula"]]
        rows.setdefault(cells["experiment"], {})[instance] = Row(instance, cells)
    return rows
