"""The file behind each table of the config: as it is, as a query's result, or cut down to the columns that are read."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path

from lifeclose.errors import InputError, MissingInput
from lifeclose.intake.files import dated_name
from lifeclose.intake.portfolio.header_and_rows import Source
from lifeclose.intake.portfolio.queries import export_query
from lifeclose.intake.portfolio.read_columns import is_reduced, keep_wanted_columns
from lifeclose.intake.portfolio.sources import open_source
from lifeclose.intake.reader.text_file import TextFile, require_small
from lifeclose.intake.settings import Config
from lifeclose.intake.settings.input_files import FileSettings, PortfolioSettings
from lifeclose.intake.setup import Setup, input_name
from lifeclose.paths import scratch_folder

Reduce = Callable[[Path, Path], None]


def label_of(setup: Setup, settings: FileSettings) -> str:
    """How messages name it."""
    name = input_name(settings, setup.valuation_date)
    return name if settings.query else Path(name).name


def archive_name(setup: Setup, settings: FileSettings) -> str:
    """A file that is cut down for one section is of no use to another, and so gets that section's name."""
    name = input_name(settings, setup.valuation_date)
    if settings.archive == "file" or settings.query:
        return name
    others = [one.file for one in setup.config.inputs.values() if one.section != settings.section]
    others.append(setup.config.accounts.file if setup.config.accounts else None)
    is_shared = name in [dated_name(other, setup.valuation_date, "file") for other in others if other]
    return name if isinstance(settings, PortfolioSettings) and not is_shared else f"{name} for [{settings.section}]"


def with_portfolio_file(setup: Setup, given: str) -> Setup:
    """As if the only source's `file` were this one, also for the lookups in its other sheets."""
    config = setup.config
    ((source, settings),) = config.sources.items()
    if settings.query and given == input_name(settings, setup.valuation_date):
        return setup
    file = given.removesuffix(f" for [{settings.section}]").replace("{date", "{{date")
    lookups = {
        name: lookup if lookup.query or lookup.file != settings.file else lookup.model_copy(update={"file": file})
        for name, lookup in settings.lookups.items()
    }
    settings = settings.model_copy(update={"file": file, "database": None, "query": None, "lookups": lookups})
    changed: Config = config.model_copy(
        update={"portfolios": {source: settings}} if source else {"portfolio": settings}
    )
    return replace(setup, config=changed)


def fetch_table(setup: Setup, settings: FileSettings, reduce: Reduce) -> Path:
    """`reduce` writes what is read of a file, for an archive that must not hold more."""
    files, name = setup.files, input_name(settings, setup.valuation_date)
    if settings.query:
        return files.made(name, partial(_export, setup, settings, reduce))
    if settings.archive == "file":
        return files.fetch(name)
    try:
        return files.reduced(name, reduce, archive_name(setup, settings))
    except MissingInput:
        if not files.is_archived or not isinstance(settings, PortfolioSettings):
            raise
    if is_reduced(whole := files.fetch(name)):
        raise InputError(
            f"{name}: the run archived the columns of only one of the sources that read this file, and valued those "
            "for each of them. Its figures are wrong. Close its date again."
        )
    return whole


def open_table(setup: Setup, settings: FileSettings, headers: Collection[str]) -> Source:
    """A table of which any of these headers may be read."""
    return open_source(fetch_by_headers(setup, settings, headers), label_of(setup, settings), settings, headers)


def fetch_by_headers(setup: Setup, settings: FileSettings, headers: Collection[str]) -> Path:
    def reduce(path: Path, target: Path) -> None:
        keep_wanted_columns(open_source(path, label_of(setup, settings), settings, headers), headers, target)

    return fetch_table(setup, settings, reduce)


def _export(setup: Setup, settings: FileSettings, reduce: Reduce, target: Path) -> None:
    files, name = setup.files, str(settings.query)
    query = TextFile(require_small(files.fetch(name), name), name).whole()
    url = files.urls.get(settings.section, str(settings.database))
    export = partial(
        export_query,
        url,
        query,
        name,
        setup.valuation_date,
        files.folder,
        seconds=settings.query_seconds,
        rows=settings.query_rows,
    )
    if settings.archive == "file":
        export(target)
        return
    with scratch_folder() as scratch:
        export(whole := scratch / "result.parquet")
        reduce(whole, target)
