"""Getting ready for questions: a file's bytes and settings go in, and an `Answering` comes out."""

from __future__ import annotations

from collections.abc import Callable

from mccore.asking.answering import Answering
from mccore.asking.compiling import compiled
from mccore.base.errors import InputError
from mccore.base.settings import Settings
from mccore.methods.registry import method_of

COMPILING_SECONDS = 60  # where there is no time limit


def answering_for(
    data: bytes,
    name: str,
    settings: Settings,
    warn: Callable[[str], None],
    cores: int,
    artifacts: str | None,
) -> Answering:
    """Only `auto` and `exact` compile. Any other method was asked for because of how it counts."""
    if settings.certificate or settings.method == "external":
        raise InputError("questions take no certificate and no other counter; use assume for those")
    limited = settings._replace(time_limit=settings.time_limit or COMPILING_SECONDS)
    compiles = method_of(settings).races
    kept = compiled(data, name, limited, warn, cores, artifacts, only_read=not compiles)
    answering = Answering(data, name, settings, kept)
    answering.cores, answering.artifacts = cores, artifacts
    if compiles and not answering.engine:
        warn(
            f"{name}: it was not compiled within {limited.time_limit:g} s and the memory limit, "
            "so each question is counted by itself, with its own guarantee"
        )
    return answering
