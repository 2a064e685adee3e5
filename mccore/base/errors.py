"""The errors that users see."""

import sys


class InputError(ValueError):
    """A formula, setting or artifact cannot be used. The message names the place and cause."""


class SolverError(RuntimeError):
    """A solver is missing, or crashed for a reason that no limit explains."""


def printable(text: str) -> str:
    """Users' text, with whatever would steer a terminal or break a line spelt out."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    )


def describe(error: Exception) -> str:
    """Without Python's "[Errno 28]"."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def complain(message: str) -> None:
    print(f"mccore: {printable(message)}", file=sys.stderr)
