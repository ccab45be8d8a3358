"""The portfolios and configs of the speed comparisons, and the commands that are timed on them."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import duckdb
import pandas as pd

from benchmarks import floor, portfolios
from benchmarks.timing import Contender, Size, Timing, call, command

MILLION = 1_000_000
LIFECLOSE = Path(sys.executable).with_name("lifeclose")
HERE = Path(__file__).parent
CONFIG = """
edition = 2
valuation_date = 2025-12-31
portfolio.file = "portfolio.csv"

[bases.standard]
interest = 0.025
mortality = { M = "soa:34068", F = "soa:34067" }
"""
SEVERAL_STATES = """
disability = 0.004
withdrawal = 0.03
married = 0.8
spouse_age_gap = { M = -3, F = 2 }

[products]
joint = { kind = "endowment", lives = 2, stop = "first_death" }
survivor = { kind = "whole_life", lives = 2, stop = "last_death" }
plan = { kind = "pension", retirement_age = 65, disability_ratio = 0.9, spouse_ratio = 0.6 }
"""
SALARY_PLAN = SEVERAL_STATES.replace("[products]", "salary_growth = 0.02\n[products]").replace(
    "0.6 }", '0.6, accrual = 0.02, method = "projected_unit_credit", leavers = "deferred", escalation = 0.01 }'
)
BEST_ESTIMATE = """
[products.endowment]
loading = 0.1
surrender = { deduction = 0.05 }
[best_estimate]
curve = 0.025
mortality_scale = 0.8
lapse = [0.08, 0.05, 0.03]
expenses = { per_policy = 60, inflation = 0.02 }
"""
RAW_FILES = """
[portfolio]
file = "parts.csv"
lookups.contract = { file = "contracts.csv", on = "policy_id", complete = true }
lookups.person = { file = "persons.csv", on = "person_id" }
[portfolio.columns]
sum_insured = "=number([amount]) * if([unit] = 'thousand', 1000, 1)"
term = "=round(years(date([issue_date]), date([end])))"
product = "=if([tariff] = 'K', 'endowment', 'term')"
"""
SOLVENCY = '[solvency]\nregime = "eu-2027"\n'
MORE_CONFIG = {
    "two_lives": SEVERAL_STATES,
    "members": SEVERAL_STATES,
    "salaries": SALARY_PLAN,
    "estimated": BEST_ESTIMATE,
    "solvent": BEST_ESTIMATE + SOLVENCY,
    "ceded": "[reinsurance]\nretention = 100_000\nquota = 0.8\n",
}
PORTFOLIOS: dict[str, Callable[[int], pd.DataFrame]] = {
    "endowments": portfolios.endowments,
    "exact": lambda size: portfolios.with_exact_ages(portfolios.endowments(size)),
    "mixed": portfolios.single_lives,
    "dated": portfolios.dated,
    "three_kinds": portfolios.three_kinds,
    "two_lives": portfolios.two_lives,
    "members": portfolios.members,
    "salaries": portfolios.salaried_members,
    "term": lambda size: portfolios.endowments(size).assign(product="term"),
    "mortgages": portfolios.mortgages,
    "bonus": portfolios.with_bonus,
    "estimated": portfolios.endowments,
    "solvent": portfolios.endowments,
    "ceded": portfolios.with_persons,
}


class Row(NamedTuple):
    """The target is that `ours` takes at most `most` times as long, or as much room, as `theirs`."""

    measure: str
    ours: Timing | Size
    against: str
    theirs: Timing | Size
    most: float | None

    def __str__(self) -> str:
        ratio = self.ours[0] / self.theirs[0]
        target = "" if self.most is None else f"{self.most:g}" + ("" if ratio <= self.most else ", **missed**")
        return f"| {self.measure} | {self.ours} | {self.against} | {self.theirs} | {ratio:.2f} | {target} |"


class Bench:
    def __init__(self, scratch: Path, rounds: int) -> None:
        self.scratch, self.rounds = scratch, rounds
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")} | {
            "PREFECT_HOME": str(scratch / "prefect"),
            "DO_NOT_TRACK": "1",
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
            "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120",
            # As after an installation, modules are compiled once.
            "PYTHONDONTWRITEBYTECODE": "",
        }
        self.value("endowments", 50)()

    def case(self, name: str, size: int) -> Path:
        folder = self.scratch / f"{name}-{size}"
        if not folder.exists():
            folder.mkdir(parents=True)
            duckdb.from_df(PORTFOLIOS[name](size)).write_csv(str(folder / "portfolio.csv"))
            age_rule = "nearest" if name in ("dated", "three_kinds") else "exact"
            config = f'{CONFIG}age_rule = "{age_rule}"\n' + MORE_CONFIG.get(name, "")
            (folder / "close.toml").write_text(config)
        return folder

    def raw_files(self, size: int) -> tuple[Contender, Contender]:
        """`value` on parts with two lookups and three formulas, and on the same parts as one flat file."""
        folder = self.scratch / f"raw-{size}"
        folder.mkdir(parents=True)
        for name, frame in portfolios.raw_files(size).items():
            duckdb.from_df(frame).write_csv(str(folder / f"{name}.csv"))
        flat = CONFIG.replace("edition = 2", "edition = 3")
        (folder / "flat.toml").write_text(flat)
        (folder / "joined.toml").write_text(flat.replace('portfolio.file = "portfolio.csv"\n', RAW_FILES))
        joined, plain = (
            command(LIFECLOSE, "value", folder / f"{name}.toml", "--out", folder / name, env=self.environment)
            for name in ("joined", "flat")
        )
        return joined, plain

    def value(self, name: str, size: int) -> Contender:
        case = self.case(name, size)
        return command(LIFECLOSE, "value", case / "close.toml", "--out", case / "out", env=self.environment)

    def run(
        self, name: str, size: int, config: str = "close.toml", *options: str | Path, **environment: str
    ) -> Contender:
        return command(LIFECLOSE, "run", self.case(name, size) / config, *options, env=self.environment | environment)

    def floor(self, name: str, size: int) -> Contender:
        case = self.case(name, size)
        return call(lambda: floor.copy(str(case / "portfolio.csv"), str(case / "floor.csv")))

    def python(self, *arguments: str | Path, **environment: str) -> Contender:
        return command(sys.executable, *arguments, env=self.environment | environment)
