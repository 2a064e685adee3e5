from decimal import Decimal

import pytest

from mccore.base.digits import from_text
from mccore.oracles.external.output import printed_in

LONG = 7 * 10**5000


@pytest.mark.parametrize(
    ("log", "kind", "value"),
    [
        ("s SATISFIABLE\nc s log10-estimate 1.34\nc s exact arb int 22\n", "exact", 22),
        ("s mc 5\r\nc s  approx arb int 6 \r\n", "approximate", 6),
        ("c s heuristic arb float 1.5E-13225", "heuristic", Decimal("1.5e-13225")),
        ("c s exact arb int 1\nc s exact arb int 2", "exact", 2),
        ("c s exact double prec-sci 42", "exact", Decimal(42)),
        ("c o exact quadruple float 0.4\nc s exact arb frac 3/8", "exact", Decimal("0.375")),
        ("c s exact quadruple int 0.25", "exact", Decimal("0.25")),
        ("c s exact quadruple float 6.5e+01 + -0.00e+00i", "exact", Decimal(65)),
        ("\x1b[32mc s exact arb int 3\x1b[0m", "exact", 3),
        pytest.param("c s exact arb int 7" + "0" * 5000, "exact", LONG, id="long"),
        ("c [appmc] Number of solutions is: 48*2**3\ns mc 384", "approximate", 384),
        ("c [appmc] Number of solutions is: 48*2**3*5", "approximate", 1920),
        ("[appmc] Number of solutions is: 48 x 2^3", "approximate", 384),
        ("c time: 0.1s\ns pmc 9", "exact", 9),
        ("c Final time: 0.1\ns 1024", "exact", 1024),
        ("s 0.125", "exact", Decimal("0.125")),
        ("s UNSATISFIABLE", "exact", 0),
        ("s SATISFIABLE\nc s log10-estimate 3", "heuristic", Decimal(1000)),
        ("c s log10-estimate -3.0e2", "heuristic", Decimal("1e-300")),
        ("c s approx double log10 2.5", "approximate", Decimal("316.227766016838")),
        ("c s exact double log10 -inf", "exact", 0),
        ("s UNSATISFIABLE\nc s log10-estimate -inf\nc s exact arb float 0.0", "exact", 0),
        ("s UNSATISFIABLE\nc s approx arb int 0", "exact", 0),
        ("c s exact arb float 0.000e+00", "exact", 0),
        ("c s log10-estimate -334\nc s exact arb float 0.0", "exact", Decimal("1e-334")),
    ],
)
def test_forms(log, kind, value):
    printed = printed_in(log.encode())
    found = from_text(printed.text)
    assert (printed.kind, found, type(found)) == (kind, value, type(value))
    assert not printed.rounded_to_zero


@pytest.mark.parametrize("log", [b"s 0.000000", b"s SATISFIABLE\nc s exact arb float 0.0"])
def test_zeros_after_the_point_may_hide_a_small_count(log):
    assert printed_in(log).rounded_to_zero


@pytest.mark.parametrize(
    "log",
    [
        b"",
        b"\xff\x00",
        b"s SATISFIABLE",
        b"s UNKNOWN\nc s log10-estimate 0",
        b"c o c s exact arb int 3",
        b"c s log10-estimate 1\nc s exact arb float nan",
        b"c s exact arb float inf",
        b"c s approx double log10 1e99",
        b"s UNSATISFIABLE\nc s exact arb int 3",
        b"c s exact arb int -3",
        b"c s exact arb frac 1/0",
        b"c s exact quadruple float 1 + 20i",
        b"Number of solutions is: 1*2**999999999",
    ],
)
def test_what_is_no_count(log):
    with pytest.raises(ValueError, match=r"^printed"):
        printed_in(log)
