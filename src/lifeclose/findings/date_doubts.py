"""Doubts on the valuation date, and on whether the file and the workspace belong to it."""

import datetime as dt
from itertools import pairwise

from lifeclose.database import quote_text
from lifeclose.findings.case import Case
from lifeclose.intake.cautions import date_in_name, other_date
from lifeclose.intake.portfolio.title_dates import other_date_in_title
from lifeclose.summary.spans import whole_months

_DAY = dt.timedelta(days=1)


def find_doubts_on_the_date(case: Case) -> None:
    date, known = case.setup.valuation_date, case.circumstances
    for name, title in case.valuation.stage().titles.items():
        if stated := other_date_in_title(title, date):
            case.doubt("file_date", f"the title lines of {name} say {stated}, and it is valued at {date}")
        elif other_date(name, date) and not case.setup.config.checks.allow_same_file:
            case.doubt("file_date", f"the name {name} says {date_in_name(name)}, and it is valued at {date}")
    _look_for_stale_sources(case)
    if case.valuation.stage().is_at_row_limit:
        case.doubt("row_limit", "")
    if (date - known.today).days > case.limits.early_close_days:
        case.doubt("future_date", f"{date}, run on {known.today}")
    if known.replaced:
        _compare_with_the_replaced(case)
    elif known.earlier:
        _compare_with_the_rhythm(case, [close.valuation_date for close in known.earlier if close.valuation_date])
    else:
        _look_for_earlier_closes(case)


def _look_for_stale_sources(case: Case) -> None:
    parts = case.valuation.stage().parts
    same = [name for name in case.circumstances.same_sources if name in parts]
    if same and not case.setup.config.checks.allow_same_file:
        case.details["same_source"] = ", ".join(same)
        if any(parts[name].valued * max(case.elapsed, 1 / 12) >= case.limits.still_policy_years for name in same):
            case.doubts.add("same_source")


def _look_for_earlier_closes(case: Case) -> None:
    date, first, known = case.setup.valuation_date, case.setup.config.checks.first_close, case.circumstances
    if first and first < date:
        case.doubt("missing_close", f"first_close is {first}, but the workspace has no close before {date}")
    elif known.later and first != date:
        case.doubt("odd_date", f"{date} lies before the workspace's first close, of {min(known.later)}")
    elif known.other_workspace and first != date:
        case.doubt("missing_close", f"this workspace is new, and the earlier closes are in {known.other_workspace}")


def _compare_with_the_rhythm(case: Case, earlier: list[dt.date]) -> None:
    date, recent = case.setup.valuation_date, earlier[-3:]
    if all(map(_ends_a_month, recent)) and not _ends_a_month(date):
        case.doubt("odd_date", f"they are at the ends of months, and {date} is not")
        return
    steps = [whole_months(start, end) for start, end in pairwise(recent)]
    step, usual = whole_months(recent[-1], date), min(steps, default=0)
    if len(set(steps)) != 1 or not usual or step == usual:
        return
    finding = "missing_close" if step % usual == 0 and step else "odd_date"
    case.details[finding] = f"they were {usual} month(s) apart, and {date} comes {step} after that of {recent[-1]}"
    # One interval makes no rhythm yet, but a year's slip shows against it.
    if len(steps) > 1 or abs(step - usual) % 12 == 0:
        case.doubts.add(finding)


def _ends_a_month(date: dt.date) -> bool:
    return (date + _DAY).day == 1


def _compare_with_the_replaced(case: Case) -> None:
    replaced = case.circumstances.replaced
    assert replaced is not None
    today = case.valuation.sum_variances().balance_reserve
    if replaced.database and case.valuation.stage().has_ids:
        case.connection.execute(f"ATTACH {quote_text(str(replaced.database))} AS replaced (READ_ONLY)")
        case.run("replaced")
        case.connection.execute("DETACH replaced")
    elif abs(difference := today - replaced.balance_reserve) >= 0.005:
        case.enter("replaced_close", difference)
    if abs(today - replaced.balance_reserve) >= 0.005:
        case.details["replaced_close"] = f"run {replaced.run_id} had {replaced.balance_reserve:,.2f}"
