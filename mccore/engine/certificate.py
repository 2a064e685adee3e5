"""Writing a certificate: a run and its trials' proofs go in, and a folder of files comes out.

docs/certificates.md describes the files, and mccore/checker.py reads them.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Iterator

from mccore import checker
from mccore.base.errors import InputError
from mccore.base.formula import Prepared
from mccore.base.settings import Settings
from mccore.base.trials import Proof, Trial
from mccore.methods.planning import Certified
from mccore.oracles.proofs.checking import as_read, checked
from mccore.reading.lists import numbers
from mccore.store import files

COPY = "check.py"
_OWN_NAME = re.compile(rf"{checker.INDEX}|{COPY}|(support|trial-\d+)\.(cnf|drat|models)")

ProofOf = Callable[[Trial], Proof]


def files_of(
    certified: Certified, prepared: Prepared, settings: Settings, proof_of: ProofOf
) -> Iterator[tuple[str, bytes]]:
    """Names and contents. The index comes last, so a folder that has one is whole."""
    formula = as_read(prepared)
    plan = checker.Plan(prepared.origin, certified.level, certified.stake)
    yield COPY, files.read(checker.__file__)
    if certified.support and (steps := proof_of(certified.support).steps):
        yield "support.cnf", checker.two_models(formula, plan.support).file(formula)
        yield "support.drat", steps
    trials = []
    for number, trial in enumerate(certified.cells):
        models, steps = proof_of(trial) if trial else Proof()
        trials.append({"models": len(models), "proved": steps is not None})
        yield f"trial-{number}.models", "".join(model + "\n" for model in models).encode()
        if steps is not None:
            cell = checker.Cell(formula, plan, settings.seed, number)
            yield f"{cell.name}.cnf", cell.other_model(models).file(formula)
            yield f"{cell.name}.drat", steps
    bounds = {name: getattr(certified, name) for name in ("lower", "upper", "estimate")}
    index = {
        "format": checker.FORMAT,
        "formula": formula.digest,
        "project": settings.project and numbers("project", settings.project, formula.variables),
        "assume": numbers("assume", settings.assume or "0", formula.variables),
        **{
            name: getattr(settings, name) for name in ("ignore_weights", "seed", "epsilon", "delta")
        },
        **plan._asdict(),
        "support_proved": bool(certified.support),
        "trials": trials,
        **{name: None if value is None else str(value) for name, value in bounds.items()},
    }
    with checked():
        checker.check_bounds(index, plan)
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in index.items())
    yield checker.INDEX, ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def check_place(folder: str) -> None:
    """Raises InputError if writing there would replace or hide anything but a certificate."""
    if not os.path.lexists(folder):
        parent = os.path.dirname(os.path.abspath(folder))
        while not os.path.lexists(parent):
            parent = os.path.dirname(parent)
        if not folder or not os.path.isdir(parent) or not os.access(parent, os.W_OK):
            raise InputError(f"{folder!r}: no folder for the certificate can be made there")
        return
    names = _names(folder) if os.path.isdir(folder) else [""]
    is_ours = all(map(_OWN_NAME.fullmatch, names)) and (not names or _has_our_copy(folder))
    if not is_ours or not os.access(folder, os.W_OK):
        raise InputError(f"{folder}: a certificate needs a new or empty folder, or an older one's")


def _has_our_copy(folder: str) -> bool:
    """It is written first. A user's own check.py or support.cnf must not pass for ours."""
    path = os.path.join(folder, COPY)
    return os.path.isfile(path) and files.read(path).startswith(b'"""Checks a certificate')


def _names(folder: str) -> list[str]:
    return [name for name in os.listdir(folder) if not name.startswith((".", "__pycache__"))]


def write(folder: str, contents: Iterator[tuple[str, bytes]]) -> None:
    """In place of the certificate that is there."""
    written = set()
    files.remove(os.path.join(folder, checker.INDEX))
    for name, data in contents:
        files.write(os.path.join(folder, name), data)
        written.add(name)
    older = set(filter(_OWN_NAME.fullmatch, _names(folder))) - written
    files.remove(*(os.path.join(folder, name) for name in older))
