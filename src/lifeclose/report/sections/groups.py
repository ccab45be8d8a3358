"""Group reserves against the individual and the booked ones."""

from collections.abc import Sequence

from lifeclose.report.blocks import Column, Figure, Row, Section, Table, facts, messages, rows_of
from lifeclose.report.formats import COUNT, DECIMAL, DEVIATION, INDEX, RATE, SHARE, counted
from lifeclose.report.reported_run import Close
from lifeclose.report.sections.group_charts import METHODS, cohort_chart, tolerance_chart
from lifeclose.summary.business import Tolerances
from lifeclose.summary.grouped import Grouped

_FEW_GROUPS = 5


def groups(close: Close) -> Section | None:
    grouped, conventions = close.summary.grouped, close.summary.conventions
    if not grouped or not conventions:
        return None
    (total,) = close.table("group_total")
    each, sums = close.rows("groups", of="groups"), close.rows("group_sums", of="groups")
    compared = [group for group in each if group["method"] != "lidstone"]
    by_method = [row for row in sums if row["cohort"] is None]
    number = sum(row["groups"] for row in by_method if row["method"] != "lidstone")
    return Section(
        "groups",
        "Reconciliation",
        "The reserve is computed a second time, from sums over groups of policies and without reading any "
        f"individual reserve. {_verdict(grouped, total, by_method)}",
        cohort_chart(close, sums),
        tolerance_chart(close, compared, number),
        _total(close, grouped, total, conventions.tolerances),
        _not_grouped(close, grouped),
        _by_method(close, grouped, by_method),
        _furthest_off(close, compared, by_method),
        messages("Why the booked reserves differ", [cause.explanation for cause in grouped.booked_causes or ()]),
        _booked_bridge(close, grouped),
        _booked_differences(close),
        _all_groups(close, each),
    )


def _outside(by_method: Sequence[Row]) -> int:
    return sum(row["outside"] for row in by_method if row["method"] != "lidstone")


def _verdict(grouped: Grouped, total: Row, by_method: Sequence[Row]) -> str:
    if grouped.within_tolerance is None:
        return "No policy here can be grouped, so nothing was compared."
    if grouped.within_tolerance and grouped.booked_agree is False:
        return "Every group, and the total, agrees with the individual reserves. The booked reserves differ."
    if grouped.within_tolerance:
        against = "the individual and the booked" if total["booked"] is not None else "the individual"
        return f"Every group, and the total, agrees with {against} reserves within its tolerance."
    outside = _outside(by_method)
    sentences = [f"The tolerance is exceeded in {counted(outside, 'group')}."] if outside else []
    if total["diagnosis"]:
        sentences += ["The total is outside its tolerance.", total["diagnosis"]]
    return " ".join(sentences)


def _total(close: Close, grouped: Grouped, total: Row, tolerances: Tolerances) -> Table:
    pairs = [
        ("Share of the reserve that is grouped", Figure(grouped.coverage, SHARE)),
        ("Group reserves", grouped.reserve),
        ("Individual reserves of those policies", grouped.individual),
        ("Difference", Figure(total["difference"], close.amount.change)),
        ("Difference allowed", total["allowed"]),
        ("Booked reserves", total["booked"]),
        ("Our total less the booked one", Figure(total["booked_difference"], close.amount.change)),
        ("Allowed against the booked total", total["booked_allowed"]),
    ]
    note = (
        f"A group may differ by {RATE(tolerances.cohort_tolerance)} of its reserve and the total by "
        f"{RATE(tolerances.total_tolerance)}, or if that is more, by {RATE(tolerances.materiality)} of the "
        "sums insured plus ten times the annuities. "
        "Where a method is exact, only rounding is allowed against the individual reserves."
    )
    return facts("Reconciliation in total", pairs, value=close.amount, note=note, half=True)


def _not_grouped(close: Close, grouped: Grouped) -> Table:
    return Table(
        "Not grouped",
        [Column("reason", "Reason", "prose"), Column("policies", "Policies", COUNT), *close.amounts("reserve")],
        rows_of(grouped.not_grouped),
        "These are carried at their individual reserves, and are not in the comparison.",
        half=True,
    )


def _by_method(close: Close, grouped: Grouped, by_method: Sequence[Row]) -> Table:
    rows = []
    for row in by_method:
        rows.append({**row, "method": METHODS[row["method"]].title})
        if row["method"] == "jecklin" and row["one_age_reserve"] is not None:
            one_age, individual = row["one_age_reserve"], row["individual_reserve"]
            rows.append(
                {"method": "With one mean age", "groups": "", "outside": "", "policies": "", "emphasis": "part"}
                | {"group_reserve": one_age, "individual_reserve": individual, "difference": one_age - individual}
            )
    for row in rows:
        has_base = not close.amount.is_zero(row["individual_reserve"])
        row["deviation"] = row["difference"] / row["individual_reserve"] if has_base else None
    columns = [
        Column("method", "Method", "prose"),
        Column("groups", "Groups", COUNT),
        Column("policies", "Policies", COUNT),
        *close.amounts("group_reserve", "individual_reserve"),
        Column("difference", "Difference", close.amount.change),
        Column("deviation", "Deviation", DEVIATION),
        Column("outside", "Groups outside", COUNT),
    ]
    notes = {
        "jecklin": f'Jecklin\'s cohorts use mean_age = "{grouped.mean_age}"; his own one-age figure is for comparison.',
        "lidstone": "Lidstone's Z is a rougher, second opinion on premium-paying endowments, and stops no close.",
    }
    return Table("Reconciliation by method", columns, rows, " ".join(notes.get(r["method"], "") for r in by_method))


def _status(group: Row) -> str:
    return "passed" if group["within_tolerance"] else "warned" if group["method"] == "lidstone" else "failed"


def _furthest_off(close: Close, compared: Sequence[Row], by_method: Sequence[Row]) -> Table:
    failing = [group for group in compared if not group["within_tolerance"]]
    columns = [
        Column("status", "Status", "status"),
        Column("label", "Group", "prose"),
        *close.amounts("group_reserve", "individual_reserve", "booked_reserve"),
        Column("used", "Tolerance used", SHARE),
        Column("remark", "Diagnosis", "prose", on_page=False),
    ]
    rows = [
        {**group, "status": _status(group), "remark": group["diagnosis"]}
        | {"used": max(abs(group[key] or 0) for key in ("used", "booked_used"))}
        for group in failing or compared[:_FEW_GROUPS]
    ]
    if failing:
        return Table("Groups outside tolerance", columns, rows, length=_outside(by_method), source=close.file("groups"))
    return Table("Groups furthest off", columns, rows, f"Every group is in {close.file('groups')}.")


def _booked_bridge(close: Close, grouped: Grouped) -> Table:
    columns = [
        Column("words", "Step", "prose"),
        Column("policies", "Policies", COUNT),
        Column("amount", "Amount", close.amount),
        Column("config", "To adopt it", "prose"),
    ]
    rows = [
        dict(step) | {"emphasis": "sum" if step.step in ("valued", "booked") else None}
        for step in grouped.booked_bridge or ()
    ]
    return Table("Bridge to the booked reserves", columns, rows)


def _booked_differences(close: Close) -> Table:
    columns = [
        Column("policy_id", "Policy"),
        Column("line", "Line", INDEX),
        *close.amounts("booked_reserve"),
        close.reserve_column,
        Column("difference", "Booked less ours", close.amount.change),
        Column("unexplained", "With no known cause", close.amount.change),
        Column("note", "Note", "prose"),
    ]
    note = "The policies whose booked reserve lies furthest from ours."
    return Table(
        "Largest booked differences",
        columns,
        close.table("booked_differences"),
        note,
        length=close.length("booked_differences"),
        source=close.file("booked_differences"),
        page_rows=20,
    )


def _all_groups(close: Close, each: Sequence[Row]) -> Table:
    columns = [
        Column("method", "Method"),
        *(Column(key, key.title()) for key in ("basis", "sex", "product", "state")),
        Column("cohort", "Cohort", COUNT),
        Column("status", "Status", "status"),
        Column("policies", "Policies", COUNT),
        Column("mean_age", "Mean age", DECIMAL),
        *close.amounts("sum_insured", "group_reserve", "one_age_reserve", "individual_reserve", "difference"),
        *close.amounts("allowed", "booked_reserve", "booked_difference", "booked_allowed"),
        Column("diagnosis", "Diagnosis", "prose"),
    ]
    rows = [{**group, "status": _status(group)} for group in sorted(each, key=lambda group: group["group_no"])]
    note = (
        "A cohort is a policy year for Jecklin and for projection, an age for attained age, and a remaining term "
        "for Lidstone."
    )
    return Table("Groups", columns, rows, note, length=close.length("groups"), source=close.file("groups"), page_rows=0)
