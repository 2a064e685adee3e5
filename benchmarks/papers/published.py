"""The figures that the papers print, to be shown beside ours in docs/benchmarks.md."""

from __future__ import annotations

from typing import NamedTuple


class Bound(NamedTuple):
    """A formula's lower bounds in MBound's Tables 1 and 2, and in the text between them."""

    mbound: float
    hybrid: float | None = None
    count: float | None = None  # only where we cannot work it out


MBOUND = {
    "ramsey-20-4-5": Bound(1.2e30),
    "ramsey-23-4-5": Bound(1.8e19),
    "schur-5-100": Bound(2.8e14),
    "schur-5-140": Bound(6.7e7, 1.8e12),
    "clique-colouring-18-14-11": Bound(2.1e40, 4.1e45),
    "clique-colouring-20-15-12": Bound(2.2e46),
    "bitmax": Bound(1.9e28, 9.2e28, 2.1e29),
    "log_a": Bound(1.1e15, 1.1e16, 2.6e16),
    "php-10-20": Bound(1.3e11, 2.9e11),
    "php-15-20": Bound(1.1e15),
}

# By epsilon: Table 1's speed-up over ApproxMC6, and the mean error of the accuracy experiment.
FLEXMC_SPEEDUP = {0.8: 1.65, 0.4: 2.46}
FLEXMC_ERROR = {0.8: 0.027, 0.4: 0.014}
SHORTEST_TIMED = 1.0  # seconds: the speed-up leaves quicker runs out

# By degree, from section 10: a Boost that all but 3 formulas stay below, and a row length that
# all but 1 (degree 6) or 6 (degree 12) stay within.
F2_BOOST = {6: (30, 16), 12: (3, 28)}

# Table 1: the seconds of SparseCount, SparseCount2 and ApproxMC3. None is a time-out at 4500.
SPARSECOUNT: dict[str, tuple[float | None, float | None, float]] = {
    "blasted_case200": (18.13, 8.49, 0.01),
    "blasted_case60": (350.48, 23.43, 0.01),
    "s27_3_2": (1581.63, 30.28, 0.01),
    "SetTest.sk_9_21": (1679.62, 171.02, 0.81),
    "lss.sk_6_7": (1959.39, 405.61, 1.63),
    "registerlesSwap.sk_3_10": (2498.02, 60.23, 0.03),
    "polynomial.sk_7_25": (2896.49, 99.94, 0.02),
    "02A-3": (3576.82, 467.26, 0.06),
    "blasted_case24": (None, 125.25, 0.05),
    "ConcreteActivityService.sk_13_28": (None, 467.97, 0.84),
    "GuidanceService2.sk_2_27": (None, 498.14, 0.29),
    "ActivityService2.sk_10_27": (None, 505.23, 0.5),
    "UserServiceImpl.sk_8_32": (None, 511.09, 0.33),
    "or-100-10-4-UC-60": (None, 608.86, 0.05),
    "02A-2": (None, 1063.67, 0.05),
    "LoginService2.sk_23_36": (None, 1127.36, 2.96),
    "17.sk_3_45": (None, 1299.15, 1.69),
    "diagStencil.sk_35_36": (None, 2188.19, 112.52),
    "tableBasedAddition.sk_240_1024": (None, None, 2.17),
    "blasted_squaring9": (None, None, 5.04),
    "blasted_TR_b12_1_linear": (None, None, 259.3),
}
SPARSECOUNT_LIMIT = 4500
