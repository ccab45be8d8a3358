"""Writes `workspace-format-2.tar.xz` and `interface-format-2.json`. Run it with commit 924e15f installed.

Both offices are synthetic. The insurer is a part of that release's demo, from a file that is archived by its columns
and from a database, with accounts, a best estimate, a treaty and a suite of its own. Its runs are, in order: signed,
published and rebuilt, held and accepted, checked, and withdrawn. `auditor` is the folder of the third. The pension
fund has two closes.
"""

import io
import json
import os
import platform
import sqlite3
import sys
import tarfile
from contextlib import closing, redirect_stdout, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from typing import get_args

import pandas as pd
import typer
from pydantic import BaseModel

from lifeclose.cli.main import app, main
from lifeclose.data.demo import write_demo
from lifeclose.intake.settings import Config
from lifeclose.store import workspace

WHO = ("--by", "The actuary", "--reason", "As the board decided")
SOURCES = """[portfolios.life]
file = "life-{date}.csv"
archive = "columns"

[portfolios.annuities]
database = "sqlite:///admin.db"
query = "annuities.sql"

[accounts]
file = "accounts.csv"
"""
FUND = """\
edition = 2
name = "Released Fund"

[portfolio]
file = "members-{date}.csv"
defaults = { product = "plan", annuity_frequency = 12 }

[bases.fund]
interest = 0.02
mortality = { M = "soa:2581", F = "soa:2582" }
disability = 0.004
withdrawal = 0.03
salary_growth = 0.025
married = 0.8

[products.plan]
kind = "pension"
method = "projected_unit_credit"
retirement_age = 65
accrual = 0.015
escalation = 0.01
leavers = "deferred"
spouse_ratio = 0.6

[best_estimate]
curve = 0.025

[fund]
plan_assets = 2_800_000
"""
MEMBERS = """\
policy_id,state,sex,birth_date,issue_date,salary,annuity,status,exit_date
A-1,active,F,1985-03-12,2015-01-01,{0},,in_force,
A-2,active,M,1971-08-30,2004-05-01,{1},,in_force,
V-1,deferred,M,1978-06-24,2006-01-01,,9400,in_force,
D-1,disabled,M,1969-01-17,2001-01-01,,{2},in_force,
R-1,retired,M,1952-05-05,1990-01-01,,{3},in_force,
S-1,spouse,F,1946-10-21,2018-01-01,,19000,{4}
"""


def lifeclose(*arguments):
    sys.argv = ["lifeclose", *arguments, "--json"]
    with suppress(SystemExit), redirect_stdout(io.StringIO()) as printed:
        main()
    return json.loads(printed.getvalue())


def close(config, date, *options):
    run = lifeclose("run", config, "--date", date, *options)
    if run["status"] == "held":
        run = lifeclose("accept", config, run["run_id"], *WHO)
    assert run["status"] == "published", run["problems"]
    return run


def write_insurer():
    dates = [str(date) for _, date in write_demo(Path.cwd())]
    extracts = {date: pd.read_csv(f"inforce-{date}.csv", dtype=str) for date in dates}
    everyone = pd.concat(extracts.values()).drop_duplicates("policy_id", keep="last")
    chosen = everyone.groupby(["product", "status"]).head(4).policy_id.tolist() + everyone.policy_id[-12:].tolist()
    with closing(sqlite3.connect("admin.db")) as database:
        for date, rows in extracts.items():
            rows = rows[rows.policy_id.isin(chosen)].assign(holder="Synthetic Holder", as_of=date)
            rows[rows["product"] != "annuity"].to_csv(f"life-{date}.csv", index=False)
            rows[rows["product"] == "annuity"].to_sql("annuities", database, index=False, if_exists="append")
            Path(f"inforce-{date}.csv").unlink()
    Path("annuities.sql").write_text("SELECT * FROM annuities WHERE as_of = :valuation_date ORDER BY policy_id\n")
    Path("accounts.csv").write_text("item,amount\npremiums,150000\ndeath_benefits,400000\ninvestment_income,120000\n")
    rules = Path("house-rules.json")
    rules.write_text(rules.read_text().replace("^[A-Z]", "[A-Z]"))  # An id starts with its source.
    for config in Path().glob("*.toml"):
        text = config.read_text()
        start, end = text.index("[portfolio]"), text.index("# Annuitants")
        config.write_text(f"{text[:start]}{SOURCES}\n{text[end:]}".replace("300_000", "100_000"))
    close("close-until-2024.toml", dates[0])
    printed = {"sign-off": lifeclose("sign-off", "close.toml", "1", "--by", "The actuary")}
    second = close("close-until-2024.toml", dates[1], "--format", "excel-csv")
    Path(second["folder"], "notes.txt").write_text("Added by hand.")
    printed["rebuild"] = lifeclose("rebuild", "close.toml", "2", *WHO)
    printed["accept"] = close("close.toml", dates[2])
    printed["check"] = lifeclose("check", "close.toml")
    close("close.toml", dates[2], "--format", "parquet")
    printed["withdraw"] = lifeclose("withdraw", "close.toml", "5", *WHO)
    printed["audit"] = lifeclose("audit", "close.toml", "3", "--out", "../auditor", "--sample", "3")
    return printed


def write_fund():
    Path("close.toml").write_text(FUND)
    Path("members-2024-12-31.csv").write_text(MEMBERS.format(72000, 96000, 30000, 42000, "in_force,"))
    Path("members-2025-12-31.csv").write_text(MEMBERS.format(73800, 98400, 30300, 42420, "death,2025-05-20"))
    close("close.toml", "2024-12-31")
    return close("close.toml", "2025-12-31")


def keys_in(document, path=""):
    if isinstance(document, list):
        return {key for item in document for key in keys_in(item, path)}
    if not isinstance(document, dict):
        return set()
    return {f"{path}{key}" for key in document} | {
        found for key, part in document.items() for found in keys_in(part, f"{path}{key}.")
    }


def interface(printed, fund):
    """What the release's commands take and print, and what its runs write."""
    readers = {"history": [], "verify": [], "diff": ["2", "3"], "replay": ["4"], "movement": ["1", "3"]}
    readers |= {"experience": ["--by", "sex"]}
    printed |= {name: lifeclose(name, "close.toml", *arguments) for name, arguments in readers.items()}
    folder = Path(printed["accept"]["folder"])
    return {
        "commands": {
            name: [flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")]
            for name, command in typer.main.get_command(app).commands.items()
        },
        "json": {name: list(found[0] if isinstance(found, list) else found) for name, found in printed.items()},
        "files": {path.name: path.read_text().partition("\n")[0].split(",") for path in sorted(folder.glob("*.csv"))},
        "insurer_summary": sorted(keys_in(printed["accept"] | {"findings": []})),
        "fund_summary": sorted(keys_in(fund | {"findings": []})),
        "settings": sorted(config_keys(Config)),
    }


def config_keys(annotation, path=""):
    """Every key that a config may have, without the user's own names of sections."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {f"{path}{field.alias or name}": field for name, field in annotation.model_fields.items()}
        return set(fields).union(*(config_keys(field.annotation, f"{key}.") for key, field in fields.items()))
    return set().union(*(config_keys(part, path) for part in get_args(annotation)))


def anonymous(member):
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member


def write(target, folder):
    os.environ["LOGNAME"], platform.node = "actuary", lambda: "office"
    # summary.json names its folder, which must not be one of this machine's.
    workspace.home_expanded = lambda folder: SimpleNamespace(resolve=lambda: Path("closes"))
    for name in ("fund", "insurer"):
        (folder / name).mkdir()
    os.chdir(folder / "fund")
    fund = write_fund()
    os.chdir(folder / "insurer")
    released = interface(write_insurer(), fund)
    lines = (f" {json.dumps(name)}: {json.dumps(part)}" for name, part in released.items())
    (target / "interface-format-2.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    with tarfile.open(target / "workspace-format-2.tar.xz", "w:xz", preset=9) as archive:
        archive.add(folder, ".", filter=anonymous)


if __name__ == "__main__":
    here = Path(__file__).resolve().parent
    with TemporaryDirectory() as scratch:
        write(here, Path(scratch))
