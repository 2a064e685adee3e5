"""The scores as a LaTeX table, which needs no package."""

from __future__ import annotations

from collections.abc import Sequence

from mccore.experiment.accuracy import Row
from mccore.experiment.scores import grouped

_COMMENT = (
    "% mccore's scores. A formula is solved if more than half of its seeds are.\n"
    "% PAR-2 is the mean CPU time in seconds, with twice the time limit for an unsolved run.\n"
)
# Names have no other sign. Two hyphens would print as a dash.
_AS_TEXT = str.maketrans({"_": r"\_", "-": "-{}"})


def tabular(scores: Sequence[Row]) -> str:
    """Tasks stand apart. If an experiment refused formulas, the common ones get columns too.

    A wrong answer counts as solved, so if there is one, a last column says how many.
    """
    has_misses = any(row["misses"] for row in scores)
    is_uneven = any(row["formulas"] != row["common_formulas"] for row in scores)
    prefixes, tasks = ["", "common_"][: 1 + is_uneven], grouped(scores, "task")
    lines = [rf"\begin{{tabular}}{{l{'rrr' * len(prefixes)}{'r' * has_misses}}}", r"\hline"]
    if is_uneven:
        lines.append(r"& \multicolumn{3}{c}{not refused} & \multicolumn{3}{c}{refused by none} \\")
    for task, rows in tasks.items():
        title = "experiment" if len(tasks) == 1 else f"experiment ({task})"
        title += " & formulas & solved & PAR-2" * len(prefixes) + " & wrong runs" * has_misses
        lines += [title + r" \\", r"\hline"]
        for row in rows:
            figures = (row[own + key] for own in prefixes for key in ("formulas", "solved", "par2"))
            cells = [row["experiment"].translate(_AS_TEXT), *map(_cell, figures)]
            cells += [f"{row['misses']} of {row['checked']}"] * has_misses
            lines.append(" & ".join(cells) + r" \\")
        lines.append(r"\hline")
    return _COMMENT + "\n".join([*lines, r"\end{tabular}", ""])


def _cell(value: float | None) -> str:
    return "--" if value is None else f"{value:.2f}" if isinstance(value, float) else str(value)
