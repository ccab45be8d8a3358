"""`lifeclose.value`."""

import datetime as dt
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.setup import build_setup, read_date
from lifeclose.paths import home_expanded
from lifeclose.valuation.steps import Valuation


def prepare(
    config: str | os.PathLike[str] | Mapping[str, Any],
    portfolio: pd.DataFrame | str | os.PathLike[str] | None = None,
    date: dt.date | str | None = None,
    database: Path | None = None,
) -> Valuation:
    """A valuation whose config and tables are read, and whose portfolio is not yet."""
    source = config if isinstance(config, Mapping) else home_expanded(config)
    folder = source.parent if isinstance(source, Path) else Path()
    if isinstance(portfolio, str | os.PathLike):
        portfolio = str(home_expanded(portfolio).absolute())
    elif portfolio is not None and not isinstance(portfolio, pd.DataFrame):
        raise InputError(f"The portfolio must be a pandas DataFrame or a path, not {type(portfolio).__name__}.")
    setup = build_setup(read_config(source), InputFiles(folder), read_date(date))
    return Valuation(setup, portfolio, database=database)


def value(
    config: str | os.PathLike[str] | Mapping[str, Any],
    portfolio: pd.DataFrame | str | os.PathLike[str] | None = None,
    date: dt.date | str | None = None,
) -> Valuation:
    """Value a portfolio, without Prefect or Great Expectations and with nothing stored.

    `config` is the path of a `close.toml`, or a dict of the same shape whose paths are relative to the
    working folder. `portfolio` and `date` override the config's. The input is read and checked at once,
    and `InputError` lists every problem in it; the figures are computed when first asked for.
    """
    valuation = prepare(config, portfolio, date)
    try:
        for warning in valuation.ingest().passed_over:
            warnings.warn(warning, UserWarning, stacklevel=2)
    except BaseException:
        valuation.close()
        raise
    return valuation
