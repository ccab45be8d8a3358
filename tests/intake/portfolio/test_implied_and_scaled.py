"""Words that state another column's value, and amounts in another unit than ours."""

import pytest

from lifeclose.errors import InputError
from support.staged_portfolio import ANNUITY, MEMBER, stage_file, stage_rows


def test_paid_up_and_single_end_the_premiums_and_leave_other_rows_their_own_term(tmp_path):
    rows = [
        {"status": "beitragsfrei", "frequency": 12, "premium_term": 15, "net_premium": 40},
        {"status": "aktiv", "frequency": "einmalig"},
        {"status": "Prämienfrei", "frequency": "E"},
        {"status": "PU", "frequency": 4, "premium_term_months": 120},
        {"status": "aktiv", "frequency": 12, "premium_term": 15},
        {"status": "aktiv"},
    ]
    result = stage_rows(
        tmp_path, *rows, portfolio={"codes": {"frequency": {"E": "single"}, "status": {"PU": "paid_up"}}}
    )
    assert result.column("premium_term") == [0, 1, 1, 0, 15, 20]
    assert (result.column("frequency"), result.staged.warnings) == ([12, 1, 1, 4, 12, 1], [])


def test_they_need_no_column_for_the_premium_term_and_win_over_its_default(tmp_path):
    rows = {"status": "paid_up"}, {"status": "in_force"}
    assert stage_rows(tmp_path, *rows).column("premium_term") == [0, 20]
    assert stage_rows(tmp_path, *rows, portfolio={"defaults": {"premium_term": 10}}).column("premium_term") == [0, 10]


def test_they_mean_nothing_in_other_columns_or_as_a_number(tmp_path):
    result = stage_rows(
        tmp_path, {"exit_cause": "paid_up"}, ANNUITY | {"annuity_frequency": "single"}, {"frequency": 0}
    )
    assert result.problems == [(2, "exit_cause"), (3, "annuity_frequency"), (4, "frequency")]
    assert "is none of 1, 2, 4, 12, single" in " ".join(result.refusal)


@pytest.mark.parametrize(
    ("default", "instead"),
    [
        ({"frequency": "single"}, "premium_term = 1"),
        ({"status": "Paid up"}, "premium_term = 0"),
        ({"state": "tod"}, 'exit_cause = "death"'),
    ],
)
def test_they_are_no_default(tmp_path, default, instead):
    with pytest.raises(InputError, match=f"write {instead}"):
        stage_rows(tmp_path, {}, portfolio={"defaults": default})


def test_a_members_state_can_say_the_exit(tmp_path):
    rows = [
        {"state": "retired"},
        {"state": "Dead"},
        {"state": "OUT", "annuity": ""},
        {"state": "OUT", "exit_cause": "death"},
        {"state": "dead", "exit_date": "2026-01-15"},
        {"state": "dead", "status": "in_force"},
    ]
    result = stage_rows(tmp_path, *(MEMBER | row for row in rows), portfolio={"codes": {"state": {"OUT": "lapse"}}})
    assert (result.column("state"), result.column("exit_cause", "left_out")) == (
        ["retired"],
        ["death", "lapse", "death"],
    )
    # One who is still in force needs a state to be valued in.
    assert {line for line, _ in result.problems} == {6, 7}


def test_a_state_given_as_a_status_is_pointed_to_its_column(tmp_path):
    with pytest.raises(InputError, match="map this one as state"):
        stage_rows(tmp_path, MEMBER, portfolio={"codes": {"status": {"DEF": "deferred"}}})


MONTHLY = "product,entry_age,duration,Monthly amount\nannuity,65,3,250.5\nannuity,65,3,\n"


@pytest.mark.parametrize(
    ("scale", "yearly", "warned"), [({}, 250.5, 1), ({"annuity": 12}, 3006, 0), ({"annuity": 1}, 250.5, 0)]
)
def test_a_scale_multiplies_the_cells_but_neither_the_default_nor_the_control_total(tmp_path, scale, yearly, warned):
    settings = {"columns": {"annuity": "Monthly amount"}, "defaults": {"annuity": 7}, "scale": scale}
    result = stage_file(tmp_path, MONTHLY, portfolio=settings)
    assert (result.column("annuity"), result.staged.totals["annuity"]) == ([yearly, 7], 250.5)
    assert ["scale = { annuity = 12 }" in warning for warning in result.staged.warnings] == [True] * warned


def test_a_scale_is_for_an_amount_that_is_read(tmp_path):
    with pytest.raises(InputError, match='scale: "term" is no amount'):
        stage_rows(tmp_path, {}, portfolio={"scale": {"term": 12}})
    [warning] = stage_rows(tmp_path, {}, portfolio={"scale": {"annuity": 12}}).staged.warnings
    assert "scale: that of annuity has no effect" in warning


def test_an_order_that_was_only_tried_leaves_no_word_of_two_digit_years(tmp_path):
    result = stage_rows(tmp_path, {"birth_date": "21/07/1980", "entry_age": ""})
    assert [decision for decision in result.staged.decisions if "Two-digit" in decision] == []
