"""What a caller asks of a run."""

import datetime as dt
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from lifeclose.errors import InputError
from lifeclose.intake.files import readable
from lifeclose.intake.setup import read_date
from lifeclose.paths import home_expanded, scratch_folder
from lifeclose.valuation.outputs import require_format


@dataclass(frozen=True)
class Request:
    command: Literal["run", "check"]
    config: Path | Mapping[str, Any]
    date: dt.date | None = None
    portfolio: Path | None = None
    restate: str | None = None
    table_format: str = "csv"
    # What the scheduler found before the run began: periods that were missed, a file that never came.
    warnings: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        command: Literal["run", "check"],
        config: str | Path | Mapping[str, Any],
        date: dt.date | str | None = None,
        portfolio: str | Path | None = None,
        restate: str | None = None,
        format: str = "csv",
    ) -> "Request":
        """From a caller's arguments, which are checked."""
        require_format(format)
        if not isinstance(restate, str | None):
            raise InputError("A restatement needs its reason, as a text.")
        source = config if isinstance(config, Mapping) else readable(home_expanded(config).absolute())
        file = None if portfolio is None else home_expanded(portfolio).absolute()
        return cls(command, source, read_date(date), file, restate, format)


@contextmanager
def frame_as_file(value: Any) -> Iterator[Any]:
    """The archive needs a file, and Prefect would take minutes over a large frame as a parameter."""
    if not isinstance(value, pd.DataFrame):
        yield value
        return
    with scratch_folder() as scratch:
        path = scratch / "portfolio.parquet"
        try:
            value.to_parquet(path, index=any(value.index.names))
        except (ValueError, TypeError, NotImplementedError) as error:
            raise InputError(
                f"The DataFrame cannot be archived ({error}). Give each column one name and one type."
            ) from None
        yield path
