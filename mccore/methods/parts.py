"""Independent parts: their claims go in, and one about the whole formula comes out."""

from __future__ import annotations

from mccore.base.digits import product
from mccore.methods.planning import Claim, bounds
from mccore.methods.routes.route import Part


def multiplied(parts: list[Part]) -> Claim:
    claims = [part.joint() for part in parts]
    lower = product([claim.lower or 0 for claim in claims])
    upper = product(
        [p.shape.most if c.upper is None else c.upper for p, c in zip(parts, claims, strict=True)]
    )
    guess = product([round(claim.estimate or claim.guess or 0) for claim in claims])
    done = not upper or all(claim.status == "exact" for claim in claims)
    joint = (
        Claim("exact", guess, lower, upper)
        if done
        else bounds(lower, upper)._replace(guess=guess or None)
    )
    # One part without a lower bound voids the others', and one without a model needs no others.
    needed = claims if upper else [claim for claim in claims if claim.upper == 0]
    below = [name for claim in needed for name in claim.lower_routes if lower]
    above = [name for claim in needed for name in claim.upper_routes]
    caveat = next((claim.caveat for claim in needed if claim.caveat), "")
    return joint.credited(below, above)._replace(caveat=caveat)


def tighter(whole: Claim, parts: Claim) -> Claim:
    if parts.status == "exact" or whole.upper is None:
        return parts
    assert parts.upper is not None
    below = max(whole, parts, key=lambda claim: claim.lower or 0)
    above = whole if whole.upper <= parts.upper else parts
    hashed = whole.lower and whole.upper <= 30 * whole.lower
    claim = bounds(below.lower, above.upper).credited(below.lower_routes, above.upper_routes)
    return claim._replace(
        guess=(whole.guess if hashed else None) or parts.guess or whole.guess,
        caveat=parts.caveat or whole.caveat,
    )
