"""Reading a config: a YAML or JSON file goes in, and its unchecked keys and values come out."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import yaml

from mccore.base.errors import InputError
from mccore.reading.textfiles import read_text


# libyaml takes a tab between words, as YAML allows, and PyYAML's own scanner does not.
class _Loader(yaml.CSafeLoader):
    """It refuses a key that is given twice, and changes no number."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, str) and key.value in seen:
                problem = f"the key {key.value!r} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)

    def construct_number(self, node: Any) -> Any:
        """YAML reads 010 as 8, 1:30 as 90 and the name 1.10 as 1.1.

        So a number stays text unless it prints as it was typed. Settings convert such text.
        """
        number = yaml.CSafeLoader.yaml_constructors[node.tag](self, node)
        return number if str(number) == node.value else node.value


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:float", _Loader.construct_number)


def read_config(path: str) -> dict[str, Any]:
    text = read_text(path).replace("\xa0", " ")
    try:
        config = json.loads(text) if path.lower().endswith(".json") else yaml.load(text, _Loader)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}:{mark.line + 1}" if mark else path
        is_tab = mark and "\t" in "".join(text.split("\n")[mark.line : mark.line + 1])
        hint = "; indent with spaces, since YAML takes no tabs" * bool(is_tab)
        raise InputError(f"{place}: {getattr(error, 'problem', None) or error}{hint}") from None
    if not isinstance(config, dict | None):
        raise InputError(f"{path}: expected 'key: value' lines")
    return config or {}


def as_typed(config: Mapping[str, Any], paths: Iterable[str]) -> dict[str, Any]:
    """Snakemake's `config`, with the values that it took from these files as they were typed.

    Snakemake reads 010 as 8. A module's config may be any section of such a file.
    """
    typed = dict(config)

    def restore(plain: Any, ours: Any) -> None:
        if isinstance(plain, dict) and isinstance(ours, dict):
            for key in plain.keys() & ours.keys():
                if key in config and config[key] == plain[key]:
                    typed[key] = ours[key]
                restore(plain[key], ours[key])

    for path in paths:
        with suppress(InputError, yaml.YAMLError):  # Snakemake also takes templates
            restore(yaml.safe_load(read_text(path)), read_config(path))
    return typed
