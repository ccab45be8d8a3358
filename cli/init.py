"""`lifeclose init`: a commented config to start from."""

import datetime as dt
import os
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifeclose.cli.printing import show, show_table
from lifeclose.errors import InputError

if TYPE_CHECKING:
    from lifeclose.intake.portfolio.proposal import Proposal


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where close.toml is written.")],
    portfolio: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="FILE", help="A portfolio whose columns to map; once for each source."),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option("--sheet", metavar="NAME", help="Its sheet, where several could be meant.")
    ] = None,
) -> None:
    """Write a commented close.toml, and propose the column mapping for a portfolio file."""
    from lifeclose.intake.cautions import date_in_name
    from lifeclose.intake.files import readable
    from lifeclose.intake.portfolio.proposal import Proposal, config_text, propose

    config = folder / "close.toml"
    if config.exists():
        raise InputError(f"{config} exists already, and is left as it is. Choose another folder, or move it.")
    paths = [portfolio] if isinstance(portfolio, Path) else portfolio or []
    proposals = {_from(folder, path): propose(readable(path), sheet) for path in paths} or {"inforce.csv": Proposal()}
    template = files("lifeclose.data").joinpath("close-template.toml").read_text(encoding="utf-8")
    date = (date_in_name(paths[0].name) if paths else None) or dt.date(dt.datetime.now(dt.UTC).year - 1, 12, 31)
    text = config_text(template, proposals, date)
    folder.mkdir(parents=True, exist_ok=True)
    config.write_bytes(text.encode(errors="replace"))

    show(f"Wrote {config}")
    for file, proposal in proposals.items():
        if len(proposals) > 1:
            show(f"\n{file}")
        _show_proposal(proposal)
    show("\nPut in your valuation date and basis, in place of the examples.")
    show(f"Then look at the figures: lifeclose value {config} --out figures\nAnd close: lifeclose run {config}")


def _show_proposal(proposal: "Proposal") -> None:
    from lifeclose.intake.portfolio.mapping import listed

    if proposal.guesses:
        show("\nGuessed from the headers; confirm each:")
        show_table((), [(f"  {ours}", theirs) for ours, theirs in proposal.guesses.items()], text_columns=2)
    lists = {
        "Not read; map any that bears on the value": [listed(proposal.unused)] * bool(proposal.unused),
        "Check": proposal.cautions,
        "Still missing": proposal.missing,
    }
    for title, lines in lists.items():
        if lines:
            show(f"\n{title}:")
            show("\n".join(f"  {line}" for line in lines))


def _from(folder: Path, file: Path) -> str:
    """The file's path as the config names it: relative where the two lie close together."""
    folder, file = folder.resolve(), file.resolve()
    near = file.is_relative_to(folder.parent)
    return (Path(os.path.relpath(file, folder)) if near else file).as_posix()
