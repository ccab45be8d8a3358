import pytest
from hypothesis import HealthCheck, settings

from support.folders import SHARED

pytest_plugins = ["support.prefect_fixtures"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def samples():
    """Other people's files, which are kept beside the checkout and not in it."""
    folder = SHARED / "samples"
    if not folder.is_dir():
        pytest.skip("the sample files are not in ../shared/samples")
    return folder
