"""`lifeclose init`: a commented config to start from."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifeclose.cli.printing import show, show_table
from lifeclose.errors import InputError

if TYPE_CHECKING:
    from lifeclose.intake.proposal import Draft


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where close.toml is written.")],
    portfolio: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="PATH", help="A file, workbook or folder of your office; may be repeated."),
    ] = None,
    sheet: Annotated[
        list[str] | None,
        typer.Option("--sheet", metavar="NAME", help="Read only this sheet of its workbook; may be repeated."),
    ] = None,
    more: Annotated[list[Path] | None, typer.Argument(metavar="[PATH]...", help="More files, as for --from.")] = None,
) -> None:
    """Write a commented close.toml, and propose how your files are joined and read."""
    from lifeclose.intake.proposal import propose_config

    config = folder / "close.toml"
    if config.exists():
        raise InputError(f"{config} exists already, and is left as it is. Choose another folder, or move it.")
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name the folder for close.toml first: lifeclose init . --from {folder}")
    paths = [portfolio] if isinstance(portfolio, Path) else portfolio or []
    draft = propose_config(folder, [*paths, *(more or [])], [sheet] if isinstance(sheet, str) else sheet or [])
    folder.mkdir(parents=True, exist_ok=True)
    config.write_bytes(draft.text().encode(errors="replace"))

    show(f"Wrote {config}")
    _show_draft(draft)
    show("\nPut in your valuation date and basis, in place of the examples.")
    show(f"Then look at the figures: lifeclose value {config} --out figures\nAnd close: lifeclose run {config}")


def _show_draft(draft: "Draft") -> None:
    from lifeclose.intake.portfolio.mapping import listed

    if len(draft.roles) > 1:
        show("\nThe files are taken as:")
        show_table((), [(f"  {label}", role) for label, role in draft.roles], text_columns=2)
    for label, guesses in draft.guesses.items():
        show(f"\nGuessed for {label}; confirm each:")
        show_table((), [(f"  {ours}", theirs) for ours, theirs in guesses.items()], text_columns=2)
    lists = {
        "Not read; map any that bears on the value": [f"{at}: {listed(own)}" for at, own in draft.unread.items()],
        "Check": draft.cautions,
        "Still missing": list(dict.fromkeys(draft.missing)),
        "Answer these at the word CHOICE in the config; nothing is valued until you have": [
            f"{choice.name}: {choice.question}" for choice in draft.choices
        ],
    }
    for title, lines in lists.items():
        if lines:
            show(f"\n{title}:")
            show("\n".join(f"  {line}" for line in lines))
