"""The levels that a question counts: the counts so far go in, and the next level comes out."""

from collections.abc import Iterator, Mapping

from mccore.base.questions import Hashed, Searching, Sweep


def levels_to_count(question: Hashed, counts: Mapping[int, int]) -> Iterator[int]:
    """The caller puts each level's count into `counts` before it takes the next level."""
    if isinstance(question, Sweep):
        yield from range(question.rows, question.lowest_level - 1, -1)
        return
    if not isinstance(question, Searching):
        yield question.level
        return
    # Gallop away from the first level until the answer is enclosed, then bisect.
    full, small = -1, question.rows + 1
    level, step = question.first_level, 1
    while small - full > 1:
        yield level
        if counts[level] >= question.cutoff:
            full = level
        else:
            small = level
        if full < 0:
            level = max(small - step, 0)
        elif small > question.rows:
            level = min(full + step, question.rows)
        else:
            level = (full + small + 1) // 2
        step *= 2 if len(counts) > 1 else 1
