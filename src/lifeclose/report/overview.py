"""The first screen: whether the close is published, and then its answers or what stopped it."""

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

from lifeclose.report.blocks import Figure, Section, messages
from lifeclose.report.formats import COUNT, RATE, SHARE, counted, long_date, printable
from lifeclose.report.reported_run import Close
from lifeclose.report.sections.checks import check_table
from lifeclose.report.sections.findings import decision_needed
from lifeclose.report.sections.movement import why_no_movement
from lifeclose.report.sections.safety_charts import horizon_in_words

_NOTHING_PUBLISHED = "Nothing of this run is published, and earlier closes stand as they are."
# By status: the verdict, its tone, and what follows from it.
_VERDICTS = {
    "published": ("Published", "passed", "No check failed, and this close is entered in the ledger."),
    "checked": ("Data checked, not published", "neutral", "No check failed. This run checks data and values nothing."),
    "valued": ("Valued, not published", "neutral", "These figures have not been through a close."),
    "held": ("Held, not published", "warned", "The figures are complete, and wait for a decision on the findings."),
    "withdrawn": ("Withdrawn", "failed", "This close no longer counts."),
    "failed": ("Not published: the run failed", "failed", _NOTHING_PUBLISHED),
    "rejected": ("Not published: the input was rejected", "failed", _NOTHING_PUBLISHED),
}


class Answer(NamedTuple):
    """One question of the first screen. `section` is the key of the section that explains it."""

    label: str
    value: Figure | str
    detail: str
    section: str


@dataclass(frozen=True)
class Overview:
    name: str
    subject: str
    run_id: str
    started: dt.datetime
    published: bool
    verdict: str
    tone: str
    consequence: str
    answers: list[Answer]
    warnings: int
    failure: Section | None


def overview(close: Close) -> Overview:
    summary, audit = close.summary, close.audit
    verdict, tone, consequence = _VERDICTS[summary.status]
    if summary.withdrawal:
        consequence += f" It was withdrawn by {summary.withdrawal.by}: {printable(summary.withdrawal.reason, 500)}"
    elif summary.superseded_by:
        verdict, tone, consequence = (
            "Superseded",
            "failed",
            f"Run {summary.superseded_by} has taken this close's place.",
        )
    elif audit.restates:
        consequence += f" It supersedes run {audit.restates}."
    if accepted := [finding for finding in summary.findings or () if finding.accepted_by]:
        names = ", ".join(dict.fromkeys(printable(finding.accepted_by, 80) for finding in accepted))
        consequence += f" {counted(len(accepted), 'finding')} accepted by {names}."
    subject = "Data check" if audit.command == "check" else "Actuarial close"
    if summary.valuation_date:
        subject += f" at {long_date(summary.valuation_date)}"
    if close.was_stopped:
        answers: list[Answer | None] = []
    elif not close.has_figures:
        answers = [_rows(close), _checks(close)]
    else:
        answers = [_reserve(close), _movement(close), _checks(close), _adequacy(close), _safety(close)]
    return Overview(
        name=printable(summary.name or "Portfolio", 200),
        subject=subject,
        run_id=audit.run_id,
        started=audit.started,
        published=close.published,
        verdict=verdict,
        tone=tone,
        consequence=consequence,
        answers=[answer for answer in answers if answer],
        warnings=len(summary.warnings),
        failure=_failure(close) if close.was_stopped else decision_needed(close) if summary.status == "held" else None,
    )


def _reserve(close: Close) -> Answer:
    summary = close.summary
    policies = close.words(counted(summary.policies, "policy", "policies"))
    detail = f"Net reserve of {policies}."
    if not close.books_the_net_reserve:
        detail = f"Balance-sheet reserve of {policies}. The net reserve is {close.amount(summary.reserve)}."
    elif close.is_a_fund:
        detail = f"The liability to {policies}."
    if summary.unearned_apart:
        detail += f" Unearned premiums of {close.amount(summary.unearned_apart)} are kept apart."
    if rejected := summary.rows and summary.rows.rejected:
        detail += f" It lacks {counted(rejected, 'rejected row')}."
    if restated := summary.restatement:
        detail += f" Run {restated.run_id} had {close.amount(restated.balance_reserve)}"
        detail += f", so the difference is {close.amount.change(restated.difference)}."
    return Answer("Reserve", Figure(summary.balance_reserve, close.amount), detail, "reserves")


def _movement(close: Close) -> Answer:
    movement = close.summary.movement
    if not movement:
        return Answer("Movement", "Not analysed", why_no_movement(close), "movement")
    opening, change = movement.opening, movement.closing - movement.opening
    detail = f"From {close.amount(opening)} at {long_date(close.summary.previous_date)}"
    detail += f", or {SHARE.change(change / opening)}." if opening > 0 and not close.amount.is_zero(opening) else "."
    return Answer("Movement", Figure(change, close.amount.change), detail, "movement")


def _checks(close: Close) -> Answer | None:
    counts = close.summary.checks
    if not counts or not (number := counts.passed + (counts.noted or 0) + counts.warned + counts.failed):
        return None
    detail = f"{COUNT(counts.warned)} warned, {COUNT(counts.failed)} failed."
    if counts.noted:
        detail += f" {COUNT(counts.noted)} noted as immaterial."
    if findings := close.summary.findings:
        holding = sum(finding.holds for finding in findings)
        detail += (
            f" Of {counted(len(findings), 'finding')}, {holding or 'none'} {'need' if holding > 1 else 'needs'} a "
            "decision."
        )
    if grouped := close.summary.grouped:
        detail += f" Group reserves check {SHARE(grouped.coverage)} of the reserve."
    return Answer("Checks", f"{COUNT(counts.passed)} of {COUNT(number)} passed", detail, "checks")


def _adequacy(close: Close) -> Answer | None:
    estimate, fund = close.summary.best_estimate, close.summary.fund
    if estimate:
        margin, short = (
            close.summary.balance_reserve - estimate.liability,
            [p for p in estimate.products if p.shortfall >= 0.005],
        )
        side = "above" if margin > -0.005 else "below"
        detail = f"The reserve is {close.amount(abs(margin))} {side} the best estimate of "
        detail += f"{close.amount(estimate.liability)}."
        if margin <= -0.005 and estimate.shortfall < 0.005:
            detail += " That comes only from timing: the reserve puts a member's exit at the end of a year."
        detail += (
            f" It falls short for {counted(len(short), 'product')}." if short and len(estimate.products) > 1 else ""
        )
        return Answer(
            "Is it enough?", "No" if estimate.shortfall >= 0.005 else "In total" if short else "Yes", detail, "adequacy"
        )
    if fund and fund.funding_ratio is not None:
        detail = f"Assets of {close.amount(fund.plan_assets)} against the members' {close.amount(fund.liability)}."
        return Answer("Funding ratio", Figure(fund.funding_ratio, SHARE), detail, "members")
    return None


def _safety(close: Close) -> Answer | None:
    safety = close.summary.safety
    if not safety:
        return None
    detail = f"Safety reserve: covers chance losses {horizon_in_words(safety)} with probability {RATE(safety.level)}."
    if close.summary.reinsurance:
        detail += " It is after reinsurance."
    return Answer("To hold against chance", Figure(safety.reserve, close.amount), detail, "safety")


def _rows(close: Close) -> Answer | None:
    if not (rows := close.summary.rows):
        return None
    detail = f"{rows.valued:,} can be valued, {rows.left_out:,} left out, {rows.rejected:,} rejected."
    return Answer("Rows read", Figure(rows.read, COUNT), detail, "rows")


def _failure(close: Close) -> Section:
    failed = [check for check in close.rows("checks", of="checks") if check["status"] == "failed"]
    # The run words each failed check as a problem too.
    repeated = tuple(f"{check['check']}:" for check in failed)
    problems = [problem for problem in close.audit.problems if not problem.startswith(repeated)]
    return Section(
        "failure",
        "What failed, and what to do",
        f'Put right what is listed here, then start "lifeclose {close.audit.command}" again. '
        "There is nothing to clean up first.",
        check_table(close, "Failed checks", failed),
        messages("Problems", problems),
    )
