"""An explanation, laid out so that it can be checked against a spreadsheet."""

import io
from collections.abc import Mapping
from contextlib import redirect_stdout
from typing import Any

from lifeclose.cli.printing import show, show_table

_AMOUNTS = ("premium", "benefit", "reserve", "L_", "in_arrears")


def explanation_as_text(explanation: Mapping[str, Any]) -> str:
    with redirect_stdout(io.StringIO()) as text:
        show_explanation(explanation)
    return text.getvalue()


def show_explanation(explanation: Mapping[str, Any]) -> None:
    show(f"Policy {explanation['policy_id']} at {explanation['valuation_date']}, from line {explanation['line']}")
    _show_facts("As written in the file", explanation["as_written"])
    if explanation["status"] != "valued":
        for reason in explanation["reasons"]:
            _show_facts(f"It is {explanation['status'].replace('_', ' ')}, and has no reserve", reason)
        return
    _show_facts("As understood", explanation["understood"])
    _show_facts("Product", explanation["product"])
    _show_facts("Basis", {**explanation["basis"], "discount v": explanation["discount"]})
    _show_facts("Conventions", explanation["conventions"])
    _show_premium(explanation["premium"])
    for state in explanation["states"]:
        _show_state(state)
    _show_interpolation(explanation["interpolation"])
    _show_balance(explanation["product"].get("terms", {}), explanation["figures"])
    if "best_estimate" in explanation:
        _show_projection(explanation["best_estimate"])
    figures = {name: f"{figure:,.2f}" for name, figure in explanation["figures"].items() if figure is not None}
    where = {"risk_year": explanation["risk_year"], "group": explanation.get("group")}
    _show_facts("Figures for the row (one policy times count)", figures | where)


def _show_facts(title: str, facts: Mapping[str, Any]) -> None:
    if rows := _flattened(facts, "  "):
        show(f"\n{title}")
        show_table((), rows, text_columns=2)


def _flattened(facts: Mapping[str, Any], prefix: str) -> list[tuple[str, str]]:
    rows = []
    for name, fact in facts.items():
        if isinstance(fact, Mapping):
            rows += _flattened(fact, f"{prefix}{name} ")
        elif isinstance(fact, list):
            rows.append((prefix + name, ", ".join(map(str, fact))))
        elif fact is not None:
            rows.append((prefix + name, f"{fact:.12g}" if isinstance(fact, float) else str(fact)))
    return rows


def _show_premium(premium: Mapping[str, Any]) -> None:
    show("\nNet premium of one policy")
    if premium["is_normal_cost"]:
        show(f"  The normal cost of the risk year is {premium['net_premium']:,.4f}: v · Σ w · L less the reserve")
    elif premium["given"]:
        show(f"  P = {premium['net_premium']:,.4f}, as the row gives it")
    elif premium["premium_annuity"]:
        equivalence = f"{premium['benefits_at_issue']:,.4f} / {premium['premium_annuity']:.8f}"
        show(f"  P = benefits at issue / premium annuity = {equivalence} = {premium['net_premium']:,.4f}")
    else:
        show("  P = 0, since no premium is payable")


def _show_state(state: Mapping[str, Any]) -> None:
    show(f"\nYear by year, for one policy in the state: {state['name']}")
    show("  reserve = benefit − premium + v · (stay · next reserve + Σ w · L); instalments at their value at t")
    if "in_arrears" in state["years"][0]:
        show("  in_arrears is the year's last instalment, which comes on top of the next reserve on staying")
    for place, move in enumerate(state["moves"], start=1):
        show(f"  w_{place} is the probability of, and L_{place} the amount needed at the year's end on: {move}")
    header = list(state["years"][0])
    show_table(header, [[_cell(name, year[name]) for name in header] for year in state["years"]], text_columns=0)


def _cell(name: str, figure: float) -> str:
    if name in ("t", "age"):
        return f"{figure:g}"
    return f"{figure:z,.2f}" if name.startswith(_AMOUNTS) else f"{figure:.8f}"


def _show_interpolation(step: Mapping[str, Any]) -> None:
    t, s = step["t"], step["s"]
    show(f"\nAt the valuation date, {s:.8f} of a year after anniversary {t}")
    for year, weights in ((t, step["states_at_t"]), (t + 1, step["states_at_next"])):
        if len(weights) > 1:
            show(f"  States at {year}: " + "; ".join(f"{name} with {w:.8f}" for name, w in weights.items()))
    terms = [
        (f"reserve at {t}", 1 - s, step["reserve_at_t"]),
        (f"reserve at {t + 1}", s, step["reserve_at_next"]),
        ("unearned premium", step["premium_share"], step["premium"]),
        ("benefit paid ahead", -step["benefit_share"], step["benefit"]),
    ]
    rows = [
        (f"  {name}", f"{share:z.8f} ×", f"{amount:z,.4f} =", f"{share * amount:z,.4f}")
        for name, share, amount in terms
    ]
    show_table((), [*rows, ("  reserve of one policy", "", "", f"{step['reserve']:z,.4f}")])


def _show_balance(terms: Mapping[str, Any], figures: Mapping[str, Any]) -> None:
    if terms.keys() & {"balance", "floor"}:
        balance, floor = figures["balance_reserve"], figures["floor_addition"]
        show("\nWhat is booked for the row")
        rows = [
            ("net reserve", figures["reserve"]),
            (f"to the {terms.get('balance', 'net')} reserve", balance - floor - figures["reserve"]),
            (f"floor: {terms.get('floor', 'none')}", floor),
            ("balance_reserve", balance),
        ]
        show_table((), [(f"  {name}", f"{amount:z,.2f}") for name, amount in rows])


def _show_projection(projection: Mapping[str, Any]) -> None:
    _show_facts("Best estimate of the row", {"curve": projection["curve"], **projection["assumptions"]})
    show("  By year from the valuation date, with in_force and discount at its start. --json has each month.")
    months = projection["months"]
    kinds = [
        name for name in months[0] if name not in ("month", "in_force", "discount") and any(m[name] for m in months)
    ]
    rows = [
        [str(start // 12), *(f"{months[start][name]:.8f}" for name in ("in_force", "discount"))]
        + [f"{sum(month[kind] for month in months[start : start + 12]):z,.2f}" for kind in kinds]
        for start in range(0, len(months), 12)
    ]
    show_table(["year", "in_force", "discount", *kinds], rows, text_columns=0)
