"""Stages an office's raw files, given as texts, with or without an earlier close."""

import tomllib

import openpyxl

from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.portfolio import refusal
from lifeclose.intake.setup import build_setup
from lifeclose.valuation import Valuation
from lifeclose.valuation.outputs import store_summary
from support.staged_portfolio import BASE, PRODUCTS, Result

DEFAULTS = 'defaults = { product = "endowment", entry_age = 40, duration = 5, term = 20 }'


def write_files(folder, files):
    """A dict of sheets, each a list of rows, becomes a workbook."""
    for name, content in files.items():
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(folder / name)
        else:
            (folder / name).write_text(content, encoding="utf-8")


def valuation_of(folder, toml, files, *, date="2025-12-31", previous=None, stored=False):
    write_files(folder, files)
    config = read_config(BASE | {"edition": 3, "products": PRODUCTS, "valuation_date": date} | tomllib.loads(toml))
    database = folder / f"{date}.duckdb" if stored else None
    previous = previous and folder / f"{previous}.duckdb"
    return Valuation(build_setup(config, InputFiles(folder)), database=database, previous=previous)


def stage_files(folder, toml, files, **options):
    valuation = valuation_of(folder, toml, files, **options)
    staged = valuation.stage()
    assert staged.read == staged.valued + staged.left_out + staged.rejected
    result = Result(valuation.connection, staged, refusal(valuation.connection, valuation.setup, staged, ""))
    result.valuation = valuation
    return result


def keep(result):
    """Finish a close that was staged with `stored`, so that a later one can follow it."""
    store_summary(result.connection, result.valuation.partial_summary())
    result.valuation.close()
