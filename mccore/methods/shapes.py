"""What the survey trial tells a planner about the formula and its parts."""

from typing import NamedTuple

from mccore.base.digits import shorten
from mccore.base.questions import Survey, Surveyed
from mccore.base.trials import Q, Trial
from mccore.methods.planning import Problem

SIZE_SURVEY = Trial(Survey("sizes"), "survey")
WEIGHT_SURVEY = Trial(Survey("evened"), "survey")
FULL_SURVEY = Trial(Survey("parts"), "survey")
_MOST_CLAUSES_FOR_WIDTH = 100_000  # beyond that, finding parts and widths takes seconds
_WIDEST_EVENED = 500  # with more, hashing has no chance


class Shape(NamedTuple):
    """A part's `Sizes`, with 0 for what is not known."""

    part: int  # 0 is the whole formula
    support: int
    clauses: int
    ceiling: int = 0
    variables: int = 0
    unprojected: bool = False
    width: int = 0
    evened_support: int = 0
    heaviest: int = 0
    variant: str = ""  # if it is the formula as read
    pairs: int = 0  # of that one: the clauses with two literals
    is_network: bool = False

    @property
    def weighted(self) -> bool:
        return bool(self.ceiling)

    @property
    def most(self) -> int:
        return self.ceiling or 1 << self.support

    def place(self, trial: Trial[Q], evened: bool = False) -> Trial[Q]:
        """The trial on this part, with or without its weights evened out."""
        name = "-".join([f"part-{self.part}"] * bool(self.part) + ["evened"] * evened)
        name = self.variant or name
        width = self.evened_support if evened else self.support
        return trial._replace(derived=name, derived_support=width) if name else trial


def survey_for(problem: Problem, evened: bool) -> Trial[Survey]:
    """As much as is quick to find. `evened` asks for what hashing needs if there are weights."""
    if problem.clauses <= _MOST_CLAUSES_FOR_WIDTH:
        return FULL_SURVEY
    return WEIGHT_SURVEY if evened and problem.support <= _WIDEST_EVENED else SIZE_SURVEY


def unsurveyed(problem: Problem) -> Shape:
    shape = Shape(0, problem.support, problem.clauses, problem.ceiling)
    return shape._replace(unprojected=problem.is_network, is_network=problem.is_network)


def as_read(problem: Problem) -> Shape:
    """Of the formula before preparation."""
    if problem.is_network:
        return unsurveyed(problem)
    sizes = problem.unsimplified
    assert sizes
    # The ceiling of its own weights would be far looser, and slow to work out.
    ceiling = shorten(problem.most, up=True) << sizes.factor.bit_length() if sizes.weighted else 0
    shape = Shape(0, sizes.support, sizes.clauses, ceiling, sizes.variables, sizes.unprojected)
    return shape._replace(variant=sizes.variant, pairs=sizes.pairs)


def shapes_of(survey: Surveyed) -> list[Shape]:
    """The whole formula, and then its parts if it has several."""
    return [
        Shape(part, **{name: size for name, size in sizes._asdict().items() if size is not None})
        for part, sizes in enumerate([survey.whole, *survey.parts])
    ]
