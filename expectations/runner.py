"""Which checks run at which step of a close."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING

from lifeclose.database import run
from lifeclose.expectations.adapter import Judge
from lifeclose.expectations.check import Check, perform
from lifeclose.expectations.check_result import CheckResult
from lifeclose.expectations.drift_suite import (
    MATCHING_CHECKS,
    portfolio_change_check,
    result_change_check,
    same_file_check,
)
from lifeclose.expectations.measure_inputs import lay_out
from lifeclose.expectations.portfolio_suite import portfolio_checks
from lifeclose.expectations.result_suite import result_checks
from lifeclose.expectations.severity import as_stated, require_declared_products, require_known
from lifeclose.expectations.suite_files import PORTFOLIO_TABLES, RESULT_TABLES, read_suites
from lifeclose.expectations.user_rules import apply_rules
from lifeclose.intake.settings.controls import CheckSettings

if TYPE_CHECKING:
    from lifeclose.valuation import Valuation


def run_portfolio_suites(valuation: "Valuation", same_file: bool) -> list[CheckResult]:
    settings, previous = valuation.setup.config.checks, valuation.previous
    rules = read_suites(valuation.setup)
    require_known(settings, rules)
    require_declared_products(valuation.setup)
    has_ids = valuation.stage().has_ids
    drift = [same_file_check(settings)] if (previous or same_file) and not settings.allow_same_file else []
    if previous:
        drift.append(portfolio_change_check(settings))
        if has_ids and previous.has_ids:
            drift += MATCHING_CHECKS
    with closing(Judge(valuation.connection.cursor())) as judge:
        lay_out(judge.cursor, valuation, same_file)
        run(judge.cursor, "findings/usual_benefits")
        results = _suites({"portfolio": portfolio_checks(settings.limits), "drift": drift}, settings, judge)
    return results + apply_rules(
        valuation.connection, [r for r in as_stated(rules, settings.severity) if r.table in PORTFOLIO_TABLES]
    )


def run_result_suites(valuation: "Valuation") -> list[CheckResult]:
    settings = valuation.setup.config.checks
    rules = read_suites(valuation.setup)
    drift = [result_change_check(settings)] if valuation.previous else []
    with closing(Judge(valuation.connection.cursor())) as judge:
        lay_out(judge.cursor, valuation)
        run(judge.cursor, "checks/prepare_results")
        results = _suites(
            {"results": result_checks(settings, valuation.setup.config.edition), "drift": drift}, settings, judge
        )
    return results + apply_rules(
        valuation.connection, [r for r in as_stated(rules, settings.severity) if r.table in RESULT_TABLES]
    )


def _suites(suites: Mapping[str, Iterable[Check]], settings: CheckSettings, judge: Judge) -> list[CheckResult]:
    stated = [(name, check) for name, checks in suites.items() for check in as_stated(checks, settings.severity)]
    return perform(stated, judge)
