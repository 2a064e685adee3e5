"""From what a user wrote to settings that are ready to count with."""

from __future__ import annotations

from collections.abc import Mapping

from mccore.base.settings import Settings
from mccore.methods.options import checked_for_method
from mccore.reading import lists


def make_settings(values: Mapping[str, object], shared: Mapping[str, object] = {}) -> Settings:
    """Checks every value, and reads no file. `shared` values apply where the method reads them."""

    def as_text(given: Mapping[str, object]) -> dict[str, object]:
        listed = (key for key in lists.KEYS if given.get(key) is not None)
        texts = {key: lists.canonical(key, given[key]) for key in listed}
        if given.get("weights") is not None:
            from mccore.reading import weightfile

            texts["weights"] = weightfile.canonical(given["weights"])
        if given.get("evidence") is not None:
            from mccore.reading import evidence

            texts["evidence"] = evidence.canonical(given["evidence"])
        return dict(given) | texts

    return checked_for_method(as_text(values), as_text(shared))


def completed(settings: Settings) -> Settings:
    """With each file that they name read."""
    if settings.weights:
        from mccore.reading import weightfile

        settings = settings._replace(weights=weightfile.load(settings.weights))
    if settings.evidence:
        from mccore.reading import evidence

        settings = settings._replace(evidence=evidence.load(settings.evidence))
    return settings._replace(
        project=lists.load("project", settings.project),
        assume=lists.load("assume", settings.assume),
    )
