"""Bundles: an experiment as one zip file. One that comes in is untrusted."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import yaml

from mccore.base.errors import InputError
from mccore.experiment.config import DEFAULT_CONFIG, PROBLEM_KEYS
from mccore.experiment.manifest import Manifest
from mccore.jobs.state import RESULTS
from mccore.jobs.status import manifest_of
from mccore.methods.external import UNTRUSTED, as_untrusted
from mccore.reading.archives import FORMULA_NAME, MEGABYTE
from mccore.reading.textfiles import read_bytes
from mccore.store import files, paths
from mccore.store.folder import Folder

MAX_MEGABYTES = 8192
INDEX = "bundle.json"

_OWN_FOLDERS = (RESULTS, "config", "logs", "profiles", "workflow", "snakefile")
_BLOCK = 4096  # what even an empty file costs
_MEMBER = re.compile(
    rf"{INDEX}|{paths.MANIFEST}|{paths.SUMMARY}|{paths.STORE}/sources/[0-9a-f]{{32}}"
    rf"|(?:{paths.STORE}|timings|counts)(?:/[A-Za-z0-9_][A-Za-z0-9_.+-]{{0,127}}){{2,32}}"
    r"\.(?:json|cnf|xor|log|drat|txt)"
)
_ABOUT_COMMANDS = (
    f"# A command that starts with '{UNTRUSTED}' came in the bundle. Its stored results show, but\n"
    "# it is never run. Read it, and remove that word only if you want it to run as you.\n"
)


def export(folder: Folder, target: str) -> list[str]:
    """Bundle the experiment's formulas with all that stems from them. Returns those left out."""
    manifest = manifest_of(folder)
    sources: dict[str, str] = {}
    with files.replacing(target) as stream, zipfile.ZipFile(stream, "w") as archive:
        written: set[str] = set()

        def add(name: str, data: bytes | None = None) -> None:
            if name not in written and (data is not None or folder.has(name)):
                written.add(name)
                data = folder.read(name) if data is None else data
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)

        add(paths.MANIFEST)
        add(paths.SUMMARY)
        for formula in manifest.formulas:
            # Results go first: what a running workflow adds later cannot be missing from them.
            for task in manifest.tasks(formula):
                add(task.result_path)
                add(paths.timing_path(task.result_path))
            if (data := _source_of(folder, manifest, formula)) is not None:
                sources[formula] = source = files.digest_of(data)
                add(paths.source_path(source), data)
                for name in _artifacts_of(folder, source):
                    add(name)
                    add(paths.timing_path(name))
                    if "/external-" in name:
                        add(paths.log_path(name))
        add(INDEX, files.seal({"sources": sources}))
    return [formula for formula in manifest.formulas if formula not in sources]


def _source_of(folder: Folder, manifest: Manifest, formula: str) -> bytes | None:
    """The bytes that were counted, or the file's if the run has not come to it yet."""
    tasks = manifest.tasks(formula)
    document = files.read_if_sound(folder.path(tasks[0].result_path))
    if document and document["evidence"]:
        return folder.source(document["evidence"]["source"])
    with suppress(InputError):
        path = os.path.join(folder.root, os.pardir, formula)
        return read_bytes(path, max(task.settings.max_megabytes for task in tasks))
    return None


def _artifacts_of(folder: Folder, source: str) -> Iterator[str]:
    for name in folder.names(f"{paths.STORE}/preparations/{source}"):
        yield name
        if digest := folder.preparation(name).digest:
            for kind in paths.BY_FORMULA:
                yield from folder.names(f"{paths.STORE}/{kind}/{digest}")


def unpack(path: str, root: str, max_megabytes: int) -> None:
    """Write the members as plain files under `root`. Any unexpected name refuses the bundle."""
    try:
        archive = zipfile.ZipFile(path)
    except (OSError, zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise InputError(f"{path}: not a bundle: {getattr(error, 'strerror', error)}") from None
    with archive:
        members = archive.infolist()
        if INDEX not in archive.namelist():
            raise InputError(f"{path}: not a bundle: it has no {INDEX}")
        seen: set[str] = set()
        for member in members:
            plain = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            if not _MEMBER.fullmatch(member.filename) or member.filename in seen or not plain:
                raise InputError(f"{path}: {member.filename[:200]!r} does not belong in a bundle")
            seen.add(member.filename)
        # zipfile never yields more of a member than its declared size.
        if sum(member.file_size + _BLOCK for member in members) > max_megabytes * MEGABYTE:
            raise InputError(
                f"{path}: more than {max_megabytes} MB unpacked; raise --max-megabytes"
            )
        for member in members:
            try:
                with (
                    archive.open(member) as source,
                    files.replacing(os.path.join(root, member.filename)) as target,
                ):
                    shutil.copyfileobj(source, target)
            except (
                *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError),
                *(NotADirectoryError, IsADirectoryError, FileExistsError),
            ) as error:
                raise InputError(f"{path}: {member.filename} is damaged: {error}") from None


def import_bundle(path: str, target: str, max_megabytes: int) -> list[str]:
    """Make `target` a working directory in which `mccore run` continues the experiment.

    Returns the experiments that have a command, which is marked so that it is not run.
    """
    target = os.path.realpath(target)
    if os.path.lexists(target) and (not os.path.isdir(target) or os.listdir(target)):
        raise InputError(f"{target}: import needs a new or empty folder")
    created = not os.path.exists(target)
    os.makedirs(target, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(dir=target) as scratch:
            held = _lay_out(path, scratch, max_megabytes)
            for name in os.listdir(scratch):
                os.rename(os.path.join(scratch, name), os.path.join(target, name))
    finally:
        if created and not os.listdir(target):
            os.rmdir(target)
    return held


def _lay_out(path: str, base: str, max_megabytes: int) -> list[str]:
    folder = Folder(os.path.join(base, RESULTS))
    unpack(path, folder.root, max_megabytes)
    if not folder.has(paths.MANIFEST):
        raise InputError(f"{path}: not a bundle: it has no {paths.MANIFEST}")
    manifest, places = manifest_of(folder), {}
    with files.understanding(INDEX):
        sources = folder.document(INDEX)["sources"]
        for formula in filter(sources.__contains__, manifest.formulas):
            source = sources[formula]
            files.require(re.fullmatch("[0-9a-f]{32}", source), "a bad digest")
            files.require(folder.has(paths.source_path(source)), "a formula is missing")
            places[formula] = _place(formula)
            os.makedirs(os.path.dirname(os.path.join(base, places[formula])), exist_ok=True)
            max_megabytes -= os.path.getsize(folder.path(paths.source_path(source))) // MEGABYTE
            files.require(max_megabytes > 0, "its formulas are larger than --max-megabytes")
            files.write(os.path.join(base, places[formula]), folder.source(source))
    files.remove(folder.path(INDEX))
    # The config is written from checked values, so nothing else in the bundle can reach Snakemake.
    config: dict[str, Any] = manifest.config() | {"formulas": list(places.values())}
    _write_references(base, config, manifest, places)
    held = [entry for entry in config["experiments"] if "command" in entry]
    for entry in held:
        entry["command"] = as_untrusted(entry["command"])
    text = _ABOUT_COMMANDS * bool(held) + yaml.safe_dump(config, sort_keys=False)
    files.write(os.path.join(base, DEFAULT_CONFIG), text.encode())
    return [entry["name"] for entry in held]


def _write_references(
    base: str, config: dict[str, Any], manifest: Manifest, places: dict[str, str]
) -> None:
    def table(name: str, counts: dict[str, str]) -> str | list[str]:
        known = [f"{places[f]}\t{count}\n" for f, count in counts.items() if f in places]
        if known:
            files.write(os.path.join(base, name), "".join(["formula\tcount\n", *known]).encode())
        return name if known else []

    common = [e for e in config["experiments"] if e["name"] not in manifest.own_references]
    if name := table("references.tsv", manifest.references):
        config["references"] = name
        # The common table is for the problem that the top level poses.
        for key in PROBLEM_KEYS:
            values = {entry.get(key) for entry in common}
            if len(values) == 1 and all(key in entry for entry in config["experiments"]):
                config[key] = values.pop()
    for entry in config["experiments"]:
        if (own := manifest.own_references.get(entry["name"])) is not None:
            entry["references"] = table(f"references-{entry['name']}.tsv", own)


def _place(formula: str) -> str:
    """The sender's path if it is a plain relative one to a formula, or else one below formulas/."""
    parts = formula.removeprefix("./").split("/")
    plain = all(re.fullmatch(r"\w[\w .,=+()-]{0,100}", part, re.ASCII) for part in parts)
    if (
        plain
        and re.fullmatch(rf"{FORMULA_NAME}|.*\.zip", parts[-1])
        and parts[0].lower() not in _OWN_FOLDERS
    ):
        return formula
    name = re.sub(r'[\x00-\x1f"\ud800-\udfff]', "_", formula.rpartition("/")[2]).strip(". ")[-60:]
    return f"formulas/{paths.name_tag(formula)}/{name or 'formula'}"
