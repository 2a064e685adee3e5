"""The next stage of preparation as a trial: a formula goes in, and a smaller one comes out."""

from __future__ import annotations

from mccore.base.questions import Deepen, Deepened
from mccore.base.trials import Outcome, Trial
from mccore.oracles.inputs import Inputs
from mccore.prepare.variants import deeper


def answer(inputs: Inputs, trial: Trial[Deepen]) -> Outcome:
    made = deeper(inputs.formula)
    sizes = Deepened(*(getattr(made.subject, name) for name in Deepened._fields))
    return Outcome({}, answer=sizes, made=made)
