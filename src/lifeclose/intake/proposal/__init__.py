"""A first `close.toml` from an office's raw files.

`tables` reads the files, `layout` finds how they belong together, and `sources`, `events` and `products` write
the settings into a `Draft`. Whatever could change a figure and is not certain becomes a choice for the user.
"""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

from lifeclose.intake.proposal.draft import Draft
from lifeclose.intake.proposal.events import write_booked, write_exits
from lifeclose.intake.proposal.layout import find_layout
from lifeclose.intake.proposal.office_files import last_year_end, read_office
from lifeclose.intake.proposal.products import write_products, write_rate_tables
from lifeclose.intake.proposal.sources import write_example_source, write_source

__all__ = ["Draft", "propose_config"]


def propose_config(
    folder: Path, paths: Sequence[Path] = (), sheets: Sequence[str] = (), valuation_date: dt.date | None = None
) -> Draft:
    """The config that is to lie in `folder`, for these files and folders. `sheets` limits what is read of workbooks."""
    if not paths:
        draft = Draft(valuation_date or last_year_end())
        write_example_source(draft)
        return draft
    office = read_office(folder, paths, sheets)
    layout = find_layout(office.tables)
    draft = Draft(valuation_date or office.valuation_date, cautions=office.cautions + layout.cautions)
    for source in layout.sources:
        write_source(draft, source, layout)
    write_exits(draft, layout)
    write_booked(draft, layout)
    write_rate_tables(draft, layout.rate_tables)
    write_products(draft, layout)
    draft.roles += [(table.label, "not used") for table in layout.unused]
    return draft
