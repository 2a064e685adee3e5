"""Names: those that a file gives go in, with a list that uses them, and numbers come out.

A name stands for one literal, for the bits of a program's variable, or for a network's node.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from mccore.base.errors import InputError
from mccore.reading import lists

TRUE = 1 << 40  # among a program variable's bits, this and its negation are the constants

_TRUTHS = dict.fromkeys(("true", "yes", "on", "1"), 1) | dict.fromkeys(
    ("false", "no", "off", "0"), 0
)
_MOST_SHOWN = 5


class Name(NamedTuple):
    text: str
    literals: Sequence[int]  # bits, lowest first; or one for each value
    values: Sequence[str] = ()  # if it is a node

    @property
    def aliases(self) -> list[str]:
        """CBMC's `main::1::a!0@1#2` is also `main::1::a` and `a`. UAI's node 5 is also `x5`."""
        if self.values:
            return [f"x{self.text}"] * self.text.isdigit()
        found = re.fullmatch(r"((?:.*::)?([^:]+?))(?:!\d+)?(?:@\d+)?#\d+", self.text)
        return list(dict.fromkeys(found.groups())) if found else []


class Names:
    def __init__(self, names: Iterable[Name]) -> None:
        self.all = list(names)
        # Of a network: by variable, its node and its value.
        self.values = {
            v: (node, value)
            for node, literals, values in self.all
            for v, value in zip(literals, values, strict=False)
        }

    @cached_property
    def by_literal(self) -> dict[int, str]:
        """One name for each variable that has any, under the literal that it stands for."""
        found = {v: (v, f"{node}={value}") for v, (node, value) in self.values.items()}
        for text, literals, _ in () if found else self.all:
            for bit, x in enumerate(literals):
                if abs(x) != TRUE:
                    found.setdefault(abs(x), (x, f"{text}[{bit}]" if len(literals) > 1 else text))
        return dict(found.values())

    @cached_property
    def _by_text(self) -> dict[str, list[Name]]:
        exact, short = defaultdict(list), defaultdict(list)
        for name in self.all:
            exact[name.text].append(name)
            for alias in name.aliases:
                short[alias].append(name)
        return {**short, **exact}

    def __contains__(self, text: str) -> bool:
        return text in self._by_text

    def numbered(self, key: str, text: str | None, place: str) -> str | None:
        """A canonical list without its names."""
        if text is None or not lists.has_names(text):
            return text
        spans, phrases = lists.split(key, text, key)
        found = [(x, x) for phrase in phrases for x in self.resolve(key, phrase, place)]
        return lists.joined(key, spans + found, [])

    def numbers(self, key: str, text: str, place: str) -> list[int]:
        """For a network, whose variables' numbers would be taken for its nodes'."""
        spans, phrases = lists.split(key, text, key)
        if spans or (key == "project" and not phrases):  # the list `0` is empty, and is no node 0
            node, value = self.values[1]
            example = f"{node}={value}" if key == "assume" else (self.all[0].aliases or [node])[0]
            raise InputError(f"{place}: for a network, {key} takes names such as {example}")
        return sorted({x for phrase in phrases for x in self.resolve(key, phrase, place)})

    def resolve(self, key: str, phrase: str, place: str) -> list[int]:
        """Literals for `assume`, and variables for `project`."""
        readings = {tuple(found): name for name, found in self._readings(key, phrase)}
        if len(readings) > 1:
            meant = [f"{own.text!r} ({_variables(own)})" for own in readings.values()]
            raise InputError(f"{place}: {key}: {phrase!r} is ambiguous; it may be {_listed(meant)}")
        if readings:
            return list(*readings)
        return self._resolve_words(key, phrase, place)

    def _resolve_words(self, key: str, phrase: str, place: str) -> list[int]:
        """Spaces may also separate the names and numbers of a list."""
        found, unknown, words = list[int](), [], phrase.split()
        for word in words:
            if not self.values and (spans := lists.spans_of(key, word)) is not None:
                found += (x for first, last in spans for x in range(first, last + 1))
            elif words[1:] and any(self._readings(key, word)):
                found += self.resolve(key, word, place)
            else:
                unknown.append(word)
        if unknown:
            is_list = len(unknown) < len(words) and " " not in "".join(self._closest(phrase))
            raise InputError(
                f"{place}: {key}: {self._hint(key, unknown[0] if is_list else phrase)}"
            )
        return found

    def _readings(self, key: str, phrase: str) -> Iterator[tuple[Name, Sequence[int]]]:
        for sign, text, value in _splits(phrase):
            for name in self._by_text.get(text) or self._bit(text):
                found = _assumed(name, value) if key == "assume" else None
                if key == "project" and value in (None, "true"):
                    yield name, [abs(x) for x in name.literals if abs(x) != TRUE]
                elif found and (sign > 0 or len(found) == 1):
                    signed = [sign * x for x in found if sign * x != TRUE]
                    # A constant bit cannot differ, and no model has both 1 and -1.
                    yield name, [1, -1] if -TRUE in signed else signed

    def _bit(self, text: str) -> list[Name]:
        found = re.fullmatch(r"(.+)\[(\d{1,9})\]", text)
        own = self._by_text.get(found[1], []) if found and not self.values else []
        bits = ((name, name.literals[int(found[2]) :][:1]) for name in own if found)
        return [Name(f"{name.text}[{found[2]}]", bit) for name, bit in bits if bit and found]

    def _closest(self, phrase: str) -> list[str]:
        from difflib import get_close_matches

        lowered = {text.lower(): text for text in self._by_text}
        text = phrase.lstrip("+-!~").partition("=")[0].strip().lower()
        return [lowered[own] for own in get_close_matches(text, lowered, 1, 0.7)]

    def _hint(self, key: str, phrase: str) -> str:
        for _, text, value in _splits(phrase):
            for name in self._by_text.get(text, []):
                if key == "project":
                    return f"give the name {text!r} alone"
                kinds = "true or false" if len(name.literals) == 1 else "a whole number that fits"
                lacks = "needs a value" if value is None else f"has no value {value!r}"
                return (
                    f"{text!r} {lacks}; give {text}=VALUE, with {_listed(name.values, 30) or kinds}"
                )
        if not self.all:
            return f"expected {lists.EXAMPLES[key]}, not {phrase[:80]!r}; the file gives no names"
        hint = "".join(f"; did you mean {own!r}?" for own in self._closest(phrase))
        return f"unknown {'node' if self.values else 'name'} {phrase[:80]!r}{hint}"


def _splits(phrase: str) -> Iterator[tuple[int, str, str | None]]:
    """Each way to read it as a sign, a name and perhaps a value. Names may hold any of those."""
    signed = [(1, phrase), *[(1 if phrase[:1] == "+" else -1, phrase[1:])] * (phrase[:1] in "+-!~")]
    for sign, rest in signed:
        yield sign, rest, None
        for equals in re.finditer("=", rest):
            yield sign, rest[: equals.start()].strip(), rest[equals.end() :].strip()


def _assumed(name: Name, value: str | None) -> Sequence[int] | None:
    """The literals that give it this value."""
    if name.values:
        if value in name.values:
            return [name.literals[name.values.index(value)]]
        # YAML reads `smoker: yes` as true.
        truth = _TRUTHS.get(value or "") if value in ("true", "false") else -1
        alike = [x for x, own in zip(*name[1:], strict=True) if _TRUTHS.get(own.lower()) == truth]
        return alike if len(alike) == 1 else None
    size, text = len(name.literals), "true" if value is None else value.lower()
    if size == 1:
        number = _TRUTHS.get(text)
    elif re.fullmatch(r"0x[0-9a-f]+|0b[01]+", text):
        number = int(text, 0)
    else:
        number = int(text) if re.fullmatch(r"-?[0-9]{1,600}", text) else None
    if number is None or not -(1 << size - 1) <= number < 1 << size:
        return None
    return [x if number >> bit & 1 else -x for bit, x in enumerate(name.literals)]


def _variables(name: Name) -> str:
    numbers = [str(x) for x in name.literals if abs(x) != TRUE]
    return (
        f"variable{'s' * (len(numbers) != 1)} {', '.join(numbers[:3])}{', ...' * bool(numbers[3:])}"
    )


def _listed(words: Sequence[str], most: int = _MOST_SHOWN) -> str:
    return " or ".join(words[:most]) + " or others" * bool(words[most:])
