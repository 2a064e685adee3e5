import pytest

from benchmarks.measure import TINY, read_corpus


def read(folder, name, text):
    (folder / "a.cnf").write_text(TINY)
    (folder / name).write_text(text, "utf-8")
    [instance] = read_corpus(str(folder))
    return instance


def test_a_manifest_gives_the_exact_count(tmp_path):
    instance = read(tmp_path, "manifest.tsv", "\ufeffpath\treference\r\na.cnf\t100\r\n")
    assert (instance.reference, instance.log10) == (100, pytest.approx(2))


def test_a_table_of_counts_gives_the_logarithm_and_the_track(tmp_path):
    instance = read(tmp_path, "counts.tsv", "file\ttrack\tlog10\na.cnf\twmc\t-1.5\n")
    assert (instance.log10, instance.family, instance.weighted) == (-1.5, "wmc", True)


@pytest.mark.parametrize("name", ["counts.tsv", "manifest.tsv"])
def test_a_table_with_other_columns_is_named_and_not_used(tmp_path, capsys, name):
    assert read(tmp_path, name, "formula\tcount\na.cnf\t10\n").log10 is None
    assert f"{name} is not used, as it has no column" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "header"), [("counts.tsv", "file\tlog10"), ("manifest.tsv", "path\treference")]
)
def test_a_count_that_is_no_number_names_its_line(tmp_path, name, header):
    with pytest.raises(SystemExit, match=f"{name}:3: .*'many'"):
        read(tmp_path, name, f"{header}\nb.cnf\t1\na.cnf\tmany\n")
