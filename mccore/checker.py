"""Checks a certificate of a model count: python check.py CERTIFICATE FORMULA

It needs `pip install dratify`, which checks proofs that clauses have no model, and nothing else.
Read a copy that came with a certificate before you run it. `check` below is the outline.

The argument. The certificate names a support: some of the counted variables. Let N be the number of
assignments to them that extend to a model. Then N is at most the count, and equal to it if no two
models agree on the support and differ on a counted variable, which a proof may show.

Each trial draws m random XORs over the support. Each assignment obeys them all with chance 2^-m,
and any two do so independently. So X, the number of the N that do, has the mean mu = N / 2^m and a
variance of at most mu. The trial's models show a number that X reaches, and a proof that there are
no others shows X itself. With m = 0 that is N.

With Z = (X - mu) / sqrt(mu), the factors (w + max(0, 1 + aZ)^2) / (w + 1 + a^2) have a mean of at
most 1, for a stake a of either sign. By Ville's inequality their running product ever reaches
2 / delta with probability at most delta / 2. A candidate for N whose product does is ruled out.
Z falls as the candidate grows, so with it go all below it if a > 0, and all above it if a < 0.
Leaving out a model or a proof can only lower a factor. The support, m and a are the plan. The XORs
are drawn from its digest and the seed, so the plan cannot be fitted to them.
"""

import sys

if __name__ == "__main__" and not getattr(sys.flags, "safe_path", False):
    del sys.path[0]  # or Python would import modules from the certificate's folder

import json
import os
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from decimal import MAX_EMAX, MAX_PREC, Context, Decimal
from fractions import Fraction
from functools import cached_property, reduce
from hashlib import sha256, shake_256
from importlib import import_module
from itertools import chain
from math import isqrt
from operator import or_, xor
from typing import Any, NamedTuple

import dratify

FORMAT = 1
INDEX = "certificate.json"
FLOOR = Fraction(1, 10)  # w
MOST_BYTES = 512 << 20  # of one file
MOST_TRIALS = 100_000
MOST_BITS, MOST_BITS_IN_ALL = 10**8, 10**10  # XORs times support variables: of a trial, and of all

Clause = list[int]
Xor = tuple[tuple[int, ...], bool]  # distinct variables, and whether an odd number of them hold

_EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX)  # a count may have millions of digits
_PACKINGS = {b"\x1f\x8b": "gzip", b"BZ": "bz2", b"\xfd7": "lzma"}
_BOUNDS = ("lower", "upper", "estimate")
# Lines of a formula, in lower case.
_PIECES = re.compile(rb"(?P<numbers>[-+\d\s]*\n)|.*\n")  # one line, or several of only numbers
_HEADER = re.compile(rb"p\s+(w|p|wp|pw)?cnf\+?(\s+\d{1,9}){2,3}")
_PROJECTION = re.compile(rb"(?:c\s+(?:p\s+)?(?:ind|show)|cr|vp)(?:\s*:|\s)([\s\d]+)")
_MULTIPLIER = re.compile(rb"c\s+must\s+multiply\s+by\s+(?:2\*\*(\d{1,8})|(\d+)(?:\.0*)?)(\s+0)?")
_WEIGHTS = re.compile(
    rb"w\s[^<>=]*|c\s+t:?\s+(?!p?mc$)[a-z]{0,3}mc([-_][\w-]+)?"
    rb"|c\s+(p\s+(weight|distribution|semirings?)\b|weights:?\s+([-+]?[\d.]\S*(\s+|$)){2}).*"
)
# Comments that some reader takes for a directive, in a form that this one does not understand.
_DOUBTFUL = re.compile(
    rb"c\s+(ind|p\s+show|must\s+multiply\s+by)(:|$|\s(?!\s*<->))|c\s+(p\s+)?max[\s:]+(\d+\s+)+0\b"
    rb"|(c\s+(p\s+)?(ind|show)|cr)[\s:]+([-+\d][-+\d\s_]*$|(\d+\s+)+0\W)"
    rb"|c\s+p\s+(?!optshow|exist|cnf|quantify|aux)[a-z]+(\s+\d+)+$"
)


class Refusal(Exception):
    """The certificate does not prove what it says, or something cannot be read."""


def require(condition: object, cause: str) -> None:
    if not condition:
        raise Refusal(cause)


def check(folder: str, text: bytes, most_bytes: int = MOST_BYTES) -> dict[str, Any]:
    """What the certificate proves of the formula in `text`. Raises Refusal if it falls short."""

    def read(name: str) -> bytes:
        path = os.path.join(folder, name)
        require(os.path.isfile(path) and not os.path.islink(path), f"{path}: no such plain file")
        require(os.path.getsize(path) <= most_bytes, f"{name}: larger than {most_bytes >> 20} MB")
        with open(path, "rb") as stream:
            return stream.read(most_bytes)

    index = _index(read(INDEX))
    formula = Formula(text, index["project"], index["assume"])
    require(formula.digest == index["formula"], "it is about another formula")
    require(index["ignore_weights"] or not formula.weighted, "the formula is weighted")
    plan = Plan(index["support"], index["level"], index["stake"])
    require(set(plan.support) <= set(formula.counted), "a support variable is not counted")
    n, bits = len(plan.support), plan.level * len(plan.support)
    fits = plan.level <= n and bits <= min(MOST_BITS, MOST_BITS_IN_ALL // len(index["trials"]))
    require(fits, "it has too many XORs")
    check_bounds(index, plan)
    if index["support_proved"] and n < len(formula.counted):
        conflict = two_models(formula, plan.support)
        require(read("support.cnf") == conflict.file(formula), "support.cnf: not the right clauses")
        conflict.check(formula, read("support.drat"), "support.drat")
    for number, trial in enumerate(index["trials"]):
        cell, name = Cell(formula, plan, index["seed"], number), f"trial-{number}"
        models = read(f"{name}.models").decode("latin-1").splitlines()
        require(len(models) == trial["models"], f"{name}.models: not as many as announced")
        cell.check(models)
        if trial["proved"]:
            clauses, wrong = read(f"{name}.cnf"), f"{name}.cnf: not the right clauses"
            # No right file is this short, and a short one must not make us write a long one.
            require(plan.level * (n - plan.level) <= 4 * len(clauses) + 100_000, wrong)
            conflict = cell.other_model(models)
            require(clauses == conflict.file(formula), wrong)
            conflict.check(formula, read(f"{name}.drat"), f"{name}.drat")
    proved = {key: index[key] for key in (*_BOUNDS, "epsilon", "seed", "project", "assume")}
    for key in _BOUNDS:
        if index[key] is not None:
            proved[key] = f"{_EXACT.multiply(int(index[key]), formula.factor):f}"
    return proved | {
        "delta": index["delta"] if plan.level else 0,
        "plan": plan.digest(formula),
        "variables": formula.variables,
        "projection": formula.projection,
        "multiplier": f"{formula.multiplier:f}",
        "weights_ignored": formula.weighted,
    }


def _index(data: bytes) -> dict[str, Any]:
    def whole(x: Any, least: int = 0) -> bool:
        return type(x) is int and least <= x < 1 << 64

    def digits(x: Any) -> bool:
        return type(x) is str and bool(re.fullmatch("[0-9]{1,4000}", x))

    def each(x: Any, test: Callable[[Any], bool]) -> bool:
        return type(x) is list and all(map(test, x))

    def trial(x: Any) -> bool:
        return whole(x["models"]) and type(x["proved"]) is bool

    tests: dict[str, Callable[[Any], bool]] = {
        "format": lambda x: whole(x) and x == FORMAT,
        "formula": lambda x: type(x) is str,
        "project": lambda x: x is None or each(x, whole),
        "assume": lambda x: each(x, lambda literal: whole(literal, -(1 << 64))),
        **dict.fromkeys(("ignore_weights", "support_proved"), lambda x: type(x) is bool),
        "support": lambda x: each(x, whole) and len(set(x)) == len(x),
        **dict.fromkeys(("level", "stake", "seed"), whole),
        "delta": lambda x: type(x) is float and 0 < x < 1,
        "epsilon": lambda x: type(x) is float and 0 < x <= 1000,
        "trials": lambda x: each(x, trial) and 0 < len(x) <= MOST_TRIALS,
        "lower": digits,
        **dict.fromkeys(("upper", "estimate"), lambda x: x is None or digits(x)),
    }
    try:
        index: dict[str, Any] = json.loads(data)
        for key, test in tests.items():
            require(key in index and test(index[key]), f"{INDEX}: '{key}' is missing or bad")
    except (ValueError, TypeError, KeyError, RecursionError):
        raise Refusal(f"{INDEX}: damaged") from None
    return index


def check_bounds(index: dict[str, Any], plan: "Plan") -> None:
    """That the bounds on N follow from the numbers of models, and from which proofs there are."""
    lower, delta = int(index["lower"]), index["delta"]
    seen = [trial["models"] for trial in index["trials"]]
    known = [trial["models"] if trial["proved"] else None for trial in index["trials"]]
    holds = lower <= max(seen) or rules_out(lower - 1, 1, seen, plan, delta)
    require(holds, "the trials do not prove the lower bound")
    if index["upper"] is None:
        return require(lower and index["estimate"] is None, "it claims nothing, or a bare estimate")
    upper, most = int(index["upper"]), 1 << len(plan.support)
    if plan.level == 0:
        most = min([most, *(size for size in known if size is not None)])
    require(index["support_proved"] or most == 0, "an upper bound needs a proof for the support")
    holds = upper >= most or rules_out(upper + 1, -1, known, plan, delta)
    require(holds, "the trials do not prove the upper bound")
    require(max(lower, *seen) <= upper, "it contradicts its own upper bound")
    if index["estimate"] is not None:
        estimate, factor = int(index["estimate"]), 1 + Fraction(str(index["epsilon"]))
        near = upper <= estimate * factor and estimate <= lower * factor
        require(near, "the estimate is not within a factor of 1 + epsilon of both bounds")
    return None


def rules_out(
    candidate: int, sign: int, sizes: list[int | None], plan: "Plan", delta: float
) -> bool:
    """Whether cells of these sizes put N above the candidate (sign 1) or below it (-1).

    The square root and the products are rounded so as to rule out less.
    """
    root = Fraction(isqrt(candidate << 256 >> plan.level) + (sign > 0), 1 << 128)
    stake, product = Fraction(sign * plan.stake, 100), 1 << 4096
    goal = 2 * product / Fraction(str(delta))
    if not root or not plan.level:  # without XORs, only what is certain may be claimed
        return False
    for size in sizes:
        gain = 0 if size is None else max(Fraction(0), 1 + stake * (size / root - root))
        product = product * (FLOOR + gain**2) // (FLOOR + 1 + stake**2)
        if product >= goal:
            return True
    return False


class Formula:
    """A DIMACS file. A comment that looks like a directive, but is none here, is refused."""

    def __init__(self, text: bytes, project: list[int] | None = None, assume: Sequence[int] = ()):
        self.clauses: list[Clause] = []
        self.xors: list[Xor] = []
        self.multiplier, self.weighted = Decimal(1), False
        self.variables, listed = self._read(text)
        self.projection = listed if project is None else sorted(set(project))
        used = set(map(abs, set(chain(*self.clauses)))).union(*(vs for vs, _ in self.xors))
        if self.projection is not None:
            self.variables = max([self.variables, *used])
        named = [*used, *(self.projection or ()), *map(abs, assume)]
        require(all(0 < v <= self.variables for v in named), "a variable is not the formula's")
        self.clauses += ([literal] for literal in assume)
        used.update(map(abs, assume))
        every = self.variables if self.projection is None else len(self.projection)
        self.counted = sorted(used if self.projection is None else used & set(self.projection))
        # Each counted variable that occurs nowhere doubles the count.
        self.factor = _EXACT.multiply(self.multiplier, _EXACT.power(2, every - len(self.counted)))
        self.size = max(used, default=0)
        self.xor_clauses, self.top = encode(self.xors, self.size)
        self.cnf = self.clauses + self.xor_clauses

    def _read(self, text: bytes) -> tuple[int, list[int] | None]:
        header: list[bytes] = []
        shown: set[int] | None = None
        literals: list[int] = []
        ended = False  # by SATLIB's %, which only a 0 and plain comments may follow
        text = text.replace(b"\xef\xbb\xbf", b"").replace(b"\xc2\xa0", b" ").replace(b"\r\n", b"\n")
        for piece in _PIECES.finditer(text := text.replace(b"\r", b"\n").lower() + b"\n"):
            line = piece[0].strip()
            try:
                if piece["numbers"] and header and not ended:
                    literals += map(int, line.split())
                elif not ended and (found := _PROJECTION.fullmatch(line)):
                    shown = shown or set()
                    shown.update(filter(None, map(int, found[1].split())))
                elif not ended and (found := _MULTIPLIER.fullmatch(line)):
                    value = _EXACT.power(2, int(found[1])) if found[1] else found[2].decode()
                    self.multiplier = _EXACT.multiply(self.multiplier, Decimal(value))
                elif _WEIGHTS.fullmatch(line):
                    self.weighted = True
                elif line[:1] in (b"", b"c", b"%") or (ended and line == b"0"):
                    require(not _DOUBTFUL.match(line), "it may or may not be a directive")
                    ended |= line[:1] == b"%"
                elif not header or (line.split() == header and not (literals or self.xors)):
                    require(_HEADER.fullmatch(line), "no header, in plain text, gz, bz2 or xz")
                    header = line.split()
                else:
                    is_xor = not ended and re.fullmatch(rb"x[-+\d\s]*", line)
                    require(is_xor and not any(literals[-1:]), "it is no plain clause or XOR")
                    self.xors.append(_xor(list(map(int, line[1:].split()))))
            except (ValueError, Refusal) as error:
                cause = error if isinstance(error, Refusal) else "it is no list of integers"
                number = text.count(b"\n", 0, piece.end() - len(piece[0].lstrip())) + 1
                raise Refusal(f"line {number} of the formula: {cause}") from None
        require(header and int(header[2]) < 1 << 28, "the formula has no header, or a huge one")
        require(self.weighted or b"w" not in header[1], "the formula may be a MaxSAT problem")
        start = 0
        for _ in range(literals.count(0)):
            end = literals.index(0, start)
            self.clauses.append(literals[start:end])
            start = end + 1
        if start < len(literals):
            self.clauses.append(literals[start:])
        surplus = len(self.clauses) + len(self.xors) - int(header[3])
        require(surplus >= 0 or start == len(literals), "the formula is cut short")
        if surplus > 0 and not any(self.clauses[-surplus:]):
            require(not self.xors or all(self.clauses), "a lone 0 may or may not be a clause")
            del self.clauses[-surplus:]  # a stray 0 after all the announced clauses
        return int(header[2]), None if shown is None else sorted(shown)

    @cached_property
    def clause_text(self) -> str:
        return _lines(self.clauses)

    @cached_property
    def text(self) -> str:
        """All that decides the count, as DIMACS."""
        head = f"p cnf {self.variables} {len(self.clauses) + len(self.xors)}\n"
        head += "" if self.projection is None else "c p show " + _lines([self.projection])
        head += f"c MUST MULTIPLY BY {self.multiplier:f}\n"
        # The two added literals cancel but for their signs, so even an empty XOR has its parity.
        signed = [[*vs, 1, 1 if odd else -1] for vs, odd in self.xors]
        return head + self.clause_text + "".join("x " + _lines([row]) for row in signed)

    @cached_property
    def digest(self) -> str:
        return sha256(self.text.encode()).hexdigest()

    @cached_property
    def for_dratify(self) -> list[tuple[int, ...]]:
        return _for_dratify(self.cnf)


def _xor(numbers: list[int]) -> Xor:
    require(numbers[-1:] == [0] and all(numbers[:-1]), "the XOR does not end in its only 0")
    variables: set[int] = set()
    for literal in numbers[:-1]:
        variables ^= {abs(literal)}
    return tuple(sorted(variables)), sum(literal < 0 for literal in numbers) % 2 == 0


def _lines(clauses: list[Clause]) -> str:
    """From [[1, 2], [3]] to the lines `1 2 0` and `3 0`."""
    return str(clauses)[2:-2].replace("], [", " 0\n").replace(",", "") + " 0\n" if clauses else ""


def _for_dratify(clauses: list[Clause]) -> list[tuple[int, ...]]:
    code = {literal: dratify.from_dimacs(literal) for literal in set(chain(*clauses))}.__getitem__
    return [tuple(set(map(code, clause))) for clause in clauses]


def encode(xors: Iterable[Xor], top: int) -> tuple[list[Clause], int]:
    """XORs as clauses, with new variables above `top`, and the new highest variable.

    Each new variable is the parity of some rising old ones. They are halved by their numbers'
    binary digits, so that different XORs often share a half.
    """
    clauses: list[Clause] = []
    names: dict[tuple[int, ...], int] = {}

    def parity(variables: tuple[int, ...]) -> int:
        if len(variables) > 1 and variables not in names:
            digit = (variables[0] ^ variables[-1]).bit_length() - 1
            cut = bisect_left(variables, variables[-1] >> digit << digit)
            a, b = parity(variables[:cut]), parity(variables[cut:])
            c = names[variables] = top + len(names) + 1
            clauses.extend([[-a, -b, -c], [a, b, -c], [a, -b, c], [-a, b, c]])
        return names.get(variables, variables[0])

    for variables, odd in xors:
        if len(variables) > 1:
            last, rest = variables[-1], parity(tuple(sorted(variables[:-1]))) * (-1 if odd else 1)
            clauses += [[-last, rest], [last, -rest]]
        elif variables or odd:
            clauses.append([v if odd else -v for v in variables])
    return clauses, top + len(names)


class Conflict(NamedTuple):
    """Clauses, over the variables up to `top`, that should leave the formula without a model."""

    clauses: list[Clause]
    top: int

    def file(self, formula: Formula) -> bytes:
        """With the formula's own clauses first, for any other checker of DRAT proofs."""
        header = f"p cnf {self.top} {len(formula.cnf) + len(self.clauses)}\n"
        return (header + formula.clause_text + _lines(formula.xor_clauses + self.clauses)).encode()

    def check(self, formula: Formula, proof: bytes, name: str) -> None:
        """Only steps that follow by unit propagation are allowed.

        With RAT steps, dratify 0.1.10 can be led to refute a formula that has a model.
        """
        cnf = dratify.CNF(self.top)
        cnf.clauses = formula.for_dratify + _for_dratify(self.clauses)
        try:
            steps = dratify.parse_proof(proof.decode("ascii"))
        except ValueError as error:
            raise Refusal(f"{name}: {str(error)[:200]}") from None
        highest = max(chain([0], *(literals for _, literals in steps))) >> 1  # dratify's v is v - 1
        require(highest < max(self.top, 1), f"{name}: it has a variable that its clauses lack")
        found = dratify.check_proof(cnf, steps, check_rat=False)
        step = f"step {found.failed_step}: " * (found.failed_step > 0)
        require(found.ok, f"{name}: {step}{found.reason}")


def two_models(formula: Formula, support: Iterable[int]) -> Conflict:
    """Two models agree on the support, and a counted variable is true only in the first.

    The second's variable v is top + v, unless v is in the support. Higher ones pick that variable.
    """
    shared, top = set(support), formula.top
    twin = {v: v if v in shared else top + v for v in set(map(abs, set(chain(*formula.cnf))))}
    twin |= {-v: -w for v, w in twin.items()}
    clauses = [list(map(twin.__getitem__, clause)) for clause in formula.cnf]
    differ = dict(enumerate((v for v in formula.counted if v not in shared), 2 * top + 1))
    for new, v in differ.items():
        clauses += [[-new, v], [-new, -top - v]]
    return Conflict([*clauses, list(differ)], 2 * top + len(differ))


class Plan(NamedTuple):
    """What the sender must fix before the first XOR is drawn."""

    support: Sequence[int]
    level: int  # m
    stake: int  # a, in hundredths

    def digest(self, formula: Formula) -> str:
        key = f"{formula.digest} {self.level} {self.stake} {' '.join(map(str, self.support))}"
        return sha256(key.encode()).hexdigest()


class Cell:
    """The models that obey one trial's XORs.

    A row is an integer: bit i says whether the i-th support variable takes part, from 1, and bit 0
    whether an odd number of those hold. A model is text, with a 0 or 1 for each variable.
    """

    def __init__(self, formula: Formula, plan: Plan, seed: int, number: int) -> None:
        self.formula, self.support, self.name = formula, plan.support, f"trial-{number}"
        key, bits = f"mccore/certificate/{plan.digest(formula)}/{seed}/{number}", len(self.support)
        drawn = (shake_256(f"{key}/{i}".encode()).digest(bits // 8 + 1) for i in range(plan.level))
        self.rows = [int.from_bytes(row, "little") % (2 << bits) for row in drawn]

    def check(self, models: Sequence[str]) -> None:
        """That they are models of the cell, and differ on the support."""
        name, size, every = f"{self.name}.models", self.formula.size, (1 << len(models)) - 1
        joined = "".join(models)
        sound = all(len(model) == size for model in models) and not joined.strip("01")
        require(sound, f"{name}: a line is not {size} times 0 or 1")
        points = {int("".join(m[v - 1] for v in reversed(self.support)) + "1", 2) for m in models}
        require(len(points) == len(models), f"{name}: two models agree on the support")
        broken = any((row & point).bit_count() % 2 for row in self.rows for point in points)
        require(not broken, f"{name}: a model breaks one of the XORs that the seed gives")
        # All models at once: a literal's value has one bit for each.
        value = [0, *(int(joined[v::size] or "0", 2) for v in range(size))]
        value += [every ^ bits for bits in reversed(value[1:])]
        of = value.__getitem__
        sound = all(reduce(or_, map(of, clause), 0) == every for clause in self.formula.clauses)
        sound &= all(reduce(xor, map(of, vs), 0) == every * odd for vs, odd in self.formula.xors)
        require(sound, f"{name}: a line is no model of the formula")

    @cached_property
    def echelon(self) -> dict[int, int]:
        """Rows with the same solutions, each under its highest bit, its pivot. They rise."""
        rows: dict[int, int] = {}
        for row in self.rows:
            while other := rows.get(row.bit_length() - 1):
                row ^= other
            if row:
                rows[row.bit_length() - 1] = row
        return dict(sorted(rows.items()))

    @cached_property
    def unsolved(self) -> dict[int, int]:
        """By bit, the support variables that are no pivot. They decide the others."""
        return {i: v for i, v in enumerate(self.support, 1) if i not in self.echelon}

    @cached_property
    def encoded(self) -> tuple[list[Clause], int]:
        """The rows as clauses, each solved for its pivot: the reduced echelon form."""
        if 0 in self.echelon:  # the row 0 = 1
            return [[]], self.formula.top

        def solution(bit: int) -> int:
            """With this bit set and no other but pivots. Every solution is a sum of these."""
            point = 1 << bit
            for pivot, row in self.echelon.items():
                point |= (row & point).bit_count() % 2 << pivot
            return point

        constant, points = solution(0), {v: solution(i) for i, v in self.unsolved.items()}
        xors = []
        for pivot in self.echelon:
            others = [v for v, point in points.items() if point >> pivot & 1]
            xors.append(((*others, self.support[pivot - 1]), bool(constant >> pivot & 1)))
        return encode(xors, self.formula.top)

    def other_model(self, models: Iterable[str]) -> Conflict:
        """The cell has a model that differs from these on the support."""
        clauses, top = self.encoded
        return Conflict(clauses + [self.forbid(model) for model in models], top)

    def forbid(self, model: str) -> Clause:
        return [-v if model[v - 1] == "1" else v for v in self.unsolved.values()]


def describe(proved: dict[str, Any]) -> str:
    """In words. It holds only numbers from the certificate, and none of its text."""
    lower, upper, estimate = (proved[key] for key in _BOUNDS)
    shown, delta = proved["projection"], proved["delta"]
    lines = [f"counted: the models over all {proved['variables']} variables"]
    if proved["project"] is not None:
        lines = [f"counted: the models on the variables {shown}, which the SENDER chose"]
    elif shown is not None:
        lines = [f"counted: the models on the {len(shown)} variables of the file's projection"]
    if proved["assume"]:
        lines.append(f"only those with the literals {proved['assume']}, which the SENDER chose")
    if proved["multiplier"] != "1":
        lines.append(f"times the file's multiplier, {proved['multiplier']}")
    if proved["weights_ignored"]:
        lines.append("the file's weights are IGNORED")
    claim = f"count = {lower}" if lower == upper else f"{lower} <= count <= {upper}"
    chance = f"with probability at least 1 - {delta}" if delta else "for certain"
    lines.append(f"proved: {claim.removesuffix(' <= None')}, {chance}")
    if upper is None:
        lines.append("not proved: any upper bound")
    elif estimate is not None and lower != upper:
        lines.append(f"so {estimate} is within a factor of 1 + {proved['epsilon']} of the count")
    lines += [f"seed: {proved['seed']}", f"plan: {proved['plan']}"]
    if delta:
        lines.append(
            "not shown: that the sender did not try many seeds or plans, each with that chance of a"
            " false claim, unless you fixed this plan and delta and then named the seed"
        )
    return "\n".join(lines)


def main(arguments: Sequence[str]) -> int:
    try:
        require(len(arguments) == 2, "usage: python check.py CERTIFICATE YOUR-OWN-FORMULA")
        with open(arguments[1], "rb") as stream:
            text = stream.read()
        if packing := _PACKINGS.get(text[:2]):
            text = import_module(packing).decompress(text)
        print(describe(check(arguments[0], text)))
    except (Exception, KeyboardInterrupt) as error:  # each packing has errors of its own
        print(f"NOT verified: {str(error) or type(error).__name__}")
        return 1
    print("verified")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
