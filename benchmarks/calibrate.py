"""Each randomised method's failure rate against the delta that it claims: make calibrate

It resumes where it stopped.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import os
import random
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any
from unittest.mock import patch

import mccore
from benchmarks import formulas, sets
from benchmarks.formulas import Known
from benchmarks.measure import OUT, table
from benchmarks.sets import PointSet, World, is_wrong, simulate, true_outcome
from mccore.base.questions import (
    Blocks,
    Cell,
    ExactCell,
    Finding,
    Pass,
    Probe,
    Reached,
    Samples,
    Survey,
)
from mccore.base.settings import Settings
from mccore.base.trials import Limits, Outcome, Trial
from mccore.engine.settings import make_settings
from mccore.methods import splitting
from mccore.methods.routes import blocks, schedule
from mccore.statistics.tails import binomial_tail

CONFIDENCE = 0.999  # of each end of an interval


def calm(trial: Trial, outcome: Outcome, chance: random.Random) -> Outcome:
    return outcome


def _stop(trial: Trial, seen: int) -> Outcome:
    one_level = isinstance(trial.question, Cell | ExactCell)
    return Outcome({trial.rows: seen} if one_level else {}, stopped="time")


def random_stops(trial: Trial, outcome: Outcome, chance: random.Random) -> Outcome:
    return _stop(trial, chance.randint(0, outcome.models)) if chance.random() < 0.2 else outcome


def small_cells_finish(trial: Trial, outcome: Outcome, chance: random.Random) -> Outcome:
    """Only cells below a fifth of the cutoff, about the mean, end within the time limit."""
    most = trial.question.cutoff // 5 if isinstance(trial.question, Cell) else 0
    return _stop(trial, most) if outcome.models > most > 0 else outcome


def pilot_off(levels: int, trial: Trial, outcome: Outcome, chance: random.Random) -> Outcome:
    if trial.stream != "pilot" or trial.number:
        return outcome
    return Outcome(
        {min(max(level + levels, 1), trial.rows): x for level, x in outcome.counts.items()}
    )


def no_long_lists(trial: Trial, outcome: Outcome, chance: random.Random) -> Outcome:
    """Listing and passes would count a small formula before any statistics are tested."""
    return _stop(trial, 0) if isinstance(trial.question, Finding | Pass | Blocks) else outcome


def only_matched_samples(trial: Trial, outcome: Outcome, chance: random.Random) -> Outcome:
    """Other samples seem to be very slow, and no other route gets anywhere."""
    question = trial.question
    if isinstance(question, Survey) or (
        isinstance(question, Samples) and question.relaxing.matched
    ):
        return outcome
    if isinstance(question, Samples):
        return outcome._replace(answer=outcome.answer._replace(pace=10**30))
    return _stop(trial, 0)


def only_cubes_finish(trial: Trial, outcome: Outcome, chance: random.Random) -> Outcome:
    """Every cell is split, and so is a tenth of the cubes."""
    is_hard = chance.random() < 0.1 if trial.cube else trial.stream == "sequential"
    if not is_hard or not isinstance(trial.question, Cell):
        return outcome
    return _stop(trial, 0)._replace(limits=Limits(splitting.CELL_SECONDS))


def no_listed_cells(trial: Trial, outcome: Outcome, chance: random.Random) -> Outcome:
    """The hybrid has to count by passes."""
    question = trial.question
    return _stop(trial, 0) if isinstance(question, Cell) and question.cutoff > 1 else outcome


def lost_passes(trial: Trial, outcome: Outcome, chance: random.Random) -> Outcome:
    """The hybrid chooses passes, and then has to list half of their cells."""
    if trial.stream != "hybrid-mbound":
        return no_listed_cells(trial, outcome, chance)
    is_lost = isinstance(trial.question, Probe) and chance.random() < 0.5
    return Outcome({trial.rows: 0}, answer=Reached(0, complete=False)) if is_lost else outcome


def only_widening(trial: Trial, outcome: Outcome, chance: random.Random) -> Outcome:
    is_pass = isinstance(trial.question, Probe)
    return _stop(trial, 0) if is_pass else no_listed_cells(trial, outcome, chance)


def only_near_a_model(trial: Trial, outcome: Outcome, chance: random.Random) -> Outcome:
    is_hard = trial.rows and not trial.cube and isinstance(trial.question, Cell | Probe)
    return _stop(trial, 0) if is_hard else outcome


WORLDS: dict[str, World] = {
    "no limits": calm,
    "a fifth of the trials stopped": random_stops,
    "only small cells finish": small_cells_finish,
    "pilot 64 times too high": partial(pilot_off, 6),
    "pilot 64 times too low": partial(pilot_off, -6),
    "no lists or passes": no_long_lists,
    "only matched samples": only_matched_samples,
    "every cell in cubes": only_cubes_finish,
    "cells counted by passes": no_listed_cells,
    "half of the passes lost": lost_passes,
    "cells widened": only_widening,
    "cells solved only in a cube": only_near_a_model,
}


@dataclass(frozen=True)
class Case:
    settings: dict[str, Any]
    sets: Sequence[PointSet | Known]
    world: str = "no limits"
    share: float = 1  # of the seeds: less for a slow row, and more for a small delta
    most_trials: int = field(default=10**6, kw_only=True)


@dataclass(frozen=True)
class Tally:
    runs: int
    failures: int
    claims: int  # runs that stated more than holds for certain

    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's, for the failure rate."""

        def chance_with_tail(least: int, tail: float) -> float:
            low, high = 0.0, 1.0
            for _ in range(30):
                middle = (low + high) / 2
                below = binomial_tail(self.runs, middle, least) < tail
                low, high = (middle, high) if below else (low, middle)
            return low

        return (
            chance_with_tail(self.failures, 1 - CONFIDENCE),
            chance_with_tail(self.failures + 1, CONFIDENCE),
        )

    def exceeds(self, delta: float) -> bool:
        return self.interval()[0] > delta


def tally(
    values: dict[str, Any],
    points: PointSet | Known,
    seeds: int,
    world: World = calm,
    outcome_of: Callable[[Any, int, Trial], Outcome] | None = None,
    most_trials: int = 10**6,
) -> Tally:
    settings = make_settings(values)
    if settings.task == "marginals":
        given = world, outcome_of or formulas.real_outcome, most_trials
        return _tally_marginals(settings, points, seeds, *given)
    run, real = (
        (simulate, true_outcome)
        if isinstance(points, PointSet)
        else (formulas.simulate, formulas.real_outcome)
    )
    # With more particles a pass would count these formulas exactly, and test no statistics.
    with (
        patch.object(schedule, "largest_size", return_value=2),
        patch.object(blocks, "largest_size", return_value=2),
    ):
        results = [
            run(points, settings._replace(seed=seed), world, outcome_of or real, most_trials)
            for seed in range(seeds)
        ]
    least = 1 if isinstance(points, PointSet) else 0
    claims = sum((r.lower or 0) > least or (r.upper or points.most) < points.most for r in results)
    return Tally(seeds, sum(is_wrong(result, points.count) for result in results), claims)


def _tally_marginals(settings: Settings, known: Known, seeds: int, *given: Any) -> Tally:
    """A run fails if any interval misses its marginal."""
    runs = (formulas.simulated_run(known, settings._replace(seed=s), *given) for s in range(seeds))
    found = [run.proved.marginals for run in runs]
    failures = sum(
        any(
            not lower <= p <= upper
            for p, (_, lower, upper) in zip(known.marginals, rows, strict=True)
        )
        for rows in found
        if rows
    )
    return Tally(seeds, failures, sum(map(bool, found)))


def cases() -> Iterator[Case]:
    shapes = [
        *(sets.affine(24, 11), sets.subcube(24, 11), sets.ball(24, 3), sets.even_weight(12)),
        *(sets.interval(24, 2896), sets.interval(24, 2047), sets.scattered(24, 3072)),
    ]
    few = [shapes[1], shapes[2], shapes[3]]

    def near(*thresholds: int) -> list[PointSet]:
        sizes = {size for t in thresholds for size in (t - 1, t, t + 1, 2 * t)}
        return [sets.interval(16, size) for size in sorted(sizes)]

    for epsilon, delta in ((0.8, 0.2), (0.8, 0.01), (0.2, 0.05)):
        accuracy = {"method": "sequential", "epsilon": epsilon, "delta": delta}
        yield Case(accuracy, shapes + near(6, 23, 80), share=2 if delta <= 0.01 else 1)
    for family in (
        {"hash": "ldpc", "degree": 3},
        {"hash": "ldpc", "degree": 2},
        {"hash": "sparse"},
        {"hash": "sparse", "density": 0.2},
        {"hash": "fixed-length", "length": 4},
    ):
        yield Case({"method": "sequential", "delta": 0.1, **family}, shapes, most_trials=100)
    for world in list(WORLDS)[1:5]:
        yield Case({"method": "sequential", "delta": 0.05}, few, world, most_trials=100)
    for world in list(WORLDS)[:3]:
        yield Case({"method": "auto", "delta": 0.05}, few, world, most_trials=100)
    yield Case({"method": "approxmc2"}, few + near(73), share=0.5)
    for epsilon in (0.3, 0.8, 2, 4, 6):
        yield Case({"method": "approxmc6", "epsilon": epsilon}, shapes + near(72))
    yield Case({"method": "flexmc"}, shapes + near(54))
    yield Case({"method": "flexmc", "delta": 0.01}, shapes + near(43), share=2)
    yield Case({"method": "flexmc", "epsilon": 0.3, "delta": 0.1}, shapes)
    for epsilon, threshold in ((0.8, 52), (0.4, 163)):
        published = {"epsilon": epsilon, "delta": 0.001, "threshold": threshold, "trials": 13}
        yield Case({"method": "flexmc", **published}, few + near(threshold), share=20)
    yield Case({"method": "f2-bounds", "degree": 4, "lower_only": True}, few)
    for method in ("f2-lower", "f2-bounds"):
        yield Case({"method": method, "degree": 4}, shapes + near(16))
    yield Case({"method": "f2", "delta": 0.5}, [sets.interval(9, 181)], share=0.5)
    yield Case({"method": "f2", "delta": 0.5, "degree": 3}, [sets.interval(10, 362)], share=0.1)
    for method in ("sparsecount", "sparsecount2"):
        yield Case(
            {"method": method, "epsilon": 1}, [sets.interval(5, 11), sets.ball(6, 1)], share=0.25
        )
    for family in ({"hash": "dense"}, {"length": 5}):
        yield Case({"method": "mbound", **family}, shapes)
        # The levels at which a wrong bound is likeliest for 2^11 points.
        for level in (10, 12):
            yield Case({"method": "mbound", "level": level, **family}, shapes[:2])
        for mode in ("conservative", "moderate", "aggressive"):
            yield Case({"method": "hybrid-mbound", "mode": mode, **family}, shapes)
    for method in ("mbound", "hybrid-mbound"):
        yield Case({"method": method, "lower_only": True, "trials": 3}, few)
    # One level above the count of 2^11, where any bound from the exact tail is wrong.
    yield Case({"method": "mbound", "level": 12, "deviation": 0.1, "hash": "dense"}, shapes[:2])
    yield Case({"method": "mbound", "alpha": 1}, few)
    yield Case({"method": "mbound", "time_limit": 100}, few, "a fifth of the trials stopped")
    yield Case({"method": "hybrid-mbound", "lower_only": True, "time_limit": 100}, few)
    for method in ("approxmc6", "flexmc", "f2-bounds", "mbound", "hybrid-mbound"):
        yield Case({"method": method, "delta": 0.05}, few, "a fifth of the trials stopped")

    yield from _particle_and_weight_cases(shapes)


def _particle_and_weight_cases(shapes: Sequence[PointSet]) -> Iterator[Case]:
    tailed = [formulas.pigeonhole(4, 6), formulas.comb(5, 12), formulas.comb(9, 16)]
    heavy = [
        formulas.weighted(12, 20),
        formulas.one_heavy_model(10, 14),
        formulas.light_models(12, 16),
    ]
    yield Case({"method": "sequential", "lower_only": True, "delta": 0.1}, shapes)
    for values, known in (
        ({"lower_only": True}, tailed),
        ({"lower_only": True}, heavy),
        ({}, tailed + heavy),
    ):
        yield Case({"method": "particles", "trials": 14, "delta": 0.3, **values}, known, share=0.25)
    values = {"method": "particles", "trials": 14, "lower_only": True}
    yield Case(values, tailed, "a fifth of the trials stopped", 0.25)
    for values in ({}, {"epsilon": 0.3, "delta": 0.05}, {"hash": "ldpc", "degree": 3}):
        share = 0.5 if "delta" in values else 0.25
        yield Case({"method": "sequential", **values}, heavy, share=share, most_trials=40)
    yield Case(
        {"method": "sequential"}, heavy, "a fifth of the trials stopped", 0.25, most_trials=40
    )
    yield Case({"method": "sequential"}, [tailed[0], heavy[0]], "every cell in cubes", 0.25)
    values, unlisted = {"method": "auto", "epsilon": 0.2}, "no lists or passes"
    yield Case(values, [*tailed[:2], *heavy], unlisted, share=0.25, most_trials=40)
    wide = [formulas.pigeonhole(5, 7), formulas.weighted(16, 50)]
    yield Case(values, wide, "only matched samples", share=0.25, most_trials=60)
    networks = [formulas.cliques(11, 1, 3), formulas.cliques(10, 5, 4)]
    yield Case(values, networks, "only matched samples", share=0.25, most_trials=60)
    values, large = {"lower_only": True, "time_limit": 100}, [tailed[1], formulas.pigeonhole(5, 7)]
    for world in ("cells counted by passes", "half of the passes lost", "cells widened"):
        yield Case({"method": "hybrid-mbound", **values}, large, world)
    yield Case({"method": "mbound", **values}, large, "cells solved only in a cube")
    proved = [replace(known, certifiable=True) for known in (*tailed, formulas.pigeonhole(5, 7))]
    for world in list(WORLDS)[:2]:
        yield Case({"method": "sequential", "certificate": True}, proved, world, most_trials=100)
    drawn = [replace(known, samplable=True) for known in (*tailed[:2], *heavy)]
    for method, world in product(("sequential", "particles"), list(WORLDS)[:2]):
        values = {"method": method, "task": "marginals", "error": 0.1}
        yield Case(values, drawn, world, 0.25, most_trials=100)
    for method in ("auto", "sequential"):
        staged = [formulas.majorities(18, 25)]
        yield Case({"method": method, "epsilon": 0.3}, staged, unlisted, 0.25, most_trials=100)


def _row(seeds: int, case: Case) -> tuple[list[object], bool]:
    seeds, delta = max(1, int(seeds * case.share)), make_settings(case.settings).delta
    world = WORLDS[case.world]
    tallies = [
        tally(case.settings, s, seeds, world, most_trials=case.most_trials) for s in case.sets
    ]
    worst, points = max(zip(tallies, case.sets, strict=True), key=lambda pair: pair[0].failures)
    others = [f"{k} {v}" for k, v in case.settings.items() if k not in ("method", "delta")]
    low, high = worst.interval()
    row = [
        ", ".join(
            [
                case.settings["method"],
                *others,
                *[case.world] * (case.world != "no limits"),
                *_kind(case),
            ]
        ),
        delta,
        f"{len(tallies)} x {seeds}",
        f"{sum(t.claims for t in tallies) / seeds / len(tallies):.0%}",
        points.name if worst.failures else "",
        f"{worst.failures / seeds:.3f} [{low:.3f}, {high:.3f}]",
    ]
    return row, worst.exceeds(delta)


def _kind(case: Case) -> list[str]:
    if any(isinstance(known, Known) and known.staged for known in case.sets):
        return ["in stages"]
    if any(isinstance(known, Known) and known.formula.nodes for known in case.sets):
        return ["networks"]
    types = {known.formula.type == "wmc" for known in case.sets if isinstance(known, Known)}
    return [
        "weighted" if all(types) else "with and without weights" if any(types) else "heavy tails"
    ] * bool(types)


def _code_digest() -> str:
    """Rows from other code would vouch for what they never ran."""
    folders = Path(mccore.__file__).parent, Path(__file__).parent
    own = [folders[1] / name for name in ("calibrate.py", "formulas.py", "sets.py")]
    files = [*sorted(folders[0].rglob("*.py")), *own]
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()[:12]


def _key(seeds: int, case: Case) -> str:
    names = [own.name for own in case.sets]
    return json.dumps([seeds, case.settings, names, case.world, case.share, case.most_trials])


def logged_rows(seeds: int, chosen: Sequence[Case], log: Path) -> list[tuple[list[object], bool]]:
    """Each row is appended to `log` as it ends, and one that is there is not run again."""
    log.parent.mkdir(parents=True, exist_ok=True)
    log.touch()
    rows = dict(map(json.loads, log.read_text().splitlines()))
    missing = [case for case in chosen if _key(seeds, case) not in rows]
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool, log.open("a", 1) as stream:
        keys = {pool.submit(_row, seeds, case): _key(seeds, case) for case in missing}
        for done in as_completed(keys):
            rows[keys[done]] = done.result()
            stream.write(json.dumps([keys[done], done.result()]) + "\n")
    print(f"{len(chosen) - len(missing)} of {len(chosen)} rows were in {log}", file=sys.stderr)
    return [tuple(rows[_key(seeds, case)]) for case in chosen]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=400)
    parser.add_argument("--method", help="only this one")
    parser.add_argument("--task", help="only this one")
    given = parser.parse_args()
    chosen = [case for case in cases() if given.method in (None, case.settings["method"])]
    chosen = [case for case in chosen if given.task in (None, case.settings.get("task", "count"))]
    rows = logged_rows(given.seeds, chosen, OUT / f"calibration-{_code_digest()}.jsonl")
    header = ["method", "delta", "sets x seeds", "made a claim", "worst set", "its failure rate"]
    print(table(header, (row for row, _ in rows)))
    failed = [row[0] for row, exceeds in rows if exceeds]
    print(f"ABOVE DELTA: {failed}" if failed else "No failure rate is shown to be above its delta.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
