"""Parquet files: columns go in, and the same come back."""

from __future__ import annotations

import io
from collections.abc import Mapping
from typing import Any

from arro3.core import Array, DataType, Table
from arro3.io import read_parquet, write_parquet

from mccore.base.errors import InputError
from mccore.store import files

TEXT, REAL, FLAG = DataType.large_string(), DataType.float64(), DataType.bool()
INTEGER, UNSIGNED = DataType.int64(), DataType.uint64()


def write(path: str, columns: Mapping[str, list[Any]], types: Mapping[str, DataType]) -> None:
    table = Table.from_pydict({name: Array(columns[name], types[name]) for name in types})
    stream = io.BytesIO()
    write_parquet(table, stream, compression="zstd(3)")
    with files.replacing(path) as file:
        file.write(stream.getvalue())


def read(path: str) -> list[dict[str, Any]]:
    """The rows."""
    data = files.read(path)
    try:
        table = read_parquet(io.BytesIO(data)).read_all()
    except Exception as error:  # the library has no error type of its own
        raise InputError(f"{path}: not a Parquet file: {error}") from None
    columns = [column.to_pylist() for column in table.columns]
    return [dict(zip(table.column_names, row, strict=True)) for row in zip(*columns, strict=True)]
