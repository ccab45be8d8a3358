"""Tables of a pension basis by service and by entry age, and salary scales."""

import numpy as np
import pytest

from lifeclose.actuarial.decrements import Outside
from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.table_shelf import TableReader
from support.valuing import settings

BY_ENTRY_AGE = ",entry age,\nage,20,22\n20,0.3,\n21,0.2,\n22,0.1,0.25\n23,0.05,0.15\n24,0.04,0.04\n"
SCALE = "age,scale\n20,1.0\n21,1.05\n22,1.071\n23,1.071\n"


def table(folder, text, role, **keys):
    (folder / "rates.csv").write_text(text)
    config = read_config(settings(edition=3, tables={"own": {"source": "rates.csv"} | keys}))
    outside = {"salary_growth": Outside.NEAREST, "mortality": Outside.CERTAIN}.get(role, Outside.ZERO)
    return TableReader(config, InputFiles(folder)).by_sex("own", outside, role).male


def rates_from_entry(decrement, entry_age, years=5):
    return list(decrement.rates(np.array([float(entry_age)]), np.array([2020]), years)[:, 0])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Years of Service,Rate\n0,0.2\n1,0.1\n2,0.1\n3,0.05\n", {}),
        ("service,rate\n0,20\n1-2,10\n3+,5\n", {"unit": "percent"}),
        ("service,men,women\n0,0.4,1\n1-2,0.2,1\n3+,0.1,1\n", {"column": "men", "scale": 0.5}),
    ],
)
def test_by_service_the_last_row_holds_on_at_any_age(tmp_path, text, keys):
    withdrawal = table(tmp_path, text, "withdrawal", by="service", **keys)
    assert rates_from_entry(withdrawal, 25) == rates_from_entry(withdrawal, 47.3) == [0.2, 0.1, 0.1, 0.05, 0.05]
    assert withdrawal.by_service(np.array([30.0, 40.0]), np.array([[1, 40]])).tolist() == [[0.1, 0.05]]


def test_a_member_takes_the_column_of_the_entry_age_at_or_below_their_own(tmp_path):
    withdrawal = table(tmp_path, BY_ENTRY_AGE, "withdrawal")
    assert rates_from_entry(withdrawal, 20) == [0.3, 0.2, 0.1, 0.05, 0.04]
    assert rates_from_entry(withdrawal, 21) == [0.2, 0.1, 0.05, 0.04, 0]
    assert rates_from_entry(withdrawal, 22) == [0.25, 0.15, 0.04, 0, 0]


def test_a_salary_scales_ratios_are_the_growth(tmp_path):
    by_age = table(tmp_path, SCALE, "salary_growth", holds="index")
    by_service = table(tmp_path, "service,scale\n0,100\n1,105\n2,107.1\n", "salary_growth", holds="index", by="service")
    for growth, entry_age in ((by_age, 20), (by_service, 40)):
        assert rates_from_entry(growth, entry_age) == pytest.approx([0.05, 0.02, 0, 0, 0])


def test_a_table_by_age_takes_its_unit(tmp_path):
    growth = table(tmp_path, "age,growth\n20,0.9\n21,0.8\n22,0.5\n", "salary_growth", unit="percent")
    assert rates_from_entry(growth, 20, 3) == pytest.approx([0.009, 0.008, 0.005])


@pytest.mark.parametrize(
    ("text", "role", "keys", "message"),
    [
        ("Years of Service,Rate\n0,0.2\n1,0.1\n2,0.1\n", "withdrawal", {}, 'by = "service"'),
        ("service,rate\n0,0.2\n1,0.1\n2,0.1\n", "withdrawal", {}, 'by = "service"'),
        ("n,rate\n0,0.2\n1,0.1\n2,0.1\n", "withdrawal", {}, 'by = "service"'),
        ("age,rate\n20,0.2\n21,0.1\n", "withdrawal", {"by": "service"}, "Remove by"),
        ("service,rate\n1,0.2\n2,0.1\n", "withdrawal", {"by": "service"}, "no rate for 0 whole years"),
        ("service,rate\n0,0.2\n1,0.1\n", "mortality", {"by": "service"}, "only for withdrawal"),
        (SCALE, "salary_growth", {}, 'holds = "index"'),
        (SCALE, "salary_growth", {"holds": "per_mille"}, 'holds = "index"'),
        (SCALE, "withdrawal", {"holds": "index"}, "only for salary_growth"),
        ("age,growth\n20,0.05\n21,0.045\n22,0.04\n", "salary_growth", {"holds": "index"}, "need no holds"),
        (BY_ENTRY_AGE, "disability", {}, "only a table of withdrawal"),
    ],
)
def test_a_table_that_is_something_else_is_refused(tmp_path, text, role, keys, message):
    with pytest.raises(InputError, match=message):
        table(tmp_path, text, role, **keys)
