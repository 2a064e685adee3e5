"""Large files are read in blocks, and must mean what they would line by line."""

from unittest.mock import patch

from hypothesis import example, given
from hypothesis import strategies as st

from mccore import InputError
from mccore.base.flat import FlatClauses
from mccore.reading import dimacs
from tests.reading.test_dimacs import read
from tests.support import examples

LITERALS = st.lists(st.integers(-9, 9).filter(bool).map(str), min_size=1, max_size=4)
ORDINARY = LITERALS.map(lambda literals: " ".join([*literals, "0"]))
ODD = st.sampled_from(
    [
        *("", "0", "1 2", "-0", "+3 0", "03 0", "1 0 2 0", "1\t2  0\r", "c note", "x1 2 0"),
        *("c p show 1 2 0", "10 0", "4294967297 0", "1-2 0", "- 1 0", "--1 0", "1.5 0", "%"),
    ]
)


def outcome(text):
    warnings = []
    try:
        formula = read(text, warnings)
    except InputError as error:
        return str(error)
    return formula._replace(clauses=list(formula.clauses)), warnings


def in_blocks(size):
    return patch.multiple(dimacs, _LEAST_BYTES_FOR_BULK=0, _BYTES_A_BLOCK=size)


@examples(1500)
@given(st.lists(ORDINARY, max_size=12), ODD, st.integers(0, 12), st.integers(1, 30))
@example(["1 0"] * 4, "4294967297 0", 3, 1)
def test_blocks_give_the_same_formula_warnings_and_errors(lines, odd, place, size):
    lines = [*lines[:place], odd, *lines[place:]]
    text = f"p cnf 9 {len(lines)}\n" + "\n".join(lines) + "\n"
    with in_blocks(size):
        found = outcome(text)
    assert found == outcome(text)


def test_ordinary_blocks_stay_flat():
    with in_blocks(4):
        clauses = read("p cnf 3 3\n1 2 0\n-2 3 0\n-1 0\n").clauses
    assert isinstance(clauses, FlatClauses) and list(clauses) == [[1, 2], [-2, 3], [-1]]
