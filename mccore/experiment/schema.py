"""The config's JSON Schema. `python -m mccore.experiment.schema` prints it."""

from __future__ import annotations

from typing import Any

import yaml

from mccore.base.settings import OPTIONS, Option, Settings
from mccore.experiment.config import DEFAULTS, KEYS, NAME_PATTERN, SETTINGS, SHARDS
from mccore.methods.registry import METHODS


def schema() -> dict[str, Any]:
    def describe(name: str, option: Option) -> dict[str, Any]:
        if option.kind is list:
            return {"description": option.help, "type": ["string", "integer", "array", "null"]}
        if option.kind is dict:
            return {"description": option.help, "type": ["string", "object", "null"]}
        kind = {bool: "boolean", int: "integer", float: "number", str: "string"}[option.kind]
        limits = ("exclusiveMinimum", "minimum", "exclusiveMaximum", "maximum")
        keywords = {
            "description": option.help,
            "type": list(dict.fromkeys([kind, "string", "null"])),
            "enum": [*METHODS] if name == "method" else [*option.choices] or None,
            **dict(zip(limits, option.ends, strict=True)),
            "default": getattr(Settings(), name, DEFAULTS.get(name)),
        }
        return {key: value for key, value in keywords.items() if value is not None}

    def one_or_more(key: str, item: dict[str, Any]) -> dict[str, Any]:
        several = {"type": "array", "minItems": 1, "items": item}
        return {"description": KEYS[key], "default": DEFAULTS[key], "anyOf": [item, several]}

    shared = {name: {"$ref": f"#/$defs/{name}"} for name in SETTINGS}
    name = {"type": ["string", "number"], "pattern": f"^{NAME_PATTERN}$"}
    references = {"description": KEYS["references"], "type": ["string", "array", "null"]}
    own = {"name": name, "references": references}
    experiment = {"additionalProperties": False, "properties": own | shared}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "description": "An mccore experiment. Numbers may be given as text, as YAML reads 1e-3.",
        "type": "object",
        "additionalProperties": False,
        "properties": {
            "formulas": one_or_more("formulas", {"type": "string"}),
            "seeds": one_or_more("seeds", {"$ref": "#/$defs/seed"}),
            "experiments": one_or_more("experiments", {"type": "object", **experiment}),
            "references": references,
            "shards": describe("shards", SHARDS),
            **shared,
        },
        "$defs": {name: describe(name, option) for name, option in OPTIONS.items()},
    }


if __name__ == "__main__":
    print("# Written by `python -m mccore.experiment.schema` from mccore/base/settings.py.")
    print(yaml.safe_dump(schema(), sort_keys=False, default_flow_style=None, width=100), end="")
