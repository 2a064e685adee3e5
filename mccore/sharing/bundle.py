"""Bundles: an experiment as one zip file. One that comes in is untrusted."""

from __future__ import annotations

import io
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import yaml

from mccore.base.errors import InputError
from mccore.base.trials import UNTRUSTED
from mccore.experiment.config import DEFAULT_CONFIG, PROBLEM_KEYS
from mccore.experiment.manifest import Manifest, manifest_of
from mccore.experiment.needs import needed_files
from mccore.experiment.results import Case, Stored, result_for
from mccore.experiment.status import find_results
from mccore.methods.external import as_untrusted
from mccore.reading.archives import MEGABYTE
from mccore.reading.formats import FORMULA_NAME
from mccore.reading.sources import read_source
from mccore.store import files, paths
from mccore.store.folder import Folder
from mccore.store.ownership import remove_artifacts
from mccore.store.paths import RESULTS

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
    """Bundle the config's formulas and what its results need. Returns the formulas left out."""
    manifest = manifest_of(folder)
    sources: dict[str, str] = {}
    with files.replacing(target) as stream, zipfile.ZipFile(stream, "w") as archive:
        written: set[str] = set()

        def add(name: str, data: bytes | None = None) -> None:
            if name in written or (data is None and not folder.has(name)):
                return
            written.add(name)
            member = zipfile.ZipInfo(name)
            member.compress_type = zipfile.ZIP_DEFLATED
            with (
                open(folder.path(name), "rb") if data is None else io.BytesIO(data) as source,
                archive.open(member, "w", force_zip64=True) as packed,
            ):
                shutil.copyfileobj(source, packed)

        add(paths.MANIFEST)
        add(paths.SUMMARY)
        for formula in manifest.formulas:
            cases = manifest.cases(formula)
            results = list(filter(None, (result_for(folder, case) for case in cases)))
            if (data := _source_of(folder, cases, results)) is not None:
                sources[formula] = files.digest_of(data)
                add(paths.source_path(sources[formula]), data)
            for stored in results:
                add(stored.case.result_path, stored.dump())  # a live run may replace the file
                for name in needed_files(folder, stored):
                    add(name)
        add(INDEX, files.seal({"sources": sources}))
    return [formula for formula in manifest.formulas if formula not in sources]


def _source_of(folder: Folder, cases: list[Case], results: list[Stored]) -> bytes | None:
    """The bytes that were counted, or the file's if the run has not come to it yet."""
    if results and results[0].source:
        return folder.source(results[0].source)
    with suppress(InputError):
        path = os.path.join(folder.root, os.pardir, cases[0].formula)
        return read_source(path, max(case.settings.max_megabytes for case in cases))
    return None


@contextmanager
def opened(path: str, max_megabytes: int = MAX_MEGABYTES) -> Iterator[Folder]:
    """A results folder as it is, or a bundle unpacked for a while."""
    if not os.path.isfile(path):
        yield find_results(path)
        return
    with tempfile.TemporaryDirectory() as scratch:
        unpack(path, scratch, max_megabytes)
        yield Folder(scratch)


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
    _rename(folder, manifest, {old: new for old, new in places.items() if old != new})
    # The config is written from checked values, so nothing else in the bundle can reach Snakemake.
    config: dict[str, Any] = manifest.config() | {"formulas": list(places.values())}
    _write_references(base, config, manifest, places)
    held = [entry for entry in config["experiments"] if "command" in entry]
    for entry in held:
        entry["command"] = as_untrusted(entry["command"])
    text = _ABOUT_COMMANDS * bool(held) + yaml.safe_dump(config, sort_keys=False)
    files.write(os.path.join(base, DEFAULT_CONFIG), text.encode())
    return [entry["name"] for entry in held]


def _rename(folder: Folder, manifest: Manifest, places: dict[str, str]) -> None:
    """A formula that lands at another path takes its results along, so that they still stand."""
    if not places:
        return
    for case in (case for formula in places for case in manifest.cases(formula)):
        if stored := result_for(folder, case):
            moved = stored._replace(case=stored.case._replace(formula=places[case.formula]))
            folder.write(moved.case.result_path, moved.dump())
            if account := folder.account(case.result_path):
                folder.save_account(moved.case.result_path, account)
        remove_artifacts(folder, [case.result_path, paths.timing_path(case.result_path)])

    def renamed(counts: dict[str, str]) -> dict[str, str]:
        return {places.get(formula, formula): count for formula, count in counts.items()}

    manifest = manifest._replace(
        formulas=[places.get(formula, formula) for formula in manifest.formulas],
        references=renamed(manifest.references),
        own_references={name: renamed(own) for name, own in manifest.own_references.items()},
    )
    folder.write(paths.MANIFEST, manifest.dump())
    files.remove(folder.path(paths.SUMMARY))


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
