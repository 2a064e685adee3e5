"""The papers' tables: an experiment's rows go in, and named Markdown tables come out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import mean, median

from benchmarks.measure import geometric_mean, table
from benchmarks.papers import published
from benchmarks.papers.workflow import Row, by_formula
from mccore.base.questions import Cell
from mccore.base.trials import DENSE, Trial
from mccore.methods.hashes import boost_of, family_at, needs_padding

Tables = dict[str, str]

_DENSE_F2 = "f2-dense"
_LEVELS = (0, 25, 50, 100, math.inf)
_CLEAR_LEAD = 3  # levels; a lower bound varies by less from seed to seed


def _short(value: float | None) -> str:
    """Two digits, as the papers print their bounds. A count may be too large for a float."""
    if value is None:
        return ""
    if value < 1000:
        return f"{value:.3g}"
    exponent, fraction = divmod(math.log10(value), 1)
    mantissa, carry = f"{10**fraction:.1e}".split("e")
    return f"{mantissa}e{int(exponent) + int(carry)}"


def _time(row: Row) -> str:
    return f"{row.seconds:.3g}" if row.finished else "unfinished"


def _lower(row: Row) -> str:
    """The bound, with the XOR length and level that proved it."""
    family = row.hash.replace("fixed-length-", "k ").replace("banded-", "band ")
    where = [f"{family}, s {row.level}"] * bool(row.level)
    return f"{_short(row.lower) or 'none'} ({', '.join([*where, f'{row.seconds:.0f} s'])})"


def _lower_bounds(rows: Sequence[Row], columns: dict[str, str]) -> str:
    """Every experiment of the config gets a column, beside the paper's `columns`, by title."""
    experiments = list(dict.fromkeys(row.experiment for row in rows))
    lines = []
    for own in by_formula(rows):
        first = next(iter(own.values()))
        paper = published.MBOUND[first.name]
        known = first.reference or paper.count, *(getattr(paper, x) for x in columns.values())
        lines.append([first.name, *map(_short, known), *(_lower(own[x]) for x in experiments)])
    return table(["formula", "count", *columns, *experiments], lines)


def mbound(rows: Sequence[Row]) -> Tables:
    return {"mbound": _lower_bounds(rows, {"the paper": "mbound"})}


def hybrid(rows: Sequence[Row]) -> Tables:
    columns = {"the paper's MBound": "mbound", "the paper's hybrid": "hybrid"}
    return {"hybrid-mbound": _lower_bounds(rows, columns)}


def mbound_published(rows: Sequence[Row]) -> Tables:
    def line(row: Row) -> list[object]:
        # A run that does not pass its level may still report the few models that it saw.
        reached = row.finished and (row.lower or 0) >> (row.settings.level or 1) - 1
        ours = _short(row.lower) if reached else f"none: {row.reason}"
        paper = _short(published.MBOUND[row.name].mbound)
        seconds = f"{row.seconds:.0f}"
        return [row.name, row.settings.length, row.settings.level, paper, ours, seconds]

    header = ["formula", "k", "s", "the paper", "ours", "seconds"]
    return {"mbound-published": table(header, map(line, rows))}


def flexmc_pairs(rows: Sequence[Row]) -> dict[str, list[tuple[Row, Row]]]:
    """For each FlexMC experiment, its rows with ApproxMC6's at the same epsilon."""
    rivals = {(r.formula, r.settings.epsilon): r for r in rows if r.settings.method == "approxmc6"}
    pairs: dict[str, list[tuple[Row, Row]]] = {}
    for row in rows:
        if row.settings.method == "flexmc":
            rival = rivals[row.formula, row.settings.epsilon]
            pairs.setdefault(row.experiment, []).append((row, rival))
    return pairs


def _par2(rows: Sequence[Row]) -> float:
    """The mean time, where an unfinished run counts as twice the limit."""
    return mean(r.seconds if r.finished else 2 * (r.settings.time_limit or 0) for r in rows)


def flexmc(rows: Sequence[Row]) -> Tables:
    speed, accuracy = [], []
    for name, pairs in flexmc_pairs(rows).items():
        ours, rivals = zip(*pairs, strict=True)
        ratios = [
            rival.seconds / row.seconds
            for row, rival in pairs
            if row.finished
            and rival.finished
            and min(row.seconds, rival.seconds) >= published.SHORTEST_TIMED
        ]
        speed.append(
            [
                name,
                " / ".join(str(sum(row.finished for row in side)) for side in (ours, rivals)),
                f"{_par2(ours):.1f} / {_par2(rivals):.1f}",
                len(ratios),
                geometric_mean(ratios) if ratios else "",
                published.FLEXMC_SPEEDUP.get(ours[0].settings.epsilon, ""),
            ]
        )
    for name in dict.fromkeys(row.experiment for row in rows):
        own = [row for row in rows if row.experiment == name]
        # A count below the threshold is exact, and would flatter the mean.
        errors = [
            abs(row.estimate - row.reference) / row.reference
            for row in own
            if row.status == "approximate" and row.reference and row.estimate is not None
        ]
        paper = published.FLEXMC_ERROR if own[0].settings.method == "flexmc" else {}
        found = (mean(errors), max(errors)) if errors else ("", "")
        accuracy.append([name, len(errors), *found, paper.get(own[0].settings.epsilon, "")])
    return {
        "flexmc-speed": table(
            [
                *("experiment", "solved, it / ApproxMC6", "PAR-2, it / ApproxMC6"),
                *("formulas timed", "speed-up", "the paper's"),
            ],
            speed,
        ),
        "flexmc-accuracy": table(
            ["experiment", "formulas", "mean error", "largest", "the paper's mean"], accuracy
        ),
    }


def _level(row: Row) -> int:
    """Where F2 takes its upper bound: the bits of the lower bound, on the prepared formula."""
    return ((row.lower or 0) // row.multiplier).bit_length() - 1


def is_sparse(row: Row) -> bool:
    """Whether an F2 run got as far as a level with LDPC rows. Lower levels take dense ones."""
    level = _level(row)
    hashed = row.status == "bounds" and level > 0
    return hashed and family_at("ldpc", row.settings, row.support, level) != DENSE


def _boost(row: Row, bound: str) -> float:
    level = _level(row)
    family = family_at("ldpc", row.settings, row.support, level)
    padded = needs_padding(family, row.support, level)
    trial = Trial(Cell(level, cutoff=0, family=family), padded=padded)
    return boost_of(trial, row.support, (row.lower or 0) // row.multiplier, bound)


def _survey(rows: Sequence[Row], degree: int) -> list[object]:
    sparse = [row for row in rows if row.settings.degree == degree and is_sparse(row)]
    most_boost, longest = published.F2_BOOST[degree]

    def spread(values: Sequence[float], within: int, limit: str) -> str:
        if not values:
            return ""
        return f"median {median(values):.3g}, most {max(values):.3g}, {within} {limit}"

    cells = []
    for bound in ("theorem-4", "sorted"):
        boosts = [_boost(row, bound) for row in sparse]
        cells.append(spread(boosts, sum(b < most_boost for b in boosts), f"below {most_boost}"))
    lengths = [math.ceil(degree * row.support / _level(row)) for row in sparse]
    cells.append(spread(lengths, sum(k <= longest for k in lengths), f"within {longest}"))
    return [degree, len(sparse), *cells]


def _against_dense(rows: Sequence[Row], name: str) -> Iterator[list[object]]:
    """By the level that either run reached, since dense XORs get harder with their number."""
    pairs = [(own[name], own[_DENSE_F2]) for own in by_formula(rows)]
    for least, beyond in pairwise(_LEVELS):
        own = [pair for pair in pairs if least <= max(0, *map(_level, pair)) < beyond]
        both = [dense.seconds / short.seconds for short, dense in own if _are_timed(short, dense)]
        yield [
            name,
            f"{least} to {beyond - 1}" if beyond < math.inf else f"{least} or more",
            len(own),
            *(sum(pair[side].finished for pair in own) for side in (0, 1)),
            sum(_level(short) > _level(dense) + _CLEAR_LEAD for short, dense in own),
            sum(_level(dense) > _level(short) + _CLEAR_LEAD for short, dense in own),
            f"{geometric_mean(both):.2f} ({len(both)})" if both else "",
        ]


def _are_timed(*rows: Row) -> bool:
    return all(row.finished and row.seconds for row in rows)


def f2(rows: Sequence[Row]) -> Tables:
    bounded = [r for r in rows if r.settings.method == "f2-bounds" and r.experiment != _DENSE_F2]
    short = list(dict.fromkeys(row.experiment for row in bounded))
    experiments = list(dict.fromkeys(row.experiment for row in rows))
    times = [
        [next(iter(own.values())).name, *(_time(own[name]) for name in experiments)]
        for own in by_formula(rows)
    ]
    finished = [sum(r.finished for r in rows if r.experiment == name) for name in experiments]
    ratios = []
    for name in short:
        both = [r for r in bounded if r.experiment == name and r.finished and is_sparse(r)]
        for label, paper, values in (
            ("upper / lower", "mostly 8 to 16, at most 64", [(r.upper, r.lower) for r in both]),
            ("upper / count", "mostly under 2, at most 3", [(r.upper, r.reference) for r in both]),
        ):
            found = [above / below for above, below in values if above and below]
            ends = [min(found), median(found), max(found)] if found else [""] * 3
            ratios.append([name, label, len(found), *ends, paper])
    return {
        "f2-times": table(["seconds", *experiments], [*times, ["finished", *finished]]),
        "f2-against-dense": table(
            [
                *("experiment", "level", "formulas", "finished", "dense finished"),
                *("lower bound far higher", "far lower", "dense's time over it"),
            ],
            (line for name in short for line in _against_dense(rows, name)),
        ),
        "f2-ratios": table(
            ["experiment", "ratio", "formulas", "least", "median", "most", "the paper"], ratios
        ),
        "f2-boost": table(
            ["degree", "formulas", "Boost by Theorem 4", "Boost by our bound", "row length"],
            (_survey(bounded, degree) for degree in published.F2_BOOST),
        ),
    }


def f2_lower(rows: Sequence[Row]) -> Tables:
    """Each seed's bound, in rising order, since they lie far apart."""
    experiments = list(dict.fromkeys(row.experiment for row in rows))

    def cell(name: str, experiment: str) -> str:
        found = sorted(r.lower or 0 for r in rows if (r.name, r.experiment) == (name, experiment))
        return ", ".join(_short(bound) if bound else "none" for bound in found)

    names = dict.fromkeys(row.name for row in rows)
    lines = ([name, *(cell(name, own) for own in experiments)] for name in names)
    return {"f2-lower": table(["formula", *experiments], lines)}


def _times_slower(slow: float | None, quick: float | None, limit: float) -> str:
    """None is a time-out, which took `limit` seconds or more."""
    if not quick:
        return ""
    ratio = (slow or limit) / quick
    return "over " * (slow is None) + (f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1f}")


def sparsecount(rows: Sequence[Row]) -> Tables:
    def cells(seconds: Sequence[float | None], limit: float) -> list[str]:
        times = ["time-out" if time is None else f"{time:.2f}" for time in seconds]
        return [*times, *(_times_slower(*seconds[i : i + 2], limit) for i in (0, 1))]

    lines = []
    for own in by_formula(rows):
        runs = [own[name] for name in ("sparsecount", "sparsecount2", "approxmc2")]
        name, limit = runs[0].name, runs[0].settings.time_limit or 0
        paper = cells(published.SPARSECOUNT[name], published.SPARSECOUNT_LIMIT)
        ours = cells([run.seconds if run.finished else None for run in runs], limit)
        lines += [[name, "the paper", *paper], ["", "ours", *ours]]
    header = ["formula", "seconds", "SparseCount", "SparseCount2", "ApproxMC"]
    text = table([*header, "SparseCount / SparseCount2", "SparseCount2 / ApproxMC"], lines)
    text += f"\nThese are {len(lines) // 2} of the paper's {len(published.SPARSECOUNT)} rows.\n"
    return {"sparsecount2": text}


def preparation(rows: Sequence[Row]) -> Tables:
    """Whether the exact count of the prepared formula, times the multiplier, is the reference."""
    wrong = [row.name for row in rows if row.finished and row.estimate != row.reference]
    unfinished = [row.name for row in rows if not row.finished]
    line = [len(rows), ", ".join(wrong) or "none", ", ".join(unfinished) or "none"]
    return {"preparation": table(["references", "different", "unfinished"], [line])}
