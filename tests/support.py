"""Brute force that shares no code with mccore, small formulas, and ways to run the product."""

import csv
import itertools
import json
import os
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st

from mccore.base.formula import Formula

ROOT = Path(__file__).parent.parent
BIN = Path(sys.executable).parent
ENVIRONMENT = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
LONG = bool(os.environ.get("MCCORE_TEST_LONG"))  # set by `make test-long`


def slow(*values):
    """A further case of a test, which only `make test-long` runs."""
    return pytest.param(*values, marks=pytest.mark.slow)


def examples(number):
    """For a property test: `make test` tries a fifth of what `make test-long` does."""
    return settings(max_examples=number if LONG else number // 5)


def models(formula, onto=None):
    """The distinct restrictions of the models, as tuples of booleans."""
    if onto is None:
        onto = range(1, formula.variables + 1) if formula.projection is None else formula.projection
    found = set()
    for values in itertools.product((False, True), repeat=formula.variables):
        if all(any(values[abs(x) - 1] == (x > 0) for x in c) for c in formula.clauses) and all(
            sum(values[v - 1] for v in variables) % 2 == odd for variables, odd in formula.xors
        ):
            found.add(tuple(values[v - 1] for v in onto))
    return found


def gate(kind, out, a, b, c):
    return {
        "and": [[-out, a], [-out, b], [out, -a, -b]],
        "equal": [[-out, a], [out, -a]],
        "xor": [[-out, a, b], [-out, -a, -b], [out, -a, b], [out, a, -b]],
        "choice": [[-a, -b, out], [-a, b, -out], [a, -c, out], [a, c, -out]],
        "clause": [[out, a, b]],
        "pair": [[out, a]],
        "tautology": [[out, -out]],
    }[kind]


@st.composite
def formulas(draw, most=9):
    """With gates, cycles of gates, tautologies, repeats, XORs and projections."""
    n = draw(st.integers(1, most))
    variable = st.integers(1, n)
    literal = st.builds(lambda v, sign: v * sign, variable, st.sampled_from((1, -1)))
    kinds = st.sampled_from(["and", "equal", "xor", "choice", "clause", "pair", "tautology"])
    gates = draw(st.lists(st.builds(gate, kinds, literal, literal, literal, literal), max_size=5))
    clauses = draw(st.lists(st.lists(literal, min_size=1, max_size=5), max_size=5))
    row = st.sets(variable, max_size=n).map(lambda chosen: tuple(sorted(chosen)))
    xors = draw(st.lists(st.tuples(row, st.booleans()), max_size=2))
    projection = draw(st.none() | st.sets(variable).map(sorted))
    return Formula(n, [clause for g in gates for clause in g] + clauses, xors, projection)


def dimacs_text(variables, clauses):
    lines = "".join(" ".join(map(str, [*clause, 0])) + "\n" for clause in clauses)
    return f"p cnf {variables} {len(clauses)}\n{lines}"


def path_clauses(n):
    """No two neighbours of n variables are both true."""
    return [[-v, -v - 1] for v in range(1, n)]


def path_text(n):
    return dimacs_text(n, path_clauses(n))


def path_count(n):
    """A Fibonacci number."""
    shorter, count = 1, 1
    for _ in range(n):
        shorter, count = count, shorter + count
    return count


def hard_text(holes=13):
    """Unsatisfiable, and far beyond any solver's reach."""
    rows = [[p * holes + h + 1 for h in range(holes)] for p in range(holes + 1)]
    pairs = (itertools.combinations(column, 2) for column in zip(*rows, strict=True))
    return dimacs_text(holes * (holes + 1), rows + [[-a, -b] for c in pairs for a, b in c])


def execute(*command, cwd=None, status=0, **options):
    options = {"env": ENVIRONMENT, "timeout": 300, "stdout": subprocess.PIPE} | options
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        **options,
    )
    assert status is None or done.returncode == status, f"{done.stdout}{done.stderr}"[-3000:]
    return done


def command(*arguments, **options):
    done = execute("mccore", *arguments, **options)
    assert "Traceback" not in done.stderr
    return done


def snakemake(folder, *arguments, **options):
    return execute("snakemake", "-s", ROOT / "Snakefile", "-d", folder, *arguments, **options)


def run_workflow(folder, *arguments, **options):
    """With Snakemake's own output, in which tests look for the jobs that ran."""
    return execute("mccore", "run", "--verbose", "--cores", 2, *arguments, cwd=folder, **options)


def write_config(folder, **config):
    (folder / "config").mkdir(parents=True, exist_ok=True)
    (folder / "config/config.yaml").write_text(json.dumps(config))


EXPERIMENT = {
    "formulas": ["cnf"],
    "references": "counts.tsv",
    "experiments": [{"name": "quick", "method": "sequential", "delta": 0.05}],
}


def make_experiment(folder):
    (folder / "cnf").mkdir(parents=True)
    for n in (30, 34):
        (folder / f"cnf/path{n}.cnf").write_text(path_text(n))
    (folder / "counts.tsv").write_text(f"formula\tcount\npath30.cnf\t{path_count(30)}\n")
    write_config(folder, **EXPERIMENT)
    return folder


def copy_of(folder, tmp_path):
    return Path(shutil.copytree(folder, tmp_path / "copy"))


def summary(folder):
    with open(folder / "results/summary.tsv", newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def columns(rows, older):
    """The rows with only the columns that an older summary has. A guarantee may gain a caveat."""
    found = [{key: row[key] for key in older[0]} for row in rows]
    for row, before in zip(found, older, strict=True):
        if row["guarantee"].startswith(before["guarantee"] + "; Ganak"):
            row["guarantee"] = before["guarantee"]
    return found


def _files(top):
    return {str(p.relative_to(top)): p.read_bytes() for p in top.rglob("[!.]*") if p.is_file()}


def artifacts(folder):
    """Everything that must not depend on how a run went."""
    found = _files(folder / "results")
    timed = "timings", "report.html", "plots", "scores.", "by_formula.tsv"
    return {k: v for k, v in found.items() if not k.startswith(timed)}


def trial_timings(folder):
    """A finished trial's timing changes if the trial runs again."""
    finished = _files(folder / "results/store/v1/cells")
    return {k: v for k, v in _files(folder / "results/timings/v1/cells").items() if k in finished}


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def planted_3sat(variables):
    """It has a model, which takes a solver thousands of conflicts to find."""
    generator, clauses = random.Random(1), []
    while len(clauses) < 4.6 * variables:
        clause = [
            v * generator.choice((1, -1)) for v in generator.sample(range(1, variables + 1), 3)
        ]
        if len({(x > 0) == (abs(x) % 2 == 1) for x in clause}) == 2:
            clauses.append(clause)
    return Formula(variables, clauses)


def hub_text(paths=4, n=12):
    """Variable 1 decides an end of each path. Only once it is set does the formula fall apart."""
    clauses = []
    for first in range(2, 2 + paths * n, n):
        clauses += [[-v, -v - 1] for v in range(first, first + n - 1)]
        clauses += [[-1, first], [1, -first - n + 1]]
    return dimacs_text(1 + paths * n, clauses)


def hub_count(paths=4, n=12):
    return path_count(n - 2) ** paths + path_count(n - 1) ** paths
