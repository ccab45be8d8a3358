"""Changes in the data of policies that were in force at both closes, by field."""

from lifeclose.database import quote_text
from lifeclose.findings.case import Case
from lifeclose.findings.patterns import pattern_of
from lifeclose.findings.rises import predict_amounts
from lifeclose.findings.topics import ALTERED
from lifeclose.intake.portfolio.columns import COLUMNS

# A policy counts under the first of its fields that changed. A new product explains a new term, and not the reverse.
_FIRST = ("product", "basis", "state", "birth_date", "issue_date", "duration", "sex", "term")
# These move by themselves.
_LAST = ("salary", "service", "bonus", "surrender_value")
_NO_TERM_OF_THE_CONTRACT = ("policy_id", "part", "booked_reserve", "issue_year", "person_id")
_CHANGE_ON_PAYING_UP = (
    *("premium_term", "sum_insured", "annuity", "frequency", "net_premium", "gross_premium", "premium_instalment"),
    *("escalation", "premium_escalation", "bonus", "surrender_value"),
)
# Such a member's duration is always 0, and the entry age is today's.
_STARTS_TOMORROW = "(today.state IS NOT NULL AND today.duration = 0)"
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
    was |= {name: f"{was[name]} + $elapsed" for name in ("duration", "service") if name in was}
    names = sorted(dict.fromkeys([*_FIRST, *was, *today]), key=lambda name: _LAST.index(name) if name in _LAST else -1)
    changes = [_change(name, was.get(name, "NULL"), today.get(name, "NULL")) for name in names]
    case.run("alterations", {"changes": ", ".join(changes)}, change_on_paying_up=list(_CHANGE_ON_PAYING_UP))
    predict_amounts(case)
    case.run("enter_alterations")
    case.run("new_pensions")
    for field, values, other_field in case.run("altered_values", most=_SAMPLE).fetchall():
        words = [_pattern(field, values), other_field and f"with {other_field}"]
        case.details[ALTERED + field] = ", ".join(filter(None, words))


def find_alterations_without_effect(case: Case) -> None:
    """They move no reserve, but may move the best estimate or the risk figures."""
    if case.is_matched:
        case.run("altered_without_effect", has_best_estimate=case.setup.best_estimate is not None)


def _pattern(field: str, values: list[tuple[str | None, str | None]]) -> str | None:
    if field == "premium_term" and {new for _, new in values} == {"0"}:
        return "made paid-up"
    if field == "premium_term" and {old for old, _ in values} == {"0"}:
        return "they were paid-up and now pay premiums, so look at their status"
    return pattern_of(values)


def _change(name: str, old: str, new: str) -> str:
    differs = f"{old} IS DISTINCT FROM {new}"
    # A file that gives these in whole months moves them in steps. A row may gain or lose its issue date.
    if name == "duration":
        differs = f"abs({old} - {new}) > $step_in_years AND NOT {_STARTS_TOMORROW}"
    elif name.startswith("entry_age"):
        differs += f" AND ({_STARTS_TOMORROW} AND abs({old} + $elapsed - {new}) <= 1) IS NOT TRUE"
    elif name == "service":
        differs = f"coalesce(abs({old} - {new}) > $step_in_years, {differs})"
    elif name == "guarantee":
        runs_down = f"today.state = 'retired' AND {old} - coalesce({new}, 0) BETWEEN 0 AND $years_begun"
        differs += f" AND ({runs_down}) IS NOT TRUE"
    return f"CASE WHEN {differs} THEN {{field: {quote_text(name)}, old: ({old})::VARCHAR, new: ({new})::VARCHAR}} END"
