"""Weight lines go in, and an exact pair of weights for each projected variable comes out.

The formats differ in what an unlisted literal weighs, so lines are collected first and given
their meaning once the header is known. docs/input-formats.md has the rules.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from fractions import Fraction

from mccore.base.digits import parse_number
from mccore.base.errors import InputError
from mccore.base.formula import Weights

WEIGHTED_HEADERS = (b"wcnf", b"wpcnf", b"pwcnf")  # after these, each `w` line weighs one literal

_ONE, _HALF = Fraction(1), Fraction(1, 2)


class WeightLines:
    def __init__(
        self, error: Callable[[int, str], InputError], warn: Callable[[int, str], None]
    ) -> None:
        self.error, self.warn = error, warn
        self.style = ""  # the directive that the file uses
        self.given: dict[int, tuple[Fraction, int]] = {}  # the weight and its line, by literal
        self._numbers: dict[bytes, Fraction] = {}
        self._list: list[bytes] = []  # of `c weights`, which may go on over several lines
        self._list_line = 0

    def add(self, number: int, style: str, words: list[bytes]) -> None:
        """But for `c weights`, `words` are a literal and its weight, with or without a final 0."""
        if style == "c weights":
            self._list_line = number
            self._list += words
            return
        if len(words) < 2 or words[2:] not in ([], [b"0"]):
            raise self.error(number, f"expected '{style} LITERAL WEIGHT 0' with one real weight")
        digits = words[0].removeprefix(b"-" if words[0][0] == ord("-") else b"+")
        if not digits.isdigit() or len(digits) > 30 or not int(digits):
            raise self.error(number, "a weight needs a literal, which is a non-zero integer")
        self._note(number, style, int(words[0]), words[1])

    def close(self, variables: int | None) -> None:
        """All lines are in. `variables` is the header's number, if it is known."""
        if self._list and variables is not None and len(self._list) != 2 * variables:
            size = len(self._list)
            cause = f"'c weights' must list two weights for each variable, not {size} in all"
            raise self.error(self._list_line, cause)
        for place, word in enumerate(self._list):
            self._note(self._list_line, "c weights", (place // 2 + 1) * (-1) ** place, word)

    def weighted_variables(self) -> set[int]:
        return {abs(literal) for literal, (weight, _) in self.given.items() if abs(weight) != 1}

    def _note(self, number: int, style: str, literal: int, word: bytes) -> None:
        if self.style not in ("", style):
            raise self.error(number, f"weights are given both by '{self.style}' and by '{style}'")
        self.style = style
        if word not in self._numbers:
            try:
                self._numbers[word] = parse_number(word.decode(errors="replace"))
            except ValueError as error:
                raise self.error(number, f"the weight {error}") from None
        weight = self._numbers[word]
        earlier, line = self.given.setdefault(literal, (weight, number))
        if earlier is not weight and earlier != weight:
            raise self.error(number, f"literal {literal} has a different weight on line {line}")

    def resolve(
        self, header: bytes, variables: int, counted: Collection[int], missing_weight: str
    ) -> Weights:
        """`counted` are the projected variables. The others weigh 1 whatever the file says."""
        by_literal = header in WEIGHTED_HEADERS or min(self.given, default=0) < 0
        cachet = self.style == "w" and not by_literal
        for literal, (weight, number) in self.given.items():
            if abs(literal) > variables:
                cause = f"variable {abs(literal)} is above the header's {variables} variables"
                raise self.error(number, cause)
            if weight.numerator < 0 and not (cachet and weight == -1):
                raise self.error(number, "the weight is negative, and mccore takes none below 0")
            if cachet and weight > 1:
                raise self.error(number, "in 'w VARIABLE P', P must be from 0 to 1, or -1")
        unused = [n for x, (w, n) in self.given.items() if abs(x) not in counted and abs(w) != 1]
        if unused:
            self.warn(min(unused), "weights of variables outside the projection are left out")
        if cachet:
            return {v: self._cachet(v) for v in counted}
        listed = sorted({abs(literal) for literal in self.given if abs(literal) in counted})
        lone = [v for v in listed if v not in self.given or -v not in self.given]
        unlisted_is_one = self.style == "w" and header in WEIGHTED_HEADERS
        if lone and missing_weight == "complement" and not unlisted_is_one:
            self._complete(lone)
        return {v: (self._of(v), self._of(-v)) for v in listed}

    def _of(self, literal: int) -> Fraction:
        return self.given.get(literal, (_ONE, 0))[0]

    def _cachet(self, v: int) -> tuple[Fraction, Fraction]:
        chance = self.given.get(v, (_HALF, 0))[0]
        return (_ONE, _ONE) if chance == -1 else (chance, 1 - chance)

    def _complete(self, lone: list[int]) -> None:
        """Give a weight to the other literal of variables that have only one."""
        lines = []
        for v in lone:
            literal = v if v in self.given else -v
            weight, number = self.given[literal]
            if weight == 1:
                cause = (
                    f"literal {literal} weighs 1, so {-literal} could weigh 0 or 1; "
                    "give its weight, or set missing_weight to one"
                )
                raise self.error(number, cause)
            self.given[-literal] = (1 - weight if weight < 1 else _ONE), number
            lines.append(number)
        self.warn(
            min(lines),
            f"only one literal has a weight W, for {len(lone)} of the variables; "
            "the other gets 1 - W, or 1 where W is above 1 (missing_weight: one gives it 1)",
        )


def replacement(text: str, name: str, warn: Callable[[str], None]) -> tuple[WeightLines, bytes]:
    """The lines of the setting `weights`, as weightfile.py wrote them, and their header if any."""
    lines = WeightLines(
        lambda _, cause: InputError(f"{name}: the setting weights: {cause}"),
        lambda _, cause: warn(f"{name}: the setting weights: {cause}"),
    )
    header = b""
    for number, line in enumerate(text.encode().splitlines(), 1):
        if line.startswith(b"p "):
            header = line[2:]
        else:
            style = next(
                (s for s in ("c p weight", "c weights") if line.startswith(s.encode())), "w"
            )
            lines.add(number, style, line[len(style) :].split())
    return lines, header
