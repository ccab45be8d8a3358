import gc

import pytest
from hypothesis import HealthCheck, settings

from support.folders import SHARED

pytest_plugins = ["support.prefect_fixtures"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Most of the time of these files goes into the closes that their tests share, so each is slow as a whole.
_SLOW_FILES = {
    "audit/test_audit",
    "audit/test_decisions",
    "flows/test_close",
    "flows/test_schedule",
    "release/test_interface_of_format_1",
    "report/test_browser",
    "web/test_runs",
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share slow fixtures go to one worker: those of a file, and all of the report's."""
    for item in items:
        if f"{item.path.parent.name}/{item.path.stem}" in _SLOW_FILES:
            item.add_marker(pytest.mark.slow)
        item.add_marker(pytest.mark.xdist_group("report" if item.path.parent.name == "report" else item.path.stem))


def pytest_collection_finish():
    """The libraries hold a million objects, which every full garbage collection would visit again."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


@pytest.fixture(scope="session")
def samples():
    """Other people's files, which are kept beside the checkout and not in it."""
    folder = SHARED / "samples"
    if not folder.is_dir():
        pytest.skip("the sample files are not in ../shared/samples")
    return folder


@pytest.fixture
def term_is_a_new_kind(monkeypatch):
    """The group side does not know it, as with a kind that has just been added."""
    from lifeclose.valuation.groups import commutation_inputs, group_reserves

    for module in (commutation_inputs, group_reserves):
        monkeypatch.setattr(module, "PROJECTED_KINDS", ("endowment",))


@pytest.fixture(scope="module", autouse=True)
def _charts_only_where_they_are_looked_at(request):
    """Drawing them is a quarter of a small close, and most tests of a close never open its page."""
    with pytest.MonkeyPatch.context() as patch:
        if request.path.parent.name in ("flows", "audit", "release") and request.path.name != "test_demo.py":
            patch.setattr("lifeclose.report.page.svg", lambda chart: "")
        yield
