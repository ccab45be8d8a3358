"""`severity` under `[checks]`, which raises, lowers or switches off a check or a finding by its id."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from lifeclose.errors import InputError, suggest
from lifeclose.expectations import drift_suite
from lifeclose.expectations.check import Check
from lifeclose.expectations.portfolio_suite import PORTFOLIO_CHECKS
from lifeclose.expectations.result_suite import result_checks
from lifeclose.expectations.suite_files import RESULT_TABLES, Rule
from lifeclose.findings.topics import TOPICS
from lifeclose.intake.settings.controls import CheckSettings
from lifeclose.intake.setup import Setup

T = TypeVar("T", Check, Rule)


def built_in_checks(settings: CheckSettings) -> list[Check]:
    by_settings = (drift_suite.same_file_check, drift_suite.portfolio_change_check, drift_suite.result_change_check)
    return [
        *PORTFOLIO_CHECKS,
        *drift_suite.MATCHING_CHECKS,
        *(of(settings) for of in by_settings),
        *result_checks(settings),
    ]


def require_known(settings: CheckSettings, rules: Sequence[Rule]) -> None:
    known = [*(check.measure for check in built_in_checks(settings)), *TOPICS, *(rule.title for rule in rules)]
    fixed = {check.measure for check in result_checks(settings, edition=3) if check.severity == "error"} | {
        "rows_add_up"
    }
    fixed |= {rule.title for rule in rules if rule.severity == "error" and rule.table in RESULT_TABLES}
    problems = []
    for name, severity in settings.severity.items():
        if name not in known:
            advice = (
                suggest(name, known) if len(suggest(name, known)) < 100 else "checks.csv and the manual list the ids."
            )
            problems.append(f'[checks] severity: "{name}" is no check or finding. {advice}')
        elif name in fixed and severity != "error":
            problems.append(f'[checks] severity: "{name}" guards the results themselves, and cannot be lowered.')
    if problems:
        raise InputError(problems)


def require_declared_products(setup: Setup) -> None:
    named = dict.fromkeys(name for one in setup.config.declared for name in one.products or ())
    if unknown := [name for name in named if name not in setup.products]:
        raise InputError(
            f'[[declared]] products: there is no product "{n}". {suggest(n, setup.products)}' for n in unknown
        )


def as_stated(checks: Iterable[T], stated: Mapping[str, str]) -> Iterator[T]:
    """One that is to hold runs as a warning, and becomes a finding afterwards."""
    for check in checks:
        severity = stated.get(check.measure if isinstance(check, Check) else check.title, check.severity)
        if severity != "off":
            yield replace(check, severity="error" if severity == "error" else "warning")
