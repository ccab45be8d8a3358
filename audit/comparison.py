"""Two runs side by side: settings, input files, rows and figures."""

from pathlib import Path
from typing import Any

from lifeclose.audit.replay import database_of, figures_of
from lifeclose.errors import InputError
from lifeclose.paths import scratch_folder
from lifeclose.store.changed_policies import differing_policies
from lifeclose.store.differences import differing_values
from lifeclose.store.history import History, RunRecord


def compare_runs(history: History, first: RunRecord, second: RunRecord, all_rows: Path | None = None) -> dict[str, Any]:
    """Each of "settings", "inputs", "versions", "figures" and "checks" holds both values of what differs."""
    comparison: dict[str, Any] = {"first": first.run_id, "second": second.run_id}
    ours, theirs = _comparable(first), _comparable(second)
    comparison |= {part: differing_values(ours[part], theirs[part]) for part in ours}
    try:
        with scratch_folder() as scratch:
            databases = [database_of(history, record, scratch) for record in (first, second)]
            rows = differing_policies(
                *databases, same_date=first.valuation_date == second.valuation_date, rows=all_rows
            )
            return comparison | {"rows": rows, "warnings": []}
    except InputError as error:
        return comparison | {"rows": None, "warnings": [f"Rows are not compared. {error.problems[0]}"]}


def _comparable(record: RunRecord) -> dict[str, Any]:
    # The config and the portfolio are matched by their role, since their names change with the date.
    roles = {one.name: f"portfolio {source}".strip() for source, one in record.sources.items()} | {
        config.name: "config" for config in record.inputs[:1]
    }
    # Through its type, a summary of an earlier format gets today's keys.
    figures, findings = figures_of(record.results.plain()), {f.id: f.effect for f in record.results.findings or ()}
    return {
        "settings": record.finish["settings"],
        "inputs": {roles.get(found.name, found.name): found.original_sha256 for found in record.inputs},
        "versions": record.start["versions"],
        "figures": {"status": record.status} | figures | {"findings": findings},
        "checks": {f"{check['suite']}: {check['check']}": check["status"] for check in record.finish["checks"]},
    }
