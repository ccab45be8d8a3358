"""Writes `workspace-format-N.tar.xz` with the lifeclose that is installed: run it once for each released format.

The office is synthetic. Its runs are, in order: published and signed, checked, published, failed, and restated.
"""

import csv
import datetime as dt
import json
import os
import platform
import sys
import tarfile
from contextlib import suppress
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from types import SimpleNamespace

from lifeclose.cli.main import main
from lifeclose.store import workspace

CONFIG = """\
name = "Released Office"

[portfolio]
file = "inforce-{date}.csv"

[tables.men]
makeham = { a = 0.0006, b = 3e-5, c = 1.1 }

[bases.standard]
interest = 0.02
mortality = { M = "men", F = "women.csv" }
disability = 0.004
married = 0.7

[products.savings]
kind = "endowment"
costs = { alpha = 0.03, beta = 0.02, gamma = 0.001 }

[products.couple]
kind = "term"
lives = 2
stop = "first_death"

[products.staff]
kind = "pension"
retirement_age = 65
spouse_ratio = 0.6
"""
COLUMNS = "policy_id product sex birth_date issue_date term sum_insured annuity frequency sex_2 birth_date_2 status"


def rows(month):
    """In January one policy has died, one has a higher sum and one is new. Format 1 never read `bonus`."""
    random, found = Random(1), []
    for number in range(60):
        product = ("savings", "term", "annuity", "couple", "staff", "whole_life")[number % 6]
        issue = dt.date(random.randint(2012, 2023), random.randint(1, 12), 1)
        birth = issue - dt.timedelta(365 * (60 if product == "annuity" else 28) + random.randint(0, 5000))
        row = {"policy_id": f"R{number:03d}", "product": product, "sex": random.choice("MF"), "birth_date": birth}
        row |= {"issue_date": issue, "frequency": 1 if product == "annuity" else 12, "status": "in_force", "bonus": 500}
        row["annuity" if product in ("annuity", "staff") else "sum_insured"] = random.randint(5, 90) * 1000
        row |= {"term": 25} if product in ("savings", "term", "couple") else {}
        row |= {"sex_2": "F", "birth_date_2": birth + dt.timedelta(700)} if product == "couple" else {}
        found.append(row)
    if month:
        found[7]["status"] = "death"
        found[6]["sum_insured"] += 1000
        found.append(found[0] | {"policy_id": "R100", "issue_date": dt.date(2026, 1, 1)})
    return found


def lifeclose(*arguments):
    sys.argv = ["lifeclose", *arguments]
    with suppress(SystemExit):
        main()


def anonymous(member):
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member


def write(target):
    os.environ["LOGNAME"], platform.node = "actuary", lambda: "office"
    # summary.json names its folder, which must not be one of this machine's.
    workspace.home_expanded = lambda folder: SimpleNamespace(resolve=lambda: Path("closes"))
    Path("women.csv").write_text("age,q\n" + "".join(f"{x},{min(4e-4 + 2e-5 * 1.1**x, 1):.8f}\n" for x in range(116)))
    for month, date in enumerate(("2025-12-31", "2026-01-31")):
        with Path(f"inforce-{date}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, [*COLUMNS.split(), "bonus"])
            writer.writeheader()
            writer.writerows(rows(month))
    config = Path("close.toml")
    config.write_text(CONFIG)
    lifeclose("run", "close.toml", "--date", "2025-12-31")
    lifeclose("sign-off", "close.toml", "1", "--by", "The actuary")
    lifeclose("check", "close.toml", "--date", "2026-01-31")
    lifeclose("run", "close.toml", "--date", "2026-01-31")
    lifeclose("sign-off", "close.toml", "3", "--by", "The actuary")
    config.write_text(CONFIG + "\n[checks]\ncontrol_totals = { rows = 59 }\n")
    lifeclose("run", "close.toml", "--date", "2026-01-31", "--restate", "A wrong control total")
    config.write_text(CONFIG.replace("0.02\n", "0.0175\n"))
    lifeclose("run", "close.toml", "--date", "2026-01-31", "--restate", "Interest corrected", "--format", "parquet")
    version = json.loads(Path("closes/workspace.json").read_text())["format"]
    with tarfile.open(target / f"workspace-format-{version}.tar.xz", "w:xz") as archive:
        archive.add(".", filter=anonymous)


if __name__ == "__main__":
    here = Path(__file__).resolve().parent
    with TemporaryDirectory() as folder:
        os.chdir(folder)
        write(here)
