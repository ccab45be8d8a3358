"""Group reserves against the totals of the individual and the booked ones, and why they differ."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from lifeclose.database import Connection, columns_of, records, registered, run, table_names
from lifeclose.intake.setup import Setup
from lifeclose.summary.grouped import Grouped, NotGrouped
from lifeclose.valuation.booked_bridge import bridge_to_booked, fails_the_close, in_words
from lifeclose.valuation.shape_columns import pension_or_salary

_LOOK = (
    "Look at these policies' individual values with lifeclose explain: their ages, table, interest and durations, "
    "and whether any is missing."
)


def reconcile(connection: Connection, setup: Setup) -> Grouped:
    """Create `groups`, `group_total`, `ungrouped` and `booked_differences`."""
    checks, rule = setup.config.checks, setup.config.grouping.mean_age
    has_own_file = "booked" in table_names(connection)
    run(connection, "groups/booked", has_own_file=has_own_file)
    if has_own_file:
        run(connection, "groups/booked_not_valued")
    run(
        connection,
        "groups/compare",
        {"annuity": pension_or_salary(columns_of(connection, "policies"))},
        quadrature=rule == "quadrature",
        cohort_tolerance=checks.cohort_tolerance,
        total_tolerance=checks.total_tolerance,
        materiality=checks.materiality,
    )
    failing = records(connection.execute("SELECT * FROM groups WHERE NOT within_tolerance"))
    total = records(connection.execute("SELECT * FROM group_total"))[0]
    booked_agree = _agree("booked_ok", total, failing)
    bridge = bridge_to_booked(connection, setup, totals_agree=booked_agree is not False)
    for group in (*failing, total):
        group["why"] = in_words(bridge.causes)
    diagnoses = {
        "group_no": pa.array([group["group_no"] for group in failing], pa.int64()),
        "diagnosis": pa.array([_diagnosis(group, rule) for group in failing], pa.string()),
    }
    total_diagnosis = _diagnosis({**total, "individual_reserve": total["individual"]}, rule)
    with registered(connection, diagnoses=pa.table(diagnoses)):
        run(connection, "groups/diagnose", total=total_diagnosis)

    failures = [
        f"{group['label']}: {_diagnosis(group, rule)}"
        for group in failing
        if group["method"] != "lidstone"
        and (group["individual_ok"] is False or fails_the_close(setup.config, "booked_groups"))
    ]
    if total_diagnosis and (total["individual_ok"] is False or fails_the_close(setup.config, "booked_total")):
        failures.append(f"All groups together: {total_diagnosis}")
    compared = total["individual_ok"] is not None
    return Grouped(
        **{name: total[name] for name in ("reserve", "individual", "coverage", "one_age_reserve", "booked", "carried")},
        deviation=total["difference"] / total["individual"] if total["individual"] else (0.0 if compared else None),
        within_tolerance=False if failures else (True if compared else None),
        mean_age=rule,
        not_grouped=[NotGrouped(**rows) for rows in records(connection.execute("FROM ungrouped"))],
        individual_agree=_agree("individual_ok", total, failing),
        booked_agree=booked_agree,
        booked_causes=bridge.causes or None,
        booked_bridge=bridge.steps or None,
        failures=failures,
    )


def _agree(verdict: str, total: Mapping[str, Any], failing: list[dict[str, Any]]) -> bool | None:
    return total[verdict] and all(group[verdict] is not False for group in failing if group["method"] != "lidstone")


def _diagnosis(group: Mapping[str, Any], rule: str) -> str | None:
    sentences = []
    if group.get("other_fault"):
        sentences += [
            f"The group's {group['other_fault']} is not that of its policies, although its net reserve is.",
            _LOOK,
        ]
    elif group["individual_ok"] is False:
        size = _size(group["difference"], group["individual_reserve"], group["allowed"])
        sentences += [f"The group reserve is {size} the individual total.", _cause(group, rule)]
    if group["booked_ok"] is False:
        booked = group.get("booked_reserve", group.get("booked"))
        size = _size(-group["booked_difference"], booked + group["booked_difference"], group["booked_allowed"])
        sentences.append(f"The booked total is {size} ours.")
        if group["why"]:
            sentences.append(group["why"])
        elif group["individual_ok"] is not False:
            sentences.append(
                "Our two calculations agree, so compare the administration system's basis and conventions, "
                "starting with the policies that differ most."
            )
    return " ".join(sentences) or None


def _size(difference: float, base: float, allowed: float) -> str:
    share = f"{abs(difference / base):.2%}; " if abs(base) >= 0.005 else ""
    return f"{abs(difference):,.2f} ({share}{allowed:,.2f} allowed) {'above' if difference > 0 else 'below'}"


def _cause(group: Mapping[str, Any], rule: str) -> str:
    if group.get("method") == "lidstone":
        return "Lidstone's method uses one mean age. It is a second opinion, and stops no close."
    own_error = group["method_error"] or 0.0
    if abs(group["difference"]) > group["allowed"] >= abs(group["difference"] - own_error):
        return (
            f'This is the one-age method\'s own error: mean_age = "{rule}" is {own_error:+,.2f} off the same formula '
            'taken at every entry age, which agrees with the individual total. Set mean_age = "quadrature".'
        )
    return f"The grouping method does not account for this. {_LOOK}"
