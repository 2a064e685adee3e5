"""How the commands and the API start work on one formula, with or without a results folder."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from mccore.base.settings import Settings
from mccore.engine.inprocess import Counting
from mccore.engine.run import Run

if TYPE_CHECKING:
    from mccore.engine.drawing import Drawing


def counting_for(
    artifacts: str | None,
    settings: Settings,
    warn: Callable[[str], None],
    cores: int,
    tell: Callable[[str], None] = lambda news: None,
    progress: Callable[[Run], None] = lambda run: None,
) -> Counting:
    if artifacts is None:
        return Counting(settings, warn, progress, cores, tell)
    from mccore.jobs.local import CountingInFolder

    return CountingInFolder(artifacts, settings, warn, progress, cores, tell)


def drawing_for(counting: Counting) -> Drawing:
    """For samples, marginals or a list."""
    from mccore.engine.drawing import Drawing

    if type(counting) is Counting:
        return Drawing(counting)
    from mccore.jobs.local import DrawingInFolder

    return DrawingInFolder(counting)
