"""How one file writes its numbers and dates. One decimal mark and one order of day and month hold for all of it."""

import datetime as dt
from collections.abc import Mapping

from lifeclose.database import Connection, quote_text, run
from lifeclose.intake.portfolio.columns import Column, Type
from lifeclose.intake.portfolio.dates import DateReader, Texts
from lifeclose.intake.portfolio.decimals import Sighting, decimal_mark
from lifeclose.intake.portfolio.header_and_rows import Source
from lifeclose.intake.reader.notation import CURRENCY_CODES, NUMBER_FORMS
from lifeclose.intake.settings.input_files import FileSettings

_BY_ROW = {"each": "line, 1 AS rows", "grouped": ""}
_BY_VALUE = {"each": "min(line) AS line, count(*) AS rows", "grouped": "GROUP BY ALL"}


class Notation:
    """Columns may be surveyed in several rounds. What an earlier round has decided stays."""

    def __init__(self, connection: Connection, source: Source, settings: FileSettings, today: dt.date) -> None:
        self._connection, self._source, self._settings, self._today = connection, source, settings, today
        self._date_format = settings.date_format or source.date_format
        self._mark: str | None = settings.decimal
        self._sightings: list[Sighting] = []
        self._currencies: set[str] = set()
        self._has_ungrouped_amount = False
        self._dates: dict[tuple[str, str], int] = {}
        self._date_columns: dict[str, str] = {}
        self._date_readers: list[DateReader] = []
        self._decisions: list[str] = []

    @property
    def reads_iso_dates(self) -> bool:
        """Whether a text such as 2025-03-04 has the month in its middle."""
        return not (self._date_format or "").startswith("%Y-%d")

    @property
    def has_read_dates(self) -> bool:
        return bool(self._date_readers)

    @property
    def decisions(self) -> list[str]:
        of_dates = [decision for reader in self._date_readers for decision in reader.decisions]
        of_currency = [f"The currency sign {sign} is passed over." for sign in self._currencies]
        return list(dict.fromkeys(of_dates + self._decisions + (of_currency if len(of_currency) == 1 else [])))

    @property
    def warnings(self) -> list[str]:
        signs = ", ".join(sorted(self._currencies))
        warning = f"{self._source.place}: amounts in {signs} are added up as if they were one currency."
        unsure = [
            f'{self._source.place}: a formula reads "{subject}" as a date, and takes its two-digit years to be up to '
            f"{self._today.year}. If some are later, export them with four digits."
            for subject, column in self._date_columns.items()
            if not column and any(f"Two-digit years in {subject} " in decision for decision in self.decisions)
        ]
        return ([warning] if len(self._currencies) > 1 else []) + unsure

    def survey_numbers(self, subject: str, column: Column, text: str) -> bool:
        """Look at a column of the view `cells`, and say whether it has numbers that a plain cast cannot read."""
        # Terms and the like have few distinct values, and each need be looked at only once.
        rows = _BY_VALUE if column.type is Type.WHOLE else _BY_ROW
        found = run(self._connection, "staging/survey_numbers", rows | {"text": text})
        decimals, first_decimal, example, unusual, largest = found.fetchall()[0]
        if decimals:
            self._sightings.append(Sighting(first_decimal, subject, example, ".", decimals))
        if column.type is Type.AMOUNT and (largest or 0) > 3:
            self._has_ungrouped_amount = True
        if unusual:
            self._survey_unusual_numbers(subject, column, text)
        return bool(unusual)

    def _survey_unusual_numbers(self, subject: str, column: Column, text: str) -> None:
        forms = {"point": NUMBER_FORMS["."], "comma": NUMBER_FORMS[","], "currencies": CURRENCY_CODES}
        run(self._connection, "staging/number_forms", {name: quote_text(form) for name, form in forms.items()})
        found = run(self._connection, "staging/survey_unusual_numbers", {"text": text}).fetchall()
        for fits, rows, line, example, padded, currencies in found:
            if fits.startswith("either"):
                # No age or term runs into thousands, so there the mark is the decimal one.
                fits = fits[-1] if column.highest < 1000 else "either"
            self._sightings.append(Sighting(line, subject, example, fits, rows, padded))
            self._currencies.update(currencies or [])

    def decimal(self) -> str:
        """The mark, from the setting or from the numbers that have been surveyed."""
        if self._mark:
            return self._mark
        never_groups = self._source.delimiter == "," and self._has_ungrouped_amount
        place, section = self._source.place, self._settings.section
        mark, self._decisions = decimal_mark(self._sightings, place, never_groups=never_groups, section=section)
        self._mark = mark if self._decisions else None
        return mark

    def date_reader(self, texts: Texts, columns: Mapping[str, str] | None = None) -> DateReader:
        """A reader for these texts. `columns` gives our column for each subject that has another name."""
        self._dates |= texts
        self._date_columns |= columns or {}
        source = self._source
        self._date_readers.append(
            DateReader(
                self._dates,
                self._date_format,
                self._today,
                source.place,
                source.counts_from_1904,
                section=self._settings.section,
                columns=self._date_columns,
            )
        )
        return self._date_readers[-1]
