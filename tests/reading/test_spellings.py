"""Forms that other tools write, and lines that only look like them."""

import gzip
import io
import itertools
import lzma
import operator
import zipfile
from importlib import import_module

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysat.formula import CNF, CNFPlus

import mccore
from mccore import InputError
from mccore.reading import archives, cardinality
from tests.reading.test_dimacs import read
from tests.support import models

BODY = "p cnf 4 1\n1 2 0\n"  # 12 models, and 3 on the first two variables


@pytest.mark.parametrize(
    "line",
    [
        "cr 1 2 0",
        "CR 1 2",
        "c show 1 2 0",
        "C IND 1 2 0",
        "c ind: 1 2 0",
        "c ind:1 2 0",
        "c P Show: 1 2 0",
        "VP 1 2 0",
        "c\tInd\t1 2",
    ],
)
def test_projections(line):
    warnings = []
    formula = read(f"{line}\n{BODY}", warnings)
    assert (len(models(formula)), formula.type, warnings) == (3, "pmc", [])
    if line[0] in "cC":
        assert mccore.count(CNF(from_string=f"c{line[1:]}\n{BODY}")).type == "pmc"


@pytest.mark.parametrize(
    "line",
    [
        "c idn 1 2 0",
        "c inds 1 2 0",
        "cind 1 2 0",
        "c p shwo 1 2 0",
        "cp show 1 0",
        "c show 1,2",
        "c independent support: 1 2 0",
        "c p wieght 1 0.5 0",
        "c projection 1 2",
        "c vp 1 0",
        "c max 5",
        "c p w 1 0.3 0",
        "c w 1 0.3",
        "c idn 1 2 0 # inputs",
    ],
)
def test_lookalikes_warn_by_line(line):
    warnings = []
    assert len(models(read(f"{BODY}{line}\n", warnings))) == 12
    assert len(warnings) == 1 and warnings[0].startswith("f.cnf:3: ") and "directive" in warnings[0]


@pytest.mark.parametrize(
    "line",
    [
        "c show 3 examples",
        "created 2020",
        "c seed 5",
        "c and 1 2 0",
        "c index 3",
        "c 12 NAME",
        "c max degree 4",
        "c p optshow 1 0",
        "c red 1 0",
        "c Weights are left out",
        "c IND is a word",
        "c vars 10",
        "c min 1 0",
        "c 1 2 0",
        "Copyright 2020",
    ],
)
def test_ordinary_comments_are_silent(line):
    warnings = []
    formula = read(f"{line}\n{BODY}", warnings)
    assert (len(models(formula)), formula.type, warnings) == (12, "mc", [])


@pytest.mark.parametrize(
    ("text", "count", "warning"),
    [
        (BODY + "0\n", 12, ":3: a stray 0"),
        (BODY + "0\nc end\n0", 12, "a stray 0"),
        ("p cnf 2 2\n1 2 0\n0\n", 0, ""),
        ("p cnf 2 1\n0\n1 2 0\n", 0, "one of which is empty"),
        ("p cnf 2 1\nc ind 1 2 0\n1 2 3 0\n", 4, ":3: variable 3 is above"),
        (BODY + "c MUST MULTIPLY BY 2.0 0\n", 24, ""),
        (BODY + "c must multiply by 1e2\n", 1200, ""),
        ("p cnf+ 4 2\n1 2 3 <= 1\n-1 4 >= 1\n", 7, ""),
    ],
)
def test_more_forms(text, count, warning):
    warnings = []
    formula = read(text, warnings)
    assert len(models(formula)) * formula.multiplier == count
    assert warning in "".join(warnings) and bool(warnings) == bool(warning)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("c max 1 2 0\n" + BODY, ":1: .*Max#SAT"),
        (BODY + "c show 1 2 0 # inputs", ":3: .*'#', in a line that lists the projection"),
        (BODY + "c P SHOW 1-2 0", ":3: expected an integer"),
        (BODY + "c must multiply by 2 ** 3", ":3: the multiplier must"),
        (BODY + "c weights 1 1 1 1 1 1 nan 1", ":3: the weight 'nan'"),
        ("p cnf+ 3 1\n1 2 != 1\n", ":2: a cardinality constraint has one of"),
        ("p cnf+ 3 1\nw 2*1 3*2 <= 4\n", ":2: pseudo-Boolean"),
        ("p cnf+ 3 1\n1 2 <=\n", ":2: a cardinality constraint must"),
        ("p cnf+ 3 1\n1 4 <= 1\n", ":2: variable 4 is above"),
        ("p cnf 1 1\nc ind 1 0\n99999999999 0\n", ":3: .*max_variables"),
    ],
)
def test_other_problems_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


RELATIONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}


@pytest.mark.parametrize("cells", [0, 10**6])
@given(
    st.lists(st.sampled_from([1, -1, 2, -2, 3, 4, -5, 6]), min_size=1, max_size=7),
    st.sampled_from(list(RELATIONS)),
    st.integers(-1, 8),
)
def test_cardinality_constraints_match_brute_force(cells, literals, relation, bound):
    expected = sum(
        RELATIONS[relation](sum(values[abs(x) - 1] == (x > 0) for x in literals), bound)
        for values in itertools.product((False, True), repeat=6)
    )
    text = f"p cnf+ 6 1\n{' '.join(map(str, literals))} {relation} {bound}\n"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cardinality, "_MOST_COUNTER_CELLS", cells)
        formula = read(text)
    assert formula.type == "mc"
    result = mccore.count(
        formula.clauses, variables=formula.variables, projection=formula.projection, method="exact"
    )
    assert result.estimate == expected


def test_pysat_cardinality_constraints():
    formula = CNFPlus()
    formula.append([1, 2])
    formula.append([[1, 2, 3], 1], is_atmost=True)
    assert mccore.count(formula).estimate == 2


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


CLUTTER = dict.fromkeys(["d/", "__MACOSX/d/._f.cnf", "d/.DS_Store", "Thumbs.db", "README"], "x")
PACKERS = {
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE),
    "zstd": lambda data: b"".join(
        map(import_module(archives._ZSTD).compress, (data[:5], data[5:]))
    ),
    "zip": lambda data: zipped({"d/f.cnf": data, **CLUTTER}),
    "gzip in zip": lambda data: zipped({"f.cnf.gz": gzip.compress(data)}),
}


@pytest.mark.parametrize("kind", PACKERS)
def test_archives_are_read_within_the_size_limit(kind):
    assert read(PACKERS[kind](BODY.encode())) == read(BODY)
    with pytest.raises(InputError, match="more than 1 MB"):
        read(PACKERS[kind](BODY.encode() + b" " * (2 << 20)), max_megabytes=1)
    with pytest.raises(InputError, match="damaged"):
        read(PACKERS[kind](BODY.encode())[:-8])


def test_a_zip_of_several_formulas_is_refused_with_their_names():
    with pytest.raises(InputError, match=r"2 files: a\.cnf, b\.txt"):
        read(zipped({"a.cnf": BODY, "b.txt": BODY, **CLUTTER}))
