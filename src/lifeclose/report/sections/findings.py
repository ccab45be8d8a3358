"""What is more likely a mistake than the truth, and what was decided about it."""

from collections.abc import Sequence

from lifeclose.report.blocks import Column, Row, Section, Table, rows_of
from lifeclose.report.formats import COUNT, INDEX
from lifeclose.report.reported_run import Close
from lifeclose.summary.findings import Finding, Suspect, accept_command


def decision_needed(close: Close) -> Section:
    """What a held run's report leads with."""
    return Section(
        "failure",
        "What holds this close",
        "The effect is by how much the reserve is too high if the finding is a mistake. If one is, put it right and "
        "close again. If all are true, publish these figures with: "
        f"{accept_command(close.audit.config, close.audit.run_id)}",
        findings_table(close, "Findings that hold", [found for found in close.summary.findings or () if found.holds]),
    )


def findings(close: Close) -> Section | None:
    found, curve_effect = close.summary.findings or [], close.summary.curve_effect
    if not (found or close.summary.allowances or curve_effect):
        return None
    curve = (
        f" The new yield curve moves the best estimate by {close.amount.change(curve_effect)}." if curve_effect else ""
    )
    changes = [{**dict(change), "finding": finding.id} for finding in found for change in finding.settings]
    return Section(
        "findings",
        "Findings",
        "Every change since the previous close that was not expected, with its effect on the reserve. The largest hold "
        "the close until they are accepted, so that the others sum to no more than "
        f"{close.amount(close.summary.hold_limit)}.{curve}",
        findings_table(close, "Findings", found),
        Table(
            "Changed settings",
            [
                *(Column(key, key.title(), "prose") for key in ("setting", "old", "new")),
                Column("effect", "Effect", close.amount.change),
                Column("finding", "Finding", on_page=False),
            ],
            changes,
        ),
        Table(
            "What the allowances let through",
            [
                Column("name", "Limit", "code"),
                Column("policies", "Policies", COUNT),
                Column("effect", "Change in the reserve", close.amount.change),
                Column("weight", "In absolute value", close.amount),
            ],
            rows_of(close.summary.allowances or []),
            "These changes passed without a finding. Each limit can be set under [checks.limits].",
        ),
        Table(
            "Policies in findings",
            [
                Column("finding", "Finding"),
                Column("policy_id", "Policy"),
                Column("line", "Line", INDEX),
                Column("effect", "Effect", close.amount.change),
                Column("note", "Note", "prose"),
            ],
            close.table("finding_policies"),
            length=close.length("finding_policies"),
            source=close.file("findings"),
            page_rows=0,
        ),
    )


def findings_table(close: Close, title: str, found: Sequence[Finding]) -> Table:
    columns = [
        Column("state", "State"),
        Column("title", "Finding", "prose"),
        Column("policies", "Policies", COUNT),
        Column("effect", "Effect", close.amount.change),
        Column("id", "Id", "code"),
        Column("weight", "In absolute value", close.amount, on_page=False),
        Column("accepted_by", "Accepted by", on_page=False),
        Column("reason", "Reason", "prose", on_page=False),
        Column("advice", "What to look at", "prose", on_page=False),
    ]
    return Table(title, columns, [_row(close, finding) for finding in found])


def _named(close: Close, one: Suspect) -> str:
    details = ", ".join(filter(None, [one.note, None if one.effect is None else close.amount.change(one.effect)]))
    return f"{one.policy_id} ({details})" if details else str(one.policy_id)


def _row(close: Close, finding: Finding) -> Row:
    states = {"error": "Stops", "hold": "Holds", "warning": "Warns", "note": "Listed"}
    remarks = [f"Accepted by {finding.accepted_by}: {finding.reason}" if finding.accepted_by else finding.advice]
    if finding.other_effects:
        remarks.append(f"Effect on the {finding.other_effects}.")
    if finding.examples:
        remarks.append(f"Most moved: {'; '.join(_named(close, one) for one in finding.examples)}.")
    return dict(finding) | {
        "state": "Accepted" if finding.accepted_by else states[finding.outcome],
        "policies": finding.policies or "",
        "emphasis": "sum" if finding.holds else None,
        "remark": "\n".join(filter(None, remarks)),
    }
