"""The checker accepts what is true of brute force's models, and refuses each forgery."""

import ast
import itertools
import json
import random
import re
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mccore
from benchmarks.calibrate import Tally
from mccore import checker
from mccore.base.formula import xor_line
from mccore.base.trials import Limits
from mccore.checker import Cell, Conflict, Plan, Refusal
from mccore.cli.main import main
from mccore.oracles.proofs import checking
from tests.support import command, dimacs_text, examples, execute, formulas, gate, models
from tests.support import path_clauses as path

# A path of 24, and gates that the support must be shown to decide. Variable 28 occurs nowhere.
CLAUSES = path(24) + gate("and", 25, 1, 3, 0) + gate("xor", 26, 25, 7, 0)
TEXT = dimacs_text(28, CLAUSES).replace(f" {len(CLAUSES)}\n", f" {len(CLAUSES) + 1}\n", 1)
TEXT += "x 27 -26 9 11 0\n"
COUNT = 2 * 121393


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    (folder / "f.cnf").write_text(TEXT)
    result = mccore.count(folder / "f.cnf", delta=0.01, certificate=folder / "proof")
    assert result.certified == "all" and result.lower <= COUNT <= result.upper
    return folder / "proof"


@pytest.fixture
def proof(original, tmp_path):
    return Path(shutil.copytree(original, tmp_path / "proof"))


def refusal(folder, text=TEXT):
    with pytest.raises(Refusal) as caught:
        checker.check(folder, text.encode())
    return str(caught.value)


def index_of(folder):
    return json.loads((folder / checker.INDEX).read_text())


def change(folder, **values):
    (folder / checker.INDEX).write_text(json.dumps(index_of(folder) | values))


def rewrite(file, edit):
    file.write_text("".join(edit(file.read_text().splitlines(keepends=True))))


def cell_of(folder, number, text=TEXT):
    index = index_of(folder)
    plan = Plan(index["support"], index["level"], index["stake"])
    return Cell(checker.Formula(text.encode()), plan, index["seed"], number)


def test_it_imports_nothing_of_ours_and_no_solver():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text())))
    names = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    names |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert {name.split(".")[0] for name in names} - sys.stdlib_module_names == {"dratify"}


def test_the_copy_says_what_the_command_says_and_the_command_never_runs_it(proof):
    formula = proof.parent / "f.cnf"
    formula.write_text(TEXT)
    for name in ("json", "dratify_native"):
        (proof / f"{name}.py").write_text(f"open({str(proof / 'ran')!r}, 'w')")
    alone = execute(sys.executable, proof / "check.py", proof, formula).stdout
    (proof / "check.py").write_text("open('ran', 'w')")
    assert command("check", proof, formula, cwd=proof).stdout == alone
    assert not (proof / "ran").exists()
    assert "at least 1 - 0.01" in alone and "did not try many seeds" in alone


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("-3 -4 0", "-3 4 0"),
        TEXT.replace("x 27 -26", "x 27 26"),
        TEXT.replace("p cnf 28", "p cnf 29"),
        TEXT + "c p show 1 2 3 0\n",
        TEXT + "c MUST MULTIPLY BY 2**1\n",
    ],
    ids=["clause", "XOR", "header", "projection", "multiplier"],
)
def test_another_formula_is_refused_even_if_its_digest_is_put_in(proof, text):
    assert "another formula" in refusal(proof, text)
    change(proof, formula=checker.Formula(text.encode()).digest)
    assert refusal(proof, text)


def test_comments_and_layout_do_not_matter_but_weights_do(proof):
    assert checker.check(proof, ("c hello\n" + TEXT.replace(" 0\n", "  0\r\n")).encode())
    assert "weighted" in refusal(proof, TEXT + "c p weight 1 0.3 0\n")


@pytest.mark.parametrize(
    ("key", "edit", "cause"),
    [
        ("seed", lambda seed: seed + 1, "breaks one of the XORs"),
        ("stake", lambda stake: stake + 1, "support.cnf|XORs|bound"),
        ("level", lambda level: level + 1, "bound"),
        ("support", lambda support: support[::-1], "breaks one of the XORs"),
        ("support", lambda support: [*support, 28], "not counted"),
        ("project", lambda _: [1, 2], "another formula"),
        ("assume", lambda _: [-1], "another formula"),
        ("lower", lambda lower: str(int(lower) + 1 + int(lower) // 10**6), "lower bound"),
        ("upper", lambda upper: str(int(upper) - 1 - int(upper) // 10**6), "upper bound"),
        ("estimate", lambda estimate: str(2 * int(estimate)), "estimate"),
        ("delta", lambda delta: delta / 2, "bound"),
        ("epsilon", lambda epsilon: epsilon / 2, "estimate"),
        ("support_proved", lambda _: False, "needs a proof for the support"),
        ("trials", lambda trials: [own | {"proved": False} for own in trials], "upper bound"),
        ("trials", lambda trials: trials[:-1], "bound"),
    ],
)
def test_a_changed_claim_or_plan_is_refused(proof, key, edit, cause):
    change(proof, **{key: edit(index_of(proof)[key])})
    assert any(part in refusal(proof) for part in cause.split("|"))


def test_a_changed_row_is_refused(proof):
    models_seen = index_of(proof)["trials"][0]["models"]
    rewrite(
        proof / "trial-0.cnf",
        lambda lines: [*lines[: -models_seen - 1], "1 0\n", *lines[-models_seen:]],
    )
    assert "trial-0.cnf: not the right clauses" in refusal(proof)


def without_claims(folder, **first_trial):
    """So that only the files of the trials can be at fault."""
    trials = index_of(folder)["trials"]
    change(folder, lower="1", upper=None, estimate=None, trials=[trials[0] | first_trial])


def test_a_missing_model_is_refused_even_if_all_else_agrees(proof):
    rewrite(proof / "trial-0.models", lambda lines: lines[1:])
    assert "not as many as announced" in refusal(proof)
    kept, cell = (proof / "trial-0.models").read_text().split(), cell_of(proof, 0)
    without_claims(proof, models=len(kept))
    (proof / "trial-0.cnf").write_bytes(cell.other_model(kept).file(cell.formula))
    assert "trial-0.drat" in refusal(proof)
    without_claims(proof, proved=False)
    assert checker.check(proof, TEXT.encode())["upper"] is None


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda line, other: other, "two models agree"),
        (lambda line, other: line[:24] + "10"[int(line[24])] + line[25:], "no model"),
        (lambda line, other: line[:26] + "10"[int(line[26])] + "\n", "no model|breaks"),
        (lambda line, other: line[:-2] + "_\n", "0 or 1"),
        (lambda line, other: line[1:], "0 or 1"),
    ],
    ids=["repeated", "breaks a clause", "breaks an XOR", "no digit", "short"],
)
def test_a_bad_model_is_refused(proof, edit, cause):
    rewrite(proof / "trial-0.models", lambda lines: [edit(*lines[:2]), *lines[1:]])
    assert any(part in refusal(proof) for part in cause.split("|"))


@pytest.mark.parametrize("order", [[1, 0], [1]], ids=["reordered", "dropped"])
def test_trials_out_of_their_order_are_refused(proof, original, order):
    trials = index_of(proof)["trials"]
    for (new, old), kind in itertools.product(enumerate(order), ("models", "cnf", "drat")):
        shutil.copy(original / f"trial-{old}.{kind}", proof / f"trial-{new}.{kind}")
    change(proof, lower="1", upper=None, estimate=None, trials=[trials[old] for old in order])
    assert "breaks one of the XORs" in refusal(proof)


@pytest.mark.parametrize("name", ["trial-0.drat", "support.drat"])
@pytest.mark.parametrize(
    "edit",
    [
        lambda lines: lines[:2],
        lambda lines: ["0\n"],
        lambda lines: ["1 x 0\n"],
        lambda lines: ["é"],
        lambda lines: ["1 -1 4000 0\n", *lines],
    ],
    ids=["cut", "only its end", "no numbers", "no ASCII", "a new variable"],
)
def test_a_damaged_proof_is_refused(proof, name, edit):
    rewrite(proof / name, edit)
    assert name in refusal(proof)


def test_a_support_that_is_too_small_is_refused(tmp_path):
    """The sender's trials are honest about it, and the proof is that of the true support."""
    formula, text = tmp_path / "f.cnf", dimacs_text(4, [*gate("and", 3, 1, 2, 0), [1, 2, 4]])
    formula.write_text(text)
    assert mccore.count(formula, certificate=tmp_path / "proof").certified_upper == 7
    folder, read = tmp_path / "proof", checker.Formula(text.encode())
    change(folder, support=[1, 2], lower="4", upper="4", estimate="4")
    without = list({m[:2]: m for m in (folder / "trial-0.models").read_text().split()}.values())
    change(folder, trials=[{"models": 4, "proved": False}])
    (folder / "trial-0.models").write_text("\n".join(without))
    (folder / "support.cnf").write_bytes(checker.two_models(read, [1, 2]).file(read))
    assert "support.drat" in refusal(folder, text)
    change(folder, support_proved=False, upper=None, estimate=None)
    assert checker.check(folder, text.encode())["lower"] == "4"


@pytest.mark.parametrize("native", [True, False])
def test_deleting_a_reason_buys_no_false_step(native, monkeypatch):
    """With RAT steps allowed, dratify takes this for a refutation."""
    if not native:
        monkeypatch.setattr("dratify.proof._registered_native", None)
    formula = checker.Formula(b"p cnf 2 2\n1 0\n-1 2 0\n")
    with pytest.raises(Refusal, match="step 2"):
        Conflict([], 2).check(formula, b"d -1 2 0\n-2 0\n0\n", "proof")


@pytest.mark.parametrize(
    "value", [None, -1, 1 << 70, 0.5, "x", "9" * 5000, [0], [[]], [{}], {}, True, float("nan")]
)
def test_no_value_in_the_index_gets_further_than_a_refusal(proof, value):
    sound = index_of(proof)
    harmless = {"delta": 0.5, "ignore_weights": True, "support_proved": True, "project": None}
    harmless |= {"estimate": None}
    for key in sound:
        if key not in harmless or repr(harmless[key]) != repr(value):
            (proof / checker.INDEX).write_text(json.dumps(sound | {key: value}))
            assert refusal(proof), key


def test_odd_and_large_files_are_refused(proof, original):
    assert "larger than" in checking.verdict(proof, TEXT.encode(), Limits(), most_bytes=100)
    (proof / "trial-0.models").unlink()
    (proof / "trial-0.models").symlink_to(original / "trial-0.models")
    assert "no such plain file" in refusal(proof)
    for text in ("", "[" * 100_000, "[]", "7", "\xff"):
        (proof / checker.INDEX).write_text(text, encoding="latin-1")
        assert checker.INDEX in refusal(proof)


def test_a_reader_that_misses_a_projection_is_found_out(proof, monkeypatch, capsys):
    for pattern in ("_PROJECTION", "_DOUBTFUL"):
        monkeypatch.setattr(checker, pattern, re.compile(b"never"))
    (proof.parent / "f.cnf").write_text(TEXT + "c p show 1 2 0\n")
    assert main(["check", str(proof), str(proof.parent / "f.cnf")]) == 1
    assert "would count something else" in capsys.readouterr().out
    with pytest.raises(mccore.InputError, match="would count something else"):
        mccore.count(proof.parent / "f.cnf", certificate=proof)


def test_a_short_certificate_cannot_ask_for_much_work(proof):
    support = list(range(1, 10_001))
    text = dimacs_text(10_000, [support])
    claims = {"lower": "0", "upper": "0", "estimate": None, "support": support}
    change(proof, formula=checker.Formula(text.encode()).digest, **claims)
    change(proof, level=10_000, trials=[{"models": 0, "proved": False}] * 101)
    assert "too many XORs" in refusal(proof, text)
    change(proof, level=2000, upper=str(1 << 10_000), trials=[{"models": 0, "proved": True}])
    (proof / "trial-0.models").write_text("")
    assert "not the right clauses" in refusal(proof, text)


@pytest.mark.parametrize(
    "text",
    [
        "1 2 0\np cnf 2 1\n",
        "p cnf 2 1\n1 2 <= 1\n",
        "p cnf 2 1\n1 3 0\n",
        "p cnf 2 3\n1 2 0\n1",
        "p cnf 2 1\n1 2 0\n%\n-1 0\n",
        "p cnf 2 1\np cnf 3 1\n1 0\n",
        "p cnf 2 1\n1 0\np cnf 2 1\n2 0\n",
        "p cnf 2 1\nx1 0\np cnf 2 1\n",
        "p wcnf 2 1\n2 1 0\n",
        "p cnf 2 1\nc ind 1, 2\n1 0\n",
        "p cnf 2 1\nc p show -1 0\n1 0\n",
        "p cnf 2 1\nc must multiply by 1/2\n1 0\n",
        "p cnf 2 2\n1\nx 1 2 0\n2 0\n",
        "p cnf 99999999999999999999 0\n",
        *(
            f"p cnf 20 1\n1 2 0\n{line}\n"
            for line in (
                *("%\n0\nc p show 1 0", "%\nc MUST MULTIPLY BY 9", "c MUST MULTIPLY BY:4"),
                *("c show 0_1", "1_0 0", "c p show x1 0", "c p shwo 1 0", "c max 1 0"),
                "w 2*1 3*2 <= 2",
            )
        ),
    ],
)
def test_a_doubtful_formula_is_refused(text):
    with pytest.raises(Refusal):
        checker.Formula(text.encode())


def test_a_repeated_header_changes_nothing():
    once, twice = (checker.Formula(b"p cnf 3 1\nc\n" * times + b"1 2 0\n") for times in (1, 2))
    assert once.digest == twice.digest


def text_of(formula):
    shown = formula.projection
    head = f"p cnf {formula.variables} {len(formula.clauses) + len(formula.xors)}\n"
    head += "" if shown is None else f"c ind {' '.join(map(str, shown))} 0\n"
    xors = [
        "x 1 -1 0\n" if xor == ((), False) else "x 0\n" if not xor[0] else xor_line(xor)
        for xor in formula.xors
    ]
    return head + dimacs_text(0, formula.clauses).partition("\n")[2] + "".join(xors)


def satisfiable(read, conflict):
    from pysat.solvers import Minisat22

    return (
        all(conflict.clauses)
        and all(read.cnf)
        and (Minisat22(bootstrap_with=read.cnf + conflict.clauses).solve())
    )


@examples(200)
@given(formulas(most=7), st.integers(0, 3), st.randoms(use_true_random=False))
def test_its_clauses_have_a_model_just_where_brute_force_finds_one(formula, level, chance):
    read = checker.Formula(text_of(formula).encode())
    assert checker.Formula(read.text.encode()).digest == read.digest
    assert len(models(formula, read.counted)) * read.factor == len(models(formula))
    support = chance.sample(read.counted, chance.randint(0, len(read.counted)))
    decides = len(models(formula, support)) == len(models(formula, read.counted))
    assert satisfiable(read, checker.two_models(read, support)) != decides

    cell = Cell(read, Plan(support, level, 100), 1, 0)
    inside = {}
    for values in models(formula, range(1, read.size + 1)):
        point = [values[v - 1] for v in support]
        sums = (sum(x for i, x in enumerate(point, 1) if row >> i & 1) + row for row in cell.rows)
        if not any(total % 2 for total in sums):
            inside[tuple(point)] = "".join("01"[value] for value in values)
    found = list(inside.values())
    cell.check(found)
    assert not satisfiable(read, cell.other_model(found))
    assert not found or satisfiable(read, cell.other_model(found[1:]))


def false_claims(seeds, delta):
    """A sender runs 12 trials, and claims any false bound that the checker would take."""
    points = [2 * x + 1 for x in random.Random(1).sample(range(1 << 14), 512)]
    read = checker.Formula(dimacs_text(14, [list(range(1, 15))]).encode())
    plan, failures = Plan(range(1, 15), 5, 100), 0
    for seed in range(seeds):
        sizes = []
        for number in range(12):
            inside = points
            for row in Cell(read, plan, seed, number).rows:
                inside = [point for point in inside if not (row & point).bit_count() % 2]
            sizes.append(len(inside))
        failures += any(checker.rules_out(512, sign, sizes, plan, delta) for sign in (1, -1))
    return Tally(seeds, failures, seeds)


def test_false_bounds_are_as_rare_as_delta_and_a_reused_hash_is_caught(monkeypatch):
    assert not false_claims(100, 0.1).exceeds(0.1)
    sound = Cell.__init__
    monkeypatch.setattr(Cell, "__init__", lambda self, *given: sound(self, *given[:3], 0))
    assert false_claims(100, 0.1).exceeds(0.1)


@pytest.mark.parametrize(
    "line", ["c p <-> 1", "c ind <-> 2", "c p no-touch 1 2 0", "c max. size 4"]
)
def test_an_ordinary_comment_changes_nothing(line):
    text = "p cnf 3 1\n1 2 0\n"
    assert (
        checker.Formula(f"{line}\n{text}".encode()).digest == checker.Formula(text.encode()).digest
    )


def test_a_line_of_weights_is_seen_whatever_follows_it():
    assert checker.Formula(b"p cnf 1 0\nc weights 0.3 0.7 sum=1\n").weighted
