"""One cell as a DIMACS file that stands alone."""

from __future__ import annotations

import os
from itertools import count

from mccore.base.errors import InputError
from mccore.base.formula import terminated, xor_clauses, xor_line
from mccore.base.questions import Proving, Showing
from mccore.hashing import gf2
from mccore.store import paths
from mccore.store.folder import Folder


def cell_dimacs(path: str, number: int | None, level: int | None, as_clauses: bool) -> str:
    """`path` is a file under cells/ or hashes/. The cell's count is the projected one."""
    root, marker, rest = os.path.abspath(path).rpartition(f"/{paths.STORE}/")
    if not marker or not os.path.isfile(path):
        raise InputError(f"{path}: expected a file under {paths.STORE}/cells or /hashes")
    folder, job = Folder(root), paths.parse_job(f"{paths.STORE}/{rest}")
    if isinstance(job.head.question, Proving | Showing):
        raise InputError(f"{path}: a certificate's cell, which is its trial-{job.head.number}.cnf")
    if job.hash_path not in job.inputs:
        raise InputError(
            f"{path}: a trial of the kind {job.head.question.kind} has no XORs, and so no cell"
        )
    formula, systems = folder.formula(job.digest, job.head.variant), folder.hashes(job)
    number = job.head.number if number is None else number
    if number not in systems:
        raise InputError(f"{path}: holds the trials {min(systems)} to {max(systems)}, not {number}")
    level = getattr(job.head.question, "level", job.head.rows) if level is None else level
    if not 0 <= level <= job.head.rows:
        raise InputError(f"{path}: has the levels 0 to {job.head.rows}, not {level}")
    xors = [*formula.xors, *(gf2.as_xor(row) for row in systems[number][:level] if row)]
    fresh = count(formula.variables + 1)
    lines = list(map(terminated, formula.clauses))
    lines += (terminated([literal]) for literal in job.head.cube)
    lines += map(terminated, xor_clauses(xors, fresh)) if as_clauses else map(xor_line, xors)
    return "".join(
        [
            f"p cnf {next(fresh) - 1} {len(lines)}\nc t pmc\n",
            f"c p show {terminated(range(1, formula.support + 1))}",
            f"c trial {number} at level {level} of {job.hash_path}\n",
            *lines,
        ]
    )
