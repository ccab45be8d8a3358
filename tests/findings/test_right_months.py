"""A false alarm teaches people to ignore the true ones."""

import pytest

from support.synthetic_office import Desk, Office, extract


@pytest.mark.long
@pytest.mark.parametrize("size", [20_000, 2_000, 200])
def test_two_years_of_right_months_are_never_held_and_seldom_warn(tmp_path, size):
    office, desk = Office(size, seed=size), Desk(tmp_path)
    months = [desk.close(office.date, extract(office.rows))]
    months += [desk.close(office.live_a_month().date, extract(office.rows)) for _ in range(24)]
    assert [finding.headline for month in months for finding in month.findings if finding.holds] == []
    assert len([month.warnings for month in months if month.warnings]) <= 2
    exits = {part.detail for month in months[1:] for part in month.movement_details if part.step == "exits"}
    assert exits == {"death", "lapse", "maturity"}
