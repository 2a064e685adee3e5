"""Run the experiments in config/papers and print their tables: make papers CORPUS=..."""

from __future__ import annotations

import argparse
import os
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks import measure
from benchmarks.measure import OUT, Instance, hardware, read_corpus
from benchmarks.papers import formulas, plots, published, tables, workflow
from benchmarks.papers.workflow import Row
from benchmarks.workflow import path_of
from mccore.base.errors import InputError
from mccore.base.settings import CORES, OPTIONS, check_value

CONFIGS = measure.CONFIGS / "papers"


class Experiment(NamedTuple):
    formulas: Callable[[Sequence[Instance]], list[Instance]]
    tables: Callable[[Sequence[Row]], tables.Tables]
    needs: str = ""  # what the folders must hold, unless its formulas are generated
    plot: Callable[[Sequence[Row], Path], None] | None = None
    keeps_finished: bool | None = None  # of a screening run's formulas: those, or the others


EXPERIMENTS = {
    "mbound-published": Experiment(formulas.for_mbound, tables.mbound_published),
    "mbound": Experiment(formulas.for_mbound, tables.mbound),
    "hybrid-mbound": Experiment(formulas.for_mbound, tables.hybrid),
    "flexmc": Experiment(list, tables.flexmc, "formulas that FlexMC counts", plots.flexmc, True),
    "f2": Experiment(
        formulas.unweighted, tables.f2, "formulas that are hard to count", plots.f2, False
    ),
    "f2-lower": Experiment(formulas.for_mbound, tables.f2_lower),
    "sparsecount2": Experiment(
        formulas.for_sparsecount, tables.sparsecount, "a formula of the paper's table"
    ),
    "preparation": Experiment(
        formulas.with_counts, tables.preparation, "formulas whose counts a manifest.tsv gives"
    ),
}


def _rows(
    name: str, instances: Sequence[Instance], folder: Path, given: argparse.Namespace
) -> list[Row]:
    configs = [CONFIGS / f"{name}.yaml", *[CONFIGS / f"full/{name}.yaml"] * given.full]
    limit = {"time_limit": given.time_limit} if given.time_limit else {}
    if not (CONFIGS / name).is_dir():
        return workflow.run(configs, instances, folder, given.cores, limit)
    # A config gives all its formulas the same settings, so a table with settings for each row has
    # a small config for each row.
    rows = []
    for instance in instances:
        own = CONFIGS / name / f"{formulas.name_of(instance.path)}.yaml"
        rows += workflow.run([*configs, own], [instance], folder / own.stem, given.cores, limit)
    return rows


def _report(name: str, corpus: Sequence[Instance], given: argparse.Namespace) -> bool:
    """Print and store one experiment's tables. False if there is no formula for it."""
    experiment, began = EXPERIMENTS[name], time.monotonic()
    instances = experiment.formulas(corpus)
    if instances and experiment.keeps_finished is not None:
        config, folder = (
            CONFIGS / f"screening/{name}.yaml",
            given.out.absolute() / f"{name}-screening",
        )
        screened = workflow.run([config], instances, folder, given.cores, {})
        kept = {row.formula for row in screened if row.finished == experiment.keeps_finished}
        instances = [instance for instance in instances if path_of(instance) in kept]
    if not instances:
        print(f"{name}: not run; name a folder with {experiment.needs}", file=sys.stderr)
        return False
    folder = given.out.absolute() / (name + "-full" * given.full)
    print(f"{name}: {len(instances)} formulas, in {folder}", file=sys.stderr)
    rows = _rows(name, instances, folder, given)
    for title, text in experiment.tables(rows).items():
        (folder / f"{title}.md").write_text(text)
        print(f"\n## {title}\n\n{text}", flush=True)
    if experiment.plot:
        experiment.plot(rows, folder / f"{name}.png")
    print(f"{name}: done in {time.monotonic() - began:.0f} s", file=sys.stderr)
    return True


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.papers", description=__doc__)
    add = parser.add_argument
    add("corpus", nargs="?", help="a folder of formulas; MBound's experiments need none")
    add("--also", action="append", default=[], metavar="FOLDER", help="one more such folder")
    add("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    add("--full", action="store_true", help="the paper's time limit")
    add("--time-limit", help="CPU seconds for a formula, in place of the config's")
    add("--cores", default=len(os.sched_getaffinity(0)))
    add("--out", type=Path, default=OUT / "papers", help="where the workflows and tables go")
    add("--generate", action="store_true", help="only write the configs' formulas")
    given = parser.parse_args(arguments)
    try:
        if given.generate:
            written = formulas.generated(published.MBOUND) + formulas.tiny()
            print(*(instance.path for instance in written), sep="\n")
            return 0
        given.cores = check_value("--cores", CORES, given.cores)
        if given.time_limit is not None:
            given.time_limit = check_value("--time-limit", OPTIONS["time_limit"], given.time_limit)
        folders = [folder for folder in (given.corpus, *given.also) if folder]
        for folder in folders:
            if not os.path.isdir(folder):
                raise InputError(f"{folder}: no such folder")
        corpus = [instance for folder in folders for instance in read_corpus(folder)]
        print(hardware())
        ran = [_report(name, corpus, given) for name in given.only]
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except ModuleNotFoundError as error:
        print(f"error: {error}; `make papers` installs what this needs", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted; the same command goes on", file=sys.stderr)
        return 130
    return 0 if all(ran) else 2


if __name__ == "__main__":
    sys.exit(main())
