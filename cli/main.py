"""The `lifeclose` command. Each subcommand imports its work only when it runs, so `--help` is quick."""

import sys
from typing import Annotated

import typer

from lifeclose.cli.audit import replay, sign_off, verify
from lifeclose.cli.decisions import accept, rebuild, withdraw
from lifeclose.cli.demo import demo
from lifeclose.cli.explain import explain
from lifeclose.cli.history import diff, history
from lifeclose.cli.init import init
from lifeclose.cli.printing import escape_unprintable, show, show_json, tell
from lifeclose.cli.run import check, run
from lifeclose.cli.schedule import schedule
from lifeclose.cli.tables import tables
from lifeclose.cli.value import value
from lifeclose.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        show(f"lifeclose {version('lifeclose')}")
        raise typer.Exit


@app.callback()
def lifeclose(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """The actuarial close of a life insurer or pension fund.

    Exit status: 0 done, 1 the close is held or a check or verification failed, 2 the input cannot be used.
    """


app.command()(demo)
app.command()(init)
app.command()(value)
app.command()(run)
app.command()(check)
app.command()(schedule)
app.command()(history)
app.command()(explain)
app.command()(diff)
app.command()(verify)
app.command()(replay)
app.command()(sign_off)
app.command()(accept)
app.command()(withdraw)
app.command()(rebuild)
app.command()(tables)


def main() -> None:
    escape_unprintable()
    try:
        app()
    except InputError as error:
        tell(str(error))
        if "--json" in sys.argv[1:]:
            show_json({"status": "rejected", "problems": error.problems})
        sys.exit(2)
    except OSError as error:
        tell(f"A file cannot be read or written: {error}")
        sys.exit(2)
