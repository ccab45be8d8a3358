"""The checks and the findings together: a check may hold a close, and an immaterial fault is only noted."""

from collections.abc import Sequence
from dataclasses import replace

from lifeclose.database import run, scalar, table_names
from lifeclose.expectations.check_result import CheckResult
from lifeclose.findings import Circumstances, Review, review
from lifeclose.findings.topics import Topic
from lifeclose.valuation import Valuation
from lifeclose.valuation.booked_bridge import BOOKED_CHECKS

# What these checks see is weighed in money by the findings whose ids start so.
_WEIGHED_BY = {
    "fixed_facts": ("altered_birth", "altered_sex", "altered_issue", "changed_reading"),
    "vanished": ("vanished",),
    "came_back": ("came_back", "backdated", "copies", "same_member", "changed_reading"),
    "states": ("altered_state", "altered_alive", "changed_reading"),
}
# These say the same of the same tables at every close.
_OF_THE_BASES = ("closed_tables", "withdrawal")
_OF_SINGLE_POLICIES = (
    *("entry_ages", "attained_ages", "member_ages", "terms", "amounts", "placeholder_dates", "birth_date_heaps"),
    *("copies", "lives_beyond_tables"),
)


def review_close(
    valuation: Valuation, circumstances: Circumstances, checks: Sequence[CheckResult]
) -> tuple[Review, list[CheckResult]]:
    """The findings, and the checks with their final status."""
    stated = valuation.setup.config.checks.severity
    raised = [
        (check.id, Topic(f"{check.check}: not met", check.advice))
        for check in checks
        if check.status == "warned" and stated.get(check.id) == "hold"
    ]
    found = review(valuation, circumstances, raised)
    noted = [c.id for c in checks if c.status == "warned" and c.id not in stated and _is_slight(valuation, c, found)]
    if noted:
        valuation.connection.execute("UPDATE checks SET status = 'noted' WHERE list_contains(?, id)", [noted])
    return found, [replace(check, status="noted") if check.id in noted else check for check in checks]


def _is_slight(valuation: Valuation, check: CheckResult, found: Review) -> bool:
    connection = valuation.connection
    if check.id in BOOKED_CHECKS:
        # The finding says the same, with the causes.
        return True
    if check.id in _WEIGHED_BY and valuation.analyse_movement():
        return not any(name.startswith(_WEIGHED_BY[check.id]) for name in found.material)
    if check.id == "amounts" and "other_scale" in found.material:
        return True
    if check.id == "negative_reserves":
        negative = scalar(connection.execute("SELECT exact_sum(least(balance_reserve, 0)) FROM results"))
        return bool(-negative <= found.limit) or _was_said_before(valuation, check, of_policies=False)
    if check.id in _OF_THE_BASES:
        behind = scalar(connection.execute('SELECT count(*) FROM check_failures WHERE "check" = ?', [check.check]))
        return not behind or _was_said_before(valuation, check, of_policies=False)
    return check.id in _OF_SINGLE_POLICIES and _was_said_before(valuation, check, of_policies=True)


def _was_said_before(valuation: Valuation, check: CheckResult, *, of_policies: bool) -> bool:
    """Whether the previous close, which was published, showed this very fault."""
    if not valuation.previous or "check_failures" not in table_names(valuation.connection, "previous"):
        return False
    before, new = run(valuation.connection, "checks/said_before", check=check.check).fetchall()[0]
    return bool(before) and (not new or (not of_policies and new <= before / 2))
