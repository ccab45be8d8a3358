"""The command `explain`: it finds the valuation, and `print_policy_trace` prints it."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifeclose.cli.history import read_history
from lifeclose.cli.options import RUN_HELP, ConfigPath, DateOption, JsonOption, PortfolioOption, WorkspaceOption
from lifeclose.cli.printing import show_json, tell
from lifeclose.errors import InputError
from lifeclose.paths import scratch_folder

if TYPE_CHECKING:
    from lifeclose.store.history import History, RunRecord


def explain(
    config: ConfigPath,
    policy_id: Annotated[str, typer.Argument(metavar="POLICY_ID", help="The id as the file has it.")],
    run: Annotated[str | None, typer.Option("--run", metavar="RUN", help=RUN_HELP)] = None,
    date: DateOption = None,
    portfolio: PortfolioOption = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Follow one policy from its row in the file to its reserve, year by year.

    It is explained as the latest published close valued it, for --date if given. Without such a close, or
    with --portfolio, it is valued now.
    """
    from lifeclose.cli.print_policy_trace import show_explanation

    if run and (date or portfolio):
        raise InputError("--run has its own date and portfolio. Leave out --date and --portfolio.")
    history = None if portfolio else read_history(config, workspace)
    record = _chosen_run(history, run, date) if history else None
    with scratch_folder() as scratch:
        if history and record:
            tell(f"From run {record.run_id} ({record.status}), with the config and files that it archived.")
            explanation = _from_run(history, record, policy_id, scratch)
        else:
            tell("Valued now from the config and its files, and not from a published close.")
            explanation = _from_files(config, date, portfolio, policy_id, scratch)
    if as_json:
        show_json(explanation | {"run_id": record.run_id if record else None})
    else:
        show_explanation(explanation)


def _chosen_run(history: "History", run: str | None, date: dt.date | None) -> "RunRecord | None":
    if run:
        return history.find(run)
    return history.in_force.get(date or max(history.in_force, default=dt.date.min))


def _from_run(history: "History", record: "RunRecord", policy_id: str, scratch: Path) -> dict[str, Any]:
    from lifeclose.audit.replay import database_of
    from lifeclose.database import connect
    from lifeclose.tasks.inputs import archived_setup
    from lifeclose.valuation.policy_trace import explain as explain_policy

    setup = archived_setup(history, record)
    with connect(database_of(history, record, scratch)) as connection:
        return explain_policy(setup, connection, policy_id)


def _from_files(
    config: Path, date: dt.date | None, portfolio: Path | None, policy_id: str, scratch: Path
) -> dict[str, Any]:
    from lifeclose.valuation.api import prepare
    from lifeclose.valuation.policy_trace import explain as explain_policy

    with prepare(config, portfolio, date, scratch / "explain.duckdb") as valuation:
        valuation.stage()
        return explain_policy(valuation.setup, valuation.connection, policy_id)
