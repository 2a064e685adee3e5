"""Holding a result against its stored trials, with no planner.

This is all that can be checked of the claim of another revision. An exact count must follow from
trials. Bounds must leave room for what the trials show for certain, and lie near the sizes of their
cells. It cannot tell whether a bound that passes was worked out rightly.
"""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction

from mccore.base import questions as q
from mccore.base.digits import Value, divided, from_text, log10
from mccore.base.trials import Outcome, Trial, deeper_than
from mccore.experiment.results import Stored
from mccore.methods.planning import OF_MODELS, tolerance
from mccore.sharing.partition import covered, refuted
from mccore.store.folder import Folder, PreparationRecord

_ROUNDING = 1 + Fraction(1, 10**8)  # of weighted counts
_Interval = tuple[int, int | float]  # what is certain of a count
_Trials = list[tuple[Trial, Outcome]]


def contradiction(folder: Folder, stored: Stored, record: PreparationRecord) -> str:
    """What is wrong with the result, or nothing."""
    result, subject = stored.result, record.subject
    trials = [
        (job.head._replace(number=number), outcome)
        for job in stored.jobs
        for number, outcome in folder.cells(job).items()
    ]
    if cause := _miscounted(stored, trials):
        return cause
    ends = result.estimate, result.lower, result.upper
    if not subject or result.status in (*OF_MODELS, "unknown", "claimed"):
        return "it has a count that its status rules out" * (ends != (None, None, None))
    if cause := _malformed(stored):
        return cause
    least, most = (1, 1) if subject.counted else _Certain(trials).interval("plain")
    if read := subject.unsimplified:
        low, high = _Certain(trials).interval(read.variant or "plain")
        least = max(least, divided(low, read.factor, up=False))
        most = min(most, divided(int(high), read.factor, up=True) if high < math.inf else high)
    least = max(least, subject.models_seen)
    most = min(most, subject.ceiling or 1 << subject.support)
    factor = Fraction(subject.multiplier, subject.divisor)
    lower, upper = Fraction(result.lower or 0), result.upper
    if lower > most * factor * _ROUNDING or (
        upper is not None and Fraction(upper) * _ROUNDING < least * factor
    ):
        return "its trials rule its bounds out"
    is_split = any(
        trial.cube and trial.question.kind not in ("cube", "subtree") for trial, _ in trials
    )
    if result.status == "exact" and not (stored.certified or is_split or most <= least * _ROUNDING):
        return "no trial gives its exact count"
    if trials and not subject.ceiling and all(isinstance(t.question, q.Hashed) for t, _ in trials):
        return _far_from_cells(trials, stored, subject.log2_factor, (least, most))
    return ""


def _miscounted(stored: Stored, trials: _Trials) -> str:
    """A pack may hold trials that were not taken, and a trial that came too late gives nothing."""
    result, models = stored.result, sum(len(outcome.witnesses) for _, outcome in trials)
    is_whole = len(trials) == len(stored.jobs) and "cut_off" not in (stored.evidence or ())
    if result.trials < len(stored.jobs) or result.trials != len(stored.history):
        return "its evidence has another number of trials"
    if is_whole and result.trials == len(trials) and result.solutions != models:
        return "its trials list another number of models"
    printed = [from_text(outcome.printed.text) for _, outcome in trials if outcome.printed]
    if result.claim is not None and [result.claim] != printed:
        return "its claim is not what the other counter printed"
    drawn = sum(getattr(outcome.answer, "samples", 0) for _, outcome in trials)
    if (
        int(result.parameters.get("samples", 0)) > drawn
        or int(result.parameters.get("models", 0)) > models
    ):
        return "its trials hold fewer samples or models"
    return ""


def _malformed(stored: Stored) -> str:
    result = stored.result
    if result.status == "bounds":
        is_sound = result.estimate is None and (
            result.upper is None or (result.lower or 0) <= result.upper
        )
        return "" if is_sound else "its bounds are in the wrong order, or have an estimate"
    if result.estimate is None or result.lower is None or result.upper is None:
        return "its status needs an estimate and both bounds"
    estimate, lower, upper = map(Fraction, (result.estimate, result.lower, result.upper))
    is_weighted, is_exact = "w" in (result.type or ""), result.status == "exact"
    factor = (1 if is_exact else tolerance(result.epsilon)) * (_ROUNDING if is_weighted else 1)
    slack = not (is_weighted or is_exact)  # for rounding to a whole number
    if lower > upper or upper > (estimate + slack) * factor or estimate - slack > lower * factor:
        return "its estimate is too far from its bounds"
    return ""


class _Certain:
    """What the trials show for certain of the count of each variant of the formula."""

    def __init__(self, trials: _Trials) -> None:
        self.by_variant: defaultdict[str, _Trials] = defaultdict(list)
        for trial, outcome in trials:
            self.by_variant[trial.variant].append((trial, outcome))

    def interval(self, variant: str) -> _Interval:
        trials = self.by_variant[variant]
        found = [_sum_of_cubes(trials, kind) for kind in (q.Conquer, q.Subtree)]
        found += [
            _sum_of_pieces(trials, own)
            for own in {
                t.question for t, _ in trials if isinstance(t.question, q.Eliminate | q.Digits)
            }
        ]
        for trial, outcome in (own for own in trials if not own[0].cube):
            found.append(_shown_by(trial, outcome))
            if isinstance(deeper := outcome.answer, q.Deepened):
                least, most = (1, 1) if deeper.counted else self.interval(deeper_than(variant))
                most = min(most, deeper.ceiling or 1 << deeper.support)
                ends = int(least) * deeper.multiplier, int(most) * deeper.multiplier
                low, high = (divided(ends[up], deeper.divisor, up) for up in (False, True))
                found.append((low, high))
            if isinstance(survey := outcome.answer, q.Surveyed) and survey.parts:
                prefix = "" if variant == "plain" else f"{variant}-"
                parts = [self.interval(f"{prefix}part-{n}") for n, _ in enumerate(survey.parts, 1)]
                mosts = (
                    min(own[1], sizes.ceiling or 1 << sizes.support)
                    for own, sizes in zip(parts, survey.parts, strict=True)
                )
                found.append((math.prod(least for least, _ in parts), math.prod(mosts)))
        return max(least for least, _ in found), min(most for _, most in found)


def _shown_by(trial: Trial, outcome: Outcome) -> _Interval:
    match answer := outcome.answer:
        case q.Counted() | q.Passed():
            return answer.lower, answer.upper
        case (
            q.Ordered(lower=int(lower), upper=int(upper))
            | q.Explored(lower=int(lower), upper=int(upper))
        ):
            return lower, upper
        case q.Listed() | q.Found() | q.Sifted():
            return answer.lower, answer.lower if answer.complete else math.inf
        case q.Bounded() | q.Sampled():
            return 0, answer.upper
        case q.Gauged(exact=True):
            return answer.estimate, answer.estimate
        case q.Settled(False) | q.Marginals(True, False) | q.Enumerated(0, True):
            return 0, 0
        case q.Weighed():  # its counts are of models, and not their weight
            return 0, 0 if outcome.counts.get(0) == 0 else math.inf
        case q.Reached():
            return 0, math.inf
    size = outcome.counts.get(0)
    is_whole = isinstance(trial.question, q.ExactCell) or (size or 0) < getattr(
        trial.question, "cutoff", 0
    )
    if size is not None and is_whole and not outcome.stopped:
        return size, size
    return max(outcome.counts.values(), default=0), math.inf


def _sum_of_pieces(trials: _Trials, question: object) -> _Interval:
    pieces = {
        t.number: own for t, o in trials if t.question == question and (own := o.read(q.Summed))
    }
    is_whole = pieces and all(pieces.keys() == set(range(own.pieces)) for own in pieces.values())
    upper = sum(own.upper for own in pieces.values())
    return sum(own.lower for own in pieces.values()), upper if is_whole else math.inf


def _sum_of_cubes(trials: _Trials, kind: type) -> _Interval:
    counted = [
        (t.cube, own)
        for t, o in trials
        if isinstance(t.question, kind) and (own := o.read(q.Conquered))
    ]
    trees = [(t.cube, o.answer) for t, o in trials if isinstance(o.answer, q.Tree)]
    empty = [cube for root, tree in trees for cube in refuted(tree, 1, root)]
    # The cubes of a split cell have trees of their own, which may cut the formula otherwise.
    share = covered([cube for cube, _ in counted] + empty)
    if share is None:
        return 0, math.inf
    upper = sum(own.upper for _, own in counted)
    return sum(own.lower for _, own in counted), upper if share == 1 else math.inf


def _far_from_cells(trials: _Trials, stored: Stored, shift: float, certain: _Interval) -> str:
    """A cell of X models at level m speaks for a count near X 2^m, whatever the method."""
    sizes, smallest = [math.log2(certain[0] or 1)], [math.log2(certain[1] or 1)]
    for trial, outcome in trials:
        if trial.derived or trial.cube:
            return ""
        counts = (
            {trial.rows: outcome.answer.lower}
            if isinstance(outcome.answer, q.Reached)
            else outcome.counts
        )
        bits = {m: (math.log2(x or 1) + m - trial.padded) / trial.copies for m, x in counts.items()}
        if trial.stream == "pilot":  # no claim rests on it
            continue
        sizes += (bits[m] for m, x in counts.items() if x)
        small = [m for m, x in counts.items() if x < getattr(trial.question, "cutoff", 0)]
        if counts:
            first = min(small or counts)
            smallest.append(
                bits[first] if counts[first] or trial.question.kind == "search" else -math.inf
            )
    lower, upper = (_log2(end) - shift for end in (stored.result.lower, stored.result.upper))
    is_far = lower > max(sizes) + 1.5 or -math.inf < upper < min(smallest) - 2
    return "its bounds are far from the sizes of its cells" * is_far


def _log2(value: Value | None) -> float:
    return log10(value or 0) * math.log2(10)
