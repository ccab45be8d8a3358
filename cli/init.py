"""`lifeclose init`: a commented config to start from."""

import datetime as dt
import os
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from lifeclose.cli.printing import show, show_table
from lifeclose.errors import InputError


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where close.toml is written.")],
    portfolio: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="A portfolio whose columns to map.")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option("--sheet", metavar="NAME", help="Its sheet, where several could be meant.")
    ] = None,
) -> None:
    """Write a commented close.toml, and propose the column mapping for a portfolio file."""
    from lifeclose.intake.cautions import date_in_name
    from lifeclose.intake.files import readable
    from lifeclose.intake.portfolio.mapping import listed
    from lifeclose.intake.portfolio.proposal import Proposal, config_text, propose

    config = folder / "close.toml"
    if config.exists():
        raise InputError(f"{config} exists already, and is left as it is. Choose another folder, or move it.")
    proposal = propose(readable(portfolio), sheet) if portfolio else Proposal()
    template = files("lifeclose.data").joinpath("close-template.toml").read_text(encoding="utf-8")
    date = (portfolio and date_in_name(portfolio.name)) or dt.date(dt.datetime.now(dt.UTC).year - 1, 12, 31)
    text = config_text(template, proposal, _from(folder, portfolio) if portfolio else "inforce.csv", date)
    folder.mkdir(parents=True, exist_ok=True)
    config.write_bytes(text.encode(errors="replace"))

    show(f"Wrote {config}")
    if proposal.guesses:
        show("\nGuessed from the headers; confirm each:")
        show_table((), [(f"  {ours}", theirs) for ours, theirs in proposal.guesses.items()], text_columns=2)
    yours = ["your valuation date and basis, in place of the examples"]
    lists = {
        "Not read; map any that bears on the value": [listed(proposal.unused)] * bool(proposal.unused),
        "Check": proposal.cautions,
        "Still missing": proposal.missing + yours,
    }
    for title, lines in lists.items():
        if lines:
            show(f"\n{title}:")
            show("\n".join(f"  {line}" for line in lines))
    show(f"\nThen look at the figures: lifeclose value {config} --out figures\nAnd close: lifeclose run {config}")


def _from(folder: Path, file: Path) -> str:
    """The file's path as the config names it: relative where the two lie close together."""
    folder, file = folder.resolve(), file.resolve()
    near = file.is_relative_to(folder.parent)
    return (Path(os.path.relpath(file, folder)) if near else file).as_posix()
