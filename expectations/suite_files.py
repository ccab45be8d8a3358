"""Users' suites: Great Expectations JSON files into rules that are ready to run."""

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from great_expectations.expectations.expectation import Expectation
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
from great_expectations.expectations.registry import list_registered_expectation_implementations

from lifeclose.errors import InputError, suggest
from lifeclose.expectations.adapter import quiet
from lifeclose.expectations.check_result import Severity
from lifeclose.intake.portfolio.columns import COLUMNS
from lifeclose.intake.reader.text_file import TextFile
from lifeclose.intake.setup import Setup
from lifeclose.valuation.outputs import POLICY_COLUMNS

PORTFOLIO_TABLES = ("policies", "left_out", "rejected", "raw")
RESULT_TABLES = ("results", "groups", "runoff", "cashflows", "movement", "experience")

_BUILT_IN_SUITES = ("portfolio", "drift", "results")
_SEVERITIES: dict[str, Severity] = {
    "critical": "error",
    "error": "error",
    "warning": "warning",
    "info": "warning",
}
_KEYS = (
    "type",
    "expectation_type",
    "kwargs",
    "meta",
    "notes",
    "id",
    "description",
    "severity",
    "rendered_content",
)
_COLUMN_ARGUMENTS = ("column", "column_A", "column_B", "column_list")
# What policies.csv shows beside the policy's data, and is stored in `results`.
_RESULT_COLUMNS = {*POLICY_COLUMNS} - {*COLUMNS} | {"gross_premium"}

_ONE_CONDITION = re.compile(
    r"""\s*col\("[^"]+"\)\s*(\.notnull\(\)|[<>=!]=?\s*([-+]?[\d.]+([eE][-+]?\d+)?|(date\()?("[^"]*"|'[^']*')\)?))\s*""",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Rule:
    """One expectation of a user's suite; `parameters` are that suite's."""

    suite: str
    title: str
    severity: Severity
    table: str
    expectation: Expectation
    expected: str
    parameters: Mapping[str, Any]


def read_suites(setup: Setup) -> list[Rule]:
    """The rules of every file under `[checks] suites`, or the problems of all of them together."""
    rules: list[Rule] = []
    problems: list[str] = []
    for label in dict.fromkeys(setup.config.checks.suites):
        try:
            document = _document(TextFile(setup.files.fetch(label), label).whole(), label)
            name = str(document.get("name") or document.get("expectation_suite_name") or label)
            suite = _unused(name, {*_BUILT_IN_SUITES, *(rule.suite for rule in rules)})
            rules += _rules(document, suite, label)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return rules


def _document(text: str, label: str) -> dict[str, Any]:
    try:
        document = json.loads(text, parse_constant=_refuse_constant)
        json.dumps(document, ensure_ascii=False).encode()  # JSON can spell half a character, which is no text.
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label}: this is not valid JSON: {error}.") from None
    if not (isinstance(document, dict) and isinstance(document.get("expectations"), list)):
        raise InputError(f'{label}: this is not a Great Expectations suite, which has a list "expectations".')
    if not document["expectations"]:
        raise InputError(f"{label}: the suite has no expectation. Add one, or take it off [checks] suites.")
    return document


def _refuse_constant(name: str) -> None:
    """Python reads NaN and Infinity, and a limit of either would let every value pass."""
    raise ValueError(f"{name} is no number")


def _rules(document: dict[str, Any], suite: str, label: str) -> list[Rule]:
    rules: list[Rule] = []
    problems = []
    for number, entry in enumerate(document["expectations"], 1):
        try:
            rules.append(_rule(entry, document, suite, [rule.title for rule in rules]))
        except InputError as error:
            problems.append(f"{label}, expectation {number}: {error}")
    if problems:
        raise InputError(problems)
    return rules


def _rule(entry: Any, document: dict[str, Any], suite: str, titles: Collection[str]) -> Rule:
    if not isinstance(entry, dict):
        raise InputError('this is not an object with "type" and "kwargs".')
    for key in entry:
        _one_of(key, _KEYS, "key")
    kind = entry.get("type") or entry.get("expectation_type")
    kind = _one_of(kind, list_registered_expectation_implementations(), "type")
    arguments = dict(_section(entry, "kwargs"))
    severity = entry.get("severity") or arguments.get("severity") or "critical"
    description = entry.get("description") or arguments.get("description")
    for ours in ("severity", "description", "batch_id", "result_format", "catch_exceptions"):
        arguments.pop(ours, None)
    expectation = _expectation(kind, arguments)
    columns = _columns(arguments)
    default = "results" if _RESULT_COLUMNS.intersection(columns) else "policies"
    table = _section(entry, "meta").get("table") or _section(document, "meta").get("table") or default
    words = kind.removesuffix("_expectation").replace("_", " ").capitalize()
    terms = [f"{key} = {value}" for key, value in arguments.items() if key not in _COLUMN_ARGUMENTS]
    return Rule(
        suite,
        _unused(str(description or ": ".join(filter(None, [words, ", ".join(columns)]))), titles),
        _SEVERITIES[_one_of(str(severity).strip().lower(), _SEVERITIES, "severity")],
        _one_of(table, PORTFOLIO_TABLES + RESULT_TABLES, "table"),
        expectation,
        ", ".join(terms) or words.lower(),
        _section(document, "suite_parameters"),
    )


def _expectation(kind: str, arguments: dict[str, Any]) -> Expectation:
    condition = arguments.get("row_condition")
    if isinstance(condition, str) and "col(" in condition and not _ONE_CONDITION.fullmatch(condition):
        raise InputError(
            f"Great Expectations would read only the first part of the row_condition {condition!r:.200}. "
            "Write it as an "
            'object, such as {"type": "and", "conditions": [...]}, or use an unexpected_rows_expectation.'
        )
    try:
        with quiet():
            return ExpectationConfiguration(type=kind, kwargs=dict(arguments)).to_domain_obj()
    except Exception as error:  # Its validators raise errors of many kinds.
        raise InputError(f"the kwargs do not fit {kind}: {' '.join(str(error).split())}") from None


def _columns(arguments: Mapping[str, Any]) -> list[str]:
    named = [arguments[key] for key in _COLUMN_ARGUMENTS if key in arguments]
    return [str(name) for one in named for name in (one if isinstance(one, list) else [one])]


def _section(owner: Mapping[str, Any], key: str) -> dict[str, Any]:
    section = owner.get(key) or {}
    if not isinstance(section, dict):
        raise InputError(f'"{key}" must be an object, in braces.')
    return section


def _one_of(value: Any, known: Collection[str], what: str) -> str:
    if value is None:
        raise InputError(f'"{what}" is missing.')
    if not isinstance(value, str) or value not in known:
        raise InputError(f'there is no {what} "{value}". {suggest(str(value), known)}')
    return value


def _unused(name: str, taken: Collection[str]) -> str:
    """A result is known by its suite and title, so these must differ."""
    candidates = (name if number == 1 else f"{name} ({number})" for number in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate not in taken)
