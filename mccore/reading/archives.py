"""Unpacking: a file's stored bytes go in, and the bytes of the one text inside come out.

The first bytes decide the format, not the name. Unpacking stops at a size limit, so a small file
that expands without end cannot fill the memory.
"""

from __future__ import annotations

import io
import re
import sys
from importlib import import_module
from typing import IO, TYPE_CHECKING

from mccore.base.errors import InputError
from mccore.reading.formats import FORMULA_NAME, PACKED_ENDING

if TYPE_CHECKING:
    from zipfile import ZipFile

MEGABYTE = 1 << 20
_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_COMPRESSORS = {
    b"\x1f\x8b": "gzip",
    b"\xfd7zXZ\x00": "lzma",
    b"\x5d\x00\x00": "lzma",  # the older .lzma, which has no mark but its usual settings
    b"BZh": "bz2",
    b"\x28\xb5\x2f\xfd": _ZSTD,
    b"\x50\x2a\x4d\x18": _ZSTD,  # parallel compressors begin with a frame to skip
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_CLUTTER = r"(?is)(?:.*/)?(?:__MACOSX/.*|\.[^/]*|Thumbs\.db|desktop\.ini|)"
_MOST_LAYERS = 3
_MOST_NAMES_SHOWN = 20


def unpack(data: bytes, name: str, max_megabytes: int) -> bytes:
    for _ in range(_MOST_LAYERS):
        module = next((m for magic, m in _COMPRESSORS.items() if data.startswith(magic)), "")
        if not module and not data.startswith(_ZIP):
            break
        try:
            if module:
                with import_module(module).open(io.BytesIO(data)) as stream:
                    data = read_capped(stream, name, max_megabytes)
            else:
                data = _unzip(data, name, max_megabytes)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each library has its own set of error types
            kind = module.rpartition(".")[2] or "zip"
            raise InputError(f"{name}: damaged {kind} data: {error}") from None
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
        raise InputError(f"{name}: the file is a tar archive; unpack it first")
    return data


def read_capped(stream: IO[bytes], name: str, max_megabytes: int) -> bytes:
    data = io.BytesIO()
    while chunk := stream.read(MEGABYTE):
        data.write(chunk)
        if data.tell() > max_megabytes * MEGABYTE:
            raise InputError(
                f"{name}: more than {max_megabytes} MB of text; raise max_megabytes to read it"
            )
    return data.getvalue()


def _unzip(data: bytes, name: str, max_megabytes: int) -> bytes:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.namelist() if not re.fullmatch(_CLUTTER, member)]
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError(f"{name}: the zip file needs a password; unpack it first")
        if len(members) > 1:
            members = [member for member in members if _is_formula(archive, member)] or members
        if not members:
            raise InputError(f"{name}: the zip file holds no formula")
        if len(members) > 1:
            shown = ", ".join(members[:_MOST_NAMES_SHOWN])
            raise InputError(
                f"{name}: a zip file must hold one formula, and this has {len(members)} files: "
                f"{shown}{', ...' * (len(members) > _MOST_NAMES_SHOWN)}; unpack it first"
            )
        with archive.open(members[0]) as stream:
            return read_capped(stream, name, max_megabytes)


def _is_formula(archive: ZipFile, member: str) -> bool:
    if re.fullmatch(rf"{FORMULA_NAME}|.*{PACKED_ENDING}", member.rpartition("/")[2]):
        return True
    with archive.open(member) as stream:
        return bool(
            re.search(rb"(?im)^[ \t]*p[ \t]+[pw]{0,2}cnf\+?[ \t]+\d", stream.read(MEGABYTE))
        )
