"""Small portfolios, valued and checked, for the tests of the suites."""

import datetime as dt
from random import Random

import pandas as pd

from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.setup import build_setup
from lifeclose.valuation import Valuation

BASES = {"standard": {"interest": 0.02, "mortality": {"M": "soa:34068", "F": "soa:34067"}}}


def endowment(policy_id, **changes):
    """An ordinary policy, whose data depend on its id alone."""
    random = Random(policy_id)
    issue_date = dt.date(random.randint(2012, 2022), random.randint(1, 12), 1)
    row = {
        "policy_id": policy_id,
        "product": "endowment",
        "sex": random.choice("MF"),
        "birth_date": str(issue_date - dt.timedelta(random.randint(25 * 365, 50 * 365))),
        "issue_date": str(issue_date),
        "term": random.choice((20, 25, 30)),
        "sum_insured": random.randint(20, 200) * 1000,
    }
    return row | changes


def ordinary(count=40):
    return [endowment(f"P{number}") for number in range(count)]


def valuation_of(folder, rows, *, date="2025-12-31", database=None, previous=None, **sections):
    """A valuation of the rows as a CSV file; `sections` are those of the config."""
    pd.DataFrame(rows, dtype=object).to_csv(folder / f"{date}.csv", index=False)
    config = read_config({"valuation_date": date, "bases": BASES} | sections)
    return Valuation(build_setup(config, InputFiles(folder)), f"{date}.csv", database=database, previous=previous)


def by_title(results):
    return {result.check: result for result in results}


def not_passed(results):
    return {result.check: result.status for result in results if result.status != "passed"}


def failing_ids(valuation, title):
    query = 'SELECT policy_id FROM check_failures WHERE "check" = ?'
    return sorted(policy_id for (policy_id,) in valuation.connection.execute(query, [title]).fetchall())
