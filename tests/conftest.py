import pytest
from hypothesis import HealthCheck, settings

from tests.support import make_experiment, run_workflow

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A working directory after an undisturbed run. Copy it before changing it."""
    folder = make_experiment(tmp_path_factory.mktemp("finished"))
    run_workflow(folder)
    return folder
