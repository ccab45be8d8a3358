"""The typed results of a close's steps. Users get `Summary.plain()`, and docs/summary.md lists its keys."""

import datetime as dt
from typing import Annotated

from lifeclose.summary.accounting_note import AccountingNote
from lifeclose.summary.adequacy import BestEstimate
from lifeclose.summary.books import Books
from lifeclose.summary.business import Conventions
from lifeclose.summary.findings import Finding, Reviewed
from lifeclose.summary.first_close import Profile
from lifeclose.summary.grouped import Grouped
from lifeclose.summary.part import WHERE_IT_APPLIES, Part
from lifeclose.summary.pension_fund import PensionFund
from lifeclose.summary.rows import NotValued, RowCounts
from lifeclose.summary.safety_figures import Reinsurance, Safety
from lifeclose.summary.since_previous import SincePrevious
from lifeclose.summary.solvency import Solvency
from lifeclose.summary.totals import PortfolioTotals, Sensitivities


class CheckCounts(Part):
    passed: Annotated[int, "checks that were met"]
    warned: Annotated[int, "checks of severity warning that were not"]
    failed: Annotated[int, "checks of severity error that were not"]
    noted: Annotated[int | None, "those of severity warning whose fault is immaterial", WHERE_IT_APPLIES] = None


class Withdrawal(Part):
    by: Annotated[str, "as given to `withdraw`"]
    reason: Annotated[str, "likewise"]


class Restatement(Part):
    run_id: Annotated[str, "the run that is replaced"]
    balance_reserve: Annotated[float, "its figure"]
    difference: Annotated[float, "this run's less that"]


class Heading(Part):
    name: Annotated[str | None, "as in the config"] = None
    valuation_date: Annotated[dt.date | None, "null only where the config could not be read"] = None
    status: Annotated[str, "`valued` or `failed` from `value`; a run's are in [the audit trail](audit-trail.md)"]
    run_id: Annotated[str | None, "of a run"] = None
    folder: Annotated[str | None, "where the files are"] = None
    rows: Annotated[RowCounts | None, "of the portfolio's file"] = None


# The last base's keys come first.
class Summary(Reviewed, SincePrevious, Sensitivities, PortfolioTotals, Heading):
    outstanding_claims: Annotated[float | None, "death benefits that are due and not yet paid", WHERE_IT_APPLIES] = None
    grouped: Annotated[Grouped | None, "the reconciliation"] = None
    safety: Annotated[Safety | None, "the safety reserve"] = None
    fund: Annotated[PensionFund | None, "where there are members", WHERE_IT_APPLIES] = None
    accounting_note: Annotated[AccountingNote | None, "of a pension scheme, since the previous close"] = None
    no_accounting_note: Annotated[str | None, "why a fund's later close has none", WHERE_IT_APPLIES] = None
    reinsurance: Annotated[Reinsurance | None, "with `[reinsurance]`", WHERE_IT_APPLIES] = None
    best_estimate: Annotated[BestEstimate | None, "with `[best_estimate]`", WHERE_IT_APPLIES] = None
    solvency: Annotated[Solvency | None, "with `[solvency]`", WHERE_IT_APPLIES] = None
    checks: Annotated[CheckCounts | None, "of a run"] = None
    findings: Annotated[list[Finding] | None, "of a close: those that hold first, then by weight"] = None
    accounts: Annotated[Books | None, "of a close with `[accounts]`", WHERE_IT_APPLIES] = None
    hold_limit: Annotated[float | None, "`hold_above` as an amount", WHERE_IT_APPLIES] = None
    profile: Annotated[Profile | None, "of a first close, to confirm", WHERE_IT_APPLIES] = None
    not_valued: Annotated[list[NotValued] | None, "the rows that are in no figure, by reason"] = None
    has_ids: Annotated[bool | None, "whether the file has a `policy_id` column"] = None
    decisions: Annotated[list[str], "how the files were read"] = []
    conventions: Annotated[Conventions | None, "those in force"] = None
    warnings: Annotated[list[str], "what can bear on how far the figures may be relied on"] = []
    notes: Annotated[list[str], "what is worth knowing, and asks for nothing"] = []
    superseded_by: Annotated[str | None, "the run that took this one's place", WHERE_IT_APPLIES] = None
    withdrawal: Annotated[Withdrawal | None, "of a withdrawn run", WHERE_IT_APPLIES] = None
    restatement: Annotated[Restatement | None, "of a run that replaces a published one", WHERE_IT_APPLIES] = None
    problems: Annotated[list[str] | None, "why a run or its input was refused", WHERE_IT_APPLIES] = None
