"""The typed results of a close's steps. Users get `Summary.plain()`, and docs/summary.md lists its keys."""

import datetime as dt
from typing import Annotated

from lifeclose.summary.business import Conventions
from lifeclose.summary.grouped import Grouped
from lifeclose.summary.part import WHERE_IT_APPLIES, Part
from lifeclose.summary.rows import NotValued, RowCounts
from lifeclose.summary.safety_figures import Safety
from lifeclose.summary.since_previous import SincePrevious
from lifeclose.summary.totals import PortfolioTotals, Sensitivities


class CheckCounts(Part):
    passed: Annotated[int, "checks that were met"]
    warned: Annotated[int, "checks of severity warning that were not"]
    failed: Annotated[int, "checks of severity error that were not"]


class Heading(Part):
    name: Annotated[str | None, "as in the config"] = None
    valuation_date: Annotated[dt.date | None, "null only where the config could not be read"] = None
    status: Annotated[str, "`valued` or `failed` from `value`; a run's are in [the audit trail](audit-trail.md)"]
    run_id: Annotated[str | None, "of a run"] = None
    folder: Annotated[str | None, "where the files are"] = None
    rows: Annotated[RowCounts | None, "of the portfolio's file"] = None


# The last base's keys come first.
class Summary(SincePrevious, Sensitivities, PortfolioTotals, Heading):
    grouped: Annotated[Grouped | None, "the reconciliation"] = None
    safety: Annotated[Safety | None, "the safety reserve"] = None
    checks: Annotated[CheckCounts | None, "of a run"] = None
    not_valued: Annotated[list[NotValued] | None, "the rows that are in no figure, by reason"] = None
    has_ids: Annotated[bool | None, "whether the file has a `policy_id` column"] = None
    decisions: Annotated[list[str], "how the files were read"] = []
    conventions: Annotated[Conventions | None, "those in force"] = None
    warnings: Annotated[list[str], "what can bear on how far the figures may be relied on"] = []
    problems: Annotated[list[str] | None, "why a run or its input was refused", WHERE_IT_APPLIES] = None
