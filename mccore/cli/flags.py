"""Parsing flags, with a suggestion for one that is mistyped."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from typing import NoReturn

UNRECOGNISED = "unrecognized arguments: "  # as argparse begins its message


class Parser(argparse.ArgumentParser):
    def __init__(self, name: str, summary: str) -> None:
        super().__init__(name, description=summary, allow_abbrev=False, formatter_class=_formatter)

    def error(self, message: str) -> NoReturn:
        if message.startswith(UNRECOGNISED):
            words = message.removeprefix(UNRECOGNISED).split()
            if found := close_flag(words, flags_of(self)):
                self.exit(2, did_you_mean(*found))
        super().error(message)


def _formatter(prog: str) -> argparse.HelpFormatter:
    # Asking for the terminal's width would import shutil and three compressors on every start.
    return argparse.HelpFormatter(prog, width=80)


def flags_of(parser: argparse.ArgumentParser) -> list[str]:
    return [flag for action in parser._actions for flag in action.option_strings]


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
