"""UAI evidence files: their text goes in, and pairs of a node and its value come out.

As with `weights`, the setting `evidence` holds the file's numbers once it is read. They are told
from a file's name by the line end that they have.
"""

from __future__ import annotations

import os
import re

from mccore.base.errors import InputError
from mccore.reading.textfiles import read_text
from mccore.reading.weightfile import names_a_file


def canonical(given: object) -> str:
    """A file's name stays as it is, until `load` reads it."""
    text = os.fspath(given) if isinstance(given, os.PathLike) else given
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"evidence must be a file's name, not {repr(given)[:80]}; or see assume")
    return text if names_a_file(text) else _plain(text, "evidence")


def load(value: str) -> str:
    path = os.path.expanduser(value.removeprefix("@"))
    return _plain(read_text(path), path) if names_a_file(value) else value


def _plain(text: str, place: str) -> str:
    pairs = observations(text, place)
    return "".join([str(len(pairs)), *(f" {node} {value}" for node, value in pairs), "\n"])


def observations(text: str, place: str) -> list[tuple[int, int]]:
    numbers = []
    for line, own in enumerate(text.split("\n"), 1):
        for word in re.sub(r"^\s*[cC](\s.*)?$|#.*", "", own).split():
            if not re.fullmatch("0*[0-9]{1,9}", word):
                raise InputError(f"{place}:{line}: expected a whole number, found {word[:30]!r}")
            numbers.append(int(word[-9:]))
    if numbers == [1]:
        raise InputError(f"{place}: a lone 1 may be a file that is cut short; write 0 for none")
    if numbers and len(numbers) % 2 == 0 and numbers[0] == 1:  # 2010's form: the number of cases
        del numbers[0]
    announced, *pairs = numbers or [0]
    if len(pairs) != 2 * announced:
        raise InputError(
            f"{place}: {announced} observations take {2 * announced} numbers, and there are "
            f"{len(pairs)}; the file is cut short, or has more than one case"
        )
    return list(zip(pairs[::2], pairs[1::2], strict=True))
