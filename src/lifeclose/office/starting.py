"""The two ways in which an office starts a run: as a Prefect flow, or in this process alone."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from lifeclose.closing.progress import ProgressLine
from lifeclose.quick_imports import importing
from lifeclose.store.history import History
from lifeclose.store.workspace import Workspace


def through_prefect(flow: str, config: Path, workspace: Workspace, arguments: dict[str, Any]) -> dict[str, Any]:
    warm_up()
    from lifeclose import flows

    return getattr(flows, flow)(config, workspace=workspace.folder, **arguments)


def warm_up() -> None:
    """Start the Prefect server and meanwhile import the libraries. All runs of a process share that server."""
    with importing(), ProgressLine("Starting"):
        from lifeclose.flows.server import await_server, prepare_server

        prepare_server()
        from lifeclose.flows.standalone import import_slow_libraries

        import_slow_libraries()
        await_server()


def without_prefect(
    flow: str, config: Path, workspace: Workspace, arguments: dict[str, Any], tell: Callable[[str], None]
) -> dict[str, Any]:
    from lifeclose.closing.recording import run_without_prefect
    from lifeclose.closing.request import Request, frame_as_file

    with frame_as_file(arguments["portfolio"]) as portfolio:
        request = Request.of("run" if flow == "close" else "check", config, **arguments | {"portfolio": portfolio})
        with History.writing(workspace, tell) as history:
            return run_without_prefect(request, history)
