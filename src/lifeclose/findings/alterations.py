"""Changes in the data of policies that were in force at both closes, by field."""

from lifeclose.database import quote_text
from lifeclose.findings.case import Case
from lifeclose.findings.patterns import pattern_of
from lifeclose.findings.topics import ALTERED
from lifeclose.intake.portfolio.columns import COLUMNS
from lifeclose.valuation.shape_columns import by_product, shape_columns

# A policy counts under the first of its fields that changed. A new product explains a new term, and not the reverse.
_FIRST = ("product", "basis", "state", "birth_date", "issue_date", "duration", "sex", "term")
# These move by themselves.
_LAST = ("salary", "service", "bonus", "surrender_value")
_NO_TERM_OF_THE_CONTRACT = ("policy_id", "booked_reserve", "issue_year", "person_id")
_CHANGE_ON_PAYING_UP = (
    *("premium_term", "sum_insured", "annuity", "frequency", "net_premium", "gross_premium"),
    *("escalation", "premium_escalation", "bonus", "surrender_value"),
)
_SAMPLE = 5_000


def stated_fields(case: Case, table: str, alias: str) -> dict[str, str]:
    """By our column's name, SQL for what the file stated, where `policies` also holds what was derived from it."""
    stored = case.columns(table)
    fields = {name: f"{alias}.{name}" for name in COLUMNS if name in stored and name not in _NO_TERM_OF_THE_CONTRACT}
    fields |= {name: f"{alias}.{name.replace('entry', 'stated')}" for name in fields if name.startswith("entry_age")}
    return fields | {
        "basis": f"if({alias}.basis_is_stated, {alias}.basis, NULL)",
        "premium_term": f"{alias}.stated_premium_term",
        "duration": f"if({alias}.issue_date IS NULL, {alias}.duration, NULL)",
    }


def find_alterations(case: Case) -> None:
    if not case.is_matched:
        return
    was, today = stated_fields(case, "previous.policies", "was"), stated_fields(case, "policies", "today")
    was["duration"] += " + $elapsed"
    was |= {"service": "was.service + $elapsed"} if "service" in was else {}
    names = sorted(dict.fromkeys([*_FIRST, *was, *today]), key=lambda name: _LAST.index(name) if name in _LAST else -1)
    changes = [_change(name, was.get(name, "NULL"), today.get(name, "NULL")) for name in names]
    died = [f"({was[name]} IS NOT FALSE AND {today[name]} IS FALSE)" for name in was.keys() & today if "alive" in name]
    rises = shape_columns(case.columns("policies"), case.products, []).get("escalation", "0")
    revaluation = by_product([product.revaluation for product in case.products])
    rises = f"if(state IN ('active', 'deferred'), greatest({rises}, {revaluation}), {rises})"
    case.run(
        "alterations",
        {
            "rises": rises,
            "was_salary": was.get("salary", "NULL"),
            "changes": ", ".join(changes),
            "a_life_died": " OR ".join(sorted(died)) or "false",
        },
        change_on_paying_up=list(_CHANGE_ON_PAYING_UP),
    )
    for field, values, others in case.run("altered_values", most=_SAMPLE).fetchall():
        pattern = pattern_of(values)
        if field == "premium_term" and {new for _, new in values} == {"0"}:
            pattern = "made paid-up"
        case.details[ALTERED + field] = ", ".join(filter(None, [pattern, others and f"with {others}"]))


def _change(name: str, old: str, new: str) -> str:
    # Ages and durations that a file gives in whole months or years move in steps.
    differs = f"{old} IS DISTINCT FROM {new}"
    if name in ("duration", "service"):
        differs = f"coalesce(abs({old} - {new}) > 0.02, {differs} AND {name == 'service'})"
    return f"CASE WHEN {differs} THEN {{field: {quote_text(name)}, old: shown({old}), new: shown({new})}} END"
