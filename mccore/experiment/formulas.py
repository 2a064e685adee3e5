"""Finding formulas: a config's files, folders and globs go in, and a list of files comes out."""

from __future__ import annotations

import glob
import os
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator

from mccore.base.errors import InputError
from mccore.reading.formats import FORMULA_NAME
from mccore.reading.sources import evidence_beside
from mccore.store.paths import STORE

_MOST_NAMES_SHOWN = 20
_NEVER_FORMULAS = (".py", ".pyc", ".md", ".tsv", "/Snakefile")  # not worth a warning


def find_formulas(
    entries: Iterable[str], results: str | None = None, warn: Callable[[str], None] = lambda _: None
) -> list[str]:
    """Searches leave out the `results` folder. `warn` hears which files of a folder were left."""
    own = os.path.abspath(results) + os.sep if results else "\0"
    found: dict[str, None] = {}
    others: dict[str, list[str]] = {}
    for entry in entries:
        path = os.path.expanduser(entry)
        matches = [path] if os.path.lexists(path) else sorted(glob.glob(path, recursive=True))
        files: list[str] = []
        passed_over = others.setdefault(entry, [])
        for match in matches:
            for file in _walk(match, own) if os.path.isdir(match) else [match]:
                if file == path or not os.path.abspath(file).startswith(own):
                    (files if file == match or _is_formula(file) else passed_over).append(file)
        if not files:
            what = (
                "holds no .cnf, .dimacs, .uai or .bif file"
                if matches
                else "matches no file or folder"
            )
            seen = f"; passed over {_names(passed_over)}" if passed_over else ""
            raise InputError(f"formulas: {entry!r} {what} (working in {os.getcwd()}){seen}")
        found |= dict.fromkeys(files)
    taken = {*found, *map(evidence_beside, found)}
    for entry, files in others.items():
        if left := [
            file for file in files if file not in taken and not file.endswith(_NEVER_FORMULAS)
        ]:
            warn(f"{entry}: passed over {_names(left)}, not named as formulas are")
    return list(found)


def _names(files: list[str]) -> str:
    more = len(files) - _MOST_NAMES_SHOWN
    return ", ".join(files[:_MOST_NAMES_SHOWN]) + f" and {more} more" * (more > 0)


def _is_formula(path: str) -> bool:
    if re.fullmatch(FORMULA_NAME, os.path.basename(path)):
        return True
    if not path.lower().endswith(".zip") or not os.path.isfile(path):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False
    holds_one = any(re.fullmatch(FORMULA_NAME, name.rpartition("/")[2]) for name in names)
    return holds_one and "bundle.json" not in names  # a bundle's formulas are prepared ones


def _holds_results(folder: str) -> bool:
    return all(os.path.isdir(os.path.join(folder, name)) for name in ("counts", STORE))


def _walk(folder: str, own: str) -> Iterator[str]:
    """Every file that is not hidden, outside the workflow's own results and logs."""
    seen = set()
    ours = own, os.path.join(os.path.dirname(own[:-1]), "logs", "")
    for parent, folders, names in os.walk(folder, followlinks=True):
        real, place = os.path.realpath(parent), os.path.abspath(parent) + os.sep
        # The prepared formulas in another run's results are no inputs either.
        skip = real in seen or place == ours[0] or (parent != folder and _holds_results(parent))
        folders[:] = [] if skip else sorted(f for f in folders if not f.startswith("."))
        for name in () if skip else sorted(names):
            if not name.startswith(".") and not (
                place.startswith(ours[1]) and name.endswith(".log")
            ):
                yield os.path.join(parent, name)
        seen.add(real)
