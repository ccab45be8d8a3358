"""The reports that several test files read. Each is written once."""

import pytest

from lifeclose.data.demo import write_demo
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.setup import build_setup
from lifeclose.valuation import Valuation
from lifeclose.valuation.outputs import store_summary
from support.checked_closes import BASES, endowment, ordinary, valuation_of
from support.reported_closes import report


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's last close, compared with the one before."""
    folder = tmp_path_factory.mktemp("demo")
    *_, earlier, last = (
        build_setup(read_config(config), InputFiles(folder), date) for config, date in write_demo(folder)
    )
    with Valuation(earlier, database=folder / "earlier.duckdb") as valuation:
        valuation.sum_variances()
        store_summary(valuation.connection, valuation.partial_summary())
    trend = [
        {
            "run_id": f"run-{n}",
            "valuation_date": f"202{n}-12-31",
            "command": "run",
            "passed": 20,
            "warned": n,
            "failed": n % 2,
        }
        for n in (3, 4, 5)
    ]
    with Valuation(last, previous=folder / "earlier.duckdb") as valuation:
        return report(valuation, folder / "out", previous_run="run-4", check_trend=trend)


@pytest.fixture(scope="session")
def failed(tmp_path_factory):
    """The booked reserves of policy year 8, issued in 2018, are 2% high."""
    folder, rows = tmp_path_factory.mktemp("failed"), ordinary(100)
    with valuation_of(folder, rows) as valuation:
        for row, reserve in zip(rows, valuation.policies.reserve, strict=True):
            row["booked_reserve"] = round(reserve * (1.02 if row["issue_date"].startswith("2018") else 1), 2)
    with valuation_of(folder, rows) as valuation:
        return report(valuation, folder / "out")


@pytest.fixture(scope="session")
def rejected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rejected")
    with valuation_of(folder, [*ordinary(5), endowment("BAD", issue_date="2019-02-30")]) as valuation:
        return report(valuation, folder / "out")


@pytest.fixture(scope="session")
def single(tmp_path_factory):
    folder = tmp_path_factory.mktemp("single")
    with valuation_of(folder, ordinary(1), safety={"assets": 1e6}) as valuation:
        return report(valuation, folder / "out", checked=False)


@pytest.fixture(scope="session")
def huge(tmp_path_factory):
    """Amounts of fifteen digits, and names that have nowhere to break."""
    folder, product = tmp_path_factory.mktemp("huge"), "Lebensversicherung" * 8
    rows = [
        row | {"policy_id": row["policy_id"] * 40, "product": product if number % 2 else "term", "count": 10**8}
        for number, row in enumerate(ordinary())
    ]
    products = {product: {"kind": "endowment", "costs": {"alpha": 0.03}}}
    bases = {"Rechnungsgrundlage" * 8: BASES["standard"]}
    with valuation_of(folder, rows, name="W" * 300, products=products, bases=bases) as valuation:
        return report(valuation, folder / "out", checked=False)


@pytest.fixture(scope="session")
def fund(tmp_path_factory):
    """A second close, with deaths of 5% a year and no interest. Of ten pensioners with 1,000 a year, two have died."""
    folder = tmp_path_factory.mktemp("fund")
    sections = {
        "bases": {"standard": {"interest": 0, "mortality": 0.05}},
        "products": {"plan": {"kind": "pension", "retirement_age": 65}},
    }
    member = {"product": "plan", "sex": "M", "state": "retired", "entry_age": 30, "annuity": 1000}
    rows = [member | {"policy_id": number, "duration": 40, "status": "in_force"} for number in range(10)]
    with valuation_of(folder, rows, date="2024-12-31", database=folder / "first.duckdb", **sections) as valuation:
        store_summary(valuation.connection, valuation.summary)
    rows = [row | {"duration": 41, "status": "death" if row["policy_id"] < 2 else "in_force"} for row in rows]
    with valuation_of(folder, rows, previous=folder / "first.duckdb", **sections) as valuation:
        return report(valuation, folder / "out", checked=False, previous_run="run-1")
