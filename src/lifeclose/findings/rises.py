"""Bonuses, salaries and pensions against what the previous close and the office's declarations predict."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from lifeclose.actuarial.basis import Life
from lifeclose.database import records, registered, scalar
from lifeclose.findings.case import Case
from lifeclose.findings.patterns import slip_of
from lifeclose.intake.settings.controls import RISES, Declaration
from lifeclose.summary.findings import Rise
from lifeclose.summary.spans import whole_months

FINDING_OF_KIND = {
    "bonus": "general_bonus",
    "salaries": "general_salary_rise",
    "pensions": "general_pension_rise",
    "deferred": "general_pension_rise",
}
# Before edition 3, an undeclared rise outside its band is found under these ids.
_OUTSIDE_THE_BAND = {"bonus": "altered_bonus", "salaries": "altered_salary"}
_MOVE_WITH_RISES = ["salary", "service", "annuity", "bonus", "surrender_value"]
# The config takes no higher rate.
_HIGHEST_DECLARED = 0.25
_DECLARATIONS = pa.schema(
    {"number": pa.int32(), "date": pa.date32(), "bonus_of_sum": pa.bool_()}
    | dict.fromkeys(("products", "parts"), pa.list_(pa.string()))
    | dict.fromkeys(RISES, pa.float64())
)
_EARLIER_RISES = pa.schema(
    dict.fromkeys(("kind", "product", "group_part"), pa.string())
    | {"has_risen_lately": pa.bool_(), "is_overdue": pa.bool_(), "missed_bonus": pa.float64()}
)


class _GeneralRise(NamedTuple):
    kind: str
    product: str
    part: str | None
    is_of_sum: bool
    shown_rise: float
    predicted_rise: float


def predict_amounts(case: Case) -> None:
    """Create `predictions` and `outliers`, and enter what differs."""
    declared = [one for one in case.setup.config.declared if case.then < one.date <= case.setup.valuation_date]
    declared.sort(key=lambda one: one.date)
    rows = [dict(one) | {"number": n, "bonus_of_sum": one.bonus_of == "sum"} for n, one in enumerate(declared)]
    with registered(case.connection, given_declarations=pa.Table.from_pylist(rows, _DECLARATIONS)):
        found = case.run("moving_amounts", by_part=any(one.parts for one in declared), move_with_rises=_MOVE_WITH_RISES)
        rises = [Rise(**row) for row in records(found)]
    case.observed = case.observed.but(rises=rises or None)
    _name_idle_declarations(case, declared)
    earlier = pa.Table.from_pylist([_what_came_before(case, rise) for rise in rises], _EARLIER_RISES)
    with registered(case.connection, earlier_rises=earlier, salary_growths=_salary_growths(case)):
        bonuses_to_value = scalar(case.run("predictions"))
    if bonuses_to_value:
        case.run("higher_bonuses")
        case.value_what_if(case.setup.valuation_date)
        case.run("value_bonuses")
    general = case.run("deviations", kinds=list(FINDING_OF_KIND), findings=list(FINDING_OF_KIND.values()))
    _describe(case, [_GeneralRise(*row) for row in general.fetchall()])


def _name_idle_declarations(case: Case, declared: Sequence[Declaration]) -> None:
    used = {number for (number,) in case.connection.execute("SELECT DISTINCT number FROM applied").fetchall()}
    if idle := [str(one.date) for number, one in enumerate(declared) if number not in used]:
        case.details["idle_declaration"] = f"that of {', '.join(dict.fromkeys(idle))}"


def _salary_growths(case: Case) -> pa.Table:
    """The basis's rate for each kind of active member, in the policy year that is running."""
    query = "SELECT DISTINCT basis_no, is_female, entry_age, policy_year FROM moving_amounts WHERE kind = 'salaries'"
    members = case.connection.sql(query).to_arrow_table()
    basis_no, is_female, entry_age, year = (column.to_numpy() for column in members.columns)
    growth = np.zeros(len(members))
    for number in np.unique(basis_no):
        if table := case.bases[number].salary_growth:
            own, years = np.flatnonzero(basis_no == number), year[basis_no == number].astype(np.int64)
            lives = Life(is_female[own], entry_age[own], case.setup.valuation_date.year - years)
            growth[own] = table.rates(lives, int(years.max()) + 1)[years, np.arange(len(own))]
    return members.append_column("salary_growth", pa.array(growth))


def _what_came_before(case: Case, today: Rise) -> dict[str, object]:
    """Whether this year's rise has come already, and whether a year has now passed without one."""
    date, months = case.setup.valuation_date, whole_months(case.then, case.setup.valuation_date)
    # Each earlier period with the months from its start and its end until today, the latest first.
    periods = [
        (whole_months(close.previous_date, date), whole_months(close.valuation_date, date), rise)
        for close in reversed(case.circumstances.earlier)
        for rise in close.rises or ()
        if (rise.kind, rise.product, rise.part) == (today.kind, today.product, today.part)
        and close.previous_date
        and close.valuation_date
    ]
    general = [(start, end, rise) for start, end, rise in periods if _is_a_round(case, rise)]
    # Rises on each member's own anniversary come a few at a time.
    months_without, share = months, today.share_risen
    for start, _, rise in periods:
        share += 1 if rise.is_declared else rise.share_risen
        if share >= case.limits.general_share:
            break
        months_without = start
    has_come = today.is_declared or today.share_risen >= case.limits.general_share
    bonuses = [(end, rise.rate) for _, end, rise in general] or list(_declared_bonuses(case, today))
    is_missed = today.kind == "bonus" and not has_come and bonuses and bonuses[0][0] - months < 12 <= bonuses[0][0]
    return {
        "kind": today.kind,
        "product": today.product,
        "group_part": today.part or "",
        "has_risen_lately": any(start <= 12 for start, _, _ in general),
        "is_overdue": not has_come and months_without - months < 12 <= months_without,
        "missed_bonus": bonuses[0][1] if is_missed else None,
    }


def _is_a_round(case: Case, rise: Rise) -> bool:
    is_general = rise.rows >= case.limits.fewest_for_general and rise.share_risen >= case.limits.general_share
    return rise.is_declared or is_general


def _declared_bonuses(case: Case, today: Rise) -> Iterator[tuple[int, float]]:
    """Those before the previous close, which may have been the first: the months since, and the rate."""
    for one in sorted(case.setup.config.declared, key=lambda one: one.date, reverse=True):
        if one.bonus is not None and one.date <= case.then and today.product in (one.products or [today.product]):
            yield whole_months(one.date, case.setup.valuation_date), one.bonus


def _describe(case: Case, rises: Sequence[_GeneralRise]) -> None:
    """Give the rate that the data show, and the lines that would declare it."""
    words, lines = defaultdict(list), defaultdict(list)
    for rise in rises:
        place = rise.product if rise.part is None else f"{rise.product}, part {rise.part}"
        slip = slip_of((1 + rise.shown_rise) / (1 + rise.predicted_rise)) or slip_of(1 + rise.shown_rise)
        text = f"{_percent(rise.shown_rise)} in {place}, where {_percent(rise.predicted_rise)} was expected"
        for name in (
            FINDING_OF_KIND[rise.kind],
            _OUTSIDE_THE_BAND.get(rise.kind, "altered_annuity"),
            "unmoved_amounts",
        ):
            if name == "unmoved_amounts" and rise.shown_rise:
                continue
            words[name].append(f"{text} ({slip})" if slip else text)
            if abs(rise.shown_rise) <= _HIGHEST_DECLARED:
                lines[name].append(_declaration(case, rise))
    entered = {name for (name,) in case.connection.execute("SELECT DISTINCT finding FROM suspects").fetchall()}
    for name in words:
        is_general = name in FINDING_OF_KIND.values()
        if is_general and name in entered:
            case.details[name] = "; ".join(words[name])
        if lines[name] and (is_general or case.setup.config.edition < 3):
            case.config_lines[name] = "\n\n".join(lines[name]) + "\n"
            shown = "" if is_general else f"The data show {'; '.join(words[name])}. "
            case.advice[name] = (
                f"{shown}If the office has decided so, declare it, in place of any other rate:\n"
                + "\n".join(lines[name])
                + "\n"
            )


def _declaration(case: Case, rise: _GeneralRise) -> str:
    lines = ["[[declared]]", f"date = {case.setup.valuation_date}", f"products = {_as_list(rise.product)}"]
    if rise.part is not None:
        lines.append(f"parts = {_as_list(rise.part)}")
    lines.append(f"{rise.kind} = {round(rise.shown_rise, 5) + 0.0:g}")
    if rise.is_of_sum:
        lines.append('bonus_of = "sum"')
    return "\n".join(lines)


def _as_list(name: str) -> str:
    return json.dumps([name], ensure_ascii=False)


def _percent(rate: float) -> str:
    return f"{round(100 * rate, 2) + 0.0:g}%"
