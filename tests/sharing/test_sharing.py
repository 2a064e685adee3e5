import json
import re
import shutil
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mccore
from mccore import InputError
from mccore.experiment.status import progress
from mccore.hashing import gf2
from mccore.store import files, formats, paths
from mccore.store.folder import Folder
from tests.jobs.direct import run_jobs
from tests.support import (
    EXPERIMENT,
    command,
    copy_of,
    examples,
    summary,
    trial_timings,
    write_config,
)


def reseal(path, change):
    """Alter a file as a forger would, with a new checksum."""
    document = json.loads(path.read_text())
    change(document)
    path.write_bytes(files.seal(document))


def reseal_text(results, path, change):
    name = str(path.relative_to(results))
    text = change(formats.unseal_text(path.read_bytes(), name).decode())
    path.write_bytes(formats._seal_text(name, text))


@pytest.fixture
def results(finished, tmp_path):
    return copy_of(finished, tmp_path) / "results"


def first_cell(results):
    return min(results.glob("store/v1/cells/**/sequential/*/0/*.json"))


def first_result(results):
    return min(results.glob("counts/**/*.json"))


def problems(results, **options):
    return "\n".join(mccore.verify(results, **options).problems)


def test_a_sound_folder_verifies_and_says_what_it_trusts(finished):
    printed = command("verify", cwd=finished).stdout
    assert "taken on trust: that no cell holds more" in printed and printed.endswith("\nverified\n")
    assert "no cell holds more" not in command("verify", "--recount", cwd=finished).stdout


def test_an_altered_row_is_caught(results):
    path = min(results.glob("store/v1/hashes/**/*.xor"))
    reseal_text(
        results,
        path,
        lambda text: re.sub(r"\nx(-?)", lambda m: "\nx" + "-" * (not m[1]), text, count=1),
    )
    assert "rows are not those that its seed gives" in command("verify", results, status=1).stdout


def test_an_altered_count_is_caught(results):
    def inflate(document):
        counts = document["trials"][0]["counts"]
        counts.update({level: str(int(count) + 1) for level, count in counts.items()})

    reseal(first_cell(results), inflate)
    assert "counts are not those of its witnesses" in problems(results)


@pytest.mark.parametrize("breaks", ["breaks an XOR", "is no model", "is listed twice"])
def test_an_altered_witness_is_caught(results, breaks):
    path = first_cell(results)
    job = paths.parse_job(str(path.relative_to(results)))
    basis = gf2.reduced_echelon(Folder(str(results)).hashes(job)[0])
    free = [v for v in range(1, job.width + 1) if v not in basis]
    point = sum(1 << v for v in free)  # neighbouring ones, so in the cell but no model
    point |= sum(((row & (point | 1)).bit_count() & 1) << pivot for pivot, row in basis.items())

    def replace(document):
        witnesses = document["trials"][0]["witnesses"]
        witnesses[0] = {
            "breaks an XOR": "0" * job.width,
            "is no model": "".join(str(point >> v & 1) for v in range(1, job.width + 1)),
            "is listed twice": witnesses[1],
        }[breaks]

    reseal(path, replace)
    assert f"a witness {breaks}" in problems(results)


def test_a_hidden_model_is_caught_by_a_recount(results):
    def hide(document):
        trial = document["trials"][0]
        trial["witnesses"].pop()
        trial["counts"] = {level: str(int(count) - 1) for level, count in trial["counts"].items()}

    reseal(first_cell(results), hide)
    assert "cadical finds another count" in problems(results, recount=True)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("estimate", "7"),
        ("upper", "9"),
        ("status", "exact"),
        ("trials", 99),
        ("heuristic", "5"),
        ("type", "pmc"),
    ],
)
def test_an_altered_result_is_caught(results, key, value):
    reseal(first_result(results), lambda document: document["result"].update({key: value}))
    assert f"its trials give another {key}" in problems(results)


def test_a_result_with_another_delta_than_its_settings_is_caught(results):
    reseal(first_result(results), lambda document: document["result"].update(delta=1e-9))
    assert "it states other settings" in problems(results)


def test_a_result_that_claims_an_older_revision_is_said_not_to_be_replayed(results):
    reseal(first_result(results), lambda document: document["result"].update(revision=1))
    found = mccore.verify(results)
    assert not found and any("not replayed" in note for note in found.trusted)


def test_wording_may_change(results):
    (results / "summary.tsv").unlink()
    reseal(first_result(results), lambda document: document["result"].update(guarantee="reworded"))
    assert problems(results) == ""


def test_an_altered_summary_or_a_dropped_result_is_caught(results):
    table = results / "summary.tsv"
    table.write_text(table.read_text().replace("approximate", "exact", 1))
    assert "does not show the results" in problems(results)
    first_result(results).unlink()
    assert "missing, or made with other settings" in problems(results)


def test_missing_and_hand_picked_trials_are_caught(results):
    reseal(first_result(results), lambda document: document["evidence"]["cells"].pop(1))
    assert "asks for other trials" in problems(results)
    chosen = first_cell(results)
    shutil.copy(chosen.parent.with_name("1") / chosen.name, chosen)
    assert "belongs at another path" in problems(results)
    chosen.unlink()
    assert f"{chosen.relative_to(results)}: trial 0 is missing" in problems(results)


def test_an_altered_preparation_is_caught(results):
    path = min(results.glob("store/v1/preparations/*"))
    original = path.read_bytes()
    reseal(path, lambda document: document["subject"].update(multiplier="2"))
    assert "does not describe the prepared formula" in problems(results)
    other = json.loads(max(results.glob("store/v1/preparations/*")).read_text())
    path.write_bytes(original)
    reseal(
        path, lambda document: document.update({key: other[key] for key in ("digest", "subject")})
    )
    assert "gives another formula" in problems(results)


def test_a_colleague_continues_without_repeating_a_trial(finished, tmp_path):
    command("export", tmp_path / "b.zip", cwd=finished)
    assert "exists" in command("export", tmp_path / "b.zip", cwd=finished, status=2).stderr
    assert mccore.verify(tmp_path / "b.zip")
    theirs = tmp_path / "theirs"
    command("import", tmp_path / "b.zip", theirs)
    assert "new or empty" in command("import", tmp_path / "b.zip", theirs, status=2).stderr
    run_jobs(theirs)
    assert (summary(theirs), trial_timings(theirs)) == (summary(finished), trial_timings(finished))
    write_config(theirs, formulas="cnf", seeds=[1, 2], experiments=EXPERIMENT["experiments"])
    run_jobs(theirs)
    assert trial_timings(finished).items() < trial_timings(theirs).items()
    assert mccore.verify(theirs).problems == []


@pytest.mark.parametrize(
    "name",
    [
        "../out.json",
        "counts/../../out.json",
        "/out.json",
        "Snakefile",
        "counts/a/b.py",
        "counts/a/..\\b.json",
    ],
)
def test_a_bundle_with_a_foreign_member_is_refused(finished, tmp_path, name):
    command("export", tmp_path / "b.zip", cwd=finished)
    with zipfile.ZipFile(tmp_path / "b.zip", "a") as archive:
        archive.writestr(name, "{}")
    done = command("import", "b.zip", "theirs", cwd=tmp_path, status=2)
    assert "does not belong" in done.stderr and [p.name for p in tmp_path.iterdir()] == ["b.zip"]


def test_a_bundle_cannot_choose_where_formulas_land_or_fill_the_disk(results, tmp_path):
    command("export", tmp_path / "b.zip", "--results", results)
    with (
        zipfile.ZipFile(tmp_path / "b.zip") as honest,
        zipfile.ZipFile(tmp_path / "c.zip", "w") as forged,
    ):
        for name in honest.namelist():
            data = honest.read(name)
            if name in ("bundle.json", "experiment.json"):
                data = files.seal(json.loads(data.replace(b"cnf/path30.cnf", b"../Snakefile")))
            forged.writestr(name, data)
        forged.writestr("counts/a/b.json", b" " * (3 << 20), zipfile.ZIP_DEFLATED)
    done = command("import", "c.zip", "theirs", "--max-megabytes", 2, cwd=tmp_path, status=2)
    assert "more than 2 MB" in done.stderr
    command("import", "c.zip", "theirs", cwd=tmp_path)
    assert [p.parent.parent.name for p in tmp_path.rglob("Snakefile")] == ["formulas"]


@pytest.mark.parametrize("flags", [[], ["--clauses"]])
def test_a_cell_as_dimacs_has_the_stored_count(finished, tmp_path, flags):
    path = first_cell(finished / "results")
    (tmp_path / "cell.cnf").write_text(command("cell", path, *flags).stdout)
    [count] = json.loads(path.read_text())["trials"][0]["counts"].values()
    assert mccore.count(tmp_path / "cell.cnf", method="exact").estimate == int(count)


JUNK = st.sampled_from([None, -1, 0, 3, 1.5, True, "", "7", "../x", [], [[]], {}, {"1": 1}, 10**30])


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    root = tmp_path_factory.mktemp("small")
    mccore.count([[-v, -v - 1] for v in range(1, 10)], preparation="none", artifacts=root)
    [result] = root.glob("counts/**/*.json")
    document = json.loads(result.read_text())
    config = {
        "formulas": ["clauses"],
        "experiments": [{"name": document["experiment"], "preparation": "none"}],
    }
    (root / "experiment.json").write_bytes(
        files.seal({"config": config, "references": {}, "versions": {}})
    )
    assert mccore.verify(root)
    return root


@examples(250)
@given(st.data())
@pytest.mark.slow
def test_no_altered_artifact_causes_a_traceback(small, data):
    path = data.draw(st.sampled_from(sorted(p for p in small.rglob("*") if p.is_file())))
    original = path.read_bytes()

    def mutate(node):
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 3)):
            mutate(node[key])
        elif data.draw(st.integers(0, 5)):
            node[key] = data.draw(JUNK)
        else:
            del node[key]

    def splice(text):
        at = data.draw(st.integers(0, len(text)))
        return (
            text[:at]
            + data.draw(st.text("x-0 19\nc", max_size=4))
            + text[at + data.draw(st.integers(0, 5)) :]
        )

    try:
        if path.suffix == ".json":
            reseal(path, mutate)
        elif path.suffix:
            reseal_text(small, path, splice)
        else:
            path.write_text(splice(original.decode()))
        found = mccore.verify(small)
        assert all(isinstance(problem, str) for problem in found.problems)
        try:
            assert len(list(progress(Folder(str(small))))) == 1
        except InputError as error:
            assert ".json" in str(error)
    finally:
        path.write_bytes(original)
