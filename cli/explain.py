"""The command `explain`."""

from typing import Annotated

import typer

from lifeclose.cli.options import (
    RUN_HELP,
    ConfigPath,
    DateOption,
    JsonOption,
    PortfolioOption,
    WorkspaceOption,
    office_of,
)
from lifeclose.cli.printing import show_json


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

    explanation = office_of(config, workspace).explain(policy_id, run, date, portfolio)
    (show_json if as_json else show_explanation)(explanation)
