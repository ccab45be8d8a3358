"""Stages a portfolio and hands back its tables, for the tests in portfolio/."""

from dataclasses import dataclass
from pathlib import Path

from lifeclose.database import Connection, connect, records
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.portfolio import Staged, refusal, stage
from lifeclose.intake.setup import build_setup

BASE = {"valuation_date": "2025-12-31", "bases": {"standard": {"interest": 0.02, "mortality": 0.01}}}
GOOD = {"product": "endowment", "entry_age": 40, "duration": 5, "term": 20, "sum_insured": 1000}
ANNUITY = {"product": "annuity", "sum_insured": "", "annuity": 100}
MEMBER = {"product": "plan", "term": "", "sum_insured": "", "annuity": 100, "sex": "M"}
COUPLE = {"product": "joint", "entry_age_2": 38}
PRODUCTS = {
    "joint": {"kind": "endowment", "lives": 2, "stop": "first_death"},
    "last": {"kind": "whole_life", "lives": 2, "stop": "last_death"},
    "plan": {"kind": "pension", "retirement_age": 65},
    "refund": {"kind": "annuity", "death_benefit": True},
}


@dataclass
class Result:
    connection: Connection
    staged: Staged
    refusal: list[str]

    def rows(self, table="policies"):
        return records(self.connection.execute(f"FROM {table}"))

    def column(self, name, table="policies"):
        return [row[name] for row in self.rows(table)]

    @property
    def problems(self):
        return [(row["line"], row["column"]) for row in self.rows("rejected")]


def setup_of(folder=Path(), **sections):
    return build_setup(read_config(BASE | sections), InputFiles(folder))


def stage_with(setup, source, *, database=None, keep_raw=False):
    connection = connect(database)
    staged = stage(connection, setup, source, "inforce", keep_raw=keep_raw)
    assert staged.read == staged.valued + staged.left_out + staged.rejected
    return Result(connection, staged, refusal(connection, setup, staged, "inforce"))


def stage_config(path):
    setup = build_setup(read_config(path), InputFiles(path.parent))
    return stage_with(setup, setup.files.fetch(setup.config.portfolio.file))


def stage_file(folder, content, *, keep_raw=False, **sections):
    """Stage text or bytes from a file without a telling name, as an archived copy is."""
    path = folder / "copy"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return stage_with(setup_of(folder, **sections), path, keep_raw=keep_raw)


def stage_rows(folder, *changes, **sections):
    """A file with one row for each change to a good row. The first stands on line 2."""
    rows = [{"policy_id": f"P{number}"} | GOOD | change for number, change in enumerate(changes)]
    header = list(dict.fromkeys(name for row in rows for name in row))
    lines = [header, *([str(row.get(name, "")) for name in header] for row in rows)]
    return stage_file(folder, "".join(",".join(line) + "\n" for line in lines), **{"products": PRODUCTS} | sections)
