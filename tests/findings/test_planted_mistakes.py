"""Mistakes of real closes, planted in the third month of a synthetic office. The true close gives each one's error."""

import copy
import datetime as dt
from random import Random
from types import SimpleNamespace

import pytest

from support.planted_faults import each_plants, plants
from support.synthetic_office import CONFIG, Desk, Office, extract, holding, month_end, years_on


@pytest.fixture(scope="module")
def march(tmp_path_factory):
    office, desk = Office(2000), Desk(tmp_path_factory.mktemp("office"))
    for _ in range(2):
        desk.close(office.date, extract(office.rows), checked=False)
        last_month = office.rows
        office.live_a_month()
    true = desk.close(office.date, extract(office.rows), publish=False, checked=False)
    assert true.status == "published"
    return SimpleNamespace(desk=desk, office=office, true=true, right=desk.reserves(), last_month=last_month)


class Planted:
    def __init__(self, march):
        self.march, self.date, self.title = march, march.office.date, ""
        self.rows, self.config = copy.deepcopy(march.office.rows), copy.deepcopy(CONFIG)
        self.taken = set()

    def some(self, number, *products, where=lambda row: True):
        rows = [
            row for row in self.rows if row["status"] == "in_force" and row["issue_date"].year < 2022 and where(row)
        ]
        free = [
            row
            for row in rows
            if row["policy_id"] not in self.taken and row["product"] in (products or [row["product"]])
        ]
        chosen = Random(7).sample(free, number)
        self.taken |= {row["policy_id"] for row in chosen}
        return chosen

    def change(self, number, *products, where=lambda row: True, **changes):
        for row in self.some(number, *products, where=where):
            row |= {key: change(row) if callable(change) else change for key, change in changes.items()}

    def close(self):
        return self.march.desk.close(
            self.date, extract(self.rows, self.title), self.config, publish=False, checked=False
        )


def in_payment(row):
    return years_on(row["issue_date"], row["deferment"] or 0).year < 2022


def swap_day_and_month(row):
    return row["issue_date"].replace(day=row["issue_date"].month, month=row["issue_date"].day)


def sort_one_column(planted):
    rows = planted.some(300, "endowment")
    for row, amount in zip(rows, sorted(row["sum_insured"] for row in rows), strict=True):
        row["sum_insured"] = amount


def new_business_in_cents(planted):
    for row in planted.rows:
        if row["issue_date"] > dt.date(2023, 1, 31):
            row |= {key: 100 * row[key] for key in ("sum_insured", "annuity") if row[key]}


def largest_annuitants_die(planted):
    for row in sorted(planted.some(200, "annuity"), key=lambda row: -row["annuity"])[:5]:
        row |= {"status": "death", "exit_date": planted.date}


def rename(column, header):
    return lambda p: setattr(
        p, "rows", [{header if key == column else key: cell for key, cell in row.items()} for row in p.rows]
    )


MISTAKES = {
    "a death table for the annuities": (
        lambda p: p.config["bases"]["annuitants"].update(mortality={"M": "men", "F": "women"}),
        "changed_tables",
        "bases.annuitants.mortality",
    ),
    "annuities on the other basis": (
        lambda p: p.config["products"]["annuity"].update(basis="life"),
        "changed_product",
        "products.annuity.basis",
    ),
    "a tenth of the interest": (lambda p: p.config["bases"]["life"].update(interest=0.002), "changed_interest", "÷10"),
    "the sexes' tables swapped": (
        lambda p: p.config["bases"]["annuitants"].update(mortality={"F": "old_men", "M": "old_women"}),
        "changed_tables",
        "swapped",
    ),
    "a table scaled": (lambda p: p.config["tables"]["old_men"].update(scale=1.5), "changed_tables", "scaled by 1.5"),
    "another age rule": (
        lambda p: p.config["bases"]["annuitants"].update(age_rule="next"),
        "changed_basis",
        "age_rule",
    ),
    "sums times ten": (
        lambda p: p.change(20, "endowment", sum_insured=lambda row: 10 * row["sum_insured"]),
        "altered_sum_insured",
        "×10",
    ),
    "monthly annuities": (
        lambda p: p.change(25, "annuity", annuity=lambda row: row["annuity"] / 12),
        "altered_annuity",
        "÷12",
    ),
    "terms": (lambda p: p.change(150, "endowment", term=lambda row: row["term"] + 5), "altered_term", "+5"),
    "premium terms": (lambda p: p.change(40, "endowment", premium_term=10), "altered_premium_term", "empty to 10"),
    "deferments": (
        lambda p: p.change(60, "annuity", deferment=lambda row: row["deferment"] + 5),
        "altered_deferment",
        "+5",
    ),
    "product codes": (lambda p: p.change(40, "endowment", product="term"), "altered_product", "endowment to term"),
    "day and month": (
        lambda p: p.change(
            250,
            where=lambda row: row["issue_date"].day <= 12 and row["issue_date"].year > 2008,
            issue_date=swap_day_and_month,
        ),
        "altered_issue_date",
        "day and month swapped",
    ),
    "one column sorted": (sort_one_column, "altered_sum_insured", "sorted"),
    "false deaths": (lambda p: p.change(25, status="death", exit_date=p.date), "deaths", "expected"),
    "the largest annuitants die": (largest_annuitants_die, "deaths", "among the largest"),
    "false lapses": (
        lambda p: p.change(120, "endowment", "whole_life", status="lapse", exit_date=p.date),
        "lapses",
        "expected",
    ),
    "early maturities": (
        lambda p: p.change(
            30, "endowment", where=lambda row: row["term"] in (25, 30), status="maturity", exit_date=p.date
        ),
        "early_maturities",
        "before the end",
    ),
    "lapsed annuitants": (
        lambda p: p.change(15, "annuity", where=in_payment, status="lapse", exit_date=p.date),
        "lapsed_annuities",
        "in payment",
    ),
    "a cut file": (lambda p: setattr(p, "rows", p.rows[:1890]), "vanished", "cut short"),
    "copied rows": (
        lambda p: p.rows.extend(row | {"policy_id": f"X{row['policy_id']}"} for row in p.some(60)),
        "copies",
        "copies",
    ),
    "a column no longer read": (rename("deferment", "AUFS"), "changed_reading", "deferment"),
    "a code": (
        lambda p: p.config["portfolio"].update(codes={"sex": {"M": "F", "F": "M"}}),
        "changed_reading",
        "codes.sex",
    ),
    "a default": (
        lambda p: p.config["portfolio"].update(defaults={"premium_term": 10}),
        "changed_reading",
        "defaults.premium_term",
    ),
    "new business in cents": (new_business_in_cents, "new_amounts", "out of line"),
}


each_plants(cause for _, cause, _ in MISTAKES.values())
# The mistakes of one close are on different policies, and have different causes.
TOGETHER = [
    ("sums times ten", "monthly annuities", "terms", "premium terms", "deferments", "product codes", "day and month"),
    ("the largest annuitants die", "one column sorted", "early maturities", "new business in cents"),
    ("false deaths", "false lapses", "lapsed annuitants", "copied rows"),
    ("a cut file",),
    ("a death table for the annuities", "a tenth of the interest"),
]
SELDOM = [
    ("annuities on the other basis",),
    ("a column no longer read",),
    ("a code",),
    ("the sexes' tables swapped",),
    ("a table scaled",),
    ("another age rule",),
    ("a default",),
]


def test_each_mistake_is_in_one_close():
    assert sorted(name for names in TOGETHER + SELDOM for name in names) == sorted(MISTAKES)


@pytest.mark.parametrize(
    "names", [*TOGETHER, *(pytest.param(names, marks=pytest.mark.long) for names in SELDOM)], ids=str
)
@pytest.mark.slow
def test_a_mistake_is_held_and_one_finding_names_it_with_its_effect(march, names):
    planted, reached = Planted(march), {}
    for name in names:
        before = {row["policy_id"]: dict(row) for row in planted.rows}
        MISTAKES[name][0](planted)
        after = {row["policy_id"]: row for row in planted.rows}
        reached[name] = {key for key in before | after if before.get(key) != after.get(key)}
        if not reached[name] and len(names) > 1:
            on_annuities = "annuities" in name
            reached[name] = {key for key, row in after.items() if (row["product"] == "annuity") == on_annuities}
    found, reserves = holding(planted.close()), march.desk.reserves()
    assert found.keys() >= {MISTAKES[name][1] for name in names}
    assert len(names) > 1 or next(iter(found)) == MISTAKES[names[0]][1]
    for name in names:
        _, cause, words = MISTAKES[name]
        policies = reached[name] if len(names) > 1 else reserves | march.right
        error = sum(reserves.get(key, 0) - march.right.get(key, 0) for key in policies)
        assert (words in found[cause].title, found[cause].effect) == (True, pytest.approx(error, rel=0.1)), name


DOUBTS = {
    "last month's rows, in another order": (lambda p: setattr(p, "rows", unexpired(p)), "no_change"),
    "a title with another date": (lambda p: setattr(p, "title", "Bestand per 31.01.2023\n"), "file_date"),
    "the middle of a month": (lambda p: setattr(p, "date", dt.date(2023, 2, 23)), "odd_date"),
    "the ids no longer read": (rename("policy_id", "VNR"), "ids_lost"),
    "the status no longer read": (
        lambda p: [rename(name, name[::-1])(p) for name in ("status", "exit_date")],
        "changed_reading",
    ),
}


each_plants(cause for _, cause in DOUBTS.values())


def unexpired(planted):
    """A policy past its term is a bad row, which stops the close by itself."""
    rows = planted.march.last_month[::-1]
    return [row for row in rows if not row["term"] or years_on(row["issue_date"], row["term"]) > planted.date]


@pytest.mark.parametrize(("plant", "cause"), DOUBTS.values(), ids=DOUBTS)
@pytest.mark.slow
def test_a_doubt_on_the_whole_file_or_date_holds(march, plant, cause):
    planted = Planted(march)
    plant(planted)
    if cause == "changed_reading":
        planted.rows = [row for row in planted.rows if row["sutats"] != "maturity"]
    summary = planted.close()
    assert (summary.status, summary.findings[0].id) == ("held", cause)


@plants("exits_ahead")
def test_a_death_dated_far_ahead_is_held(march):
    planted = Planted(march)
    planted.change(10, "annuity", status="death", exit_date=dt.date(2032, 2, 3))
    first = planted.close().findings[0]
    assert (first.id, first.policies, first.holds) == ("exits_ahead", 10, True)


@pytest.mark.long
def test_one_large_true_death_is_no_finding(march):
    planted = Planted(march)
    largest = max(planted.some(200, "annuity"), key=lambda row: row["annuity"])
    largest |= {"status": "death", "exit_date": planted.date}
    summary = planted.close()
    assert march.true.balance_reserve - summary.balance_reserve > summary.hold_limit
    assert (summary.status, "deaths" in [finding.id for finding in summary.findings]) == ("published", False)


@pytest.mark.long
def test_new_ids_for_the_same_policies_are_immaterial(march):
    planted = Planted(march)
    planted.change(500, policy_id=lambda row: row["policy_id"].lstrip("P0"))
    summary = planted.close()
    assert summary.status == "published"
    assert next(finding.policies for finding in summary.findings if finding.id == "renumbered") >= 495


@plants("renumbered")
@pytest.mark.long
def test_a_migration_that_gives_new_ids_and_other_data_is_named_as_that(march):
    planted = Planted(march)
    for row in planted.some(60, "annuity", where=in_payment):
        planted.rows.append(row | {"policy_id": f"M{row['policy_id']}", "annuity": 0.8 * row["annuity"]})
        row |= {"status": "other", "exit_date": planted.date}
    summary = planted.close()
    (first,) = [finding for finding in summary.findings if finding.holds]
    assert (first.id, first.effect) == (
        "renumbered",
        pytest.approx(summary.balance_reserve - march.true.balance_reserve, rel=0.01),
    )


@plants("new_ages", "few_new_policies")
@pytest.mark.long
def test_new_annuitants_thirty_years_too_young_and_new_business_that_never_came(tmp_path):
    def sold(month, age=65):
        row = {"product": "annuity", "sex": "F", "annuity": 6_000, "issue_date": month_end(month).replace(day=1)}
        return [row | {"policy_id": f"{month}/{n}", "entry_age": age + n % 5} for n in range(15)]

    desk, earlier = Desk(tmp_path), [row for month in range(-23, 1) for row in sold(month)]
    desk.close(month_end(0), extract(earlier), checked=False)
    earlier[0]["annuity"] += 120
    right, young, lacking = (
        desk.close(month_end(1), extract(earlier + new), publish=False, checked=False)
        for new in (sold(1), sold(1, 35), [])
    )
    assert right.status == "published"
    for close, cause in ((young, "new_ages"), (lacking, "few_new_policies")):
        first = close.findings[0]
        assert (first.id, first.holds) == (cause, True)
        assert first.effect == pytest.approx(close.balance_reserve - right.balance_reserve, rel=0.1)


@pytest.mark.long
def test_the_largest_findings_hold_until_the_rest_are_within_the_limit(march):
    planted = Planted(march)
    planted.change(20, "endowment", sum_insured=lambda row: 10 * row["sum_insured"])
    planted.change(1, "annuity", annuity=lambda row: row["annuity"] + 120)
    summary = planted.close()
    assert {finding.id: finding.holds for finding in summary.findings}.items() >= {
        "altered_sum_insured": True,
        "altered_annuity": False,
    }.items()
    assert sum(finding.weight for finding in summary.findings if not finding.holds) < summary.hold_limit


@pytest.mark.long
def test_two_changed_settings_each_have_their_own_effect(march):
    both, one = Planted(march), Planted(march)
    for planted in (both, one):
        planted.config["bases"]["life"]["interest"] = 0.01
    both.config["bases"]["annuitants"]["interest"] = 0.0
    interest, everything = one.close().balance_reserve, both.close()
    effects = {change.setting: change.effect for change in everything.findings[0].settings}
    assert effects == pytest.approx(
        {
            "bases.life.interest": interest - march.true.balance_reserve,
            "bases.annuitants.interest": everything.balance_reserve - interest,
        }
    )


def test_edition_1_warns_where_edition_2_holds(march):
    planted = Planted(march)
    planted.config |= {"edition": 1}
    planted.config["bases"]["life"]["interest"] = 0.01
    summary = planted.close()
    assert summary.status == "published"
    assert "Edition 2 would have held the close." in summary.warnings[0]


def test_a_stated_severity_wins_whatever_the_effect(march):
    planted = Planted(march)
    stated = {
        "altered_sum_insured": "off",
        "altered_term": "warning",
        "altered_annuity": "hold",
        "altered_sex": "error",
    }
    planted.config["checks"]["severity"] = stated
    planted.change(1, "endowment", term=lambda row: row["term"] + 1)
    planted.change(1, "annuity", annuity=lambda row: row["annuity"] + 120)
    planted.change(1, "term", sex=lambda row: "MF".replace(row["sex"], ""))
    outcomes = {finding.id: finding.outcome for finding in planted.close().findings}
    assert {name: outcomes.get(name, "off") for name in stated} == stated


@pytest.mark.long
def test_accepting_a_finding_whose_check_is_raised_to_a_hold_accepts_no_later_one(tmp_path):
    office, desk = Office(60), Desk(tmp_path)
    config = CONFIG | {"checks": {"severity": {"vanished": "hold"}}}
    desk.close(office.date, extract(office.rows), config, checked=False)
    office.live_a_month()
    closes = [desk.close(office.date, extract(office.rows[lost:]), config, publish=False) for lost in (1, 3)]
    first, second = (next(found for found in close.findings if found.id == "vanished") for close in closes)
    assert first.holds and first.fingerprint != second.fingerprint
