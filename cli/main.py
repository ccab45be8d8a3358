"""The `lifeclose` command. Each subcommand imports its work only when it runs, so `--help` is quick."""

import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from lifeclose.cli.audit import audit, replay, verify
from lifeclose.cli.decisions import accept, rebuild, sign_off, withdraw
from lifeclose.cli.demo import demo
from lifeclose.cli.diff import diff
from lifeclose.cli.explain import explain
from lifeclose.cli.history import history
from lifeclose.cli.init import init
from lifeclose.cli.open import open_
from lifeclose.cli.over_time import experience, movement
from lifeclose.cli.printing import escape_unprintable, show, show_json, tell, with_flag
from lifeclose.cli.run import check, run
from lifeclose.cli.schedule import schedule
from lifeclose.cli.tables import tables
from lifeclose.cli.value import value
from lifeclose.errors import InputError

_GROUPS: dict[str, tuple[Callable[..., None], ...]] = {
    "Start": (demo, open_, init, tables, value),
    "Close": (run, check, schedule),
    "Decide": (accept, sign_off, withdraw),
    "Understand": (history, explain, diff, movement, experience),
    "Prove": (verify, replay, audit, rebuild),
}


def _name_of(command: Callable[..., None]) -> str:
    return command.__name__.rstrip("_").replace("_", "-")


class _InGroups(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for title, group in _GROUPS.items():
            names = [_name_of(command) for command in group]
            with formatter.section(title):
                formatter.write_dl([(name.ljust(10), self.commands[name].get_short_help_str(200)) for name in names])


app = typer.Typer(
    cls=_InGroups, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)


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


for command in (command for group in _GROUPS.values() for command in group):
    app.command(_name_of(command))(command)


def main() -> None:
    escape_unprintable()
    try:
        app()
    except InputError as error:
        for problem in error.problems:
            tell(problem)
        if "--json" in sys.argv[1:]:
            show_json({"status": "rejected", "problems": list(map(with_flag, error.problems))})
        sys.exit(2)
    except OSError as error:
        tell(f"A file cannot be read or written: {error}")
        sys.exit(2)
