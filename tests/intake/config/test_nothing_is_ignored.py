"""Every config key and every column, once changed, must change an output, or bring a warning or a refusal.

Each table of changes is held against the settings' own fields, so that a new key cannot be forgotten.
"""

import copy
import dataclasses
import re
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd
import pytest

from lifeclose.closing.inputs import ArchivingFiles
from lifeclose.database import table_names
from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.portfolio.columns import COLUMNS, alternatives
from lifeclose.intake.settings import Config
from lifeclose.intake.settings.value_types import Section
from lifeclose.intake.setup import build_setup
from lifeclose.store.workspace import Workspace
from lifeclose.valuation import Valuation
from support.folders import ROOT
from support.raw_files import write_files

pytestmark = pytest.mark.slow


class Given(NamedTuple):
    """A value that can matter only beside other settings or cells, which both sides of the comparison then have."""

    value: object
    beside: dict = {}  # noqa: RUF012
    cells: dict = {}  # noqa: RUF012


def sections_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for inner in get_args(annotation):
        yield from sections_in(inner)


def keys_of(model, prefix=""):
    for name, field in model.model_fields.items():
        inner = next(sections_in(field.annotation), None)
        yield from keys_of(inner, f"{prefix}{name}.") if inner else [prefix + name]


KEYS = set(keys_of(Config))


def keys_under(section):
    return {key.removeprefix(f"{section}.") for key in KEYS if key.startswith(f"{section}.")}


def merged(content, changes):
    """`changes` has dotted keys."""
    content = copy.deepcopy(content)
    for key, value in changes.items():
        *parents, last = key.split(".")
        level = content
        for parent in parents:
            level = level.setdefault(parent, {})
        level[last] = copy.deepcopy(value)
    return content


def both_sides(content, key, change):
    change = change if isinstance(change, Given) else Given(change)
    before = merged(content, change.beside)
    return before, merged(before, {key: change.value}), change.cells


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    rates = "".join(f"{age},{min(0.0005 * 1.085 ** (age - 20), 1):.6f},0.01\n" for age in range(121))
    files = {
        "life.csv": f"age,qx,other\n{rates}",
        "years.csv": "year,rate,other\n1,0.05,0.01\n2,0.04,0.01\n3,0.03,0.01\n",
        "curve.csv": "term,rate,other\n1,0.02,0.01\n2,0.025,0.01\n5,0.03,0.01\n",
        "benefits.csv": "year,survivors,amount\n1,none,1\n",
        "more.csv": "year,survivors,amount\n1,none,2\n",
        "premiums.csv": "year,survivors,amount\n0,1,1\n",
        "fewer.csv": "year,survivors,amount\n0,1,1\n3,1,0.5\n",
        "in.csv": "policy_id,person,sum_insured,issue_date,other\nA,1,1000.50,2020-01-02,7\nB,2,9,2020-01-02,7\n",
        "lookup.csv": "person,birth_date,loan_rate,other\n1,1980-01-02,0.0,7\n2,1980-01-02,0.0,7\n3,1980-01-02,0.0,7\n",
        "exits.csv": "policy_id,exit_date,exit_cause,amount_paid,other\nB,2025-01-02,lapse,10.50,7\n",
        "booked.csv": "policy_id,booked_reserve,other\nA,10.50,7\n",
    }
    write_files(folder, files)
    return folder


def setup_of(folder, content, files=None):
    return build_setup(read_config(content), files or InputFiles(folder))


BASIS = {"interest": 0.02, "mortality": "life"}
OF_MEMBERS = {"disability": 0.01, "withdrawal": 0.03, "married": 0.8, "salary_growth": 0.02}
OFFICE = {
    "edition": 3,
    "valuation_date": "2025-12-31",
    "tables": {"life": {"source": "life.csv", "column": "qx"}},
    "best_estimate": {"curve": 0.03, "lapse": 0.03},
    "checks": {"max_rejected": 10**6},
}
ROW = {"sex": "M", "birth_date": "1980-03-10", "issue_date": "2024-08-20", "frequency": 4}
INSURED = ROW | {"sum_insured": 10_000, "term": 20}
ANNUITANT = ROW | {"annuity": 1000, "deferment": 5}
MEMBERS = [
    {"sex": "M", "birth_date": "1980-03-10", "issue_date": "2018-08-20", "state": "active", "salary": 50_000},
    {"sex": "M", "birth_date": "1975-03-10", "issue_date": "2005-08-20", "state": "deferred", "annuity": 1000},
    {"sex": "M", "birth_date": "1950-03-10", "issue_date": "2005-08-20", "state": "retired", "annuity": 1000},
]
PLAN = {"kind": "pension", "retirement_age": 65, "accrual": 0.02, "spouse_ratio": 0.5, "leavers": "deferred"}
# By name: a product, its basis and its rows.
SUBJECTS = {
    **{kind: ({"kind": kind}, BASIS, [INSURED]) for kind in ("endowment", "term", "pure_endowment", "fixed_term")},
    "whole_life": ({"kind": "whole_life"}, BASIS, [ROW | {"sum_insured": 10_000}]),
    "annuity": ({"kind": "annuity"}, BASIS, [ANNUITANT]),
    "couple": (
        {"kind": "annuity", "lives": 2, "stop": "last_death"},
        BASIS,
        [ANNUITANT | {"sex_2": "F", "entry_age_2": 40}],
    ),
    "general": ({"kind": "general", "benefits": "benefits.csv", "premiums": "premiums.csv"}, BASIS, [INSURED]),
    "fund": (PLAN, BASIS | OF_MEMBERS, MEMBERS),
    "scheme": (PLAN | {"method": "projected_unit_credit"}, BASIS | OF_MEMBERS, MEMBERS),
}

COSTS = {"product.costs": {"alpha": 0.03, "beta": 0.03, "gamma": 0.002, "alpha_of": "premiums"}}
TOO_MUCH_PAID = {"net_premium": 50_000, "gross_premium": 60_000}
EARLY = {"basis.retirement": 0.02}
PRODUCT_CHANGES = {
    "kind": "whole_life",
    "basis": "no such basis",
    "lives": 3,
    "stop": Given("first_death", {"product.lives": 2, "product.stop": "last_death"}, {"sex_2": "F", "entry_age_2": 40}),
    "premium_per_survivor": Given(
        True, {"product.lives": 2, "product.stop": "last_death"}, {"sex_2": "F", "entry_age_2": 40}
    ),
    "death_benefit": True,
    "loading": 0.1,
    "costs.alpha": 0.03,
    "costs.beta": 0.03,
    "costs.gamma": 0.002,
    "costs.alpha_of": Given("sum", COSTS),
    "costs.zillmer": Given(0.01, COSTS),
    "costs.of_annuity": 0.02,
    "lottery.probability": 0.02,
    "lottery.method": Given("constant_extra", {"product.lottery.probability": 0.02}),
    "retirement_age": 60,
    "disability_ratio": 0.5,
    "spouse_ratio": 0.7,
    "benefits": "more.csv",
    "premiums": "fewer.csv",
    "escalation": 0.02,
    "premium_escalation": 0.02,
    "decrease": "linear",
    "loan_rate": Given(0.08, {"product.decrease": "mortgage", "product.loan_rate": 0.04}),
    "refund": True,
    "waiting_period": 3,
    "guarantee": 10,
    "timing": "arrears",
    "reversion": 0.5,
    "reversion_on": Given("either", {"product.reversion": 0.5}),
    "amounts": Given(
        "at_issue", {"product.escalation": 0.02, "product.amounts": "today"}, {"issue_date": "2014-08-20"}
    ),
    "balance": Given("gross", COSTS),
    "floor": Given("zero", {}, TOO_MUCH_PAID),
    "surrender.of": Given("zillmer", COSTS | {"product.surrender.deduction": 0.1}, {"issue_date": "2021-08-20"}),
    "surrender.deduction": 0.1,
    "surrender.after": Given(5, {"product.surrender.deduction": 0.1}),
    "surrender.spread": Given(10, COSTS | {"product.surrender.of": "zillmer"}, {"issue_date": "2021-08-20"}),
    "unearned_premium": "apart",
    "premium_mode": Given("yearly", {}, {"frequency": 4}),
    "reserve_premium": Given("tariff", {}, {"net_premium": 5}),
    "instalment_loading": Given({4: 0.03}, {}, {"premium_instalment": 100, "frequency": 4}),
    "method": "unit_credit",
    "accrual": 0.01,
    "max_service": 5,
    "revaluation": 0.02,
    "leavers": Given("deferred", {"product.leavers": "nothing"}),
    "years_from": Given("issue", {"product.years_from": "valuation_date"}),
    "vesting": 10,
    "accrual_amount": 300,
    "salary_is": "past_year",
    "final_average": 3,
    "early_reduction": Given(0.04, EARLY),
    "commutation.share": Given(0.5, {"product.commutation": {"share": 0.25, "factor": 10}}),
    "commutation.factor": Given(12, {"product.commutation": {"share": 0.25, "factor": 10}}),
    "lump_sum.accrual": Given(0.02, {"product.lump_sum": {"accrual": 0.01, "on": ["death"]}}),
    "lump_sum.on": Given(["retirement"], {"product.lump_sum": {"accrual": 0.01, "on": ["death"]}}),
    "lump_sum.after": Given(20, {"product.lump_sum": {"accrual": 0.01, "on": ["death"]}}),
    "spouse_before_retirement": False,
    "increase_month": Given(4, {"product.escalation": 0.02}),
    "service_from": "2020-01-01",
    "service_until": "2020-01-01",
    "best_estimate.mortality": 0.02,
    "best_estimate.mortality_scale": 0.7,
    "best_estimate.lapse": 0.2,
    "best_estimate.commission": 0.1,
    "best_estimate.expenses.per_policy": 50,
    "best_estimate.expenses.per_claim": 50,
    "best_estimate.expenses.inflation": Given(0.03, {"product.best_estimate.expenses.per_policy": 50}),
    "best_estimate.bonus_rate": 0.02,
    "generations": [{"from": "2000-01-01", "escalation": 0.02}],
}
BASIS_CHANGES = {
    "interest": 0.03,
    "mortality": 0.02,
    "age_rule": "exact",
    **dict.fromkeys(("disabled_mortality", "spouse_mortality", "retired_mortality", "disability", "withdrawal"), 0.05),
    "married": 0.5,
    "spouse_age_gap": 3,
    "rates": "dependent",
    "salary_growth": 0.04,
    "retirement": 0.02,
    "interest_retired": 0.01,
    "married_at": "retirement",
    "generations": [{"from": "2000-01-01", "interest": 0.03}],
}
COLUMN_CHANGES = {
    "product": "no such product",
    "basis": "no such basis",
    "sex": "neither",
    "birth_date": "1960-01-01",
    "birth_year": 1970,
    "entry_age": 25,
    "age": 60,
    "issue_date": "2022-02-02",
    "duration": 10,
    "duration_months": 120,
    "issue_year": 2010,
    "term": 15,
    "term_months": 180,
    "maturity_date": "2040-08-20",
    "end_age": 80,
    "premium_term": 3,
    "premium_term_months": 36,
    "premium_end_age": 48,
    "premium_end_date": "2027-08-20",
    "deferment": 7,
    "first_payment_date": "2031-08-20",
    "sum_insured": 20_000,
    "annuity": 2000,
    "frequency": 12,
    "annuity_frequency": 12,
    "net_premium": 5,
    "gross_premium": 500,
    "premium_instalment": Given(100, {}, {"frequency": 4}),
    "count": 2,
    "state": "disabled",
    "status": "lapse",
    "exit_date": "2025-06-01",
    "exit_cause": "lapse",
    "escalation": 0.02,
    "premium_escalation": 0.02,
    "decrease": "linear",
    "loan_rate": 0.04,
    "bonus": 100,
    "refund": "yes",
    "waiting_period": 3,
    "guarantee": 10,
    "timing": "arrears",
    "reversion": 0.5,
    "age_rating": 5,
    "extra_mortality": 1,
    "surrender_value": 77,
    "salary": 60_000,
    "service": 3,
    "retirement_age": 60,
    "tariff_date": Given("1999-01-01", {"basis.generations": [{"from": "2000-01-01", "interest": 0.03}]}),
    "spouse_ratio": 0.9,
    "service_from": "2020-01-01",
    "service_until": "2020-01-01",
    "annuity_date": Given("2010-01-01", {"product.revaluation": 0.02}),
    "alive_1": "no",
    "sex_2": "neither",
    "birth_date_2": "1960-01-01",
    "birth_year_2": 1960,
    "entry_age_2": 30,
    "age_2": 60,
    "age_rating_2": 5,
    "extra_mortality_2": 1,
    "alive_2": "no",
}
# These name a row or are compared with its figure, and have their own tests. Lives 3 to 6 are as life 2.
OTHER_COLUMNS = {"policy_id", "part", "person_id", "booked_reserve"}


def cases_of_contracts():
    """Each change on each subject: its name, and the product, basis and cells before and after."""
    for subject, (product, basis, rows) in SUBJECTS.items():
        content = {"product": product, "basis": basis, "cells": {}}
        for section, changes in (("product", PRODUCT_CHANGES), ("basis", BASIS_CHANGES), ("cells", COLUMN_CHANGES)):
            for key, change in changes.items():
                before, after, cells = both_sides(content, f"{section}.{key}", change)
                if before != after:
                    sides = [one | {"cells": [row | cells | one["cells"] for row in rows]} for one in (before, after)]
                    yield f"{subject}: {section}.{key}", key.split(".")[-1], sides


def config_of(sides):
    """One office with a product and a basis for each side."""
    products = {f"p{no}": {"basis": f"b{no}"} | side["product"] for no, side in enumerate(sides)}
    return OFFICE | {"products": products, "bases": {f"b{no}": side["basis"] for no, side in enumerate(sides)}}


def warnings_of_config(folder, side):
    try:
        return setup_of(folder, config_of([side])).warnings
    except InputError:
        return None


def figures_of(folder, sides):
    """By side, the figures of its rows that are valued. And all the warnings on rows."""
    rows = [
        {"policy_id": f"{no}-{at}", "product": f"p{no}"} | cells
        for no, side in enumerate(sides)
        for at, cells in enumerate(side["cells"])
    ]
    with Valuation(setup_of(folder, config_of(sides)), pd.DataFrame(rows, dtype=object)) as valuation:
        policies, warnings = valuation.policies, valuation.stage().warnings
    figures = policies.select_dtypes("number").fillna(-1).groupby(policies.policy_id.str.split("-").str[0].astype(int))
    return {no: own.to_numpy().tolist() for no, own in figures}, warnings


def test_every_key_of_a_product_or_basis_and_every_column_matters_to_every_kind(folder):
    assert set(PRODUCT_CHANGES) == keys_under("products")
    assert set(BASIS_CHANGES) == keys_under("bases")
    assert set(COLUMN_CHANGES) | OTHER_COLUMNS == {name for name, column in COLUMNS.items() if column.life <= 2}
    accepted, sides, known = [], {}, {}
    for name, word, pair in cases_of_contracts():
        for side in pair:
            if (settings := repr((side["product"], side["basis"]))) not in known:
                known[settings] = warnings_of_config(folder, side)
        before, after = (known[repr((side["product"], side["basis"]))] for side in pair)
        if before is not None and after == before:
            accepted.append((name, word, [sides.setdefault(repr(side), (len(sides), side))[0] for side in pair]))
    figures, warnings = figures_of(folder, [side for _, side in sides.values()])
    warned = {found[1] for text in warnings if (found := re.search(r"line \d+: (\w+) ", text))}
    warned |= {name for name in COLUMNS if "premium_term" in warned & {*alternatives(name)}}
    ignored = [
        name
        for name, word, (before, after) in accepted
        if before in figures and figures[before] == figures.get(after) and word not in warned
    ]
    assert len(accepted) > 300
    assert not ignored, "; ".join(ignored)


def arrays_in(value):
    """The numbers that an object holds, however deep."""
    if isinstance(value, np.ndarray | float):
        yield np.asarray(value).tolist()
    elif dataclasses.is_dataclass(value):
        yield from arrays_in([getattr(value, field.name) for field in dataclasses.fields(value)])
    elif isinstance(value, dict | list | tuple):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from arrays_in(inner)


def outcome(read, content):
    try:
        return repr(read(content))
    except InputError as error:
        return error.problems


def assert_each_matters(read, content, changes, prefix=""):
    usual, ignored = outcome(read, content), []
    assert isinstance(usual, str), usual
    for key, change in changes.items():
        before, after, _ = both_sides(content, prefix + key, change)
        if (usual if before == content else outcome(read, before)) == outcome(read, after):
            ignored.append(key)
    assert not ignored, "; ".join(ignored)


OF_ANY_FILE = {"sheet": "Rates", "encoding": "utf-16", "decimal": ","}
OF_RATES = OF_ANY_FILE | {
    "source": "none.csv",
    "column": "other",
    "unit": "percent",
    "where": {"other": 5},
    "term_column": "other",
}
TABLE_CHANGES = OF_RATES | {
    **{f"makeham.{key}": 1.5 for key in "abc"},
    "part": 2,
    "holds": "per_mille",
    "select_by": "attained_age",
    "scale": 0.5,
    "improvement": 0.01,
    "improvement_form": "exponential",
    "by": "birth_year",
    "base_year": 2000,
}
CURVE_CHANGES = OF_RATES | {
    "rates": "forward",
    "compounding": "continuous",
    "terms": "months",
    "term_offset": 1,
    "member": "a.xlsx",
}


@pytest.mark.parametrize("use", ["mortality", "lapse", "commission", "curve"])
def test_every_key_of_a_file_of_rates_matters_for_every_use(folder, use):
    assert (set(TABLE_CHANGES), set(CURVE_CHANGES)) == (keys_under("tables"), keys_under("best_estimate.curve"))
    content = OFFICE | {"bases": {"standard": BASIS}}
    prefix = {"mortality": "tables.life.", "curve": "best_estimate.curve."}.get(use, "tables.years.")
    if use == "curve":
        content = merged(content, {"best_estimate.curve": {"source": "curve.csv", "column": "rate", "rates": "spot"}})
    elif use != "mortality":
        content = merged(
            content, {"tables.years": {"source": "years.csv", "column": "rate"}, f"best_estimate.{use}": "years"}
        )

    def read(content):
        setup = setup_of(folder, content)
        return list(arrays_in([setup.bases, setup.best_estimate])), setup.warnings

    assert_each_matters(read, content, CURVE_CHANGES if use == "curve" else TABLE_CHANGES, prefix)


FILE_CHANGES = OF_ANY_FILE | {
    "file": "none.csv",
    "delimiter": ";",
    "date_format": "%Y-%d-%m",
    "header": False,
    "where": "=[other] = '8'",
    "database": "sqlite:///none.db",
    "query": "none.sql",
    "query_seconds": 5,
    "query_rows": 5,
    "archive": "columns",
}
LOOKUP_CHANGES = {
    "on": "other",
    "latest": "other",
    "optional": Given(True, {"portfolio.lookups.person.where": "=[person] = '1'"}),
    "complete": True,
    "match": Given("loose", {"portfolio.lookups.person.on": {"person": "='0' || [person]"}}),
}


def mapped_changes(section, amount):
    return {
        "columns": {amount: "other"},
        "defaults": Given({amount: 5}, {f"{section}.columns": {amount: ""}}),
        "codes": {amount: {"10.50": 5, "1000.50": 5}},
        "scale": {amount: 2},
    }


def by_policy_changes(section, amount):
    return mapped_changes(section, amount) | {
        "match": Given("loose", {f"{section}.columns": {"policy_id": "=lower([policy_id])"}})
    }


@pytest.mark.parametrize(
    ("section", "changes"),
    [
        ("portfolio", mapped_changes("portfolio", "sum_insured") | {"parts": {"a": {}, "b": {}}}),
        ("portfolio.lookups.person", LOOKUP_CHANGES),
        ("exits", by_policy_changes("exits", "amount_paid")),
        ("booked", by_policy_changes("booked", "booked_reserve")),
    ],
)
def test_every_key_of_a_portfolios_file_matters(folder, tmp_path_factory, section, changes):
    own_keys = {key for key in keys_under(section.removesuffix(".person")) if "." not in key}
    assert {*FILE_CHANGES, *changes} == own_keys - {"control_totals"}
    source = {"file": "in.csv", "defaults": {"product": "term", "term": 20, "entry_age": 40}}
    content = {"edition": 3, "valuation_date": "2025-12-31", "bases": {"b": {"interest": 0.02, "mortality": 0.01}}}
    content |= {"portfolio": source} | ({section: {"file": f"{section}.csv"}} if section in ("exits", "booked") else {})
    if "lookups" in section:
        source["lookups"] = {"person": {"file": "lookup.csv", "on": "person"}}
    elif section == "portfolio":
        changes = changes | {"defaults": source["defaults"] | {"term": 10}}

    def read(content):
        workspace = Workspace(tmp_path_factory.mktemp("workspace"))
        workspace.unfinished.mkdir()
        files = ArchivingFiles(folder, workspace)
        with Valuation(setup_of(folder, content, files)) as valuation:
            staged = valuation.ingest()
            tables = ["policies", "left_out", *({section} & table_names(valuation.connection) - {"portfolio"})]
            rows = [valuation.connection.execute(f"FROM {table}").fetchall() for table in tables]
        return rows, staged.warnings, [archived.sha256 for archived in files.archived.values()]

    assert_each_matters(read, content, FILE_CHANGES | changes, f"{section}.")


SECTION_CHANGES = {
    "edition": 2,
    "name": "Other",
    "valuation_date": "2025-06-30",
    "fund.plan_assets": 1000,
    **{key: change for key, change in PRODUCT_CHANGES.items() if key.startswith("best_estimate.")},
    "best_estimate.expenses.inflation": 0.03,
    "grouping.mean_age": "q",
    "grouping.min_survival": 0.999,
    "safety.level": 0.9,
    "safety.horizon": 2,
    "safety.fund": "closed",
    "safety.method": "normal",
    "safety.assets": 1000,
    "safety.mortality_uncertainty": 0.1,
    "reinsurance.retention": 1000,
    "reinsurance.quota": 0.5,
    "reinsurance.products": ["term"],
    "solvency.regime": "uk",
    "solvency.own_funds": 1000,
    "solvency.other_capital": 1000,
}
SHOCKS = {"interest": 0.01, "mortality": 1.2, "salary_growth": 0.01, "escalation": 0.01}
STRESSES = {"curve": 0.01, "mortality": 1.2, "lapse": 2, "mass_lapse": 0.3, "expenses": 2, "inflation": 0.02}


def test_every_key_of_the_other_sections_of_a_valuation_matters(folder):
    assert (set(SHOCKS), set(STRESSES)) == (keys_under("sensitivities"), keys_under("best_estimate.sensitivities"))
    content = merged(
        OFFICE,
        {
            "bases.standard": BASIS | OF_MEMBERS,
            "products.plan": PLAN | {"method": "projected_unit_credit"},
            "best_estimate.expenses.per_policy": 20,
            "products.endowment.surrender.deduction": 0.1,
            "reinsurance.retention": 5000,
            "solvency.regime": "eu-2016",
        },
    )
    rows = [INSURED | {"product": "endowment", "birth_date": f"{year}-03-10"} for year in (1960, 1970, 1990)]
    rows = pd.DataFrame([*rows, INSURED | {"product": "term"}, MEMBERS[0] | {"product": "plan"}])

    def summary_of(content):
        with Valuation(setup_of(folder, content), rows) as valuation:
            return {key: value for key, value in valuation.summary.items() if key != "conventions"}

    assert_each_matters(summary_of, content, SECTION_CHANGES)
    shocks = {f"sensitivities.{key}": {key: value} for key, value in SHOCKS.items()}
    stresses = {f"best_estimate.sensitivities.{key}": {key: value} for key, value in STRESSES.items()}
    summary = summary_of(merged(content, shocks | stresses))
    for figures, keys in ((summary, SHOCKS), (summary["best_estimate"], STRESSES)):
        assert not [key for key in keys if not figures["sensitivities"][key]]


def test_every_other_key_is_set_by_a_test_of_the_close_or_read_by_the_product():
    """It takes whole closes to show what the keys of the controls and the operation do. Their own tests set them."""
    above = ("products.", "all_products.", "bases.", "tables.", "best_estimate.curve.", "exits.", "booked.")
    above += ("sensitivities.", "best_estimate.sensitivities.", "portfolio.", "portfolios.")
    rest = {key for key in KEYS if not key.startswith(above)} - set(SECTION_CHANGES) | {"portfolio.control_totals"}
    assert {key.split(".")[0] for key in rest} == {
        "accounts",
        "checks",
        "choices",
        "compute",
        "declared",
        "portfolio",
        "schedule",
    }

    def words_in(*folders):
        files = [path for name in folders for path in (ROOT / name).rglob("*") if path.suffix in (".py", ".sql")]
        kept = [path for path in files if path.name not in ("test_nothing_is_ignored.py", "named_limits.py")]
        return set(re.findall(r"\w+", " ".join(path.read_text(encoding="utf-8") for path in kept)))

    in_tests, in_product = words_in("tests"), words_in("src", "sql", "expectations")
    unused = [key for key in rest if key.split(".")[-1] not in (in_product if ".limits." in key else in_tests)]
    assert not unused, "; ".join(unused)
