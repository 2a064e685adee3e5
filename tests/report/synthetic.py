"""Rows and whole experiments made up without counting, for testing the tables and the report."""

import random
import sys
from decimal import Decimal
from importlib import import_module

from mccore.base.digits import to_text
from mccore.base.result import Result
from mccore.base.settings import Settings
from mccore.experiment import tables
from mccore.experiment.manifest import Manifest
from mccore.experiment.results import Case, Stored
from mccore.experiment.rows import summary_row
from mccore.jobs.state import Workspace
from mccore.store import paths
from tests.support import ROOT

LIMIT = 100
ODD_NAME = '</script><img src=x onerror="alert(1)"><b>$x^$ &amp; %{x}.cnf'


def script(name):
    """A module of workflow/scripts, which import each other by their bare names."""
    folder = str(ROOT / "workflow/scripts")
    if folder not in sys.path:
        sys.path.append(folder)
    return import_module(name)


def experiments(*names, **settings):
    return dict.fromkeys(names, Settings(**{"time_limit": LIMIT} | settings))


def run(formula="f", experiment="a", reference=None, outcome="solved", seconds=1.0, **fields):
    """A row as the report reads it. Counts may be given as numbers or as text."""
    result = Result("unknown", None, None, None, "auto", 0.8, 0.2, 1, type="mc").as_dict()
    for key in ("estimate", "lower", "upper", "heuristic", "claim"):
        if isinstance(fields.get(key), int | Decimal):
            fields[key] = to_text(fields[key])
    stored = Stored(
        Case(formula, experiment, Settings()),
        Result.from_dict(result | {key: fields[key] for key in fields.keys() & result}),
        True,
        None,
    )
    row = summary_row(stored, None, reference) | fields
    measured = {"outcome": outcome, "seconds": seconds, "megabytes": None, "solvers": None}
    return row | measured | {"cells": [], "intervals": []}


def exact(count, **fields):
    return run(status="exact", estimate=count, lower=count, upper=count, **fields)


def approximate(estimate, lower, upper, **fields):
    return run(status="approximate", estimate=estimate, lower=lower, upper=upper, **fields)


def claimed(claim, kind="exact", **fields):
    return run(status="claimed", claim=claim, parameters={"claimed": kind}, **fields)


def timed_out(**fields):
    return run(**{"outcome": "time-out", "seconds": LIMIT} | fields, finished=False, limited=True)


def refused(**fields):
    return run(outcome="refused", seconds=None, error="expected a literal", **fields)


def cell(**fields):
    return {
        "position": 1,
        "stream": "main",
        "number": 0,
        "query": "cell",
        "hash": "dense",
        "variant": "plain",
        "level": 5,
        "cutoff": 1000,
        "count": 30,
        "solutions": 30,
        "stopped": None,
        "log2_multiplier": 0.0,
        "log2_lower": None,
        "log2_upper": None,
        **fields,
    }


def write_experiment(base, size, extreme=False):
    """The tables of three counters on `size` formulas, with every kind of ending."""
    generator = random.Random(size)
    names = [ODD_NAME, *(f"cnf/formula-{n}.cnf" for n in range(1, size))]
    rows, trials, references = [], [], {}
    for n, name in enumerate(names):
        bits = generator.randrange(20, 200)
        count = 1 << bits
        references[name] = to_text(count)
        key = {"formula": name, "reference": references[name]}

        def seconds(bits=bits):
            return bits**2 * generator.uniform(0.0002, 0.002)

        if n % 20 == 19:
            rows += [refused(**key, experiment=e) for e in ("ours", "bounds", "theirs")]
            continue
        ours = {"experiment": "ours", "seconds": seconds(), "trials": 12}
        if extreme and n in (1, 2):
            value = "1.5e-20000" if n == 1 else to_text(10**20000 + 1)
            key["reference"] = references[name] = value
            kind = "wmc" if n == 1 else "mc"
            rows += [exact(value, **key, experiment=e, type=kind) for e in ("ours", "bounds")]
            rows.append(claimed(value, **key, experiment="theirs", type=kind))
            continue
        estimate = count * generator.randrange(80, 125) // 100
        rows.append(approximate(estimate, estimate * 5 // 9, estimate * 9 // 5, **key, **ours))
        for t in range(1, 13):
            level = generator.randrange(3, 9)
            found = max(0, round(generator.gauss(2**level, 2 ** (level / 2))))
            ends = {"log2_lower": bits - 8 / t, "log2_upper": bits + 9 / t}
            trial = cell(position=t, level=bits - level, count=found, **ends)
            trials.append(trial | {"formula": name, "experiment": "ours", "seed": 1})
        ends = {"status": "bounds", "lower": count >> 6, "upper": count << 9}
        if n % 3 == 1:
            rows.append(timed_out(**key, **ends, experiment="bounds", heuristic=count * 3))
        else:
            rows.append(run(**key, **ends, experiment="bounds", seconds=seconds() / 9))
        theirs = key | {"experiment": "theirs", "seconds": seconds()}
        if n % 9 == 2:
            rows.append(run(**theirs, outcome="crashed", error="ended with signal 11"))
        else:
            rows.append(claimed(count * (4 if n % 50 == 0 else 1), **theirs))
    folder = Workspace(str(base)).folder
    manifest = Manifest(names, [1], experiments("ours", "bounds", "theirs"), references, {})
    folder.write(paths.MANIFEST, manifest.dump())
    rows = [row | {"megabytes": row["seconds"] and 30 + row["seconds"]} for row in rows]
    trials = tables.frame(trials, tables.TRIAL_COLUMNS)
    tables.write(folder, tables.from_rows(rows, trials, manifest.experiments))
    return base / "results"
