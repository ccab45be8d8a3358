"""An explanation, laid out so that it can be checked against a spreadsheet."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from lifeclose.text_tables import aligned, inert

Facts = Mapping[str, Any]
Lines = Iterator[str]

_AMOUNTS = ("premium", "benefit", "reserve", "L_", "in_arrears", "pension_earned", "final_salary", "lump_sum")


def explanation_as_text(explanation: Facts) -> str:
    return "".join(f"{inert(line)}\n" for line in _policy(explanation))


def _policy(explanation: Facts) -> Lines:
    yield f"Policy {explanation['policy_id']} at {explanation['valuation_date']}, from line {explanation['line']}"
    if "parts" not in explanation:
        yield from _row(explanation)
        return
    for part in explanation["parts"]:
        yield f"\n===== Part {part['part']}, from line {part['line']}"
        yield from _row(part)
    if "policy" in explanation:
        yield from _sum_of_the_parts(explanation["parts"], explanation["policy"])


def _row(row: Facts) -> Lines:
    yield from _facts("As written in the file", row["as_written"])
    yield from _origins(row.get("origins", []))
    if row["status"] != "valued":
        for reason in row["reasons"]:
            yield from _facts(f"It is {row['status'].replace('_', ' ')}, and has no reserve", reason)
        return
    yield from _facts("As understood", row["understood"])
    yield from _facts("Product", row["product"])
    yield from _facts("Basis", {**row["basis"], "discount v": row["discount"]})
    yield from _facts("Conventions", row["conventions"])
    for working in row.get("ages", [row]):
        if "weight" in working:
            yield f"\n----- At the whole age {working['ages'][0]:g}, with the weight {working['weight']:.8f}"
        yield from _working(working, row["figures"])
    figures = {name: f"{figure:z,.2f}" for name, figure in row["figures"].items() if figure is not None}
    where = {"risk_year": row["risk_year"], "group": row.get("group")}
    yield from _facts("Figures for the row (one policy times count)", figures | where)


def _working(working: Facts, figures: Facts) -> Lines:
    yield from _premium(working["premium"])
    if (ratio := working.get("own_discount", 1)) != 1:
        yield f"\nPensions in payment have a rate of interest of their own. Each is shown times {ratio:.8f} for every"
        yield "year since its start, so that v discounts it as that rate does."
    for state in working["states"]:
        yield from _state(state)
    yield from _interpolation(working["interpolation"])
    if "booking" in working:
        yield from _booking(working["booking"], figures)
    if "best_estimate" in working:
        yield from _projection(working["best_estimate"])


def _facts(title: str, facts: Facts) -> Lines:
    if rows := _flattened(facts, "  "):
        yield f"\n{title}"
        yield from aligned((), rows, text_columns=2)


def _flattened(facts: Facts, prefix: str) -> list[tuple[str, str]]:
    rows = []
    for name, fact in facts.items():
        if isinstance(fact, Mapping):
            rows += _flattened(fact, f"{prefix}{name} ")
        elif isinstance(fact, list):
            rows.append((prefix + name, ", ".join(map(str, fact))))
        elif fact is not None:
            rows.append((prefix + name, f"{fact:.12g}" if isinstance(fact, float) else str(fact)))
    return rows


def _origins(origins: Sequence[Facts]) -> Lines:
    rows = []
    for origin in origins:
        sources = [" ".join(origin["formula"].split())] if origin["formula"] else []
        sources += [_cell_of_a_file(cell) for cell in origin["cells"]]
        rows += [(f"  {origin['field']}" if place == 0 else "", source) for place, source in enumerate(sources)]
    if rows:
        yield "\nWhere each field comes from"
        yield from aligned((), rows, text_columns=2)


def _cell_of_a_file(cell: Facts) -> str:
    place = [cell["file"]]
    if cell["sheet"]:
        place.append(f"sheet {cell['sheet']}")
    place.append(f"line {cell['line']}" if cell["line"] else "no matching line")
    text = "empty" if cell["text"] is None else f'"{cell["text"]}"'
    return f"{', '.join(place)}, [{cell['header']}]: {text}"


def _premium(premium: Facts) -> Lines:
    yield "\nNet premium of one policy"
    if premium["is_normal_cost"]:
        yield f"  The normal cost of the risk year is {premium['net_premium']:,.4f}: v · Σ w · L less the reserve"
    elif premium["given"]:
        yield f"  P = {premium['net_premium']:,.4f}, as the row gives it"
    elif premium["premium_annuity"]:
        equivalence = f"{premium['benefits_at_issue']:,.4f} / {premium['premium_annuity']:.8f}"
        yield f"  P = benefits at issue / premium annuity = {equivalence} = {premium['net_premium']:,.4f}"
    else:
        yield "  P = 0, since no premium is payable"


def _state(state: Facts) -> Lines:
    yield f"\nYear by year, for one policy in the state: {state['name']}"
    yield "  reserve = benefit − premium + v · (stay · next reserve + Σ w · L); instalments at their value at t"
    if state["is_an_index"]:
        yield "  The amounts are for a pension as large as the row's amount. A move here scales them, in its L."
    if "pension_earned" in state["years"][0]:
        yield "  service, and what is earned with it, are as at the year's end"
    if "in_arrears" in state["years"][0]:
        yield "  in_arrears is the year's last instalment, which comes on top of the next reserve on staying"
    for place, move in enumerate(state["moves"], start=1):
        yield f"  w_{place} is the probability of, and L_{place} the amount needed at the year's end on: {move}"
    header = list(state["years"][0])
    yield from aligned(
        header, [[_cell(name, year[name]) for name in header] for year in state["years"]], text_columns=0
    )


def _cell(name: str, figure: float) -> str:
    if name in ("t", "age"):
        return f"{figure:g}"
    return f"{figure:z,.2f}" if name.startswith(_AMOUNTS) else f"{figure:.8f}"


def _term(name: str, factor: float, amount: float) -> tuple[str, str, str, str]:
    return f"  {name}", f"{factor:z.8f} ×", f"{amount:z,.4f} =", f"{factor * amount:z,.4f}"


def _total(name: str, amount: float) -> tuple[str, str, str, str]:
    return f"  {name}", "", "", f"{amount:z,.4f}"


def _interpolation(step: Facts) -> Lines:
    t, s = step["t"], step["s"]
    yield f"\nAt the valuation date, {s:.8f} of a year after anniversary {t}"
    for year, weights in ((t, step["states_at_t"]), (t + 1, step["states_at_next"])):
        if len(weights) > 1:
            yield f"  States at {year}: " + "; ".join(f"{name} with {w:.8f}" for name, w in weights.items())
    rows = [
        _term(f"reserve at {t}", 1 - s, step["reserve_at_t"]),
        _term(f"reserve at {t + 1}", s, step["reserve_at_next"]),
        _term("unearned premium", step["premium_share"], step["premium"]),
        _term("benefit paid ahead", -step["benefit_share"], step["benefit"]),
        _total("reserve of one policy", step["reserve"]),
    ]
    yield from aligned((), rows)


def _booking(booking: Facts, figures: Facts) -> Lines:
    yield from _facts("Premiums and costs of one policy, in its first year", booking["premiums"])
    yield from _facts("Surrender value of one policy", booking["surrender"])
    yield f"\nFrom the net reserve to the booked one, which is the {booking['balance']} reserve"
    rows = [
        _total("net reserve of one policy", booking["net_reserve"]),
        *(_term(step["name"], step["factor"], step["amount"]) for step in booking["steps"]),
        _total("before the floor, for one policy", booking["before_floor"]),
        _total(f"the floor adds, for the row (floor: {booking['floor']})", figures.get("floor_addition", 0.0)),
        _total("balance_reserve of the row", figures["balance_reserve"]),
    ]
    yield from aligned((), rows)


def _sum_of_the_parts(parts: Sequence[Facts], policy: Facts) -> Lines:
    yield "\n===== The policy"
    yield f"  The floor ({policy['floor']}) applies to the sum of the parts. What it adds stands on the first part."
    names = [name for name in policy["figures"] if name != "floor_addition" or policy["figures"][name]]
    named = [(part["part"], part["figures"]) for part in parts if "figures" in part] + [("sum", policy["figures"])]
    rows = [[f"  {part}", *(f"{figures[name]:z,.2f}" for name in names)] for part, figures in named]
    yield from aligned(["  part", *names], rows)


def _projection(projection: Facts) -> Lines:
    yield from _facts("Best estimate of the row", {"curve": projection["curve"], **projection["assumptions"]})
    yield "  By year from the valuation date, with in_force and discount at its start. The JSON form has each month."
    months = projection["months"]
    kinds = [
        name for name in months[0] if name not in ("month", "in_force", "discount") and any(m[name] for m in months)
    ]
    rows = [
        [str(start // 12), *(f"{months[start][name]:.8f}" for name in ("in_force", "discount"))]
        + [f"{sum(month[kind] for month in months[start : start + 12]):z,.2f}" for kind in kinds]
        for start in range(0, len(months), 12)
    ]
    yield from aligned(["year", "in_force", "discount", *kinds], rows, text_columns=0)
