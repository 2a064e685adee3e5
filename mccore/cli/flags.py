"""Parsing flags: settings, lists of literals, and a suggestion for one that is mistyped."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable, Sequence
from typing import NoReturn

from mccore.base.errors import InputError
from mccore.base.settings import OPTIONS

_METAVARS: dict[type, str] = {str: "NAME", list: "LIST", dict: "FILE"}
UNRECOGNISED = "unrecognized arguments: "  # as argparse begins its message


class Parser(argparse.ArgumentParser):
    def __init__(self, name: str, summary: str) -> None:
        super().__init__(name, description=summary, allow_abbrev=False, formatter_class=_formatter)

    def error(self, message: str) -> NoReturn:
        if message.startswith(UNRECOGNISED):
            words = message.removeprefix(UNRECOGNISED).split()
            flags = [flag for action in self._actions for flag in action.option_strings]
            if found := close_flag(words, flags):
                self.exit(2, did_you_mean(*found))
        super().error(message)


def _formatter(prog: str) -> argparse.HelpFormatter:
    # Asking for the terminal's width would import shutil and three compressors on every start.
    return argparse.HelpFormatter(prog, width=80)


def add_setting(parser: argparse._ActionsContainer, name: str, text: str) -> None:
    flag, kind = "--" + name.replace("_", "-"), OPTIONS[name].kind
    if kind is bool:
        parser.add_argument(flag, action="store_true", help=text)
    else:
        metavar = "TEXT" if name == "command" else _METAVARS.get(kind, "N")
        parser.add_argument(flag, help=text, metavar=metavar)


def attach_lists(arguments: Sequence[str]) -> list[str]:
    """argparse would take the `-4,3` of `--assume -4,3` for a flag. A repeated list adds up."""
    words: list[str] = []
    after_list = False
    places: dict[str, int] = {}
    remaining = iter(arguments)
    for word in remaining:
        flag, equals, value = word.partition("=")
        if after_list and word.lstrip("-").isdigit() and not os.path.exists(word):
            raise InputError(f"{word}: separate the numbers of a list by commas, as in 1,2")
        after_list = flag in ("--assume", "--project")
        if not after_list:
            words.append(word)
            continue
        value = value if equals else next(remaining, "")
        if flag in places:
            if "@" in words[places[flag]] + value:
                raise InputError(f"{flag} is given twice; put all of the list in the one file")
            words[places[flag]] += f",{value}"
        else:
            places[flag] = len(words)
            words.append(f"{flag}={value}")
    return words


def did_you_mean(given: str, meant: str) -> str:
    return f"mccore: error: unknown flag {given!r}; did you mean {meant}?\n"


def close_flag(words: Iterable[str], flags: list[str]) -> tuple[str, str] | None:
    """The first of the unknown `words` that is close to a flag, and that flag."""
    from difflib import get_close_matches

    for word in words:
        given = word.partition("=")[0]
        spelt = "--" + given.lstrip("-").lower().replace("_", "-")
        if given.startswith("-") and len(spelt) > 3:
            longer = sorted((flag for flag in flags if flag.startswith(spelt)), key=len)
            if close := longer or get_close_matches(spelt, flags, 1, 0.75):
                return given, close[0]
    return None
