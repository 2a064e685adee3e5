"""The manifest: a config with everything looked up, from which the cases follow.

A case is one formula under one experiment and one seed. The manifest fixes which files a folder
held, and what each `@FILE` listed.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from mccore import __version__
from mccore.base.errors import InputError
from mccore.base.settings import Settings
from mccore.engine.settings import completed
from mccore.experiment.accuracy import split_reference
from mccore.experiment.config import Config, check_config, located
from mccore.experiment.results import Case
from mccore.reading.weightfile import names_a_file
from mccore.store import files, paths
from mccore.store.folder import Folder


class Manifest(NamedTuple):
    """A config with its formulas found and its references read: results/experiment.json."""

    formulas: list[str]
    seeds: list[int]
    experiments: dict[str, Settings]
    references: dict[str, str]  # counts as text, by formula
    versions: dict[str, str]  # of what is installed
    own_references: Mapping[str, dict[str, str]] = {}  # by experiment, in place of the common ones

    def references_of(self, experiment: str) -> dict[str, str]:
        return self.own_references.get(experiment, self.references)

    def cases(self, formula: str | None = None) -> list[Case]:
        return [
            Case(name, experiment, settings._replace(seed=seed))
            for name in (self.formulas if formula is None else [formula])
            for experiment, settings in self.experiments.items()
            for seed in self.seeds
        ]

    def config(self) -> dict[str, Any]:
        """As a user would write it, but with the defaults that decide results spelt out."""
        experiments = [
            {"name": name}
            | {
                key: value
                for key, value in settings._asdict().items()
                if key in ("method", "epsilon", "delta") or value != getattr(Settings(), key)
            }
            for name, settings in self.experiments.items()
        ]
        return {"formulas": self.formulas, "seeds": self.seeds, "experiments": experiments}

    def dump(self) -> bytes:
        extras: dict[str, Any] = {"references": self.references, "versions": self.versions}
        extras |= {"own_references": self.own_references} if self.own_references else {}
        return files.seal({"config": self.config(), **extras})


def load_manifest(data: bytes, name: str) -> Manifest:
    document = files.unseal(data, name)
    with files.understanding(name), located(name):
        given = document["config"]
        if document["versions"].get("mccore") != __version__:
            from mccore.experiment.migration import upgraded_config

            given = upgraded_config(document)
        config = check_config(given)
        texts = (text for s in config.experiments.values() for text in (s.project, s.assume))
        files.require(not any(text and text.startswith("@") for text in texts), "it names a file")
        texts = (text for s in config.experiments.values() for text in (s.weights, s.evidence))
        files.require(not any(map(names_a_file, texts)), "it names a file")
        references, own = document["references"], document.get("own_references", {})
        for table in (references, *own.values()):
            for count in table.values():
                split_reference(count)
        versions = {str(k): str(v) for k, v in document["versions"].items()}
    return Manifest(config.formulas, config.seeds, config.experiments, references, versions, own)


def manifest_of(folder: Folder) -> Manifest:
    if not folder.has(paths.MANIFEST):
        raise InputError(
            f"{folder.root}: no {paths.MANIFEST}; name the results folder of a workflow"
        )
    return load_manifest(folder.read(paths.MANIFEST), folder.path(paths.MANIFEST))


def resolve(config: Config, results: str, warn: Callable[[str], None]) -> Manifest:
    """Look at the disk, which parsing a Snakefile must not do."""
    from mccore.experiment.formulas import find_formulas
    from mccore.experiment.references import read_references
    from mccore.oracles.versions import version_of

    formulas = find_formulas(config.formulas, results, warn)
    references = read_references(config.references, formulas, warn)
    experiments, own = {}, {}
    for name, settings in config.experiments.items():
        with located(f"experiment {name}"):
            experiments[name] = completed(settings)
            if name in config.own_references:
                own[name] = read_references(config.own_references[name], formulas, warn)
    for note in config.warnings:
        warn(note)
    packages = ("d4solver", "pycryptosat", "pyganak", "python-sat", "snakemake", "tididi-cnf")
    versions = {"mccore": __version__} | {p: v for p in packages if (v := version_of(p))}
    return Manifest(formulas, config.seeds, experiments, references, versions, own)
