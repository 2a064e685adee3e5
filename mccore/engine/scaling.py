"""From a planner's claim about the prepared formula to a result about the user's formula.

Preparation took a known factor out of the count. Here it is multiplied back in. Weighted values
are rounded for the first time here: bounds outwards, and the estimate to the nearest.
"""

from __future__ import annotations

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from fractions import Fraction

from mccore.base.digits import Value, quotient, to_decimal
from mccore.base.formula import GIVEN, Subject
from mccore.base.result import Result
from mccore.base.settings import Settings
from mccore.methods.planning import OF_MODELS, Claim, within_certain
from mccore.methods.registry import method_of

CUT_SAMPLES = (
    "each sample is a model, but the run was cut short. Where it ended may depend on which models "
    "were being drawn, so nothing is guaranteed of their distribution"
)
NO_CHANCE = "the evidence has probability 0"
_UNROUNDED_PLACES = 6


def scale(claim: Claim, subject: Subject, settings: Settings, problem_type: str | None) -> Result:
    least, most = subject.models_seen, subject.ceiling or 1 << subject.support
    claim = within_certain(claim, least, most)
    weighted = "w" in (problem_type or "")

    def unrounded(value: Fraction | int) -> Fraction | int:
        # N lies in [least, most] for certain, so clamping can only bring a figure closer.
        return min(max(value, least), most) * subject.multiplier

    def scaled(value: Fraction | int | None, rounding: str = ROUND_HALF_EVEN) -> Value | None:
        if value is None:
            return None
        exact = unrounded(value)
        if weighted:
            return quotient(exact.numerator, exact.denominator * subject.divisor, rounding)
        return round(exact)

    digits = None
    if claim.estimate is not None and not weighted and unrounded(claim.estimate).denominator > 1:
        shifted = round(unrounded(claim.estimate) * 10**_UNROUNDED_PLACES)
        whole, places = divmod(shifted, 10**_UNROUNDED_PLACES)
        digits = f"{to_decimal(whole)}.{places:0{_UNROUNDED_PLACES}}"
    guess = None
    if claim.guess and claim.estimate is None:
        guess = min(
            max(claim.guess, claim.lower or 0), most if claim.upper is None else claim.upper
        )
    printed = Decimal(claim.printed) if weighted and claim.printed is not None else claim.printed
    method = method_of(settings)
    result = Result(
        claim.status,
        scaled(claim.estimate),
        scaled(claim.lower, ROUND_FLOOR),
        scaled(claim.upper, ROUND_CEILING),
        settings.method,
        settings.epsilon,
        settings.delta,
        settings.seed,
        route=claim.route,
        finished=claim.finished,
        reason=claim.reason,
        guarantee=_guarantee(claim, settings, weighted, digits is not None, guess is not None),
        unrounded=digits,
        parameters=claim.parameters,
        type=problem_type,
        heuristic=scaled(guess),
        revision=method.revision,
        preparation_revision=method.preparation,
        claim=printed,
    )
    if not settings.certificate:
        return result
    if not claim.certified:
        return result._replace(certified="nothing")
    lower, upper = scaled(claim.certified.lower), scaled(claim.certified.upper)
    is_all = (lower, upper) == (result.lower or 0, result.upper)
    extent = "all" if is_all else "lower" if upper is None else "bounds"
    said = "all of this" if is_all else "only certified_lower <= count"
    said += " <= certified_upper" * (extent == "bounds")
    if claim.status == "exact" and claim.certified.level:
        said += f" with probability at least 1 - {settings.delta}"
    result = result._replace(guarantee=f"{result.guarantee}; a certificate proves {said}")
    return result._replace(certified=extent, certified_lower=lower, certified_upper=upper)


def with_notes(result: Result, warnings: Sequence[str], assumed: str) -> Result:
    """With the reader's warnings, which are written to follow a file's name, as in `:3: cause`."""
    plain = (f"line {text[1:]}" if text[1:2].isdigit() else text[2:] for text in warnings)
    is_assuming = assumed and result.guarantee != "none"
    guarantee = f"{result.guarantee}; {assumed}" if is_assuming else result.guarantee
    if result.estimate == 0 and result.status == "exact" and assumed.startswith(GIVEN):
        result = result._replace(reason=NO_CHANCE)
    return result._replace(warnings=tuple(plain), guarantee=guarantee)


def _guarantee(claim: Claim, settings: Settings, weighted: bool, rounded: bool, guess: bool) -> str:
    if claim.status == "unknown":
        return "none"
    if claim.status == "sampled" and not claim.finished:
        return CUT_SAMPLES if claim.parameters["samples"] else "none"
    if claim.status in OF_MODELS:
        return claim.caveat
    if claim.status == "claimed":
        return f"none from mccore; {claim.caveat}"
    if claim.status == "exact":
        text = "the count is exact" + ", but for a relative rounding error under 1e-9" * weighted
    else:
        ends = ["lower"] * (claim.lower is not None), ["upper"] * (claim.upper is not None)
        text = " <= ".join([*ends[0], "count", *ends[1]])
        if claim.status == "approximate":
            estimate = "unrounded estimate" if rounded else "estimate"
            text += f" and the {estimate} is within a factor of 1 + {settings.epsilon} of the count"
        text += f", with probability at least 1 - {settings.delta}"
    notes = [claim.caveat, "the heuristic has no guarantee" * guess]
    return "; ".join([text, *filter(None, notes)])
