import pytest

from benchmarks import cores, longer
from tests.support import path_text


@pytest.fixture
def corpus(tmp_path):
    (tmp_path / "corpus").mkdir()
    (tmp_path / "corpus/easy.cnf").write_text(path_text(8))
    return str(tmp_path / "corpus")


def test_a_longer_limit_may_have_no_formula_left(corpus, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(longer, "OUT", tmp_path)
    monkeypatch.setattr("sys.argv", ["longer", corpus])
    longer.main()
    assert "| all | 0 | 0 |" in capsys.readouterr().out


@pytest.mark.parametrize("case", ["auto:hard", "easy"])
def test_a_case_that_names_no_formula_is_refused(case, corpus, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["cores", corpus, case])
    with pytest.raises(SystemExit):
        cores.main()
    assert f"{case}: give METHOD:NAME" in capsys.readouterr().err
