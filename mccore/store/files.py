"""Safe files: bytes or a JSON document go in, and the same comes back, or `Damaged` is raised.

A file appears whole or not at all, so a killed job leaves no half of one. A document is sealed: it
carries a checksum of its own content, which is checked when it is read.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import file_digest, sha256
from typing import Any, BinaryIO

from mccore.base.errors import InputError

FORMAT = 1
HALF_WRITTEN = r"\..+\.[0-9a-f]{12}\.tmp"  # the name under which `replacing` writes


class Damaged(InputError):
    """An artifact is not what was written."""

    def __init__(self, path: str, cause: str) -> None:
        super().__init__(f"{path}: {cause}")
        self.path = path


def digest_of(data: bytes) -> str:
    return sha256(data).hexdigest()[:32]


def digest_of_file(path: str) -> str:
    with open(path, "rb") as stream:
        return file_digest(stream, sha256).hexdigest()[:32]


def read(path: str) -> bytes:
    with open(path, "rb") as stream:
        return stream.read()


def remove(*paths: str) -> None:
    for path in paths:
        with suppress(FileNotFoundError):
            os.remove(path)


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A stream whose content appears at `path` whole, or not at all."""
    folder, name = os.path.split(path)
    os.makedirs(folder or ".", exist_ok=True)
    temporary = os.path.join(folder, f".{name}.{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "wb") as stream:
            yield stream
        os.replace(temporary, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None
    finally:
        with suppress(OSError):  # on a read-only disk this fails too, and would hide the cause
            os.remove(temporary)


def write(path: str, data: bytes) -> None:
    """A file that already holds `data` keeps its time stamp, so that no job runs again for it."""
    with suppress(OSError):
        if os.path.getsize(path) == len(data) and read(path) == data:
            return
    with replacing(path) as stream:
        stream.write(data)


def seal(document: dict[str, Any], indent: int | None = 1, flat: str = "") -> bytes:
    """The value of the key `flat` is long, and stays on one line."""
    body = {"format": FORMAT} | {key: value for key, value in document.items() if key != "checksum"}
    body["checksum"] = digest_of(json.dumps(body, sort_keys=True).encode())
    line = f",\n {json.dumps(flat)}: {json.dumps(body.pop(flat))}\n}}" if flat else ""
    text = json.dumps(body, indent=indent)
    return ((text.removesuffix("\n}") + line if flat else text) + "\n").encode()


def unseal(data: bytes, path: str) -> dict[str, Any]:
    with understanding(path):
        document: dict[str, Any] = json.loads(data)
        if document.pop("checksum") != digest_of(json.dumps(document, sort_keys=True).encode()):
            raise Damaged(path, "the content does not match its checksum")
        if document["format"] != FORMAT:
            raise InputError(f"{path}: format {document['format']!r} needs a newer mccore")
    return document


def write_document(path: str, document: dict[str, Any]) -> None:
    write(path, seal(document))


def read_document(path: str) -> dict[str, Any]:
    return unseal(read(path), path)


def read_if_sound(path: str) -> dict[str, Any] | None:
    """For files that can be done without."""
    try:
        return read_document(path)
    except (OSError, Damaged):
        return None


@contextmanager
def understanding(path: str) -> Iterator[None]:
    """Turn whatever goes wrong with a file's structure into Damaged."""
    try:
        yield
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as e:
        raise Damaged(path, f"not a readable artifact ({type(e).__name__}: {e})"[:200]) from None


def require(condition: object, cause: str) -> None:
    """Within `understanding`."""
    if not condition:
        raise ValueError(cause)
