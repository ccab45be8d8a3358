"""A synthetic life office of 48 endowments, and the command line run in this process."""

import csv
import json
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from unittest import mock

import psutil

from lifeclose.cli.main import main

DECEMBER, JANUARY = "2025-12-31", "2026-01-31"
CONFIG = """\
name = "Small Office"
valuation_date = 2025-12-31

[portfolio]
file = "inforce-{date}.csv"

[bases.standard]
interest = 0.025
mortality = { M = "soa:34068", F = "female.csv" }
"""


def policies(date):
    """Four years of issue. In January P007 has died, P008 has a higher sum and P100 is new."""
    rows = [
        {
            "policy_id": f"P{number:03d}",
            "product": "endowment",
            "sex": "MF"[number // 4 % 2],
            "birth_date": f"{1978 + number % 7}-03-15",
            "issue_date": f"{2015 + 2 * (number % 4)}-01-01",
            "term": 20,
            "sum_insured": 10_000 + 1_000 * number,
            "status": "in_force",
        }
        for number in range(48)
    ]
    if date != DECEMBER:
        rows[7]["status"] = "death"
        rows[8]["sum_insured"] += 5_000
        rows.append(rows[0] | {"policy_id": "P100", "issue_date": "2026-01-01"})
    return rows


def write_policies(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def write_office(folder, more_config=""):
    """Returns the config's path."""
    folder.mkdir(parents=True, exist_ok=True)
    rates = "".join(f"{age},{min(0.0004 + 0.00002 * 1.1**age, 1):.8f}\n" for age in range(116))
    (folder / "female.csv").write_text(f"age,q\n{rates}")
    for date in (DECEMBER, JANUARY):
        write_policies(folder / f"inforce-{date}.csv", policies(date))
    (folder / "close.toml").write_text(CONFIG + more_config, encoding="utf-8")
    return folder / "close.toml"


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def files(self):
        return {path.name for path in Path(self.json["folder"]).iterdir()}


def lifeclose(*arguments):
    with (
        mock.patch.object(sys, "argv", ["lifeclose", *map(str, arguments)]),
        redirect_stdout(StringIO()) as out,
        redirect_stderr(StringIO()) as err,
    ):
        try:
            main()
        except SystemExit as stop:
            return Outcome(stop.code or 0, out.getvalue(), err.getvalue())
    raise AssertionError("the command line ended without a status")


def command_line(*arguments):
    """For a process of its own."""
    return [sys.executable, "-c", "from lifeclose.cli.main import main; main()", *map(str, arguments)]


def wait_until(condition, what, seconds=240):
    """The limit is far above any need, so that a loaded machine does not fail a test."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return result


def have_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE or not process.is_running()
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))
