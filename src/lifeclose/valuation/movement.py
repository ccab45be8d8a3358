"""From the previous close's reserve to today's, and the period's exits against their expectation."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

import pyarrow as pa

from lifeclose.actuarial.engine import Request
from lifeclose.actuarial.period import PERIOD_COLUMNS
from lifeclose.database import Connection, records, run
from lifeclose.intake.portfolio import restage
from lifeclose.intake.setup import Setup
from lifeclose.summary import Summary
from lifeclose.summary.since_previous import Experience, Movement, MovementDetail, SincePrevious
from lifeclose.valuation.partitions import Mapper, append_rows, value_partitions

_Renamed = dict[str, dict[str, str]]
_KEPT = pa.schema({"line": pa.int64(), **dict.fromkeys(("reserve", *PERIOD_COLUMNS), pa.float64())})


def analyse_movement(
    connection: Connection, setup: Setup, previous: Summary, mapper: Mapper
) -> tuple[SincePrevious, list[str]]:
    """Create `movement` and `experience`; return the summary's parts, and warnings."""
    then, today = previous.valuation_date, setup.valuation_date
    assert then is not None
    names = {"products": list(setup.products), "bases": list(setup.bases)}
    renamed, warnings = _renamed(connection, names)
    _revalue(connection, replace(setup, valuation_date=then), then, renamed, "revalued_results", mapper)
    _revalue(connection, setup, then, renamed, "aged_results", mapper)
    period = {"then": then, "today": today, "elapsed": _years_between(then, today)}
    fragments = {"other_survivors": _other_survivors(connection)}
    not_revalued = run(connection, "movement/steps", fragments, **period, **names).fetchall()[0][0]
    details = [MovementDetail(**row) for row in records(connection.execute("FROM movement"))]
    steps = {step: sum((row.amount for row in details if row.step == step), 0.0) for step in Movement.model_fields}
    parts = SincePrevious(
        movement=Movement(**steps),
        movement_details=details,
        previous_date=then,
        experience=[Experience(**row) for row in records(run(connection, "movement/experience"))],
    )
    warning = (
        f"{not_revalued:,} row(s) of the previous close cannot be valued on today's bases and products. They show "
        "no change of basis and no ageing, and are left out of actual against expected."
    )
    return parts, warnings + [warning] * bool(not_revalued)


def _renamed(connection: Connection, names: Mapping[str, list[str]]) -> tuple[_Renamed, list[str]]:
    renamed: _Renamed = {}
    warnings = []
    for fact, before, today in run(connection, "movement/renamed", **names).fetchall():
        advice = "Keep its entry for one more close, so that the movement can follow its policies."
        if today:
            renamed.setdefault(fact, {})[before] = today
            advice = f'The movement takes it as renamed to "{today}", which its policies now have.'
        warnings.append(f'The {fact} "{before}" of the previous close is not in the config. {advice}')
    return renamed, warnings


def _other_survivors(connection: Connection) -> str:
    """The condition that a life's being alive has changed. Only lives that some product has get a column."""
    then, today = (connection.sql(f"FROM {table}").columns for table in ("previous.policies", "policies"))
    changes = [
        f"coalesce(was.{name}, true) <> coalesce(today.{name}, true)"
        for name in then
        if name in today and name.startswith("alive_")
    ]
    return " OR ".join(changes) or "false"


def _revalue(connection: Connection, setup: Setup, then: dt.date, renamed: _Renamed, into: str, mapper: Mapper) -> None:
    """The previous close's policies on this setup."""
    restage(connection, setup, "previous", then, "restaged", renamed)
    request = Request(list(setup.products.values()), list(setup.bases.values()), splits=False, period=True)
    append_rows(connection, into, _KEPT.empty_table(), first=True)
    for rows, _ in value_partitions(connection, "restaged", request, mapper):
        append_rows(connection, into, rows.select(_KEPT.names), first=False)
    connection.execute("DROP TABLE restaged")


def _years_between(then: dt.date, today: dt.date) -> float:
    """Each date counts to its end, so that month ends are whole months apart."""
    start, end = (day + dt.timedelta(days=1) for day in (then, today))
    return end.year - start.year + (end.month - start.month) / 12 + (end.day - start.day) / 365.25
