"""The command `open`."""

import sys
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from lifeclose.cli.options import WorkspaceOption
from lifeclose.cli.printing import show, tell


def open_(
    place: Annotated[
        Path, typer.Argument(metavar="[CONFIG or FOLDER]", help="A close.toml, or a folder. An empty one is set up.")
    ] = Path(),
    port: Annotated[int, typer.Option(min=0, max=65535, help="On 127.0.0.1; 0 for any that is free.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link.")] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Set up, value, close and review in a browser, until stopped."""
    from lifeclose.web.server import serve

    def show_link(link: str) -> None:
        show(link)
        sys.stdout.flush()
        tell("Whoever has this link can see the office's data. Stop with Ctrl-C.")
        if not no_browser:
            webbrowser.open(link)

    config = place if place.is_file() or place.suffix == ".toml" else place / "close.toml"
    serve(config, workspace, port, show_link)
