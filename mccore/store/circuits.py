"""Kept circuits: one trial compiles a formula, and the others that need its circuit read it.

They only save time. No result rests on one, so a bundle has none, and a damaged one is made again.
"""

from __future__ import annotations

from typing import Any

from mccore.store import files, paths
from mccore.store.folder import Folder


class Circuits:
    """Those of one prepared formula, by the way in which they were compiled."""

    def __init__(self, folder: Folder, digest: str) -> None:
        self.folder, self.digest = folder, digest

    def get(self, way: str) -> Any:
        name = paths.circuit_path(self.digest, way)
        document = files.read_if_sound(self.folder.path(name))
        return document["circuit"] if document and document["name"] == name else None

    def put(self, way: str, circuit: str) -> None:
        name = paths.circuit_path(self.digest, way)
        self.folder.write(name, files.seal({"name": name, "circuit": circuit}))
