"""The engines `tables` and `search` against brute force, and faults that these tests must catch."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from benchmarks.formulas import queens
from mccore.base import questions as q
from mccore.base.formula import Formula
from mccore.base.trials import Trial
from mccore.methods.models.marginals import mixed
from mccore.oracles import structure
from mccore.oracles.inputs import Inputs, consult
from mccore.oracles.search import counting as searching
from mccore.oracles.tables import arithmetic, network, schedule
from mccore.oracles.tables.planning import ANNEALED, Plans
from mccore.prepare.pipeline import prepare
from mccore.prepare.samplable import prepare_samplable
from tests.support import examples, formulas, models, path_clauses, path_count


def ask(formula, question, **fields):
    """In this process, so that a planted fault takes effect."""
    steps = consult(Inputs(formula, None, None, repr), Trial(question, **fields))
    witnesses = []
    try:
        while True:
            witnesses.append(next(steps))
    except StopIteration as end:
        return end.value._replace(witnesses=witnesses)


def one_of(literals):
    return [list(literals), *([-a, -b] for a, b in itertools.combinations(literals, 2))]


def ladder(literals, first):
    """At most one, with the variables from `first` on saying that one has come."""
    steps = range(first, first + len(literals) - 1)
    clauses = [list(literals), *([-x, s] for x, s in zip(literals, steps, strict=False))]
    clauses += [[-s, s + 1] for s in steps[:-1]]
    return clauses + [[-s, -x] for s, x in zip(steps, literals[1:], strict=True)]


@st.composite
def structured(draw):
    """With domains, near misses of them, gates that nothing reads, and weights."""
    formula = draw(formulas(7))
    n, clauses = formula.variables, list(formula.clauses)
    for _ in range(draw(st.integers(0, 2)) * (n >= 3)):
        chosen = draw(st.lists(st.integers(1, n), min_size=3, max_size=4, unique=True))
        literals = [v * draw(st.sampled_from((1, 1, -1))) for v in chosen]
        if draw(st.booleans()) and n < 8:
            clauses, n = clauses + ladder(literals, n + 1), n + len(literals) - 1
        else:
            clauses += one_of(literals)[: draw(st.sampled_from((None, None, -1)))]
    for _ in range(draw(st.integers(0, 2))):
        chosen = draw(st.lists(st.integers(1, n), min_size=1, max_size=5, unique=True))
        inputs, n = [v * draw(st.sampled_from((1, -1))) for v in chosen], n + 1
        output = n * draw(st.sampled_from((1, -1)))
        clauses += [[output, *(-x for x in inputs)], *([-output, x] for x in inputs)]
    projection = draw(st.none() | st.sets(st.integers(1, n)).map(sorted))
    weight = st.sampled_from([1, 2, Fraction(1, 3), Fraction(7, 10**30), 10**40]).map(Fraction)
    shown = range(1, n + 1) if projection is None else projection
    weights = {v: (draw(weight), draw(weight)) for v in shown if draw(st.booleans())}
    weights = draw(st.sampled_from((None, weights)))
    return Formula(n, clauses, formula.xors, projection, 1, weights)


def weighed_models(formula):
    """Of a prepared formula."""
    return {row: formula.weight_of(row) for row in models(formula, range(1, formula.shown + 1))}


def by_tables(formula, widest=25, whole=False):
    ordered = ask(formula, q.Ordering(15, widest)).answer
    if not ordered.pieces:
        return ordered.lower, ordered.upper
    question = (q.Digits if whole else q.Eliminate)(ordered.attempt, widest)
    sums = [ask(formula, question, number=n).answer for n in range(ordered.pieces)]
    return sum(own.lower for own in sums), sum(own.upper for own in sums)


def by_search(formula):
    return ask(formula, q.Exploring(100)).answer[1:]


def is_right(ends, count):
    return ends[0] <= count <= ends[1] and (ends[1] - ends[0]) * 10**10 <= count


@examples(1000)
@given(structured(), st.sampled_from([2, 25]), st.booleans(), st.sampled_from([1, 512]))
def test_tables_match_brute_force(formula, widest, whole, entries):
    formula = prepare(formula, "none")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(network, "_ENTRIES_A_CUBE", entries)
        # Tables of four entries can take millions of slices.
        assume(ask(formula, q.Ordering(15, widest)).answer.work < 100)
        ends = by_tables(formula, widest, whole and not formula.weights)
    # Hidden axes cannot be sliced, so they may leave the tables too large.
    is_too_wide = ends == (None, None) and widest == 2 and not formula.unprojected
    assert is_too_wide or is_right(ends, sum(weighed_models(formula).values()))


@examples(1000)
@given(structured())
def test_the_search_matches_brute_force_whole_in_cubes_and_as_a_list(formula):
    formula = prepare(formula, "none")
    expected = weighed_models(formula)
    assert is_right(by_search(formula), sum(expected.values()))
    for x in (1, -1) if formula.support else ():
        inside = sum(weight for row, weight in expected.items() if row[0] == (x > 0))
        assert is_right(ask(formula, q.Subtree(), cube=(x,)).answer, inside)
    rows = ask(formula, q.SearchListing(0)).witnesses
    assert sorted(rows) == sorted("".join("01"[bit] for bit in row) for row in expected)


def marginals_by_tables(formula, widest):
    """In pieces, however few the slices are."""
    ordered = ask(formula, q.Ordering(15, widest), stream=q.TALLY).answer
    question = q.TableMarginals(ordered.attempt, widest)
    pieces = [
        ask(formula, question, stream=q.TALLY, number=n).answer for n in range(ordered.pieces)
    ]
    return mixed(pieces, "tables").marginals if pieces or ordered.upper == 0 else None


def has_nine_digits(rows, expected):
    ratios = (
        Fraction(row[0]) / true if true else 1 + row[0]
        for row, true in zip(rows, expected, strict=True)
    )
    return all(abs(ratio - 1) < 5e-10 for ratio in ratios)


@examples(1000)
@given(structured(), st.sampled_from([1, 512]), st.sampled_from([4, 25]))
def test_marginals_from_tables_have_nine_digits_however_small(formula, entries, widest):
    formula = prepare_samplable(formula, "none")
    if not formula.whole:
        return
    expected = weighed_models(formula.whole)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(network, "_ENTRIES_A_CUBE", entries)
        patch.setattr(schedule, "_PIECE_WORK", 40_000)
        patch.setattr(schedule, "_MOST_PIECES", 3)
        patch.setattr(schedule, "_ENOUGH_PIECES", 3)
        rows = marginals_by_tables(formula, widest)
    trues = (sum(w for row, w in expected.items() if row[v]) for v in range(formula.whole.support))
    shares = [Fraction(true, sum(expected.values())) for true in trues] if expected else []
    assert has_nine_digits(rows, shares) if rows is not None else widest == 4


@examples(100)
@given(structured())
def test_samples_from_tables_come_in_proportion(formula):
    formula, draws = prepare_samplable(formula, "none"), 3000
    if formula.whole and (expected := weighed_models(formula.whole)):
        seen = Counter(ask(formula, q.TableSamples(draws, 0)).samples)
        for row, weight in expected.items():
            mean = draws * weight / sum(expected.values())
            assert abs(seen.pop("".join("01"[b] for b in row), 0) - mean) < 6 * math.sqrt(mean) + 4
        assert not seen


def colourings(rows, columns, colours=3):
    def colour(cell, k):
        return cell * colours + k + 1

    cells = range(rows * columns)
    edges = [(c, c + 1) for c in cells if (c + 1) % columns] + [
        (c, c + columns) for c in cells[:-columns]
    ]
    clauses = [own for c in cells for own in one_of([colour(c, k) for k in range(colours)])]
    clauses += [[-colour(a, k), -colour(b, k)] for a, b in edges for k in range(colours)]
    return prepare(Formula(len(cells) * colours, clauses), "none")


@pytest.mark.parametrize("widest", [5, 25])
def test_tables_count_the_colourings_of_a_ladder_to_the_last_digit(widest):
    count = 6 * 3**59
    assert by_tables(colourings(60, 2), widest, whole=True) == (count, count)
    assert by_tables(colourings(5, 5), widest) == (580986, 580986)


def test_annealing_finds_a_cheaper_tree_with_the_same_count():
    generator = random.Random(1)
    ends = generator.sample([*range(1, 141)] * 3, 420)
    clauses = [[a, b] for a, b in zip(ends[::2], ends[1::2], strict=True)]
    formula = prepare(Formula(140, clauses), "none")
    plans = Plans(formula)
    plans.improve(1)
    assert plans.schedule(ANNEALED + 5).work() < plans.schedule(plans.best_attempt).work()
    annealed = ask(formula, q.Digits(ANNEALED + 5, 12)).answer
    assert annealed.pieces == 1 and annealed[:2] == by_tables(formula, whole=True)


def test_a_large_table_is_transposed_in_two_passes(monkeypatch):
    monkeypatch.setattr(arithmetic, "_CACHED", 4)
    monkeypatch.setattr(arithmetic, "_RUN", 4)
    assert by_tables(colourings(5, 5)) == (580986, 580986)


def test_a_long_sum_goes_in_blocks(monkeypatch):
    monkeypatch.setattr(arithmetic, "_LONGEST_SUM", 2)
    assert by_tables(colourings(5, 5)) == (580986, 580986)


def test_the_search_counts_queens_and_its_forecast_is_near():
    formula = prepare(queens(11), "none")
    assert by_search(formula) == (2680, 2680)
    rest = structure.propagated(formula)
    count = searching.Count(formula, rest, searching.choices_of(rest))
    forecast = count.forecast()
    count.run(math.inf)
    assert 0.5 < forecast / (count.search.steps * count.work_a_step) < 2


@pytest.mark.parametrize("clauses", [one_of([1, -2, 3, 4, 5]), ladder([1, -2, 3, 4, 5], 6)])
def test_a_domain_is_found_in_either_encoding(clauses):
    assert structure.domains(clauses, 9, mixed=False) == [[1, -2, 3, 4, 5]]


def test_a_grid_is_swept():
    side = 20
    edges = [(v, v + 1) for v in range(1, side**2) if v % side]
    edges += [(v, v + side) for v in range(1, side**2 - side + 1)]
    names = random.Random(1).sample(range(1, side**2 + 1), side**2)
    clauses = [[names[a - 1], names[b - 1]] for a, b in edges]
    plans = Plans(prepare(Formula(side**2, clauses), "none"))
    plans.improve(1)
    assert max(map(len, plans.schedule(plans.best_attempt).scopes)) <= side + 1


def far_apart():
    """Both its models matter, though along the way one weighs 10^-1200 times the other."""
    n, tiny = 12, Fraction(1, 10**200)
    equal = [clause for v in range(1, n) for clause in ([v, -v - 1], [-v, v + 1])]
    weights = {
        v: (tiny, Fraction(1)) if v <= n // 2 else (Fraction(1), tiny) for v in range(1, n + 1)
    }
    return prepare(Formula(n, equal, weights=weights), "none")


NEAR_MISS = prepare(Formula(3, one_of([1, 2, 3])[:-1]), "none")
PATH = prepare(Formula(120, path_clauses(120)), "none")
PROJECTED = prepare(Formula(6, [*one_of([1, 2, 3]), *one_of([4, 5, 6])], projection=[1, 4]), "none")


FAULTS = {
    "a domain that is not one": (
        lambda: is_right(by_tables(NEAR_MISS._replace()), 4) and is_right(by_search(NEAR_MISS), 4),
        lambda patch: patch.setattr(structure, "_are_exclusive", lambda *_: True),
    ),
    "an underflow": (
        lambda: is_right(by_tables(far_apart()), 2 * 10**1200),
        lambda patch: patch.setattr(arithmetic, "_within_range", lambda a, b, _: (a, b)),
    ),
    "a count past 2^64": (
        lambda: by_tables(PATH._replace(), whole=True) == (path_count(120),) * 2,
        lambda patch: patch.setattr(arithmetic, "_EXACT_BITS", 1000),
    ),
    "a projected model counted twice": (
        lambda: is_right(by_search(PROJECTED), 4),
        lambda patch: patch.setattr(searching.models, "distinct", lambda chunks, _: chunks),
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_shows(name, monkeypatch):
    passes, plant = FAULTS[name]
    assert passes()
    plant(monkeypatch)
    # A count may also come out as infinity, or as no number.
    with np.errstate(all="ignore"), pytest.raises((AssertionError, ArithmeticError, ValueError)):
        assert passes()


def by_sieve(formula):
    lower, complete, _ = ask(formula, q.Sifting(100)).answer
    return lower if complete else None


@examples(1000)
@given(structured())
def test_the_sieve_matches_brute_force(formula):
    formula = prepare(formula, "none")
    assert formula.subject.counted or by_sieve(formula) == sum(weighed_models(formula).values())


def at_most_two(n):
    """A counter of the variables 1..n whose gates are encoded one way only."""
    one, two = (lambda v: n + 2 * v - 1), (lambda v: n + 2 * v)
    clauses = [[-v, one(v)] for v in range(1, n + 1)]
    for v in range(2, n + 1):
        clauses += [[-one(v - 1), one(v)], [-two(v - 1), two(v)]]
        clauses += [[-v, -one(v - 1), two(v)], [-v, -two(v - 1)]]
    return Formula(3 * n, clauses, [], list(range(1, n + 1)))


def test_the_sieve_takes_many_batches_and_gives_up_where_nothing_is_refuted():
    assert by_sieve(prepare(at_most_two(70), "none")) == 1 + 70 + math.comb(70, 2)
    assert ask(prepare(Formula(200, path_clauses(200)), "none"), q.Sifting(100)).answer.hopeless


def test_a_cube_that_propagation_does_not_refute_need_not_be_a_model(monkeypatch):
    hidden = [[-1, 2 * a, 3 * b] for a in (1, -1) for b in (1, -1)]
    formula = prepare(Formula(3, hidden, [], [1]), "none")
    assert by_sieve(formula) == 1
    monkeypatch.setattr("mccore.oracles.sieve.counting.Sieve._extends", lambda *_: True)
    assert by_sieve(formula) == 2
