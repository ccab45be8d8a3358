"""A seeded synthetic life office that lives month by month, and a desk that closes it without Prefect."""

import copy
import datetime as dt
from random import Random

import duckdb
import pandas as pd

from lifeclose.closing.checklist import Close, work_through
from lifeclose.findings import Circumstances
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.setup import build_setup
from lifeclose.valuation import Valuation
from lifeclose.valuation.outputs import store_summary
from support.planted_faults import FOUND

START = dt.date(2022, 12, 31)
CONFIG = {
    "edition": 2,
    "name": "Synthetic Office",
    "portfolio": {"file": "inforce-{date}.csv"},
    "tables": {
        "men": {"makeham": {"a": 0.0006, "b": 3.2e-5, "c": 1.1}},
        "women": {"makeham": {"a": 0.0004, "b": 1.7e-5, "c": 1.1}},
        "old_men": {"makeham": {"a": 0.0003, "b": 1.4e-5, "c": 1.1}},
        "old_women": {"makeham": {"a": 0.0002, "b": 0.8e-5, "c": 1.1}},
    },
    "bases": {
        "life": {"interest": 0.02, "mortality": {"M": "men", "F": "women"}},
        "annuitants": {"interest": 0.015, "mortality": {"M": "old_men", "F": "old_women"}},
    },
    "products": {
        "endowment": {"basis": "life"},
        "term": {"basis": "life"},
        "whole_life": {"basis": "life"},
        "annuity": {"basis": "annuitants"},
    },
    "checks": {"first_close": START},
    "safety": {"horizon": 1, "method": "normal"},
    "sensitivities": {},
}
_PRODUCTS = {"endowment": 50, "term": 25, "whole_life": 10, "annuity": 15}
_LAPSE_RATES = {"endowment": 0.03, "term": 0.08, "whole_life": 0.03, "annuity": 0}


def month_end(months):
    """So many months after the first close."""
    return (pd.Timestamp(START) + pd.offsets.MonthEnd(months)).date()


def years_on(day, years):
    return day.replace(year=day.year + years)


class Office:
    """`rows` is the extract of `date`: those in force, and those that have left in its month."""

    def __init__(self, size, seed=1):
        self.random, self.size, self.month, self.sold = Random(seed), size, 0, 0
        self.rows = []
        while len(self.rows) < size:
            row = self.policy(START - dt.timedelta(self.random.randint(0, 20 * 365)))
            if not row["term"] or years_on(row["issue_date"], row["term"]) > START:
                self.rows.append(row)

    @property
    def date(self):
        return month_end(self.month)

    def policy(self, day):
        random, self.sold = self.random, self.sold + 1
        (product,) = random.choices(list(_PRODUCTS), list(_PRODUCTS.values()))
        is_annuity, size = product == "annuity", random.lognormvariate(0, 0.6)
        age = random.uniform(45, 70) if is_annuity else random.uniform(22, 52)
        return {
            "policy_id": f"P{self.sold:06d}",
            "product": product,
            "sex": random.choice("MF"),
            "birth_date": day - dt.timedelta(int(365.25 * age)),
            "issue_date": day.replace(day=min(day.day, 28)),
            "term": random.choice((15, 20, 25, 30)) if product in ("endowment", "term") else None,
            "premium_term": None,
            "deferment": max(round(62 - age), 0) if is_annuity else None,
            "sum_insured": None if is_annuity else round(size * (200 if product == "term" else 60)) * 1000,
            "annuity": round(size * 50) * 120 if is_annuity else None,
            "frequency": random.choice((1, 1, 4, 12)),
            "annuity_frequency": 12 if is_annuity else None,
            "status": "in_force",
            "exit_date": None,
        }

    def live_a_month(self):
        random, start = self.random, self.date
        self.month += 1
        self.rows = [dict(row) for row in self.rows if row["status"] == "in_force"]

        def some_day():
            return start + dt.timedelta(random.randint(1, (self.date - start).days))

        for row in self.rows:
            if row["term"] and (end := years_on(row["issue_date"], row["term"])) <= self.date:
                row |= {"status": "maturity", "exit_date": end}
            elif random.random() < self._death_rate(row) / 12:
                row |= {"status": "death", "exit_date": some_day()}
            elif random.random() < _LAPSE_RATES[row["product"]] / 12:
                row |= {"status": "lapse", "exit_date": some_day()}
        for row in random.sample([row for row in self.rows if row["sum_insured"]], 2):
            row["sum_insured"] += 1000
        random.choice(self.rows)["birth_date"] += dt.timedelta(random.randint(1, 9))
        self.rows += [self.policy(some_day()) for _ in range(self.size) if random.random() < 0.06 / 12]
        return self

    def _death_rate(self, row):
        law = CONFIG["tables"]["old_" * (row["product"] == "annuity") + ("men" if row["sex"] == "M" else "women")]
        a, b, c = law["makeham"].values()
        # Annuitants die faster than their prudent table, and the insured more slowly.
        return (1.25 if row["product"] == "annuity" else 0.8) * (
            a + b * c ** ((self.date - row["birth_date"]).days / 365.25)
        )


def extract(rows, title=""):
    return title + pd.DataFrame(rows, dtype=object).to_csv(index=False)


def holding(summary):
    return {finding.id: finding for finding in summary.findings if finding.holds}


class DeskClose(Close):
    def __init__(self, valuation, known):
        super().__init__(valuation)
        self.known = known

    def circumstances(self):
        return self.known

    def refuse(self, problems):
        """A finding of severity error is left for the test to look at."""
        assert self.review is not None, problems


class Desk:
    """Takes a close's steps, and keeps what a workspace would."""

    def __init__(self, folder, confirms_first_close=False):
        self.confirms_first_close = confirms_first_close
        self.folder, self.published, self.runs = folder, [], 0

    def close(
        self, date, text, config=CONFIG, *, publish=True, checked=True, every_figure=False, staged=None, **circumstances
    ):
        """The summary, with the findings and the warnings of a close.

        Unless `checked`, it takes only the findings' steps, and with `every_figure` those of the other figures.
        """
        self.runs += 1
        (self.folder / f"inforce-{date}.csv").write_text(text)
        config = copy.deepcopy(config)
        if not self.confirms_first_close:
            config.setdefault("checks", {}).setdefault("severity", {}).setdefault("first_close", "off")
        setup = build_setup(read_config(config), InputFiles(self.folder), date)
        database = self.folder / f"{self.runs}.duckdb"
        _, previous, previous_setup = self.published[-1] if self.published else (None, None, None)
        known = Circumstances(
            dt.date(2026, 6, 1), [run[0] for run in self.published], previous_setup=previous_setup, **circumstances
        )
        with Valuation(setup, database=database, previous=previous) as valuation:
            vars(valuation.stage()).update(staged or {})
            close = DeskClose(valuation, known)
            work_through(close, lambda step, work: work() if checked or step in ("ingest", "findings") else None)
            review, checks = close.review, close.checks
            warnings = [check.message for check in checks if check.status == "warned"] + review.messages("warning")
            valuation.sum_members()
            if every_figure:
                valuation.assess_safety()
                valuation.estimate_best()
            summary = valuation.results()
            status = "held" if review.messages("hold") else "published"
            summary = review.added_to(summary).but(status=status, warnings=summary.warnings + warnings)
            store_summary(valuation.connection, summary.plain())
        FOUND.update(finding.id for finding in summary.findings)
        if publish:
            self.published.append((summary, database, setup))
        return summary

    def reserves(self):
        """Of the latest run, by policy."""
        with duckdb.connect(self.folder / f"{self.runs}.duckdb", read_only=True) as stored:
            return dict(stored.execute("SELECT policy_id, sum(balance_reserve) FROM results GROUP BY ALL").fetchall())
