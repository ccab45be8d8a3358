"""An earlier run computed again from the archive alone. Nothing here writes to the workspace."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import duckdb

from lifeclose.audit.agreement import changed_figures, disagreeing_checks, disagreeing_tables
from lifeclose.audit.corrections import Correction, corrections_since
from lifeclose.closing.checklist import Close, check_data, work_through
from lifeclose.closing.circumstances import circumstances_of
from lifeclose.closing.inputs import archived_setup, setup_if_intact
from lifeclose.database import connect, table_names
from lifeclose.errors import InputError
from lifeclose.findings import Circumstances
from lifeclose.paths import scratch_folder
from lifeclose.store import provenance
from lifeclose.store.changed_tables import differing_rows
from lifeclose.store.differences import differing_values
from lifeclose.store.disk import sha256_of
from lifeclose.store.history import History, RunRecord
from lifeclose.store.workspace import DATABASE
from lifeclose.summary import Summary
from lifeclose.valuation import Valuation
from lifeclose.valuation.outputs import store_summary

# What a summary says of its run, as against the figures that were computed.
_ABOUT_THE_RUN = {"run_id", "folder", "status", "checks", "warnings", "notes", "problems", "restatement"}
_ABOUT_THE_RUN |= {"superseded_by", "withdrawal"}


@dataclass
class Corrected:
    """A correction with what it moves in one run: by key the recorded figure and today's, and some stored rows."""

    id: str
    release: str
    text: str
    figures: dict[str, tuple[Any, Any]]
    rows: list[str]

    def lines(self) -> list[str]:
        heading = f"Correction {self.id}, of lifeclose {self.release}: {self.text}"
        return [heading, *(f"  {line}" for line in [*_sentences(self.figures), *self.rows])]


@dataclass
class Replayed:
    """`differences` are in figures, checks and files, and `rows` in the stored tables. No correction explains them."""

    run_id: str
    identical: bool
    reserve: float | None
    differences: list[str]
    rows: list[str]
    # By package, the run's version and today's, where they differ.
    versions: dict[str, tuple[Any, Any]]
    corrections: list[Corrected] = field(default_factory=list)

    @property
    def problems(self) -> list[str]:
        return [*self.differences, *self.rows]

    @property
    def agrees(self) -> bool:
        return not self.problems

    def plain(self) -> dict[str, Any]:
        names = ("run_id", "identical", "agrees", "reserve", "versions", "problems")
        return {name: getattr(self, name) for name in names} | {"corrections": list(map(asdict, self.corrections))}


def figures_of(summary: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in summary.items() if key not in _ABOUT_THE_RUN}


def database_of(history: History, record: RunRecord, scratch: Path, needs: str = "policies") -> Path:
    """A private file with a run's tables: a copy if the run kept them intact and has the one needed, else
    recomputed."""
    folder = Path(mkdtemp(dir=scratch))
    if DATABASE in record.outputs:
        with suppress(InputError), connect(copy := history.copy_database(record, folder), read_only=True) as connection:
            if needs in table_names(connection):
                return copy
    with recomputed(history, record, folder, scratch) as valuation:
        if record.has_figures:
            valuation.complete()
            store_summary(valuation.connection, record.finish["summary"])
        elif record.status == "rejected":
            valuation.stage()
        else:
            valuation.value_reserves()
    return folder / DATABASE


def recomputed(history: History, record: RunRecord, folder: Path, scratch: Path) -> Valuation:
    setup = archived_setup(history, record)
    previous = history.previous_of(record)
    return Valuation(
        setup,
        None if len(setup.config.sources) > 1 else record.finish["portfolio"],
        database=folder / DATABASE,
        previous=database_of(history, previous, scratch) if previous else None,
        previous_setup=partial(setup_if_intact, history, previous),
    )


def replay(history: History, record: RunRecord, threads: int | None = None, into: Path | None = None) -> Replayed:
    """Compare figures and checks with the ledger, and rows with the run's files and tables.

    With the run's own versions there is no tolerance. Otherwise see `agreement` and `corrections`. The tables and
    their files are left in `into`, if that is given.
    """
    if record.status == "rejected":
        raise InputError(f"Run {record.run_id} was rejected, so it has no figures to replay.")
    versions = differing_values(record.start["versions"], provenance.versions())
    with scratch_folder() as scratch:
        folder, stored = into or scratch, scratch / "stored.duckdb"
        try:
            summary, checks = _compute_again(history, record, folder, scratch, threads)
        except InputError as error:
            raise InputError([*error.problems, *_read_more_strictly(record)]) from error
        if (history.folder(record) / DATABASE).is_file():
            shutil.copyfile(history.folder(record) / DATABASE, stored)
        then, now = figures_of(record.finish["summary"]), figures_of(summary)
        values = differing_values(then | {"checks": record.finish["checks"]}, now | {"checks": checks})
        differences = [*_sentences(values), *_differing_files(record, folder)]
        rows = _stored_rows(differing_rows, stored, folder)
        result = Replayed(record.run_id, not (differences or rows), summary["reserve"], differences, rows, versions)
        if not result.identical and (versions or record.rebuilds):
            figures, corrections = changed_figures(then, now), corrections_since(record)
            result.corrections = list(_corrected(corrections, figures, stored, folder))
            result.differences = [*_sentences(figures), *disagreeing_checks(record.finish["checks"], checks)]
            result.rows = _stored_rows(partial(disagreeing_tables, compares=_untouched(corrections)), stored, folder)
    return result


class _Repeated(Close):
    """A close as the run saw it."""

    def __init__(self, valuation: Valuation, history: History, record: RunRecord, scratch: Path) -> None:
        super().__init__(valuation)
        self._history, self._record, self._scratch = history, record, scratch

    def repeats_previous_files(self) -> bool:
        record, previous = self._record, self._history.previous_of(self._record)
        return previous is not None and previous.has_same_files(record.sources, record.valuation_date)

    def circumstances(self) -> Circumstances:
        record = self._record
        return circumstances_of(self._history, record, self._scratch, record.finish["other_workspace"], record.sources)

    def refuse(self, problems: list[str]) -> None:
        """A check that fails is a verdict to compare. The run's record says how far to go."""

    def weigh_findings(self) -> None:
        if self._record.results.findings is not None:
            super().weigh_findings()

    def repeat(self) -> Summary:
        (work_through if self._record.results.grouped else check_data)(self)
        summary = self.valuation.complete() if self._record.has_figures else self.valuation.results()
        return self.review.added_to(summary) if self.review else summary


def _compute_again(
    history: History, record: RunRecord, folder: Path, scratch: Path, threads: int | None
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The summary and the checks. The tables and their files are left in `folder`."""
    with recomputed(history, record, folder, scratch) as valuation:
        if threads:
            valuation.connection.execute(f"SET threads = {threads:d}")
        close = _Repeated(valuation, history, record, scratch)
        summary = close.repeat()
        store_summary(valuation.connection, record.finish["summary"])
        if folder != scratch or record.finish["table_format"] != "parquet":
            tables = [Path(name).stem for name in record.outputs if name.endswith((".csv", ".parquet"))]
            valuation.write_tables(folder, record.finish["table_format"], only=tables)
    return summary.plain(), [asdict(check) for check in close.checks]


def _read_more_strictly(record: RunRecord) -> list[str]:
    if not record.is_before(provenance.versions()["lifeclose"]):
        return []
    return [
        f"Run {record.run_id} was made by lifeclose {record.start['versions']['lifeclose']}. If its files are intact, "
        "that release accepted what is refused above, and may have misread it. Mend that, and close the date again."
    ]


def _corrected(
    corrections: list[Correction], figures: dict[str, tuple[Any, Any]], stored: Path, folder: Path
) -> Iterator[Corrected]:
    """Each correction that moves something. Its figures are taken out of `figures`."""
    for correction in corrections:
        moved = {path: figures.pop(path) for path in list(figures) if correction.moves_figure(path)}
        compare = partial(disagreeing_tables, compares=correction.moves_column, values_only=True)
        rows = _stored_rows(compare, stored, folder) if correction.columns else []
        if moved or rows:
            yield Corrected(correction.id, correction.release, correction.text, moved, rows)


def _untouched(corrections: list[Correction]) -> Callable[[str, str], bool]:
    return lambda table, column: not any(correction.moves_column(table, column) for correction in corrections)


def _sentences(values: dict[str, tuple[Any, Any]]) -> list[str]:
    return [f"{name} was {was} and is now {today}." for name, (was, today) in values.items()]


def _differing_files(record: RunRecord, folder: Path) -> Iterator[str]:
    for name, sha256 in record.outputs.items():
        if name.endswith(".csv") and not ((folder / name).is_file() and sha256_of(folder / name) == sha256):
            yield f"{name} comes out differently."


def _stored_rows(compare: Callable[[Path, Path], Iterator[str]], stored: Path, folder: Path) -> list[str]:
    try:
        return list(compare(stored, folder / DATABASE)) if stored.is_file() else []
    except duckdb.Error:
        return [f"{DATABASE} is damaged and cannot be read."]
