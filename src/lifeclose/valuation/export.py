"""A valuation's files into a folder of the user's, so that no earlier or half-written figure passes for today's."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from lifeclose.arguments import asking_for
from lifeclose.errors import InputError
from lifeclose.summary import Summary
from lifeclose.valuation.outputs import FILES, write_summary
from lifeclose.valuation.steps import Valuation

_OUTPUTS = ("summary.json", *(f"{file}.{format}" for file in FILES for format in ("csv", "parquet")))


def export(valuation: Valuation, folder: Path, format: str, show_step: Callable[[str], None]) -> Summary:
    """Write the tables and then the summary, which is returned. Refused input leaves only its rejected rows."""
    steps = {
        "Ingest": valuation.ingest,
        "Reserves": valuation.value_reserves,
        "Grouped reserves": valuation.reconcile,
        "Safety loading": valuation.assess_safety,
    }
    try:
        for title, step in steps.items():
            show_step(title)
            step()
        summary, only = valuation.complete(), None
        summary = summary.but(warnings=summary.warnings + _unmatched_totals(valuation))
    except InputError as error:
        summary, only = valuation.results().but(status="rejected", problems=error.problems), ["rejected"]
    show_step("Write")
    summary = summary.but(folder=str(folder))
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".writing-", dir=folder) as name:
        valuation.write_tables(Path(name), format, only)
        write_summary(Path(name), summary.plain())
        written = sorted(Path(name).iterdir(), key=lambda file: file.name == "summary.json")
        inputs = {file.resolve() for file in valuation.setup.files.fetched}
        if clashes := [file.name for file in written if (folder / file.name).resolve() in inputs]:
            raise InputError([asking_for("folder", f"{folder / clashes[0]} is an input and would be overwritten.")])
        if (folder / "summary.json").exists():
            for earlier in _OUTPUTS:
                if (folder / earlier).resolve() not in inputs:
                    (folder / earlier).unlink(missing_ok=True)
        for file in written:
            file.replace(folder / file.name)
    return summary


def _unmatched_totals(valuation: Valuation) -> list[str]:
    """Only a close checks control totals, but a file that is plainly cut short must not pass in silence here."""
    staged = valuation.stage()
    return [
        f"A total of {stated:,.2f} is stated for {name}, but {staged.totals[name]:,.2f} was read. A close would fail."
        for name, stated in valuation.setup.config.control_totals.items()
        if abs(staged.totals.get(name, stated) - stated) >= 1
    ]
