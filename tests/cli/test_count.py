"""`mccore count` and `mccore.count`."""

import gzip
import itertools
import json
import math
import os
import pty
import re
import resource
import signal
import subprocess
from decimal import Decimal

import psutil
import pytest
from pysat.formula import CNF, WCNF

import mccore
from benchmarks.sets import is_wrong
from examples.generate import LATE_TRAIN
from mccore.base.digits import to_decimal
from mccore.cli.output import competition_lines
from mccore.engine.run import Run
from tests.support import (
    ENVIRONMENT,
    ROOT,
    command,
    hard_text,
    path_clauses,
    path_count,
    path_text,
    slow,
    wait_for,
)

KEYS = [
    "status",
    "estimate",
    "lower",
    "upper",
    "method",
    "epsilon",
    "delta",
    "seed",
    "trials",
    "solutions",
]


EXAMPLES = (ROOT / "examples/counts.tsv").read_text().splitlines()[1:]


def test_the_network_gives_the_probabilities_of_its_tables():
    def chance(values):
        factors = []
        for value, (parents, chances) in zip(values, LATE_TRAIN, strict=True):
            row = int("0" + "".join("10"[values[parent - 1]] for parent in parents), 2)
            factors.append(Decimal(chances[row]) if value else 1 - Decimal(chances[row]))
        return math.prod(factors)

    for evidence in ([], [5], [5, 1], [-4, 2]):
        worlds = itertools.product((False, True), repeat=5)
        total = sum(chance(w) for w in worlds if all(w[abs(x) - 1] == (x > 0) for x in evidence))
        assert mccore.count(ROOT / "examples/late-train.cnf", assume=evidence).estimate == total


@pytest.mark.parametrize(
    "row",
    [
        slow(row) if row.startswith(("occupied", "queens")) else row
        for row in EXAMPLES
        if not row.startswith(("late-train", "bicycles", "leak"))
    ],
)
def test_examples_need_hashing_and_have_their_stated_counts(row):
    name, count = row.split()
    result = mccore.count(ROOT / "examples" / name, method="sequential", delta=0.001)
    assert result.status == "approximate" and not is_wrong(result, int(count))
    assert mccore.count(ROOT / "examples" / name, method="exact").estimate == int(count)


def test_the_command_and_the_function_agree(tmp_path):
    printed = json.loads(command("count", "-", "--json", "--seed", 5, input=path_text(40)).stdout)
    assert list(printed)[:10] == KEYS
    assert printed == mccore.count(path_clauses(40), seed=5).as_dict()
    assert printed == mccore.count(CNF(from_string=path_text(40)), seed=5).as_dict()
    assert printed == mccore.count(path_clauses(40), seed=5, artifacts=tmp_path).as_dict()
    assert mccore.verify(tmp_path, recount=True).checked["recounted trials"] == printed["trials"]


def test_clauses_with_projections_and_xors():
    assert mccore.count([[1, 2]], variables=4).estimate == 12
    assert mccore.count([[1, 2]], xors=[[1, -3]], projection=[1, 3]).estimate == 2
    assert mccore.count(CNF(from_string="c ind 1 0\np cnf 2 1\n1 2 0\n")).estimate == 2
    assert "exact: 2.113e4515" in repr(mccore.count([[1, 2]], variables=15000))


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ([[1, 0]], {}, "clause 1 must be"),
        ([[1], [1.5]], {}, "clause 2 must be"),
        ([1, 2], {}, "clause 1 must be"),
        ([[3]], {"variables": 2}, "at least 3"),
        (WCNF(), {}, "soft clauses"),
        (7, {}, "expected a path"),
        ("absent.cnf", {}, "absent.cnf: No such file"),
        ([[1]], {"epsilom": 1}, "did you mean 'epsilon'"),
        ([[1]], {"method": "approxmc6", "hash": "ldpc"}, "hash does not apply"),
        ([[1]], {"degree": 3}, "degree does not apply"),
        ([[1]], {"method": "mbound", "trials": 1}, "need a delta of 0.5"),
    ],
)
def test_bad_arguments(formula, options, message):
    with pytest.raises(mccore.InputError, match=message):
        mccore.count(formula, **options)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (
            "p cnf 1 2\n1 0\n-1 0\n",
            ["s UNSATISFIABLE", "c s type mc", "c s log10-estimate -inf", "c s exact arb int 0"],
        ),
        (
            "p cnf 3 0\nc ind 0\n",
            ["s SATISFIABLE", "c s type pmc", "c s log10-estimate 0", "c s exact arb int 1"],
        ),
    ],
)
def test_competition_lines(text, lines):
    printed = command("count", "-", input=text).stdout.splitlines()
    assert [line for line in printed if not line.startswith("c o ")] == lines


def test_approximate_and_very_long_counts_are_printed():
    printed = command("count", "-", "--method=sequential", input=path_text(40)).stdout
    assert "c s pac guarantees epsilon: 0.8 delta: 0.2\nc s approx arb int " in printed
    assert "c o lower: " in printed and "c o upper: " in printed
    assert command("count", "-", input="p cnf 20000 0\n").stdout.split()[-1] == to_decimal(2**20000)


def within_memory_and_time():
    resource.setrlimit(resource.RLIMIT_AS, (1500 << 20,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


@pytest.mark.parametrize(
    ("data", "flags", "message"),
    [
        (b"p cnf 2 1\n1 z 0\n", [], "f.cnf:2: expected an integer"),
        (b"p cnf 4000000000 1\n", [], "max_variables"),
        (gzip.compress(b"0" * 2**24, mtime=0) * 1000, [], "max_megabytes"),
        (b"", ["--epsilon", "0"], "epsilon must be a number above 0"),
        (b"", ["--delta", "nan"], "delta must be"),
        *[
            (b"", ["--epsilon", epsilon, "--method", method], "relax them")
            for method in (
                "auto",
                "sequential",
                "approxmc2",
                "approxmc6",
                "flexmc",
                "f2",
                "sparsecount",
            )
            for epsilon in ("1e-9", "1e-300")
        ],
    ],
    ids=lambda value: str(value)[:40],
)
def test_refusals_are_quick_and_clear(tmp_path, data, flags, message):
    (tmp_path / "f.cnf").write_bytes(data)
    done = command("count", tmp_path / "f.cnf", *flags, status=2, preexec_fn=within_memory_and_time)
    assert message in done.stderr and not done.stdout


@pytest.mark.parametrize(
    "flags", [[], ["--method", "exact"], slow(["--method", "flexmc", "--solver", "cadical"])]
)
def test_a_time_limit_claims_no_count(flags):
    done = command("count", "-", "--json", "--time-limit", 1, *flags, input=hard_text(), status=3)
    result = json.loads(done.stdout)
    assert (result["status"], result["estimate"], result["limited"]) == ("unknown", None, True)


def test_a_time_limit_keeps_what_was_proved():
    result = mccore.count(path_clauses(40), method="sequential", epsilon=0.003, time_limit=2)
    assert (result.status, result.finished) == ("bounds", False)
    assert 17 < result.lower <= path_count(40) <= result.upper


@pytest.mark.parametrize("solver", ["cryptominisat", slow("cadical")])
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_signals_end_the_solver_too(tmp_path, solver, how):
    (tmp_path / "f.cnf").write_text(hard_text())
    words = [
        "mccore",
        "count",
        tmp_path / "f.cnf",
        "--json",
        "--method=sequential",
        "--solver",
        solver,
    ]
    process = psutil.Popen(
        words,
        stdout=subprocess.PIPE,
        env=ENVIRONMENT,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )

    def busy():
        try:
            return [child for child in process.children() if child.cpu_times().user > 0.7]
        except psutil.NoSuchProcess:
            return []

    wait_for(busy)
    [child] = busy()
    (os.killpg if how == signal.SIGINT else os.kill)(process.pid, how)
    printed = process.communicate(timeout=30)[0]
    wait_for(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE, 30)
    if how == signal.SIGINT:
        assert process.returncode == 130 and json.loads(printed)["status"] == "unknown"


def test_progress_shows_on_a_terminal_only():
    assert not command("count", "-", input=path_text(40)).stderr
    screen, terminal = pty.openpty()
    subprocess.run(
        ["mccore", "count", "-", "--method=sequential"],
        input=path_text(40).encode(),
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        env=ENVIRONMENT,
        check=True,
    )
    line = rb"\d s, \d+ <= count <= \S+, guess \d+; Ctrl-C prints them"
    assert re.search(line, os.read(screen, 9999))


def test_ctrl_c_in_python_raises_with_the_result_so_far(monkeypatch):
    def interrupt_later(run, *answer, sound=Run.feed):
        sound(run, *answer)
        if run.trials == 4:
            raise KeyboardInterrupt

    monkeypatch.setattr(Run, "feed", interrupt_later)
    with pytest.raises(KeyboardInterrupt) as raised:
        mccore.count(path_clauses(40), method="sequential", epsilon=0.1, delta=0.01)
    result = raised.value.result
    assert (result.status, result.reason, result.finished) == ("bounds", "interrupted", False)
    assert 17 < result.lower <= path_count(40) <= result.upper and result.heuristic
    printed = "\n".join(competition_lines(result._replace(limited=True), False, ""))
    assert "limit" not in printed and "machine's speed" in printed


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("count - --epsilom 0.1", "did you mean --epsilon?"),
        ("count - --time_limit=5", "did you mean --time-limit?"),
        ("verify --recont", "did you mean --recount?"),
        ("cuont", "did you mean 'count'?"),
        slow("run --config seeds=1 --corse 2", "did you mean --cores?"),
        ("run --config seeds=1 --time-limt 2", "did you mean --config time_limit=...?"),
    ],
)
def test_a_mistyped_word_gets_a_suggestion(words, hint, tmp_path):
    [line] = command(*words.split(), status=2, cwd=tmp_path).stderr.splitlines()
    assert line.endswith(hint)


def test_the_help_of_run_shows_how_to_give_settings():
    assert "--config [KEY=VALUE" in command("run", "--help").stdout


@pytest.mark.slow
def test_repeated_counts_leak_no_files_or_children():
    this = psutil.Process()
    before = this.num_fds(), this.children()
    assert {mccore.count([[1, -2]], variables=3).estimate for _ in range(100)} == {6}
    assert mccore.count(path_clauses(9), method="f2-bounds", preparation="none").trials > 8
    assert (this.num_fds(), this.children()) == before


def test_params():
    rows = [line.split()[:3] for line in command("params", "--delta", "1e-3").stdout.splitlines()]
    assert rows[1:4] == [
        ["approxmc2", "73", "197"],
        ["approxmc6", "72", "19"],
        ["flexmc", "43", "13"],
    ]


@pytest.mark.parametrize(
    ("more", "verdict"), [("", "s SATISFIABLE"), ("-1 0\n", "s UNSATISFIABLE")]
)
def test_a_weight_of_0_does_not_say_that_there_is_no_model(more, verdict):
    weights = "c p weight 1 0 0\nc p weight -1 1 0\n"
    printed = command("count", "-", input=f"p cnf 1 {1 + bool(more)}\n{weights}1 0\n{more}").stdout
    assert verdict in printed.splitlines()


def test_the_logarithm_has_15_digits_and_serves_for_any_count():
    assert (
        "c s log10-estimate 0.477121254719662\n" in command("count", "-", input=path_text(2)).stdout
    )
    assert mccore.count([], variables=100_000).log10 == pytest.approx(30102.999566398)
