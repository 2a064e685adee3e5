"""mccore beside pyapproxmc, pyganak, d4 and TiDiDi, as whole processes: make bench CORPUS=..."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from benchmarks import runs
from benchmarks.measure import MCCORE, OUT, TINY, hardware, measure, read_corpus
from benchmarks.runs import PEERS, TIGHT, Contender

SUITES = {
    "tracks": [Contender("auto"), *map(Contender, PEERS)],
    "tight": [TIGHT],
    "exact": [Contender("exact")],
    "hashing": [Contender("auto"), Contender("sequential"), Contender("approxmc")],
    "cores": [Contender("auto", cores=2)],
    "particles": [Contender("particles", delta=0.01)],
    "speed": [
        Contender(tool, delta=delta)
        for delta in (0.2, 0.001)
        for tool in ("sequential", "approxmc")
    ],
}


def startup_ratio(repeats: int = 20) -> str:
    tiny = OUT / "tiny.cnf"
    tiny.write_text(TINY)
    commands = [sys.executable, "-c", "import pycryptosat"], [MCCORE, "count", str(tiny)]
    pairs = [[measure(command).cpu for command in commands] for _ in range(repeats)]
    bare, ours = (sorted(times)[repeats // 2] for times in zip(*pairs, strict=True))
    return f"A tiny file: {1000 * ours:.0f} ms, {ours / bare:.1f} times a bare start.\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("--suites", nargs="*", choices=SUITES, default=["tracks"])
    parser.add_argument("--limit", type=float, default=20, help="seconds for each run")
    parser.add_argument("--half", choices=["tuning", "held out"], help="only these formulas")
    parser.add_argument(
        "--keep",
        nargs="*",
        metavar="TOOL",
        help="keep the last measurements of these tools, or of all",
    )
    given = parser.parse_args()
    corpus = read_corpus(given.corpus)
    log = OUT / f"compare-{Path(given.corpus).resolve().name}.jsonl"
    if given.keep is None:
        log.unlink(missing_ok=True)
    kept = {c: own for c, own in runs.load(log).items() if not given.keep or c.tool in given.keep}
    chosen = runs.halves(corpus)[given.half] if given.half else corpus
    # The counters take each formula in turn, so a drift in the machine's speed hits them alike.
    together = [suite for suite in given.suites if suite != "cores"]
    pairs = [
        (instance, contender)
        for instance in chosen
        for suite in together
        for contender in SUITES[suite]
        if instance.path not in kept.get(contender, {})
        and not (suite == "particles" and (instance.log10 is None or instance.weighted))
    ]
    runs.run_all(dict.fromkeys(pairs), given.limit, log)
    if "cores" in given.suites:  # two cores get only what one core left
        [two], one = SUITES["cores"], runs.load(log).get(Contender("auto"), {})
        done = {path for path, run in one.items() if run.solved} | kept.get(two, {}).keys()
        runs.run_all([(i, two) for i in chosen if i.path not in done], given.limit, log)
    # Imported late: a child's peak memory starts from its parent's size.
    from benchmarks import speed_report, tracks_report

    measured = runs.load(log)
    sections = [f"{hardware()}; {len(chosen)} formulas, {given.limit:g} s each.\n"]
    sections += tracks_report.sections(corpus, measured)
    if "hashing" in given.suites:
        sections.append(speed_report.times(chosen, measured, SUITES["hashing"]))
    if "speed" in given.suites:
        sections += [*speed_report.sections(corpus, measured, given.limit), startup_ratio()]
    log.with_suffix(".md").write_text("\n".join(sections))
    print(*sections, sep="\n")


if __name__ == "__main__":
    main()
