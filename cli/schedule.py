"""The command `schedule`."""

import sys
from typing import Annotated, Any

import typer

from lifeclose.cli.options import ConfigPath, JsonOption, WorkspaceOption, office_of
from lifeclose.cli.printing import show, show_json, tell


def schedule(
    config: ConfigPath,
    workspace: WorkspaceOption = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="Port of the Prefect server, if one is started; 0 for any.")
    ] = 0,
    as_json: JsonOption = False,
) -> None:
    """Serve the close and the checks on their schedules, until stopped."""

    def show_plan(plan: dict[str, Any]) -> None:
        if as_json:
            show_json(plan)
        else:
            show(f"Prefect server: {plan['server'].removesuffix('/api')}")
            for slot in plan["next"]:
                show("Next {flow}: {time:%Y-%m-%d %H:%M %Z}, for {valuation_date}, from {file}".format(**slot))
        for warning in plan["warnings"]:
            tell(f"Warning: {warning}")
        tell("Serving. Stop with Ctrl-C.")
        sys.stdout.flush()  # A log gets this now, and not when the scheduler stops.

    office_of(config, workspace).serve_schedule(show_plan, port)
