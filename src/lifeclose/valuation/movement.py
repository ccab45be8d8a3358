"""From the previous close's reserve to today's, and the period's exits against their expectation."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

import pyarrow as pa

from lifeclose.actuarial.generations import numbered
from lifeclose.database import Connection, columns_of, records, registered, run, scalar, table_names
from lifeclose.intake.accounts import Accounts
from lifeclose.intake.portfolio import restage
from lifeclose.intake.setup import Setup
from lifeclose.summary import Summary
from lifeclose.summary.pension_fund import FundMovement
from lifeclose.summary.since_previous import (
    Deaths,
    Experience,
    Movement,
    MovementDetail,
    ProductMovement,
    SincePrevious,
)
from lifeclose.valuation.partitions import Mapper
from lifeclose.valuation.period_flows import forget_flows, trace_flows
from lifeclose.valuation.period_result import result_by_source
from lifeclose.valuation.revaluing import Rows, add_figures, create_figures, revalue

_Renamed = dict[str, dict[str, str]]
_ENDED = "(FROM previous.left_out WHERE reason = 'ended')"
_MEMBERS_ON_ANOTHER_BASIS = (
    "SELECT count(*) FROM followed WHERE was_state IS NOT NULL AND abs(revalued - opening) >= 0.005"
)


def analyse_movement(
    connection: Connection,
    setup: Setup,
    previous: Summary,
    accounts: Accounts,
    mapper: Mapper,
    previous_setup: Setup | None = None,
) -> tuple[SincePrevious, list[str]]:
    """Create `movement`, `policy_movement`, `experience` and `journal`; return the summary's parts, and warnings."""
    then, today = previous.valuation_date, setup.valuation_date
    assert then is not None
    names = {"products": list(setup.products), "bases": list(setup.bases)}
    renamed, warnings = _renamed(connection, names)
    restage(connection, replace(setup, valuation_date=then), "previous", then, "earlier_rows", renamed)
    create_figures(connection, "revalued_results")
    add_figures(connection, setup, "earlier_rows", "revalued_results", mapper)
    revalue(connection, setup, Rows("previous", then, renamed), "aged_results", mapper)
    period = {"then": then, "today": today, "elapsed": years_between(then, today)}
    former = "previous.former_policies" if "former_policies" in table_names(connection, "previous") else _ENDED
    connection.execute(f"CREATE OR REPLACE TEMP VIEW formerly_ended AS SELECT policy_id FROM {former}")
    fragments = {"other_survivors": _other_survivors(connection)}
    single_life = [product.lives == 1 for product in numbered(setup.products)]
    not_revalued = scalar(run(connection, "movement/follow", fragments, **period, **names, single_life=single_life))
    has_new_basis = scalar(connection.execute(_MEMBERS_ON_ANOTHER_BASIS))
    trace_flows(connection, setup, previous_setup if has_new_basis else None, period, mapper)
    run(connection, "movement/steps")
    if not scalar(connection.execute("SELECT count(part) FROM policy_movement")):
        connection.execute("ALTER TABLE policy_movement DROP COLUMN part")
    details = [MovementDetail(**row) for row in records(connection.execute("FROM movement"))]
    steps = {step: sum((row.amount for row in details if row.step == step), 0.0) for step in Movement.model_fields}
    implied = dict(run(connection, "movement/payments").fetchall())
    exits = [Experience(**row) for row in records(run(connection, "movement/experience"))]
    products = records(run(connection, "movement/by_product"))
    parts = SincePrevious(
        movement=Movement(**steps),
        movement_details=details,
        previous_date=then,
        experience=exits,
        deaths=Deaths(**records(run(connection, "movement/deaths"))[0]),
        movement_by_product=[ProductMovement(**row) for row in products],
        fund_movement=_of_members(connection, setup),
        result=result_by_source(connection, accounts, implied),
    )
    if books := setup.config.accounts:
        with registered(connection, by_product=pa.Table.from_pylist(products)):
            run(connection, "movement/journal", **period, **dict(books))
    connection.execute("DROP TABLE revalued_results; DROP TABLE aged_results; DROP TABLE earlier_rows")
    forget_flows(connection)
    warning = (
        f"{not_revalued:,} row(s) of the previous close cannot be valued on today's bases and products. They show "
        "no change of basis and no ageing, and are left out of actual against expected."
    )
    return parts, [*warnings, warning] if not_revalued else warnings


def _of_members(connection: Connection, setup: Setup) -> FundMovement | None:
    if not setup.has_members:
        return None
    steps = dict(run(connection, "movement/of_members").fetchall())
    return FundMovement(**steps) if steps else None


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
    then, today = (columns_of(connection, table) for table in ("previous.policies", "policies"))
    changes = [
        f"coalesce(was.{name}, true) <> coalesce(today.{name}, true)"
        for name in then
        if name in today and name.startswith("alive_")
    ]
    return " OR ".join(changes) or "false"


def years_between(then: dt.date, today: dt.date) -> float:
    """Each date counts to its end, so that month ends are whole months apart."""
    start, end = (day + dt.timedelta(days=1) for day in (then, today))
    return end.year - start.year + (end.month - start.month) / 12 + (end.day - start.day) / 365.25
