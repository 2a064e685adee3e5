"""Which formulas an experiment gets: the user's folders go in, and a list of files comes out.

MBound's formulas are generated. A paper's named rows are looked up by name.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmarks import families
from benchmarks.measure import OUT, Instance
from benchmarks.papers import published


def name_of(path: str) -> str:
    """The name that a paper would print, without the endings of the file's format."""
    return re.sub(r"(?i)(\.(cnf|dimacs|gz|xz|bz2|zst|no_w))+$", "", Path(path).name)


def _written(folder: str, name: str, family: families.Family) -> Instance:
    path = families.write(OUT / folder / f"{name}.cnf", family)
    return Instance(str(path), folder, family.count)


def generated(names: Iterable[str]) -> list[Instance]:
    """Write those of MBound's formulas that we can generate."""
    known = families.FAMILIES
    return [_written("mbound", name, known[name]) for name in names if name in known]


def tiny() -> list[Instance]:
    """Formulas on which sparsecount2.yaml finishes in seconds, for a user who has no folder."""
    sizes = (2, 4), (2, 6), (3, 4)
    return [_written("sparsecount2", f"php-{n}-{k}", families.pigeonhole(n, k)) for n, k in sizes]


def named(corpus: Sequence[Instance], names: Iterable[str]) -> list[Instance]:
    found = {name_of(instance.path): instance for instance in reversed(corpus)}
    return [found[name] for name in names if name in found]


def for_mbound(corpus: Sequence[Instance]) -> list[Instance]:
    return named([*generated(published.MBOUND), *corpus], published.MBOUND)


def for_sparsecount(corpus: Sequence[Instance]) -> list[Instance]:
    return named(corpus, published.SPARSECOUNT)


def with_counts(corpus: Sequence[Instance]) -> list[Instance]:
    """Those with a known count, the smallest file first."""
    known = (instance for instance in corpus if instance.reference is not None)
    return sorted(known, key=lambda instance: (_size(instance), instance.path))


def _size(instance: Instance) -> int:
    return Path(instance.path).stat().st_size


def unweighted(corpus: Sequence[Instance]) -> list[Instance]:
    return [instance for instance in corpus if not instance.weighted]
