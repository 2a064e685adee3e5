"""Keeping Python's garbage collector out of the way of a count."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_A_COLLECTION = 20_000


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """Loading modules and clauses makes many objects and no garbage, so looking for it is waste."""
    before = gc.get_threshold()
    gc.set_threshold(before[0] and max(before[0], _OBJECTS_A_COLLECTION))  # 0 is never
    try:
        yield
    finally:
        gc.set_threshold(*before)
