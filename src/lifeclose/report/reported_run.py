"""The run that a report is about: its summary, its audit record and whichever tables it got as far as."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from lifeclose.database import Connection, records, run, table_names
from lifeclose.report.blocks import Column
from lifeclose.report.formats import Number, amount_format, in_a_funds_words, in_words
from lifeclose.source_lines import own_lines
from lifeclose.summary import Summary
from lifeclose.summary.run_facts import RunFacts
from lifeclose.summary.totals import ProductTotals, Sums

# Rows fetched of a table that can be as long as the portfolio. The run's own file has them all.
MOST_ROWS = 2_000
# The keys of a product that make the balance-sheet reserve differ from the net one.
_BOOKING_KEYS = frozenset({"balance", "floor", "unearned_premium"})


def books_another_reserve(product: ProductTotals) -> bool:
    """By its own keys, or by those of a later generation, which show in its figures."""
    return bool(_BOOKING_KEYS & (product.terms or {}).keys()) or abs(product.balance_reserve - product.reserve) >= 0.005


@dataclass(frozen=True)
class Close:
    folder: Path
    connection: Connection | None
    summary: Summary
    audit: RunFacts

    @property
    def published(self) -> bool:
        return self.summary.status == "published" and not self.summary.superseded_by

    @property
    def was_stopped(self) -> bool:
        return self.summary.status in ("failed", "rejected")

    @property
    def has_figures(self) -> bool:
        """False before the valuation, and where it gave figures that are not finite, which a check then reports."""
        totals: list[Sums] = [self.summary, *self.products]
        return all(math.isfinite(sums.reserve + sums.variance_year + sums.variance_runoff) for sums in totals)

    @cached_property
    def amount(self) -> Number:
        """One rounding for every amount, so that figures can be compared from table to table."""
        totals = (self.summary.sum_insured, self.summary.annuity, self.summary.reserve)
        return amount_format(max((abs(total) for total in totals if abs(total) > 0), default=None))

    def amounts(self, *keys: str, on_page: bool = True) -> list[Column]:
        """Columns of amounts, each headed by its key in words."""
        return [Column(key, in_words(key), self.amount, on_page) for key in keys]

    @property
    def reserve_column(self) -> Column:
        """To the reader, "the reserve" is what the office books."""
        return Column("balance_reserve", "Reserve", self.amount)

    @cached_property
    def products(self) -> list[ProductTotals]:
        """The largest reserve first, so that a table which is cut short keeps what matters most."""
        return sorted(self.summary.products or (), key=lambda product: -abs(product.balance_reserve))

    @cached_property
    def is_a_fund(self) -> bool:
        return bool(self.products) and all(product.kind == "pension" for product in self.products)

    @property
    def books_the_net_reserve(self) -> bool:
        return not any(books_another_reserve(product) for product in self.products)

    def words(self, text: str) -> str:
        """Our own text, with a fund's words where the portfolio is all pensions."""
        return in_a_funds_words(text) if self.is_a_fund else text

    @cached_property
    def _tables(self) -> set[str]:
        return table_names(self.connection) if self.connection else set()

    def rows(self, query: str, *, of: str, most: int = MOST_ROWS) -> list[dict[str, Any]]:
        """The result of `sql/report/<query>.sql`, which is empty if the run has no table `of`."""
        if self.connection is None or of not in self._tables:
            return []
        return records(run(self.connection, f"report/{query}", {"table": of}, most=most))

    def table(self, name: str, *, most: int = MOST_ROWS) -> list[dict[str, Any]]:
        """A table's first rows, as they are stored."""
        rows = self.rows("first_rows", of=name, most=most)
        if rows and "line" in rows[0] and self.connection:
            for row, line in zip(rows, own_lines(self.connection, [row["line"] for row in rows]), strict=True):
                row["line"] = line
        return rows

    def length(self, table: str) -> int:
        return sum(row["rows"] for row in self.rows("length", of=table))

    def file(self, name: str) -> str:
        """The output file of this name, in the format that the run wrote."""
        is_parquet = self.audit.table_format == "parquet" or (self.folder / f"{name}.parquet").exists()
        return f"{name}.parquet" if is_parquet else f"{name}.csv"
