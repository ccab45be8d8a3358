"""Actual against expected over many closes. Each exit counts on its own date, as the latest close knows it."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy.special import gammaincinv

from lifeclose.actuarial.basis import Basis, Life
from lifeclose.actuarial.best_estimate.assumptions import by_policy_year
from lifeclose.audit.replay import database_of
from lifeclose.closing.inputs import archived_setup
from lifeclose.database import Connection, connect, quote_text, records, registered, run, table_names
from lifeclose.errors import InputError, suggest
from lifeclose.intake.setup import Setup
from lifeclose.limits import MAX_YEARS
from lifeclose.paths import scratch_folder
from lifeclose.store.disk import remove
from lifeclose.store.history import History
from lifeclose.store.run_record import RunRecord

KEYS = ("product", "sex", "age", "policy_year", "state", "source", "basis")
_CONFIDENCE = 0.95
_RATES = pa.schema(
    {"life": pa.int64(), "t": pa.int64(), **dict.fromkeys(("death", "withdrawal", "disability"), pa.float64())}
)


def study(
    history: History, first: dt.date | None, last: dt.date | None, by: Sequence[str], band: int
) -> list[dict[str, Any]]:
    """From the end of the day `first` to the end of `last`. `band` is the width of the ages that go together."""
    closes = dict(sorted(history.in_force.items()))
    if len(closes) < 2:
        raise InputError("An experience study needs two published closes or more.")
    first, last = first or min(closes), last or max(closes)
    if not min(closes) <= first < last <= max(closes):
        raise InputError(
            f"The study must start before it ends, and lie within the closes, from {min(closes)} to {max(closes)}."
        )
    if unknown := [key for key in by if key not in KEYS]:
        raise InputError(f'The study has no key "{key}". {suggest(key, KEYS)}' for key in unknown)
    closes = {date: record for date, record in closes.items() if date >= max(one for one in closes if one <= first)}
    if without := [record.run_id for record in closes.values() if not record.results.has_ids]:
        raise InputError(
            f"Run {without[-1]} has no policy ids, so its policies cannot be followed. Start the study later."
        )
    setups = _setups(history, [closes[date] for date in reversed(closes)])
    several = [name for setup in setups for name, product in setup.products.items() if product.lives > 1]
    with scratch_folder() as scratch, connect(scratch / "study.duckdb") as connection:
        run(connection, "study/prepare")
        for date, record in closes.items():
            _gather(connection, database := database_of(history, record, scratch), date, min(closes))
            remove(database)
        bases = {name: basis for setup in reversed(setups) for name, basis in setup.bases.items()}
        starts = sorted({later.valid_from for basis in bases.values() for later in basis.generations})  # type: ignore[type-var]
        lives = run(
            connection,
            "study/spells",
            first=first,
            last=last,
            on_several_lives=several,
            generations=[dt.date.min, *starts],
        ).df()
        rates = pa.concat_tables([_RATES.empty_table(), *_rates(lives, bases)])
        with registered(connection, rates=rates, lapse_rates=_lapse_rates(setups[0])):
            keys = "".join(f", {key}" for key in dict.fromkeys(by))
            return [
                row | _intervals(row) for row in records(run(connection, "study/results", {"keys": keys}, band=band))
            ]


def _setups(history: History, records: Sequence[RunRecord]) -> list[Setup]:
    """The latest close's, and then those of earlier ones that had a basis or product which it lacks."""
    setups = [archived_setup(history, records[0])]
    for record in records[1:]:
        used = record.results.products or ()
        if any(
            all(one.product not in s.products or not {*one.bases} <= s.bases.keys() for s in setups) for one in used
        ):
            with suppress(InputError):
                setups.append(archived_setup(history, record))
    return setups


def _gather(connection: Connection, database: Path, date: dt.date, first: dt.date) -> None:
    connection.execute(f"ATTACH {quote_text(str(database))} AS close (READ_ONLY)")
    tables = table_names(connection, "close")
    ended = "close.ended_policies" if "ended_policies" in tables else "close.left_out WHERE reason = 'ended'"
    connection.execute(f"CREATE OR REPLACE TEMP VIEW ended_rows AS FROM {ended}")
    run(connection, "study/sightings", date=date, first=first, has_sources="sources" in tables)
    connection.execute("DETACH close")


def _rates(lives: pd.DataFrame, bases: Mapping[str, Basis]) -> Iterator[pa.Table]:
    for (name, generation, role), own in lives.groupby(["basis", "generation", "role"]):
        if section := bases.get(str(name)):
            begun = [later for later in section.generations if str(later.valid_from) <= str(generation)]
            basis = begun[-1] if begun else section
            life, years = Life(*(own[key].to_numpy() for key in Life._fields)), int(own.last_year.max()) + 1
            t = np.arange(years)[:, None]
            t, number = np.nonzero((own.first_year.to_numpy() <= t) & (t <= own.last_year.to_numpy()))
            tables = (basis.tables.get(str(role), basis.mortality), basis.withdrawal, basis.disability)
            death, withdrawal, disability = (table.rates(life, years)[t, number] for table in tables)
            death = death * (1 + own.extra_mortality.to_numpy()[number])
            yield pa.table([own.life.to_numpy()[number], t, death, withdrawal, disability], schema=_RATES)


def _lapse_rates(setup: Setup) -> pa.Table:
    """Those of the best estimate. Without one, lapses have a rate but no expectation."""
    expected = setup.best_estimate.by_product if setup.best_estimate else {}
    rows = [
        {"product": name, "t": t, "rate": float(rate)}
        for name, one in expected.items()
        for t, rate in enumerate(by_policy_year(one.lapse, np.arange(MAX_YEARS + 1)))
        if one.lapse
    ]
    return pa.Table.from_pylist(rows, pa.schema({"product": pa.string(), "t": pa.int64(), "rate": pa.float64()}))


def _intervals(row: Mapping[str, Any]) -> dict[str, float | None]:
    """Garwood's exact interval for a Poisson number, as a yearly rate and as a share of the expected number."""
    actual, tail = row["actual"], (1 - _CONFIDENCE) / 2
    numbers = {
        "": actual,
        "_low": gammaincinv(actual, tail) if actual else 0.0,
        "_high": gammaincinv(actual + 1, 1 - tail),
    }
    rates = {
        f"rate{end}": float(-np.expm1(-number / row["exposure"])) if row["exposure"] else None
        for end, number in numbers.items()
    }
    return rates | {
        f"ratio{end}": float(number / row["expected"]) if row["expected"] else None for end, number in numbers.items()
    }
