"""A run's summary and checks, as Prefect shows them beside the flow run."""

import html
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from prefect.artifacts import create_markdown_artifact, create_table_artifact

from lifeclose.summary import Summary

_MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]()#!|~@]|:(?=//)|(?<=www)\.")
_CHECK_COLUMNS = ("suite", "check", "severity", "status", "observed", "expected", "failing_rows", "examples")


def show_in_prefect(command: str, summary: Summary, checks: Sequence[Mapping[str, Any]], chain_head: str) -> None:
    markdown = "\n".join(_summary_lines(summary, chain_head))
    create_markdown_artifact(markdown, key=f"lifeclose-{command}-summary", description="Summary")
    if checks:
        table = [{column: as_text(check[column]) for column in _CHECK_COLUMNS} for check in checks]
        create_table_artifact(table, key=f"lifeclose-{command}-checks", description="Checks")


def as_text(value: Any) -> str:
    """Markdown that shows the value as it is written. Prefect renders a table's cells as Markdown too."""
    one_line = " ".join(str("" if value is None else value).split())
    return _MARKDOWN_SIGNS.sub(r"\\\g<0>", html.escape(one_line, quote=False))


def _summary_lines(summary: Summary, chain_head: str) -> Iterator[str]:
    yield f"# {as_text(summary.name)} at {summary.valuation_date}: {summary.status}\n"
    yield from (f"- Problem: {as_text(problem)}" for problem in summary.problems or ())
    yield from (f"- Warning: {as_text(warning)}" for warning in summary.warnings)
    yield f"\n| Run | {summary.run_id} |\n|---|---|"
    if summary.status == "published":
        yield f"| Policies | {summary.policies:,.2f} |\n| Sum insured | {summary.sum_insured:,.2f} |"
        yield f"| Premium due | {summary.premium_due:,.2f} |\n| Reserve | {summary.balance_reserve:,.2f} |"
    if checks := summary.checks:
        yield f"| Checks | {checks.passed} passed, {checks.warned} warned, {checks.failed} failed |"
    yield f"| Folder | {as_text(summary.folder)} |"
    yield f"| Chain head | {chain_head} |"
