"""Models that are kept in a file, since a list of them all may not fit in memory."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator


class Rows(Collection[str]):
    """Each walk over them reads the file again."""

    def __init__(self, read: Callable[[], Iterator[str]], size: int) -> None:
        self.read, self.size = read, size

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[str]:
        return self.read()

    def __contains__(self, row: object) -> bool:
        return any(row == own for own in self)


class Spool(Rows):
    """Rows in a file without a name, which no kill can leave behind."""

    def __init__(self, folder: str | None) -> None:
        import tempfile
        import weakref

        file = self._file = tempfile.TemporaryFile("w+", dir=folder)  # noqa: SIM115
        weakref.finalize(self, file.close)

        def read() -> Iterator[str]:
            file.seek(0)
            return map(str.rstrip, file)

        super().__init__(read, 0)

    def append(self, row: str) -> None:
        self._file.write(row + "\n")
        self.size += 1
