"""One policy, from its row in the file to its reserve. The figures come from the code that values it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from lifeclose.actuarial.anniversaries import BENEFITS, PREMIUMS, RESERVES, Interpolation, anniversary_table
from lifeclose.actuarial.best_estimate.assumptions import BestEstimateBasis
from lifeclose.actuarial.best_estimate.estimator import Estimate
from lifeclose.actuarial.cells import Layout
from lifeclose.actuarial.contracts.scheme import Member
from lifeclose.actuarial.engine import value_policies
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Holding, Priced
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.recursion import roll_forward
from lifeclose.actuarial.scheme_rows import at_whole_ages
from lifeclose.database import Connection, columns_of, records, run, scalar, table_names
from lifeclose.errors import InputError
from lifeclose.intake.portfolio.origins import origins_of
from lifeclose.intake.setup import Setup
from lifeclose.source_lines import own_line, sources_in
from lifeclose.store.changed_policies import is_policy_data
from lifeclose.summary.part import plain
from lifeclose.valuation.best_estimate import cash_flows, in_words
from lifeclose.valuation.booking_steps import Booking
from lifeclose.valuation.conventions import CONVENTIONS, OF_SCHEMES, describe_basis, describe_product
from lifeclose.valuation.individual import rows_only
from lifeclose.valuation.outputs import POLICY_COLUMNS
from lifeclose.valuation.partitions import read_lines

_STATUS_BY_TABLE = {"policies": "valued", "left_out": "left_out", "rejected": "rejected"}
_SUMMED = ("reserve", "floor_addition", "balance_reserve", "unearned_premium", "surrender_value")


def explain(setup: Setup, connection: Connection, policy_id: str) -> dict[str, Any]:
    """`status` is valued, left_out or rejected. Amounts by year are for one policy, `figures` for the row.

    A policy with parts has the keys of its first part, each part under `parts`, and their sums under `policy`.
    """
    policy_id = _with_its_source(connection, policy_id)
    found = {
        status: records(connection.execute(f"SELECT * FROM {table} WHERE policy_id = ? ORDER BY line", [policy_id]))
        for table, status in _STATUS_BY_TABLE.items()
    }
    if not any(found.values()):
        nearest = scalar(run(connection, "valuation/nearest_id", policy_id=policy_id))
        hint = f'Did you mean "{nearest}"?' if nearest else "If it has left, ask for an earlier date."
        raise InputError(f'There is no policy "{policy_id}" in the portfolio of {setup.valuation_date}. {hint}')
    rows = _valued_rows(setup, connection, found.pop("valued"))
    heading = {"policy_id": policy_id, "valuation_date": setup.valuation_date.isoformat()}
    if "part" not in columns_of(connection, "policies"):
        rows += [_not_valued(connection, status, reasons) for status, reasons in found.items() if reasons]
        return plain(heading | rows[0])
    whole = {"policy": _sum_of_the_parts(rows)} if rows else {}
    for status, reasons in found.items():
        rows += [_not_valued(connection, status, list(own)) for _, own in groupby(reasons, itemgetter("line"))]
    return plain(heading | rows[0] | {"parts": rows} | whole)


def _as_read(connection: Connection, status: str, row: Mapping[str, Any]) -> dict[str, Any]:
    tables, line = table_names(connection), row["line"]
    written = records(connection.execute("SELECT * FROM raw WHERE line = ?", [line])) if "raw" in tables else []
    return {
        "status": status,
        **({"part": row["part"]} if "part" in row else {}),
        "line": scalar(connection.execute(f"SELECT {own_line(connection)} FROM (SELECT ? AS line)", [line])),
        "as_written": {
            name: cell
            for name, cell in (written or [{}])[0].items()
            if name != "line" and (cell is not None or "sources" not in tables)
        },
        "origins": [
            origin._asdict() | {"cells": [cell._asdict() for cell in origin.cells]}
            for origin in origins_of(connection, line)
        ],
    }


def _not_valued(connection: Connection, status: str, reasons: list[dict[str, Any]]) -> dict[str, Any]:
    return _as_read(connection, status, reasons[0]) | {"reasons": reasons}


def _valued_rows(setup: Setup, connection: Connection, staged: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The first part comes first. The parts are valued together, since they share the floor."""
    if not staged:
        return []
    request, first_line = rows_only(setup), staged[0].get("policy_line", staged[0]["line"])
    read, policy = read_lines(connection, "policies", request, range(first_line, first_line + 1))
    columns, lines, rows = value_policies(policy, request).columns, read["line"].to_pylist(), []
    for row in sorted(staged, key=lambda row: row["line"] != first_line):
        place = lines.index(row["line"])
        figures = {name: float(columns[name][place]) for name in POLICY_COLUMNS if name in columns}
        group, ceded = _stored_with(connection, row["line"])
        understood = {name: value for name, value in row.items() if value is not None and is_policy_data(name)}
        explained = _as_read(connection, "valued", row) | group | {"understood": understood}
        rows.append(explained | _at_each_age(setup, policy[place : place + 1]) | {"figures": figures | ceded})
    return rows


def _stored_with(connection: Connection, line: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """A row's group, and its ceded sum at risk, where the database has them."""
    tables, group, ceded = table_names(connection), {}, {}
    if {"groups", "group_members"} <= tables:
        group = records(run(connection, "valuation/group_of_a_row", line=line))[0]
    if "results" in tables and "ceded_sum_at_risk" in columns_of(connection, "results"):
        ceded = records(connection.execute("SELECT ceded_sum_at_risk FROM results WHERE line = ?", [line]))[0]
    return group, ceded


def _sum_of_the_parts(parts: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    names = [name for name in _SUMMED if name in parts[0]["figures"]]
    return {
        "floor": parts[0]["product"].get("terms", {}).get("floor", "none"),
        "figures": {name: sum(part["figures"][name] for part in parts) for name in names},
    }


def _with_its_source(connection: Connection, policy_id: str) -> str:
    ids = [f"{source}:{policy_id}" for source in sources_in(connection)]
    rows = " UNION ".join(f"SELECT policy_id FROM {table}" for table in ("policies", "left_out", "rejected"))
    found = (
        connection.execute(f"FROM ({rows}) WHERE list_contains(?, policy_id) ORDER BY ALL", [ids]).fetchall()
        if ids
        else []
    )
    if len(found) > 1:
        raise InputError(
            f'Several sources have a policy "{policy_id}". Ask for {" or ".join(one for (one,) in found)}.'
        )
    return found[0][0] if found else policy_id


def _at_each_age(setup: Setup, row: Policies) -> dict[str, Any]:
    """A scheme's member of an exact age has the working of the nearest whole age, and all of them under `ages`."""
    ages = [
        {"ages": whole.entry_age[:2, 0].tolist(), "weight": float(weight[0])}
        | _working(setup, replace(whole, count=whole.count * weight))
        for _, whole, weight in at_whole_ages(row, rows_only(setup).products)
    ]
    return {**ages[0], "ages": ages} if ages else _working(setup, row)


def _working(setup: Setup, policy: Policies) -> dict[str, Any]:
    request = rows_only(setup)
    layout = Layout(policy, request.products, request.every_basis)
    priced, scale = Priced(next(layout.chunks())), float(layout.scale[0])
    product, basis = priced.chunk.product, priced.chunk.basis
    values = value_policies(policy, request)
    figures = values.columns
    level = float(np.ravel(priced.level(priced.contract.premium))[0])
    funded = [holding for holding in priced.benefits if holding.valued.leg.is_funded]
    annuity = float(priced.premium_leg.values[0][0, 0])
    working: dict[str, Any] = {
        "product": {"name": product.name, **describe_product(product, [basis]).plain()},
        "basis": describe_basis(basis, pensions=product.has_members),
        "conventions": CONVENTIONS | (OF_SCHEMES if product.counts_from_today else {}),
        "discount": priced.chain.discount,
        "own_discount": min((valued.leg.own_discount for valued, _ in priced.benefits), default=1.0),
        "premium": {
            "benefits_at_issue": scale * sum(float(leg.values[0][0, 0] * amount[0]) for leg, amount in funded),
            "premium_annuity": annuity / level,
            "net_premium": float(figures["net_premium"][0] / policy.count[0]),
            "is_normal_cost": priced.contract.accrual is not None,
            "given": bool(annuity > 0 and not np.isnan(policy.net_premium[0])),
        },
        "states": [_state(priced, state, scale, policy) for state in priced.chain.states],
        "interpolation": _interpolation(priced, layout, policy),
        "risk_year": int(layout.risk_year[0]),
    }
    if product.costs or product.surrender or not product.books_the_net_reserve:
        working["booking"] = _booking(Booking(priced, layout, policy), working["interpolation"]["reserve"])
    if setup.best_estimate:
        working["best_estimate"] = _projection(setup.best_estimate, product, values.estimates[product.name])
    return working


def _booking(booking: Booking, net_reserve: float) -> dict[str, Any]:
    steps = booking.steps(booking.product.balance)
    return {
        "balance": booking.product.balance,
        "floor": booking.product.floor,
        "premiums": booking.premiums(),
        "surrender": booking.surrender(net_reserve),
        "net_reserve": net_reserve,
        "steps": [step._asdict() for step in steps],
        "before_floor": net_reserve + sum(step.amount * step.factor for step in steps),
    }


def _projection(best_estimate: BestEstimateBasis, product: Product, estimate: Estimate) -> dict[str, Any]:
    """For the whole row."""
    flows, discount = cash_flows(estimate), best_estimate.curve.discount()
    months = [
        {name: column[month].item() for name, column in flows.items()} | {"discount": discount[month].item()}
        for month in flows["month"]
    ]
    return {
        "curve": best_estimate.curve.name,
        "assumptions": in_words(best_estimate.of(product)),
        "months": months,
    }


def _state(priced: Priced, state: int, scale: float, policy: Policies) -> dict[str, Any]:
    """Year by year, for as long as the contract can run, every term of V = a − P·h + v·Σ w·(b + V')."""
    chain, contract, years = priced.chain, priced.contract, priced.chunk.years
    premiums = [Holding(priced.premium_leg, priced.premium)]

    def amounts(holdings: list[Holding], part: str, key: int) -> Any:
        units = (
            (valued.in_advance if part == "due" else getattr(valued.leg, part), amount) for valued, amount in holdings
        )
        return scale * sum((unit.get(key, 0.0) * amount for unit, amount in units), np.zeros((years, 1)))[:, 0]

    def reserve(of: int) -> Any:
        return scale * sum(valued.values[of][:, 0] * amount for valued, amount in priced.net_holdings)

    columns = {"t": np.arange(years), "age": policy.entry_age[0, 0] + np.arange(years)}
    columns |= {name: rates[:, 0] for name, rates in contract.rates.items()} if state == 0 else {}
    if state == 0 and priced.chunk.product.counts_from_today and contract.accrual:
        columns |= _earned(priced, scale)
    columns |= {"premium": amounts(premiums, "due", state), "benefit": amounts(priced.benefits, "due", state)}
    columns["stay"] = chain.stay[state][:, 0]
    if any(valued.leg.on_stay for valued, _ in priced.benefits):
        columns["in_arrears"] = amounts(priced.benefits, "on_stay", state)
    moves = []
    for place, (number, move) in enumerate(chain.moves_from(state), start=1):
        moves.append(f"{move.cause}, {'ends' if move.target is None else 'to ' + contract.state_names[move.target]}")
        later = (
            0 if move.target is None else reserve(move.target)[1:] * (1 if move.factor is None else move.factor[:, 0])
        )
        columns |= {
            f"w_{place}": move.probability[:, 0],
            f"L_{place}": amounts(priced.benefits, "on_move", number) + later,
        }
    columns["reserve"] = reserve(state)[:-1]
    reachable = int(np.flatnonzero(sum(roll_forward(chain, {0: 1.0}))).max())
    last = max(min(reachable, int(policy.cover_term[0])), int(np.ceil(policy.duration[0])))
    return {
        "name": contract.state_names[state],
        "moves": moves,
        "is_an_index": state > 0 and chain.has_factors,
        "years": [{name: column[t].item() for name, column in columns.items()} for t in range(last + 1)],
    }


def _earned(priced: Priced, scale: float) -> dict[str, Any]:
    """What an active member of a scheme has earned by the end of each year."""
    chunk = priced.chunk
    earnings = Member(chunk.product, chunk.basis, chunk.cells, chunk.years).earnings
    columns = {"service": earnings.service, "pension_earned": scale * earnings.in_full.pension}
    if chunk.product.accrual_amount is None and earnings.by_service.all():
        columns["final_salary"] = scale * earnings.final_salary
    if chunk.product.lump_sum:
        columns["lump_sum"] = scale * earnings.in_full.lump_sum
    return {name: column[1:, 0] for name, column in columns.items()}


def _interpolation(priced: Priced, layout: Layout, policy: Policies) -> dict[str, Any]:
    table = anniversary_table(priced, priced.benefits, priced.premium) * layout.scale[0]
    between, t = Interpolation(policy, layout), int(policy.duration[0])
    at = int(between.index[0])

    def weights(year: int) -> dict[str, float]:
        by_state = priced.state_weights(priced.index(np.array([year])))
        return {priced.contract.state_names[s]: float(np.ravel(w)[0]) for s, w in by_state.items()}

    return {
        "t": t,
        "s": float(between.elapsed[0]),
        "reserve_at_t": float(table[RESERVES][at, 0]),
        "reserve_at_next": float(table[RESERVES][at + 1, 0]),
        "states_at_t": weights(t),
        "states_at_next": weights(t + 1),
        "premium": float(table[PREMIUMS][at, 0]),
        "premium_share": float(between.premium_share[0]),
        "benefit": float(table[BENEFITS][at, 0]),
        "benefit_share": float(between.benefit_share[0]),
        "reserve": float(between.reserve(table)[0]),
    }
