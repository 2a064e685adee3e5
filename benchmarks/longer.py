"""What a longer limit buys: make bench-longer CORPUS=...

A folder of formulas goes in. Those that `auto` leaves open at the short limit are run again at the
long one, and a table of counts and of the intervals' widths comes out. It resumes where it stopped.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from benchmarks import runs
from benchmarks.measure import OUT, Instance, all_and_halves, hardware, read_corpus, table
from benchmarks.runs import Contender, Run

_AUTO = Contender("auto")
MEMORY = "--memory-limit", "10G"  # two runs side by side must fit the machine


def width(run: Run) -> float:
    """In orders of magnitude. It is infinite without a lower bound above 0, or an upper one."""
    lower, upper = run.log10("lower"), run.log10("upper")
    return float("inf") if lower is None or upper is None else upper - lower


def _measured(corpus: Sequence[Instance], limit: float, name: str) -> dict[str, Run]:
    log = OUT / f"longer-{name}-{limit:g}.jsonl"
    known = runs.load(log).get(_AUTO, {})
    runs.run_all([(own, _AUTO) for own in corpus if own.path not in known], limit, log, MEMORY)
    return runs.load(log).get(_AUTO, {})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("--limits", type=float, nargs=2, default=[20, 200], metavar="SECONDS")
    given = parser.parse_args()
    corpus, name = read_corpus(given.corpus), Path(given.corpus).resolve().name
    short = _measured(corpus, given.limits[0], name)
    left = [own for own in corpus if not short[own.path].solved]
    long = _measured(left, given.limits[1], name)

    def summary(title: str, half: Sequence[Instance]) -> list[object]:
        opened = [own.path for own in half if own in left]
        rest = [path for path in opened if not long[path].solved]
        widths = ((short, opened), (short, rest), (long, rest))
        medians = (median([width(own[p]) for p in paths] or [0]) for own, paths in widths)
        return [title, len(opened), len(opened) - len(rest), *medians]

    def detail(own: Instance) -> list[object]:
        before, after = short[own.path], long[own.path]
        end = f"counted in {after.wall:.0f} s" if after.solved else width(after)
        done = after.result.get("parameters", {}).get("cubes_done", "")
        return [own.name, width(before), end, after.result.get("route", ""), done]

    header = ["", "open at first", "then counted", "median width at first"]
    sections = [
        f"{hardware()}; {given.limits[0]:g} s and {given.limits[1]:g} s on one core.\n",
        table(
            [*header, "of the rest, at first", "of the rest, then"],
            [summary(*half) for half in all_and_halves(corpus).items()],
        ),
        table(["formula", "width at first", "then", "route", "cubes done"], map(detail, left)),
    ]
    (OUT / f"longer-{name}.md").write_text("\n".join(sections))
    print(*sections, sep="\n")


if __name__ == "__main__":
    main()
