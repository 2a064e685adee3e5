"""The DIMACS reader: a file's text and the settings go in, and a `Formula` comes out.

Lines are gathered first. What depends on the whole file, such as whether a variable above the
header's number matters, is decided at the end. docs/input-formats.md lists the forms.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING

from mccore.base.digits import parse_number
from mccore.base.errors import InputError
from mccore.base.formula import Clause, Formula, Weights, Xor, xor_of
from mccore.base.settings import Settings
from mccore.reading import cardinality, foreign, lists
from mccore.reading.comments import directive
from mccore.reading.weights import WEIGHTED_HEADERS, WeightLines, replacement

if TYPE_CHECKING:
    from fractions import Fraction

    from mccore.base.flat import FlatClauses
    from mccore.reading.names import Name

_NUMERIC = b"0123456789+- \t\x0b\x0c"
_CLAUSE_STARTS = frozenset(b"0123456789+-")
_HEADERS = (b"cnf", b"pcnf", b"cnf+", *WEIGHTED_HEADERS)
_BYTES_A_BLOCK = 1 << 16
_LEAST_BYTES_FOR_BULK = 1_000_000  # a smaller file is read before NumPy would have loaded
_MOST_LOOKALIKES = 10


def parse(text: bytes, name: str, settings: Settings, warn: Callable[[str], None]) -> Formula:
    return _Reader(text, name, settings, warn).read()


class _Reader:
    def __init__(
        self, text: bytes, name: str, settings: Settings, warn: Callable[[str], None]
    ) -> None:
        self.text = text
        self.name, self.settings, self.report = name, settings, warn
        self.variables = self.announced = self.header_line = 0
        self.header_kind = b""
        self.problem_type: tuple[int, bytes] | None = None
        self.has_weight_lines = False
        self.w_signs: set[bool] = set()  # of the literals on `w` lines; True is negative
        self.weights = WeightLines(self.error, self.warn)
        self.reads_weights = not settings.ignore_weights and settings.weights is None
        self.shown: list[tuple[int, list[int]]] = []
        self.optional: set[int] = set()  # variables that the projection is said to decide
        self.multiplier: Fraction | int = 1
        self.flat: FlatClauses | None = None  # of a large file: all before `clauses`
        self.clauses: list[Clause] = []
        self.xors: list[Xor] = []
        self.cardinalities: list[list[cardinality.AtMost]] = []
        self.open_clause: Clause = []
        self.open_xor_line = self.last_line = self.last_other_line = self.lookalikes = 0
        self.above: tuple[int, int] | None = None  # the first line and variable past the header's
        self.largest = 0

    def error(self, number: int, cause: str) -> InputError:
        return InputError(f"{self.name}:{number}: {cause}")

    def warn(self, number: int, cause: str) -> None:
        self.report(f"{self.name}:{number}: {cause}")

    @property
    def found(self) -> int:
        return self.clause_count + len(self.xors) + len(self.cardinalities)

    @property
    def clause_count(self) -> int:
        return len(self.flat or ()) + len(self.clauses)

    def read(self) -> Formula:
        text, start, number = self.text, 0, 1
        while start < len(text):
            end = text.find(b"\n", start + _BYTES_A_BLOCK) + 1 or len(text)
            block = text[start:end]
            if not self.read_in_bulk(number, block) and not self.read_lines(number, block):
                break
            start, number = end, number + block.count(b"\n")
        return self.finish(text.count(b"\n") + 1)

    def read_in_bulk(self, first: int, block: bytes) -> bool:
        """Whether the block, which begins at line `first`, was ordinary enough for that."""
        is_open = self.open_clause or self.open_xor_line
        if len(self.text) < _LEAST_BYTES_FOR_BULK or not self.header_line or is_open:
            return False
        from mccore.base.flat import FlatClauses
        from mccore.reading.bulk import read_block

        found = read_block(block)
        if not found or found.largest > self.variables or not self.fits_array():
            return False
        self.flat = self.flat or FlatClauses()
        self.flat.extend(self.clauses)
        self.flat.extend(found.clauses)
        self.clauses, self.last_line = [], first + block.rstrip().count(b"\n")
        self.check_size(self.last_line, self.found)
        return True

    def read_lines(self, first: int, block: bytes) -> bool:
        """False if the block ends the formula."""
        waiting: dict[int, bytes] = {}  # clause lines, since converting many at once is faster
        more = True
        for number, raw in enumerate(block.split(b"\n"), first):
            line = raw.lstrip()
            if not line:
                continue
            if line[0] in _CLAUSE_STARTS:
                waiting[number] = raw
                if not self.header_line:
                    self.read_clauses(waiting)
            elif line.startswith(b"c p weight "):  # too many to try every directive on each
                self.read_weight(number, "c p weight", line.split()[3:])
            elif line[0] in b"cC":
                self.read_comment(number, line.rstrip())
            elif line[0] == ord("%"):
                self.check_end(number)
                more = False
                break
            else:
                self.read_clauses(waiting)
                self.read_other(number, line)
        self.read_clauses(waiting)
        return more

    def integers(self, number: int, words: list[bytes]) -> list[int]:
        for word in words:
            digits = word[1:] if word[0] in b"+-" else word
            if not digits.isdigit() or len(digits) > 30:
                raise self.error(number, f"expected an integer, found {_quote(word)}")
        return list(map(int, words))

    def check_range(self, number: int, literals: list[int]) -> None:
        largest = max(map(abs, literals), default=0)
        if largest > self.variables:
            self.above, self.largest = self.above or (number, largest), max(self.largest, largest)

    def above_header(self, number: int, variable: int) -> InputError:
        cause = f"variable {variable} is above the header's {self.variables} variables"
        return self.error(number, cause)

    def start_constraint(self, number: int) -> None:
        if not self.header_line:
            raise self.error(number, "a clause comes before the 'p cnf VARIABLES CLAUSES' header")
        if self.open_xor_line:
            raise self.error(self.open_xor_line, "the XOR does not end in 0")

    def read_clauses(self, lines: dict[int, bytes]) -> None:
        if not lines:
            return
        if not self.header_line and foreign.has_hard_clauses(self.text.split(b"\n")):
            raise self.error(min(lines), f"the file has 'h' lines, and {foreign.MAXSAT}")
        self.start_constraint(min(lines))
        text = b" ".join(lines.values())
        try:
            literals = list(map(int, text.split()))
            sound = not text.translate(None, _NUMERIC)
            sound = sound and max(max(literals), -min(literals)) <= self.variables
        except ValueError:
            sound = False
        if sound:
            self.add_literals(max(lines), literals)
        else:
            for number, line in lines.items():
                self.read_constraint(number, line)
        lines.clear()

    def read_constraint(self, number: int, line: bytes) -> None:
        if self.header_kind in WEIGHTED_HEADERS and re.match(rb"\s*[+-]?\d+[.eE]", line):
            raise self.error(number, f"a weight stands before the clause, and {foreign.MAXSAT}")
        relation = re.fullmatch(cardinality.RELATION, line)
        if relation and (relation[1].endswith(b"!") or re.search(rb"[<>=]", relation[3])):
            raise self.error(number, "a cardinality constraint has one of <=, >=, =, < and >")
        literals = self.integers(number, (relation[1] if relation else line).split())
        self.check_range(number, literals)
        if not relation:
            return self.add_literals(number, literals)
        bound = self.integers(number, relation[3].split())
        if self.open_clause:
            raise self.error(self.last_line, "the clause before the constraint does not end in 0")
        if 0 in literals or not bound or bound[1:] not in ([], [0]):
            raise self.error(number, "a cardinality constraint must read 'LITERALS <= BOUND'")
        self.cardinalities.append(cardinality.at_most(literals, relation[2], bound[0]))
        self.last_other_line = number
        return self.check_size(number, self.found)

    def add_literals(self, number: int, literals: list[int]) -> None:
        literals, start = self.open_clause + literals, 0
        for _ in range(literals.count(0)):
            end = literals.index(0, start)
            self.clauses.append(literals[start:end])
            start = end + 1
        self.open_clause, self.last_line = literals[start:], number
        self.check_size(number, self.found)

    def check_size(self, number: int, clauses: int) -> None:
        if clauses > self.settings.max_clauses:
            limit = self.settings.max_clauses
            raise self.error(number, f"more than {limit} clauses; raise max_clauses to read them")

    def check_end(self, number: int) -> None:
        """Only SATLIB's stray 0 may follow `%`: a `% comment` must not hide later clauses."""
        for later, line in enumerate(self.text.split(b"\n")[number:], number + 1):
            if line.split() not in ([], [b"0"]) and not line.lstrip().startswith(
                (b"c", b"C", b"%")
            ):
                raise self.error(later, f"text follows the '%' that ends the file on line {number}")

    def read_other(self, number: int, line: bytes) -> None:
        words = line.split()
        first = words[0].lower()
        if refusal := foreign.line_refusal(words):
            raise self.error(number, refusal)
        if first == b"p":
            self.read_header(number, words)
        elif first in (b"vp", b"vp:"):
            self.read_projection(number, words[1:])
        elif first == b"w":
            if re.search(rb"[<>=]", line):
                raise self.error(number, "pseudo-Boolean constraints cannot be counted")
            self.w_signs.update(word.startswith(b"-") for word in words[1:2])
            self.read_weight(number, "w", words[1:])
        elif first.startswith(b"x"):
            self.read_xor(number, line[1:].split())
        else:
            raise self.error(
                number, f"expected a header, a clause or a 'c' comment, found {_quote(words[0])}"
            )

    def read_header(self, number: int, words: list[bytes]) -> None:
        if self.header_line:
            return self.skip_repeated_header(number, words)
        if len(words) not in (4, 5) or words[1].lower() not in _HEADERS:
            raise self.error(number, "the header must read 'p cnf VARIABLES CLAUSES'")
        self.variables, self.announced, *_ = self.integers(number, words[2:])
        self.header_line, self.header_kind = number, words[1].lower()
        if min(self.variables, self.announced) < 0:
            raise self.error(number, "the header has a negative number")
        self.check_variables(number, self.variables)
        return self.check_size(number, self.announced)

    def skip_repeated_header(self, number: int, words: list[bytes]) -> None:
        """Some public benchmarks state their header twice. After a clause, it joins two files."""
        first = [b"p", self.header_kind, b"%d" % self.variables, b"%d" % self.announced]
        if self.found or self.open_clause or list(map(bytes.lower, words)) != first:
            raise self.error(number, f"a second header; the first is on line {self.header_line}")
        self.warn(number, f"the header of line {self.header_line} is repeated")

    def check_variables(self, number: int, variables: int) -> None:
        if variables > self.settings.max_variables:
            raise self.error(
                number,
                f"{variables} variables are more than {self.settings.max_variables}; "
                "raise max_variables to read them",
            )

    def read_xor(self, number: int, words: list[bytes]) -> None:
        self.start_constraint(number)
        if self.open_clause:
            raise self.error(self.last_line, "the clause before the XOR does not end in 0")
        literals = self.integers(number, words)
        self.check_range(number, literals)
        if 0 in literals[:-1]:
            raise self.error(number, "text follows the 0 that ends the XOR")
        if not literals:
            raise self.error(number, "the XOR has neither literals nor a 0")
        self.open_xor_line = number if literals[-1] else 0
        self.xors.append(xor_of(filter(None, literals)))
        self.last_other_line = number
        self.check_size(number, self.found)

    def read_comment(self, number: int, line: bytes) -> None:
        kind, words = directive(line) or ("", [])
        if kind == "projection":
            self.read_projection(number, words)
        elif kind == "optshow":
            self.optional.update(self.integers(number, words))
        elif kind == "type":
            self.problem_type = number, words[0].lower()
        elif kind == "multiplier":
            self.read_multiplier(number, words)
        elif kind == "max":
            raise self.error(number, "'c max' makes this a Max#SAT problem, which is no count")
        elif kind == "lookalike":
            self.lookalikes += 1
            if self.lookalikes <= _MOST_LOOKALIKES:
                self.warn(
                    number,
                    f"{_quote(line)} looks like a directive, but is read as a comment; "
                    "directives are spelt as in 'c p show 1 2 0' and 'c p weight 1 0.3 0'",
                )
        elif kind in ("weight", "weights"):
            self.read_weight(number, "c p weight" if kind == "weight" else "c weights", words)
        elif (
            kind in ("distribution", "semirings", "other type") and not self.settings.ignore_weights
        ):
            if refusal := foreign.directive_refusal(kind, words):
                raise self.error(number, refusal)
        elif kind in foreign.CAUTIONS and self.reads_weights:
            self.warn(number, foreign.CAUTIONS[kind])

    def read_weight(self, number: int, style: str, words: list[bytes]) -> None:
        self.has_weight_lines = True
        if self.reads_weights:
            self.weights.add(number, style, words)

    def read_projection(self, number: int, words: list[bytes]) -> None:
        try:
            variables = [v for v in self.integers(number, words) if v]
        except InputError as error:
            raise InputError(f"{error}, in a line that lists the projection") from None
        if min(variables, default=0) < 0:
            raise self.error(number, f"the projection holds the negative number {min(variables)}")
        self.shown.append((number, variables))

    def read_multiplier(self, number: int, words: list[bytes]) -> None:
        word = words[0].decode(errors="replace") if words[1:] in ([], [b"0"]) and words else ""
        room = self.settings.max_variables - int(self.multiplier).bit_length() + 1
        power = re.fullmatch(r"2\*\*(\d+)", word, re.ASCII)
        if len(word) > (32 if power else room) or (power and int(power[1]) > room):
            raise self.error(number, "the multiplier is too large; raise max_variables to read it")
        try:
            factor = 1 << int(power[1]) if power else parse_number(word)
        except ValueError:
            factor = -1
        if factor < 0:
            raise self.error(number, "the multiplier must be a number of at least 0, or 2**k")
        if factor.denominator > 1 and self.settings.ignore_weights:
            raise self.error(number, "the multiplier is no whole number, so it holds weights")
        self.multiplier *= factor if factor.denominator > 1 else factor.numerator

    def finish(self, last: int) -> Formula:
        if not self.header_line:
            raise self.error(last, "the file ends with no 'p cnf VARIABLES CLAUSES' header")
        if self.header_kind == b"wcnf" and not self.has_weight_lines:
            cause = f"'p wcnf' has no line of literal weights, and {foreign.MAXSAT}"
            raise self.error(self.header_line, cause)
        if self.lookalikes > _MOST_LOOKALIKES:
            self.report(f"{self.name}: {self.lookalikes} comments in all look like directives")
        self.count_clauses()
        variables = max(self.variables, self.largest)
        projection = self.projection(variables)
        weights = self.resolve_weights(variables, projection)
        said_decided = []
        if projection is not None and weights:
            said_decided = sorted(weights.keys() - projection)
            projection = sorted(weights.keys() | projection)
        kind = "p" * (projection is not None) + "w" * (weights is not None) + "mc"
        self.clauses += ([x] for x in self.listed("assume", variables) or ())
        top = variables
        for constraint in (half for halves in self.cardinalities for half in halves):
            clauses, top = cardinality.encode(constraint, top)
            self.clauses += clauses
            self.check_size(self.last_other_line, self.clause_count)
        if top > variables and projection is None:
            projection = list(range(1, variables + 1))
        return Formula(
            top,
            self.all_clauses(),
            self.xors,
            projection,
            self.multiplier,
            weights,
            kind,
            said_decided,
        )

    def fits_array(self) -> bool:
        return all(self.clauses) and max(self.variables, self.largest) < 1 << 30

    def all_clauses(self) -> Collection[Clause]:
        if not self.flat or not self.fits_array():
            return [*(self.flat or ()), *self.clauses]
        self.flat.extend(self.clauses)
        return self.flat

    def count_clauses(self) -> None:
        if self.open_clause:
            self.clauses.append(self.open_clause)
        surplus = self.found - self.announced
        if surplus < 0 and (self.open_clause or self.open_xor_line):
            raise self.error(
                self.open_xor_line or self.last_line,
                f"the file is cut short in clause {self.found} of {self.announced}",
            )
        # Cachet's grid networks are the only public files that announce too many clauses.
        is_cachet = self.header_kind == b"cnf" and self.w_signs == {False}
        if surplus < 0 and not is_cachet and self.settings.missing_clauses == "refuse":
            raise self.error(
                self.header_line,
                f"the header announces {self.announced} clauses, but the file has only "
                f"{self.found}, so it seems cut short; to count it all the same, pass "
                "--missing-clauses allow (missing_clauses: allow in a config)",
            )
        at_end = 0 < surplus <= len(self.clauses) and self.last_line > self.last_other_line
        if at_end and not any(self.clauses[-surplus:]):
            del self.clauses[-surplus:]
            self.warn(self.last_line, "a stray 0 follows the announced clauses; it is skipped")
        elif surplus:
            empty = "" if all(self.clauses) else ", one of which is empty and so has no model"
            self.warn(
                self.header_line,
                f"the header announces {self.announced} clauses; "
                f"counting with the {self.found} in the file{empty}",
            )

    def listed(self, name: str, variables: int) -> list[int] | None:
        text = getattr(self.settings, name)
        try:
            return None if text is None else lists.numbers(name, text, variables)
        except InputError as error:
            raise self.error(self.header_line, str(error)) from None

    def projection(self, variables: int) -> list[int] | None:
        if self.above:
            if not self.shown and self.settings.project is None:
                raise self.above_header(*self.above)
            self.check_variables(self.above[0], variables)
            self.warn(
                self.above[0],
                f"variable {self.above[1]} is above the header's {self.variables} variables; "
                "the projection says what is counted",
            )
        if self.settings.project is not None:
            return self.listed("project", variables)
        for number, shown in self.shown:
            if max(shown, default=0) > variables:
                raise self.above_header(number, max(shown))
        number, declared = self.problem_type or (self.header_line, self.header_kind)
        if b"p" in declared and not self.shown:
            self.warn(number, "no projection is listed; counting all variables")
        if self.problem_type and self.shown and b"p" not in declared:
            self.warn(number, "the type says unprojected; using the projection")
        return sorted({v for _, shown in self.shown for v in shown}) if self.shown else None

    def resolve_weights(self, variables: int, projection: list[int] | None) -> Weights | None:
        """Of the projected variables, and of those that `c p optshow` adds to them."""
        if self.settings.ignore_weights:
            return None
        lines, header = self.weights, self.header_kind
        if self.settings.weights is not None:
            lines, own_header = replacement(self.settings.weights, self.name, self.report)
            header = own_header or header
        lines.close(self.variables)
        number, declared = self.problem_type or (0, b"")
        if not (lines.given or self.multiplier.denominator > 1 or b"w" in declared):
            return None
        if declared and b"w" not in declared and self.settings.weights is None:
            self.warn(number, "the type says unweighted; using the weights")
        counted: Collection[int] = range(1, variables + 1)
        if projection is not None:
            # The file's projection decides these, so they change no count but by their weights.
            decided = self.optional if self.settings.project is None else set()
            counted = dict.fromkeys([*projection, *sorted(decided & lines.weighted_variables())])
        return lines.resolve(header, variables, counted, self.settings.missing_weight)


def _quote(word: bytes) -> str:
    return repr(word[:30].decode(errors="replace"))


def names(text: bytes) -> list[Name]:
    from mccore.reading.naming import names_in_comments

    return names_in_comments(text)
