"""Checking a config: its keys and values go in, and a `Config` or an `InputError` comes out.

No file is read here. manifest.py looks up the formulas and lists that the config names.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from mccore.base.errors import InputError
from mccore.base.settings import (
    METHOD_OPTIONS,
    OPTIONS,
    TASK_OPTIONS,
    Option,
    Settings,
    check_value,
    check_values,
    unknown,
)
from mccore.engine.settings import make_settings
from mccore.methods.options import reads

DEFAULT_CONFIG = "config/config.yaml"
SETTINGS = {name: option for name, option in OPTIONS.items() if name != "seed"}
KEYS = {
    "formulas": "files, folders or globs; one string is fine too",
    "seeds": "each experiment runs once with each seed",
    "experiments": "a list of settings, each with a name",
    "references": "one or more tables of known counts, for the report",
    "shards": "how many sets of formulas are planned side by side",
}
DEFAULTS = {"formulas": ["examples"], "seeds": [1], "experiments": [{}], "shards": 8}
PROBLEM_KEYS = ("project", "assume", "weights", "evidence")  # these change the true count
_EXPERIMENT_KEYS = ("name", "references")
SHARDS = Option(int, KEYS["shards"], least=1, most=256)
_SEED = "each of seeds, a list such as [1, 2],"
NAME_PATTERN = "[A-Za-z0-9][A-Za-z0-9_.+-]{0,63}"


class Config(NamedTuple):
    formulas: list[str]
    seeds: list[int]
    experiments: dict[str, Settings]
    references: list[str]
    own_references: dict[str, list[str]]  # for each experiment that the common ones do not fit
    shards: int
    warnings: list[str]


@contextmanager
def located(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def check_config(given: Mapping[str, Any]) -> Config:
    """Reads no file. A setting at the top level is the default wherever it applies."""
    _check_keys(given, [*KEYS, *SETTINGS])
    values: dict[str, Any] = DEFAULTS | {k: v for k, v in given.items() if v is not None}
    shared = check_values({key: value for key, value in values.items() if key in SETTINGS})
    formulas, references = _paths("formulas", values), _paths("references", values)
    seeds = [check_value(_SEED, OPTIONS["seed"], seed) for seed in _listed("seeds", values)]
    experiments: dict[str, Settings] = {}
    own_references, warnings = {}, []
    for position, entry in enumerate(_listed("experiments", values), 1):
        with located(f"experiment {position}"):
            name, settings = _check_experiment(entry, shared)
            if name.lower() in map(str.lower, experiments):
                raise InputError(f"the name {name!r} is taken; give each experiment its own")
            if entry.get("references") is not None:
                own_references[name] = _paths("references", entry)
            elif references and (key := _other_problem(entry, shared, settings)):
                own_references[name] = []
                warnings.append(
                    f"experiment {name} has its own {key}, so it is not scored against the common "
                    "references; give it its own, or references: [] for none"
                )
        experiments[name] = settings
    for key in shared.keys() & (METHOD_OPTIONS | TASK_OPTIONS).keys():
        if not any(reads(settings, key) for settings in experiments.values()):
            raise InputError(f"{key} applies to none of the experiments")
    shards = check_value("shards", SHARDS, values["shards"])
    return Config(
        formulas,
        list(dict.fromkeys(seeds)),
        experiments,
        references,
        own_references,
        shards,
        _defaulted(given) + warnings,
    )


def _check_keys(given: Mapping[Any, Any], known: list[str]) -> None:
    previous = None
    for key, value in given.items():
        if key not in known and value is None and previous in ("project", "assume", "seeds"):
            raise InputError(
                f"unknown key {key!r}; within braces a comma ends the value of {previous}, "
                'so quote the list, as in {project: "1,2,5-9"}'
            )
        if key not in known:
            raise unknown("key", key, known)
        previous = key


def _other_problem(entry: Mapping[str, Any], shared: Mapping[str, Any], own: Settings) -> str:
    """The key by which an experiment counts something else than the top level says, if any."""
    rest = {key: value for key, value in entry.items() if key not in PROBLEM_KEYS}
    common = _check_experiment(rest, shared)[1]
    return next((key for key in PROBLEM_KEYS if getattr(own, key) != getattr(common, key)), "")


def _defaulted(given: Mapping[str, Any]) -> list[str]:
    """An empty config or key is often a slip, so say what stands in for it."""
    if not given:
        return ["the config is empty, so examples/ is counted by method auto with seed 1"]
    entries = given.get("experiments")
    places = [("", given)] + [
        (f"experiment {position}: ", entry)
        for position, entry in enumerate(entries if isinstance(entries, list) else (), 1)
    ]
    top = {key: value for key, value in given.items() if value is not None}
    defaults = (
        Settings()._asdict() | DEFAULTS | {"formulas": "examples", "name": "the method's name"}
    )
    defaults |= {"experiments": "one experiment"} | top
    shown = {key: "none" if value is None else value for key, value in defaults.items()}
    return [
        f"{place}{key} is empty, and defaults to {shown.get(key, 'none')}"
        for place, entry in places
        for key, value in entry.items()
        if value is None
    ]


def _paths(key: str, values: Mapping[str, Any]) -> list[str]:
    if key == "references" and values.get(key, []) in ([], ()):
        return []
    # A Snakefile that uses the module may give Path objects.
    paths = [os.fspath(p) if isinstance(p, os.PathLike) else p for p in _listed(key, values)]
    for path in paths:
        if not isinstance(path, str) or not path or "\0" in path:
            raise InputError(f"formulas and references must be paths, not {path!r}; quote it")
    return paths


def _listed(key: str, values: Mapping[str, Any]) -> list[Any]:
    value = values[key]
    if isinstance(value, Mapping):
        raise InputError(f"{key} must be a list, with a '-' before each entry")
    entries = list(value) if isinstance(value, list | tuple) else [value]
    if not entries:
        raise InputError(f"{key} must not be empty")
    return entries


def _check_experiment(entry: object, shared: Mapping[str, Any]) -> tuple[str, Settings]:
    if not isinstance(entry, Mapping):
        raise InputError(f"expected settings such as {{name: quick, method: auto}}, not {entry!r}")
    if "seed" in entry:
        raise InputError("seed belongs in the top-level list 'seeds'")
    _check_keys(entry, [*_EXPERIMENT_KEYS, *SETTINGS])
    settings = make_settings({k: v for k, v in entry.items() if k in SETTINGS}, shared)
    default = settings.method if settings.task == "count" else settings.task
    name = default if entry.get("name") is None else str(entry["name"])
    if not re.fullmatch(NAME_PATTERN, name):
        raise InputError(f"name must be up to 64 letters, digits and _.+-, not {name!r}")
    return name, settings
