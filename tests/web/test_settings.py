"""Changing the config through the pages."""

import tomllib

import pytest

from lifeclose.office.config_file import with_lines
from lifeclose.web.settings_forms import changed_values, place_at
from support.folders import ROOT
from support.small_office import DECEMBER, policies, write_office, write_policies
from support.web_pages import text_of

BASIS = "/settings?at=bases&at=standard"


@pytest.fixture
def pages(pages_of, tmp_path):
    config = write_office(tmp_path)
    config.write_bytes(config.read_text().replace("0.025", "0.025  # by the board").replace("\n", "\r\n").encode())
    return pages_of(config)


def test_a_change_is_shown_first_and_keeps_comments_and_line_ends(pages):
    config = pages.office.config
    before = config.read_bytes()
    shown = pages.submit(pages.get(BASIS), BASIS, **{"key:interest": "0.02"})
    assert ("<ins>+interest = 0.02  # by the board</ins>" in shown.text, config.read_bytes()) == (True, before)
    figures = pages.submit(shown, "/settings/save")
    assert config.read_bytes() == before.replace(b"0.025", b"0.02")
    assert f"Total 48 {pages.office.value().summary['reserve']:,.2f}" in text_of(figures)
    assert not pages.office.workspace.exists


def test_a_formula_shows_its_result_or_its_fault_before_it_is_saved(pages):
    columns = "/settings?at=portfolio&at=columns"
    doubled = pages.submit(pages.get(columns), columns, **{"key:sum_insured": "=2 * number([sum_insured])"})
    assert "P000 20,000 P001 22,000" in text_of(doubled)
    faulty = pages.submit(pages.get(columns), columns, **{"key:sum_insured": "=number([no such header])"})
    assert ("still to mend" in faulty.text, "first policies" in faulty.text) == (True, False)


def test_the_proposal_shows_sample_values(pages_of, tmp_path):
    (tmp_path / "rows.csv").write_text("Policy No,Sum assured,DOB\nA1,1000,1970-03-15\nA2,2500,1971-04-16\n")
    assert 'policy_id "Policy No" A1 | A2' in text_of(pages_of(tmp_path).get("/setup"))


def test_one_click_adopts_the_setting_that_explains_the_booked_reserves(pages):
    config = pages.office.config
    config.write_text(config.read_text() + "[products.endowment]\ncosts = { alpha = 0.03 }\n")
    booked = pages.office.value().policies.zillmer_reserve.round(2)
    rows = [row | {"booked_reserve": one} for row, one in zip(policies(DECEMBER), booked, strict=True)]
    write_policies(config.with_name(f"inforce-{DECEMBER}.csv"), rows)
    figures = pages.get("/figures")
    assert "They differ." in figures.text
    assert "They agree." in pages.submit(pages.submit(figures, "/settings/lines"), "/settings/save").text
    assert tomllib.loads(config.read_text())["products"]["endowment"]["balance"] == "zillmer"


def test_a_problem_shows_at_its_field(pages):
    page = pages.submit(pages.get(BASIS), BASIS, **{"key:interest": "2.5"})
    assert 'name="key:interest" aria-invalid="true"' in page.text
    assert "looks like a percentage" in text_of(page)


def test_a_config_that_was_edited_outside_meanwhile_is_not_overwritten(pages):
    config, form, text = pages.office.config, pages.get(BASIS), pages.get("/settings/text")
    shown = pages.submit(form, BASIS, **{"key:interest": "0.02"})
    config.write_text(edited := config.read_text() + "# by a colleague\n")
    for refused in (pages.submit(shown, "/settings/save"), pages.submit(form, BASIS, **{"key:interest": "0.01"})):
        assert (refused.status_code, "changed by someone else" in refused.text) == (422, True)
    typed = pages.submit(text, "/settings/text", text="# a long edit")
    assert (typed.status_code, "<del>-# by a colleague</del>" in typed.text, "a long edit" in typed.text) == (
        409,
        True,
        True,
    )
    assert config.read_text() == edited


def test_text_that_is_not_valid_shows_its_errors_and_stays_text(pages):
    shown = pages.submit(pages.get("/settings/text"), "/settings/text", text="name = </textarea><script>")
    assert ("not valid TOML" in shown.text, "<script>" in shown.text) == (True, False)


@pytest.mark.parametrize(
    "config", sorted((ROOT / "tests/offices").glob("*/close.toml")), ids=lambda path: path.parent.name
)
def test_every_section_has_a_form_that_changes_nothing_until_something_is_typed(pages_of, config, tmp_path):
    (tmp_path / "close.toml").write_bytes(config.read_bytes())
    pages, places = pages_of(tmp_path), [place_at(tomllib.loads(config.read_text(encoding="utf-8")), ())]
    for place in places:
        places += map(place.below, place.sections())
        assert pages.get("/settings", at=list(place.key)).status_code == 200, place.key
        assert changed_values(place, {f"key:{field.name}": field.text for field in place.fields()}) == {}
    assert {("bases",), ("portfolio", "columns"), ("safety",)} <= {place.key for place in places}


def test_proposed_lines_are_merged_into_their_sections():
    text = '[products]\nA = { kind = "term" }  # old\n\n[[declared]]\ndate = 2024-12-31\nbonus = 0.01\n'
    lines = (
        '[products.A]\nbalance = "zillmer"\n[bases.b]\ninterest = 0.02\n[[declared]]\ndate = 2025-12-31\nbonus = 0.02'
    )
    merged = with_lines(text, lines)
    settings = tomllib.loads(merged)
    assert (settings["products"], "# old" in merged) == ({"A": {"kind": "term", "balance": "zillmer"}}, True)
    assert (settings["bases"], [one["bonus"] for one in settings["declared"]]) == (
        {"b": {"interest": 0.02}},
        [0.01, 0.02],
    )


def test_a_published_table_is_found_and_drawn(pages):
    page = pages.get("/tables", words="GKM 95", id=34068)
    assert ("soa:34068 GKM_95 Switzerland" in text_of(page), '<svg role="img"' in page.text) == (True, True)
