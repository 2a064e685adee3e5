"""Saved compiled formulas: one goes in, and a file comes out; and the way back.

The file is gzipped JSON with a checksum. It holds the input, the settings that decide what is
counted, and the circuit. Tables are made again from the input, by the attempt that is saved.
"""

from __future__ import annotations

import gzip
from base64 import b64decode, b64encode
from collections.abc import Callable

from mccore.asking.answering import Answering
from mccore.asking.compiling import compiled
from mccore.base.errors import InputError
from mccore.base.settings import Settings, check_values
from mccore.reading.archives import unpack
from mccore.reading.textfiles import read_bytes
from mccore.reading.weightfile import names_a_file
from mccore.store import files

_KIND, _VERSION = "mccore compiled formula", 1
_MOST_MEGABYTES = 1 << 14


def save(answering: Answering, path: str) -> None:
    kept = answering.kept
    document = {
        "kind": _KIND,
        "version": _VERSION,
        "name": answering.name,
        "source": b64encode(answering.data).decode(),
        "settings": {
            k: v for k, v in answering.settings._asdict().items() if v != getattr(Settings(), k)
        },
        "digest": kept.whole and kept.whole.digest(),
        "is_compiled": answering.engine is not None,
        "circuit": kept.circuit,
        "attempt": kept.attempt,
    }
    files.write(path, gzip.compress(files.seal(document), 3, mtime=0))


def load(path: str, warn: Callable[[str], None]) -> Answering:
    """Raises InputError for a file that is damaged, or is none of these."""
    data = unpack(read_bytes(path, _MOST_MEGABYTES), path, _MOST_MEGABYTES)
    if _KIND.encode() not in data[:100]:
        raise InputError(f"{path}: not a compiled formula; `mccore.compile(...).save` writes those")
    document = files.unseal(data, path)
    with files.understanding(path):
        if document["version"] != _VERSION:
            raise InputError(f"{path}: version {document['version']!r} needs a newer mccore")
        settings = Settings(**check_values(document["settings"]))
        files.require(settings.method != "external" and not settings.command, "it names a command")
        files.require(
            not any(map(names_a_file, (settings.weights, settings.evidence))), "it names a file"
        )
        source, name = b64decode(document["source"], validate=True), str(document["name"])
        kept = compiled(source, name, settings._replace(time_limit=None), warn, only_read=True)
        if (
            kept.whole
            and kept.whole.digest() == document["digest"]
            and (document["circuit"] or document["attempt"] is not None)
        ):
            kept = kept._replace(circuit=document["circuit"], attempt=document["attempt"])
        elif document["is_compiled"]:  # it has no model, or a later release reads it otherwise
            kept = compiled(source, name, settings, lambda _: None)
        return Answering(source, name, settings, kept)
