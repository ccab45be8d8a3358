"""Closes that follow each other, with neither checks nor a workspace."""

import copy
import datetime as dt
import tomllib

import pandas as pd

from lifeclose.findings import Circumstances
from lifeclose.findings.books import find_gaps_in_the_books
from lifeclose.findings.case import Case
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.setup import build_setup
from lifeclose.valuation import Valuation
from lifeclose.valuation.outputs import store_summary


class Closes:
    """`inputs` is the folder of the office's files, and `scratch` that of the closes' databases."""

    def __init__(self, scratch, inputs=None):
        scratch.mkdir(exist_ok=True)
        self.scratch, self.inputs, self.made = scratch, inputs or scratch, 0
        self.previous = self.previous_setup = None

    def close(self, date, config="close.toml", rows=None, *, keep=True):
        """The summary with its movement and its books. Unless `keep`, the next close does not follow this one."""
        document = tomllib.loads((self.inputs / config).read_text()) if isinstance(config, str) else config
        setup = build_setup(read_config(copy.deepcopy(document)), InputFiles(self.inputs), dt.date.fromisoformat(date))
        self.made += 1
        database, frame = self.scratch / f"{self.made}.duckdb", None if rows is None else pd.DataFrame(rows)
        with Valuation(
            setup, frame, database=database, previous=self.previous, previous_setup=lambda: self.previous_setup
        ) as valuation:
            valuation.sum_variances()
            valuation.sum_members()
            valuation.draw_up_note()
            case = Case(valuation, Circumstances(dt.date.max))
            valuation.connection.execute("CREATE TEMP TABLE suspects (finding VARCHAR, effect DOUBLE, note VARCHAR)")
            find_gaps_in_the_books(case)
            summary = valuation.results().but(accounts=case.books)
            store_summary(valuation.connection, summary.plain())
        if keep:
            self.previous, self.previous_setup = database, setup
        return summary
