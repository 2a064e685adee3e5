import fcntl
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from tests.support import ENVIRONMENT, LONG, make_experiment, run_workflow

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100 if LONG else 40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A working directory after an undisturbed run, for all workers. Copy it before changing it."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    with open(shared / "finished.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (shared / "finished").exists():
            run_workflow(make_experiment(shared / "finished"))
    return shared / "finished"


@pytest.fixture
def mock_modules(tmp_path, monkeypatch):
    """Puts modules with the given code in place of real ones, here and in new processes."""
    folder = tmp_path / "mock"

    def install(code, *names):
        folder.mkdir(exist_ok=True)
        for name in names:
            with open(folder / f"{name}.py", "a" if name == "sitecustomize" else "w") as module:
                module.write(code)
            monkeypatch.delitem(sys.modules, name, raising=False)
        monkeypatch.syspath_prepend(folder)
        monkeypatch.setitem(ENVIRONMENT, "PYTHONPATH", str(folder))

    return install


@pytest.fixture
def without_engines(mock_modules, monkeypatch):
    """For tests of other routes, since `tables` counts nearly any small formula at once."""
    monkeypatch.setattr("mccore.methods.unsimplified.AS_READ", ())
    mock_modules("import mccore.methods.unsimplified as own\nown.AS_READ = ()\n", "sitecustomize")
