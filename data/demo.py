"""The files of the demo: a seeded synthetic insurer at three year ends."""

import csv
import datetime as dt
import io
import tomllib
from collections.abc import Collection, Iterator
from importlib.resources import files
from pathlib import Path
from random import Random
from typing import Any

from lifeclose.data.demo_business import Policy, Sales
from lifeclose.data.demo_events import Events
from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.portfolio.columns import life_suffix
from lifeclose.intake.setup import build_setup

DEMO_NAME = "Demo Life (synthetic)"
ACCEPTANCE = ("The actuary", "The board lowered the technical interest rate from 2025")
FIRST_ACCEPTANCE = ("The actuary", "The counts and totals agree with those of the administration system")
_SEED = 1942
_CONFIG, _EARLIER_CONFIG = "close.toml", "close-until-2024.toml"
_CONFIG_BY_YEAR = {2023: _EARLIER_CONFIG, 2024: _EARLIER_CONFIG, 2025: _CONFIG}
_EARLIER_SETTINGS = {
    f"run {_CONFIG}": f"run {_EARLIER_CONFIG}",
    "valuation_date = 2025-12-31": "valuation_date = 2024-12-31",
    "interest = 0.0175": "interest = 0.0200",
    "2% until 2024": "1.75% from 2025",
}
_COLUMNS = (
    *("policy_id", "product", "sex", "birth_date", "issue_date", "term", "premium_term", "deferment"),
    *("sum_insured", "annuity", "frequency", "annuity_frequency", "state", "salary"),
    *("bonus", "loan_rate", "person_id"),
    *("sex_2", "birth_date_2", "alive_1", "alive_2", "status", "exit_date"),
)


def acceptance_of(findings: Collection[str]) -> tuple[str, str]:
    """Who accepts these findings of the demo, and why."""
    return FIRST_ACCEPTANCE if "first_close" in findings else ACCEPTANCE


def write_demo(folder: Path) -> list[tuple[Path, dt.date]]:
    """Write the demo's files, and return the config and date of each close, oldest first.

    A file is never overwritten: one that is there already must be the demo's own, unchanged.
    """
    contents = {name: text.encode() for name, text in _contents().items()}
    _refuse_others(folder, contents)
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        if not (folder / name).exists():
            (folder / name).write_bytes(content)
    return [(folder / config, dt.date(year, 12, 31)) for year, config in _CONFIG_BY_YEAR.items()]


def _refuse_others(folder: Path, contents: dict[str, bytes]) -> None:
    advice = "Give the demo a folder of its own: lifeclose demo NEW_FOLDER"
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is not a folder. {advice}")
    others = [name for name, content in contents.items() if _holds_other(folder / name, content)]
    if others:
        raise InputError(f"{folder}: {', '.join(others)} is not as the demo writes it, and is left alone. {advice}")


def _holds_other(path: Path, content: bytes) -> bool:
    if path.is_file():
        return path.stat().st_size != len(content) or path.read_bytes() != content
    return path.exists() or path.is_symlink()


def _contents() -> dict[str, str]:
    shipped = files("lifeclose.data") / "demo_files"
    contents = {file.name: file.read_text(encoding="utf-8") for file in shipped.iterdir()}
    contents[_EARLIER_CONFIG] = contents[_CONFIG]
    for today, earlier in _EARLIER_SETTINGS.items():
        contents[_EARLIER_CONFIG] = contents[_EARLIER_CONFIG].replace(today, earlier)
    config = read_config(tomllib.loads(contents[_CONFIG]) | {"best_estimate": None, "solvency": None})
    setup = build_setup(config, InputFiles(Path(str(shipped))))
    sales = Sales(Random(_SEED))
    events = Events(setup, sales)
    policies: list[Policy] = []
    for year in _CONFIG_BY_YEAR:
        policies = events.pass_year(policies, year) if policies else sales.opening_portfolio(year)
        events.retire(policies, year)
        contents[f"inforce-{year}-12-31.csv"] = _portfolio_file(policies)
        contents[f"curve-{year}-12-31.csv"] = _curve_file(year)
    return contents


def _curve_file(year: int) -> str:
    """Rates that rise with the term, and fall a little from year to year."""
    rates = {term: 0.031 - 0.001 * (year - 2023) - 0.012 * 0.8**term for term in (1, 2, 3, 5, 10, 20, 30)}
    return "term,rate\n" + "".join(f"{term},{rate:.5f}\n" for term, rate in rates.items())


def _portfolio_file(policies: list[Policy]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(dict(_cells(policy)) for policy in policies)
    return text.getvalue()


def _cells(policy: Policy) -> Iterator[tuple[str, Any]]:
    yield from policy.terms.items()
    for name in ("policy_id", "product", "issue_date", "state", "exit_date"):
        yield name, getattr(policy, name)
    yield "person_id", policy.lives[0].person_id
    yield "status", policy.exit_cause or "in_force"
    for number, life in enumerate(policy.lives, 1):
        suffix = life_suffix(number)
        yield f"sex{suffix}", life.sex
        yield f"birth_date{suffix}", life.birth_date
        if len(policy.lives) > 1 or not (life.alive or policy.exit_cause):
            yield f"alive_{number}", "yes" if life.alive else "no"
