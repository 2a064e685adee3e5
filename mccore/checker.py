"""Checks a certificate of a model count: python check.py CERTIFICATE FORMULA

It needs `pip install dratify`, which checks proofs that clauses have no model, and nothing else.
Read a copy that came with a certificate before you run it.

The argument. The certificate names a support: some of the counted variables. Let N be the number of
assignments to them that extend to a model. Then N is at most the count, and equal to it if no two
models agree on the support and differ on a counted variable, which a proof may show.

Each trial draws m random XORs over the support. X, the number of those N assignments that obey them
all, has the mean mu = N / 2^m and a variance of at most mu. The trial's models show a number that X
reaches, and a proof that there are no others shows X itself.

With Z = (X - mu) / sqrt(mu), the factors (w + max(0, 1 + aZ)^2) / (w + 1 + a^2) have a mean of at
most 1, for a stake a of either sign. By Ville's inequality their running product ever reaches
2 / delta with probability at most delta / 2. A candidate for N whose product does is ruled out:
with all below it if a > 0, and with all above it if a < 0. Leaving out a model or a proof can only
lower a factor. All else that the sender chooses is the plan, and the XORs are drawn from its digest
and the seed, so the plan cannot be fitted to them.
"""

import json
import os
import re
import sys
from bisect import bisect_left
from collections.abc import Iterable, Sequence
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
MOST_BYTES = 512 << 20  # of one file
MOST_TRIALS = 100_000
MOST_HASH_BITS = 100_000_000  # XORs times support variables
MOST_DIGITS = 4000  # of a bound on N
FLOOR = Fraction(1, 10)  # w

Clause = list[int]
Xor = tuple[tuple[int, ...], bool]  # distinct variables, and whether an odd number of them hold

_EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX)  # a count may have millions of digits
_PROJECTION = re.compile(rb"(?:c\s+(?:p\s+)?(?:ind|show)|cr|vp)(?:\s*:|\s|$)(?!\s*[a-z])(.*)")
_MULTIPLIER = re.compile(rb"c\s+must\s+multiply\s+by:?(.*)")
_WEIGHTS = re.compile(rb"w\s|c\s+(p\s+(weight|distribution)|weights:?\s+[\d.+-]|t:?\s+p?wmc)")
_PACKINGS = {b"\x1f\x8b": "gzip", b"BZ": "bz2", b"\xfd7": "lzma"}


class Refusal(Exception):
    """The certificate does not prove what it says, or something cannot be read."""


def require(condition: object, cause: str) -> None:
    if not condition:
        raise Refusal(cause)


class Formula:
    """A DIMACS file. A line that might be meant in another way is refused, not guessed at."""

    def __init__(self, text: bytes, project: list[int] | None = None, assume: Sequence[int] = ()):
        self.clauses: list[Clause] = []
        self.xors: list[Xor] = []
        self.multiplier, self.weighted = Decimal(1), False
        self.variables, listed = self._read(text)
        self.projection = listed if project is None else sorted(set(project))
        used = self._used()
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

    def _used(self) -> set[int]:
        return set(map(abs, set(chain(*self.clauses)))).union(*(vs for vs, _ in self.xors))

    def _read(self, text: bytes) -> tuple[int, list[int] | None]:
        header: list[bytes] = []
        shown: set[int] | None = None
        literals: list[int] = []
        ended = False
        for number, raw in enumerate(text.lower().splitlines(), 1):
            line = raw.strip()
            try:
                if line[:1] in b"-+0123456789" and header and not ended:
                    literals += map(int, line.split())
                elif found := _PROJECTION.match(line):
                    require(found[1].split(), "a projection lists nothing, not even 0")
                    shown = shown or set()
                    shown.update(filter(None, map(int, found[1].split())))
                elif found := _MULTIPLIER.match(line):
                    factor = re.fullmatch(rb"\s*(?:2\*\*(\d{1,8})|(\d+)(?:\.0*)?)(\s+0)?", found[1])
                    if not factor:
                        raise Refusal("the multiplier is no whole number")
                    value = _EXACT.power(2, int(factor[1])) if factor[1] else factor[2].decode()
                    self.multiplier = _EXACT.multiply(self.multiplier, Decimal(value))
                elif _WEIGHTS.match(line):
                    self.weighted = True
                elif line[:1] in b"c%" or (ended and line == b"0"):  # SATLIB's files end in % 0
                    ended |= line[:1] == b"%"
                elif re.fullmatch(rb"p\s+(w|p|wp|pw)?cnf\+?(\s+\d+){2,3}", line) and not header:
                    header = line.split()
                else:
                    require(line[:1] == b"x" and header and not ended, "it is no clause or XOR")
                    self.xors.append(_xor(list(map(int, line[1:].split())), literals[-1:]))
            except (ValueError, Refusal) as error:
                cause = error if isinstance(error, Refusal) else "it is no list of integers"
                raise Refusal(f"line {number} of the formula: {cause}") from None
        require(header, "the formula has no 'p cnf' header")
        require(self.weighted or b"w" not in header[1], "the formula may be a MaxSAT problem")
        start = 0
        for _ in range(literals.count(0)):
            end = literals.index(0, start)
            self.clauses.append(literals[start:end])
            start = end + 1
        self.clauses += [literals[start:]] * (start < len(literals))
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


def _xor(numbers: list[int], before: list[int]) -> Xor:
    require(numbers[-1:] == [0] and all(numbers[:-1]), "the XOR does not end in its only 0")
    require(not any(before), "the clause before it does not end in 0")
    variables: set[int] = set()
    for literal in numbers[:-1]:
        variables ^= {abs(literal)}
    return tuple(sorted(variables)), sum(literal < 0 for literal in numbers) % 2 == 0


def _lines(clauses: Iterable[Clause]) -> str:
    return "".join([" ".join([*map(str, clause), "0\n"]) for clause in clauses])


def _for_dratify(clauses: Iterable[Clause]) -> list[tuple[int, ...]]:
    return [tuple(set(map(dratify.from_dimacs, clause))) for clause in clauses]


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
            found = dratify.check_proof(cnf, proof.decode("ascii"), check_rat=False)
        except (ValueError, OverflowError) as error:
            raise Refusal(f"{name}: {str(error)[:200]}") from None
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
    """All that the sender chooses before the first XOR is drawn."""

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
    def reduced(self) -> dict[int, int]:
        """Rows with the same solutions, each by its highest bit, which no other row has."""
        rows: dict[int, int] = {}
        for row in self.rows:
            while row and row.bit_length() - 1 in rows:
                row ^= rows[row.bit_length() - 1]
            if row:
                rows[row.bit_length() - 1] = row
        lower = 0
        for pivot in sorted(rows):
            while shared := rows[pivot] & lower:
                rows[pivot] ^= rows[shared.bit_length() - 1]
            lower |= 1 << pivot
        return rows

    @cached_property
    def open(self) -> dict[int, int]:
        """By bit, the support variables that are no row's highest. They decide the others."""
        return {i: v for i, v in enumerate(self.support, 1) if i not in self.reduced}

    def other_model(self, models: Iterable[str]) -> Conflict:
        """The cell has a model that differs from these on the support."""

        def as_xor(pivot: int, row: int) -> Xor:
            rest = [v for i, v in self.open.items() if row >> i & 1]
            return (*rest, self.support[pivot - 1]) if pivot else (), bool(row & 1)

        clauses, top = encode((as_xor(*x) for x in sorted(self.reduced.items())), self.formula.top)
        return Conflict(clauses + [self.forbid(model) for model in models], top)

    def forbid(self, model: str) -> Clause:
        return [-v if model[v - 1] == "1" else v for v in self.open.values()]


def rules_out(candidate: int, sign: int, sizes: list[int | None], plan: Plan, delta: float) -> bool:
    """Whether N is above the candidate (sign 1) or below it (-1), by cells of these sizes.

    The square root and the products are rounded so as to rule out less.
    """
    root = Fraction(isqrt(candidate << 256 >> plan.level) + (sign > 0), 1 << 128)
    stake, product = Fraction(sign * plan.stake, 100), 1 << 4096
    goal = 2 * product / Fraction(str(delta))
    for size in sizes if root else ():
        gain = 0 if size is None else max(Fraction(0), 1 + stake * (size / root - root))
        product = product * (FLOOR + gain**2) // (FLOOR + 1 + stake**2)
        if product >= goal:
            return True
    return False


def check_bounds(index: dict[str, Any], plan: Plan) -> None:
    """That the bounds on N follow from the numbers of models, and from which proofs there are."""
    lower, upper, estimate = (index[key] and int(index[key]) for key in _BOUNDS)
    sizes, delta = [trial["models"] for trial in index["trials"]], index["delta"]
    proved = [trial["models"] if trial["proved"] else None for trial in index["trials"]]
    holds = lower <= max(sizes) or (plan.level and rules_out(lower - 1, 1, sizes, plan, delta))
    require(holds, "the trials do not prove the lower bound")
    require(lower or upper is not None, "it claims nothing")
    if upper is not None and (plan.level or 0 not in proved):  # else there is no model at all
        require(index["support_proved"], "an upper bound needs a proof for the support")
        most = min([1 << len(plan.support), *(x for x in proved if x and not plan.level)])
        holds = upper >= most or (plan.level and rules_out(upper + 1, -1, proved, plan, delta))
        require(holds, "the trials do not prove the upper bound")
    require(upper is None or max(lower, *sizes) <= upper, "it contradicts its own upper bound")
    if estimate is not None:
        factor = 1 + Fraction(str(index["epsilon"]))
        near = upper is not None and upper <= estimate * factor and estimate <= lower * factor
        require(near, "the estimate is not within a factor of 1 + epsilon of both bounds")


def _is_whole(value: Any, least: int = 0, most: int = 1 << 64) -> bool:
    return type(value) is int and least <= value <= most


def _is_list(value: Any, least: int) -> bool:
    return type(value) is list and all(_is_whole(entry, least) for entry in value)


def _is_bound(value: Any) -> bool:
    return type(value) is str and bool(re.fullmatch(f"[0-9]{{1,{MOST_DIGITS}}}", value))


def _is_trial(value: Any) -> bool:
    return type(value) is dict and _is_whole(value["models"]) and type(value["proved"]) is bool


_BOUNDS = ("lower", "upper", "estimate")
_KEYS: dict[str, Any] = {
    "format": lambda x: _is_whole(x, FORMAT, FORMAT),
    "formula": lambda x: type(x) is str,
    "project": lambda x: x is None or _is_list(x, 1),
    "assume": lambda x: _is_list(x, -(1 << 64)),
    **dict.fromkeys(("ignore_weights", "support_proved"), lambda x: type(x) is bool),
    "support": lambda x: _is_list(x, 1) and len(set(x)) == len(x),
    **dict.fromkeys(("level", "stake", "seed"), _is_whole),
    "delta": lambda x: type(x) is float and 0 < x < 1,
    "epsilon": lambda x: type(x) is float and 0 < x <= 1000,
    "trials": lambda x: type(x) is list and 0 < len(x) <= MOST_TRIALS and all(map(_is_trial, x)),
    "lower": _is_bound,
    **dict.fromkeys(("upper", "estimate"), lambda x: x is None or _is_bound(x)),
}


def check(folder: str, text: bytes, most_bytes: int = MOST_BYTES) -> dict[str, Any]:
    """What the certificate proves of the formula in `text`. Raises Refusal if it falls short."""

    def read(name: str) -> bytes:
        path = os.path.join(folder, name)
        require(os.path.isfile(path) and not os.path.islink(path), f"{name}: no such plain file")
        require(os.path.getsize(path) <= most_bytes, f"{name}: larger than {most_bytes >> 20} MB")
        with open(path, "rb") as stream:
            return stream.read(most_bytes)

    def refute(conflict: Conflict, name: str) -> None:
        require(read(f"{name}.cnf") == conflict.file(formula), f"{name}.cnf: not the right clauses")
        conflict.check(formula, read(f"{name}.drat"), f"{name}.drat")

    try:
        index = json.loads(read(INDEX))
        for key, is_valid in _KEYS.items():
            require(key in index and is_valid(index[key]), f"{INDEX}: '{key}' is missing or bad")
    except (ValueError, TypeError, KeyError, RecursionError):
        raise Refusal(f"{INDEX}: damaged") from None
    formula = Formula(text, index["project"], index["assume"])
    require(formula.digest == index["formula"], "it is about another formula")
    require(index["ignore_weights"] or not formula.weighted, "the formula is weighted")
    plan = Plan(index["support"], index["level"], index["stake"])
    require(set(plan.support) <= set(formula.counted), "a support variable is not counted")
    require(plan.level <= len(plan.support), "more XORs than support variables")
    require(plan.level * len(plan.support) <= MOST_HASH_BITS, "the XORs are too large")
    check_bounds(index, plan)
    if index["support_proved"] and len(plan.support) < len(formula.counted):
        refute(two_models(formula, plan.support), "support")
    for number, trial in enumerate(index["trials"]):
        cell = Cell(formula, plan, index["seed"], number)
        models = read(f"{cell.name}.models").decode("latin-1").splitlines()
        require(len(models) == trial["models"], f"{cell.name}.models: not as many as announced")
        cell.check(models)
        if trial["proved"]:
            refute(cell.other_model(models), cell.name)
    counts = {
        k: index[k] and f"{_EXACT.multiply(int(index[k]), formula.factor):f}" for k in _BOUNDS
    }
    stated = {key: index[key] for key in ("epsilon", "seed", "project", "assume")}
    sizes = {"variables": formula.variables, "projection": formula.projection}
    found = {"delta": index["delta"] if plan.level else 0, "plan": plan.digest(formula)}
    return counts | found | stated | sizes | {"weights_ignored": formula.weighted}


def describe(proved: dict[str, Any]) -> str:
    """In words. It holds only numbers from the certificate, and none of its text."""
    lower, upper, estimate = (proved[key] for key in _BOUNDS)
    shown, chance = proved["projection"], f"with probability at least 1 - {proved['delta']}"
    counted = f"counted: the models over all {proved['variables']} variables"
    if proved["project"] is not None:
        counted = f"counted: the models on the variables {shown}, which the SENDER chose"
    elif shown is not None:
        counted = f"counted: the models on the {len(shown)} variables of the file's projection"
    claim = f"count = {lower}" if lower == upper else f"{lower} <= count" + f" <= {upper}" * (
        upper is not None
    )  # fmt: skip
    lines = [
        counted,
        f"only those with the literals {proved['assume']}, which the SENDER chose"
        * bool(proved["assume"]),
        "the file's weights are IGNORED" * proved["weights_ignored"],
        f"proved: {claim}, {chance if proved['delta'] else 'for certain'}",
        "not proved: any upper bound" * (upper is None),
        f"so the estimate {estimate} is within a factor of 1 + {proved['epsilon']} of the count"
        * (estimate is not None and lower != upper),
        f"seed: {proved['seed']}\nplan: {proved['plan']}\n"
        "not shown: that the sender did not try many seeds or plans. Each try has that chance of a "
        "false claim. To rule this out, note the plan, and ask for it again under a seed of yours."
        * bool(proved["delta"]),
    ]
    return "\n".join(filter(None, lines))


def main(arguments: Sequence[str]) -> int:
    try:
        require(len(arguments) == 2, "give the certificate's folder, and your own copy of the file")
        with open(arguments[1], "rb") as stream:
            text = stream.read()
        if packing := _PACKINGS.get(text[:2]):
            text = import_module(packing).decompress(text)
        print(describe(check(arguments[0], text.removeprefix(b"\xef\xbb\xbf"))))
    except (Refusal, OSError, EOFError, MemoryError) as error:
        print(f"NOT verified: {error}")
        return 1
    print("verified")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
