"""Text files as people save them: compressed or not, in any Unicode form, with any line ends."""

from __future__ import annotations

import io
import json
import sys

from mccore.base.errors import InputError
from mccore.reading.archives import read_capped, unpack

STANDARD_INPUT = "-"


def display_name(path: str) -> str:
    return "standard input" if path == STANDARD_INPUT else path


def read_bytes(path: str, max_megabytes: int) -> bytes:
    """The file's bytes as they are stored."""
    try:
        if path == STANDARD_INPUT:
            return read_capped(sys.stdin.buffer, display_name(path), max_megabytes)
        with open(path, "rb") as stream:
            return read_capped(stream, path, max_megabytes)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def decoded(data: bytes, name: str, max_megabytes: int) -> str:
    """Unpacked, and with lines that end in LF.

    Bytes of a legacy code page become U+FFFD. That does no harm in a comment, and anywhere else
    the format's reader refuses it.
    """
    data = unpack(data, name, max_megabytes)
    text = io.TextIOWrapper(io.BytesIO(data), json.detect_encoding(data), "replace").read()
    # Joining files leaves byte-order marks inside, and DOS ended a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a")


def read_text(path: str, max_megabytes: int = 256) -> str:
    return decoded(read_bytes(path, max_megabytes), path, max_megabytes)
