"""One policy, from its row in the file to its reserve. The figures come from the code that values it."""

from typing import Any

import numpy as np

from lifeclose.actuarial.anniversaries import BENEFITS, PREMIUMS, RESERVES, Interpolation, anniversary_table
from lifeclose.actuarial.best_estimate.assumptions import BestEstimateBasis
from lifeclose.actuarial.best_estimate.estimator import Estimate
from lifeclose.actuarial.cells import Layout
from lifeclose.actuarial.engine import value_policies
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Holding, Priced
from lifeclose.actuarial.recursion import roll_forward
from lifeclose.database import Connection, records, run, scalar, table_names
from lifeclose.errors import InputError
from lifeclose.intake.setup import Setup
from lifeclose.source_lines import own_line, sources_in
from lifeclose.store.changed_policies import is_policy_data
from lifeclose.summary.part import plain
from lifeclose.valuation.best_estimate import cash_flows, in_words
from lifeclose.valuation.conventions import CONVENTIONS, describe_basis, describe_product
from lifeclose.valuation.individual import rows_only
from lifeclose.valuation.outputs import POLICY_COLUMNS
from lifeclose.valuation.partitions import read_lines


def explain(setup: Setup, connection: Connection, policy_id: str) -> dict[str, Any]:
    """`status` is valued, left_out or rejected. Amounts by year are for one policy, `figures` for the row."""

    policy_id = _with_its_source(connection, policy_id)

    def rows_of(table: str) -> list[dict[str, Any]]:
        return records(connection.execute(f"SELECT * FROM {table} WHERE policy_id = ? ORDER BY line", [policy_id]))

    found = {"valued": rows_of("policies"), "left_out": rows_of("left_out"), "rejected": rows_of("rejected")}
    status = next((status for status, rows in found.items() if rows), None)
    if status is None:
        nearest = scalar(run(connection, "valuation/nearest_id", policy_id=policy_id))
        hint = f'Did you mean "{nearest}"?' if nearest else "If it has left, give an earlier date with --date."
        raise InputError(f'There is no policy "{policy_id}" in the portfolio of {setup.valuation_date}. {hint}')
    row, tables = found[status][0], table_names(connection)
    written = records(connection.execute("SELECT * FROM raw WHERE line = ?", [row["line"]])) if "raw" in tables else []
    explanation: dict[str, Any] = {
        "policy_id": policy_id,
        "valuation_date": setup.valuation_date.isoformat(),
        "status": status,
        "line": scalar(connection.execute(f"SELECT {own_line(connection)} FROM (SELECT ? AS line)", [row["line"]])),
        "as_written": {
            name: cell
            for name, cell in (written or [{}])[0].items()
            if name != "line" and (cell is not None or "sources" not in tables)
        },
    }
    if status != "valued":
        return plain({**explanation, "reasons": found[status]})
    if {"groups", "group_members"} <= tables:
        groups = "SELECT coalesce(label, 'none: ' || reason) FROM group_members LEFT JOIN groups USING (group_no)"
        explanation["group"] = scalar(connection.execute(f"{groups} WHERE line = ?", [row["line"]]))
    _, policy = read_lines(connection, "policies", rows_only(setup), range(row["line"], row["line"] + 1))
    understood = {k: v for k, v in row.items() if v is not None and is_policy_data(k)}
    explanation |= {"understood": understood, **_valued(setup, policy)}
    if "results" in tables and "ceded_sum_at_risk" in (stored := rows_of("results")[0]):
        explanation["figures"]["ceded_sum_at_risk"] = stored["ceded_sum_at_risk"]
    return plain(explanation)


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


def _valued(setup: Setup, policy: Policies) -> dict[str, Any]:
    request = rows_only(setup)
    layout = Layout(policy, request.products, request.every_basis)
    priced, scale = Priced(next(layout.chunks())), float(layout.scale[0])
    product, basis = priced.chunk.product, priced.chunk.basis
    values = value_policies(policy, request)
    figures = values.columns
    level = float(np.ravel(priced.level(priced.contract.premium))[0])
    funded = [holding for holding in priced.benefits if holding.valued.leg.is_funded]
    annuity = float(priced.premium_leg.values[0][0, 0])
    return {
        "product": {"name": product.name, **describe_product(product, [basis]).plain()},
        "basis": describe_basis(basis, pensions=product.has_members),
        "conventions": CONVENTIONS,
        "discount": priced.chain.discount,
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
        "figures": {name: float(figures[name][0]) for name in POLICY_COLUMNS if name in figures},
    } | (
        {"best_estimate": _projection(setup.best_estimate, product.name, values.estimates[product.name])}
        if setup.best_estimate
        else {}
    )


def _projection(best_estimate: BestEstimateBasis, product: str, estimate: Estimate) -> dict[str, Any]:
    """For the whole row."""
    flows = cash_flows(estimate, discount := best_estimate.curve.discount())
    months = [
        {name: column[month].item() for name, column in flows.items()} | {"discount": discount[month].item()}
        for month in flows["month"]
    ]
    return {
        "curve": best_estimate.curve.name,
        "assumptions": in_words(best_estimate.by_product[product]),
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
        "years": [{name: column[t].item() for name, column in columns.items()} for t in range(last + 1)],
    }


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
