"""One valuation, step by step. The command line, the Python API and the flows all go through here."""

from collections.abc import Callable, Collection, Iterable
from functools import cache, cached_property, wraps
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import pandas as pd
import pyarrow as pa

from lifeclose.database import connect, quote_text, records, run, scalar
from lifeclose.errors import InputError
from lifeclose.intake.accounts import Accounts, read_accounts, total_of
from lifeclose.intake.cautions import unused_bases, unused_products
from lifeclose.intake.portfolio import Staged, refusal
from lifeclose.intake.portfolio.several_sources import stage_sources
from lifeclose.intake.setup import Setup
from lifeclose.paths import SCRATCH_PREFIX
from lifeclose.summary import Summary
from lifeclose.summary.adequacy import BestEstimate
from lifeclose.summary.grouped import Grouped
from lifeclose.summary.pension_fund import PensionFund
from lifeclose.summary.rows import NotValued, RowCounts
from lifeclose.summary.since_previous import SincePrevious
from lifeclose.summary.solvency import Solvency
from lifeclose.summary.totals import PortfolioTotals
from lifeclose.valuation import outputs
from lifeclose.valuation.accounting_note import NoNote, accounting_note, payments_of
from lifeclose.valuation.best_estimate import require_rates, summarise_estimates
from lifeclose.valuation.conventions import conventions
from lifeclose.valuation.fund_risk import FundRisk, assess_fund
from lifeclose.valuation.groups.group_reserves import group_reserves
from lifeclose.valuation.groups.reconciliation import reconcile
from lifeclose.valuation.individual import Reserves, rows_only, value_individually
from lifeclose.valuation.movement import analyse_movement, years_between
from lifeclose.valuation.outstanding_claims import sum_outstanding_claims
from lifeclose.valuation.partitions import Mapper, on_threads, value_partitions
from lifeclose.valuation.pension_fund import sum_members
from lifeclose.valuation.portfolio_totals import portfolio_totals, store_runoff
from lifeclose.valuation.solvency import assess_solvency

T = TypeVar("T")


def _step(compute: Callable[["Valuation"], T]) -> Callable[["Valuation"], T]:
    """A step is computed when its result is first asked for, and only then."""

    @wraps(compute)
    def remembered(self: "Valuation") -> T:
        if compute.__name__ not in self._results:
            self._results[compute.__name__] = compute(self)
        return self._results[compute.__name__]

    return remembered


class Valuation:
    """A portfolio valued on a setup. Each part is computed when first asked for.

    `portfolio` is a file's name or a frame, and by default the config's file. `database` is where the tables
    are kept, by default in memory; `previous` is the database of the close to compare with, and
    `previous_setup` gives that close's setup where a pension fund needs it. `mapper` runs the engine over the
    partitions, and `progress` is told the rows done and the rows in all.
    """

    def __init__(
        self,
        setup: Setup,
        portfolio: str | pd.DataFrame | None = None,
        *,
        database: Path | None = None,
        previous: Path | None = None,
        previous_setup: Callable[[], Setup | None] | None = None,
        mapper: Mapper | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> None:
        self.setup, self.mapper, self.progress = setup, mapper or on_threads, progress
        self._portfolio, self._keep_raw = portfolio, database is not None
        self._previous_setup = cache(previous_setup or (lambda: None))
        self._results: dict[str, Any] = {}
        self._warnings = list(setup.warnings)
        self._notes: list[str] = []
        self._spill = None if database else TemporaryDirectory(prefix=SCRATCH_PREFIX)
        self.connection = connect(database)
        if self._spill:
            self.connection.execute(f"SET temp_directory = {quote_text(self._spill.name)}")
        self.previous: Summary | None = None
        if previous:
            self.connection.execute(f"ATTACH {quote_text(str(previous))} AS previous (READ_ONLY)")
            self.previous = Summary.model_validate_json(scalar(self.connection.execute("FROM previous.summary")))

    def so_far(self, step: Callable[["Valuation"], T]) -> T | None:
        """A step's result, if it has been computed."""
        return self._results.get(step.__name__)

    @_step
    def stage(self) -> Staged:
        """Sort every row into valued, left out and rejected."""
        staged = stage_sources(self.connection, self.setup, self._portfolio, keep_raw=self._keep_raw)
        self._warnings += staged.warnings
        return staged

    @_step
    def not_valued(self) -> list[NotValued]:
        self.stage()
        return [NotValued(**rows) for rows in records(run(self.connection, "valuation/not_valued"))]

    @_step
    def ingest(self) -> Staged:
        """Stage, and refuse a portfolio with too many bad rows or none to value."""
        staged, not_valued = self.stage(), self.not_valued()
        if problems := refusal(self.connection, self.setup, staged, ", ".join(staged.titles)):
            raise InputError(problems)
        if self.setup.best_estimate:
            require_rates(self.connection, self.setup, self.setup.best_estimate)
        if len(self.setup.bases) > 1:
            bases = [name for (name,) in self.connection.execute("SELECT DISTINCT basis FROM policies").fetchall()]
            bases += [basis.name for basis in self.previous.bases or ()] if self.previous else []
            self._warnings += unused_bases(self.setup.config, bases)
        if self.setup.config.products:
            used = [name for (name,) in self.connection.execute("SELECT DISTINCT product FROM policies").fetchall()]
            if self.previous:  # The movement needs its products too.
                used += [totals.product for totals in self.previous.products or ()]
            self._warnings += unused_products(self.setup.config, used)
        self._warnings += [
            f"{rows.rows:,} bad row(s) with a readable sum insured of {rows.sum_insured or 0:,.2f} "
            "are in none of these figures, as max_rejected allows. The table of rejected rows lists them."
            for rows in not_valued
            if rows.reason == "rejected"
        ]
        return staged

    @_step
    def value_reserves(self) -> Reserves:
        """Create `results`. The same pass gives the run-off, the risks and the sensitivities."""
        rows, progress = self.ingest().valued, self.progress or (lambda done, rows: None)
        return value_individually(self.connection, self.setup, self.mapper, lambda done: progress(done, rows))

    @_step
    def group_reserves(self) -> None:
        self.value_reserves()
        group_reserves(self.connection, self.setup)

    @_step
    def sum_variances(self) -> PortfolioTotals:
        """The portfolio's totals, its premium splits by cause, and `runoff`."""
        fund = self.value_reserves().fund
        store_runoff(self.connection, fund)
        return portfolio_totals(self.connection, self.setup, fund)

    @_step
    def assess_safety(self) -> FundRisk:
        """With a treaty, `results` gets the ceded sums at risk here."""
        return self._warned(*assess_fund(self.connection, self.setup, self.value_reserves(), self.sum_variances()))

    @_step
    def estimate_best(self) -> BestEstimate | None:
        """Create `cashflows` and `adequacy`, where the config has `[best_estimate]`."""
        if self.setup.best_estimate is None:
            return None
        estimates, totals = self.value_reserves().estimates, self.sum_variances()
        return self._warned(*summarise_estimates(self.connection, self.setup, estimates, totals))

    @_step
    def assess_solvency(self) -> Solvency | None:
        """Create `solvency` and `solvency_policies`, where the config has `[solvency]`."""
        if self.setup.config.solvency is None:
            return None
        self.estimate_best()
        loss = self.assess_safety().one_year_loss
        return assess_solvency(self.connection, self.setup, self.mapper, loss, self.previous)

    @_step
    def sum_members(self) -> PensionFund | None:
        slope, assets = self.value_reserves().slope_of_pensions, None
        try:
            assets = total_of(self.read_accounts(), "plan_assets") if self.setup.has_members else None
        except InputError as error:  # A valuation does without the accounts, and a close is refused later.
            self._warnings.append(f"No plan assets are taken from the accounts. {error.problems[0]}")
        return sum_members(self.connection, self.setup, slope, assets)

    @_step
    def sum_outstanding_claims(self) -> float | None:
        """Create `outstanding_claims`, where a claim is pending."""
        self.ingest()
        return sum_outstanding_claims(self.connection, self.setup, self.mapper)

    @_step
    def read_accounts(self) -> Accounts:
        return read_accounts(self.setup)

    def _accounts_of_the_period(self) -> Accounts:
        """Accounts that say that they cover another time than that since the previous close tell nothing of it."""
        accounts, settings = self.read_accounts(), self.setup.config.accounts
        if not (settings and settings.months and self.previous and self.previous.valuation_date):
            return accounts
        period = years_between(self.previous.valuation_date, self.setup.valuation_date)
        return accounts if abs(settings.months - 12 * period) < 0.5 else {}

    @_step
    def analyse_movement(self) -> SincePrevious | None:
        """Create `movement` and `experience`, where there is a previous close to compare with."""
        self.value_reserves()
        self.sum_outstanding_claims()
        if self.previous is None:
            return None
        if not (self.stage().has_ids and self.previous.has_ids):
            self._warnings.append(
                "Without a policy_id column in this close and the previous one, there is no movement analysis, "
                "no actual against expected, and no check that matches policies."
            )
            return None
        accounts = self._accounts_of_the_period()
        previous_setup = self._previous_setup() if self.previous.fund else None
        return self._warned(
            *analyse_movement(self.connection, self.setup, self.previous, accounts, self.mapper, previous_setup)
        )

    @_step
    def draw_up_note(self) -> dict[str, Any]:
        """The summary's accounting note, or the reason why a fund's later close has none."""
        if self.previous is None or (fund := self.sum_members()) is None:
            return {}
        since = self.analyse_movement()
        if since is None or since.fund_movement is None:
            return {"no_accounting_note": "the members of the two closes cannot be matched without a policy_id"}
        is_a_fund = all(totals.kind == "pension" for totals in self.sum_variances().products or ())
        payments = payments_of(self._accounts_of_the_period(), -since.fund_movement.benefits_paid, is_a_fund=is_a_fund)
        setups = self._previous_setup(), self.setup
        try:
            return {
                "accounting_note": accounting_note(self.connection, setups, self.previous, fund, payments, self.mapper)
            }
        except NoNote as reason:
            return {"no_accounting_note": str(reason)}

    @_step
    def reconcile(self) -> Grouped:
        self.group_reserves()
        return reconcile(self.connection, self.setup)

    def _warned(self, result: T, warnings: list[str], notes: Iterable[str] = ()) -> T:
        self._warnings += warnings
        self._notes += notes
        return result

    def complete(self) -> Summary:
        """Take every step that is still to be taken."""
        self.reconcile()
        self.assess_safety()
        self.estimate_best()
        self.assess_solvency()
        self.sum_members()
        self.analyse_movement()
        self.draw_up_note()
        return self.results()

    def results(self) -> Summary:
        """What the steps have given so far."""
        staged, grouped = self.so_far(Valuation.stage), self.so_far(Valuation.reconcile)
        reserves, risk = self.so_far(Valuation.value_reserves), self.so_far(Valuation.assess_safety)
        return Summary(
            name=self.setup.config.name,
            valuation_date=self.setup.valuation_date,
            status="failed" if grouped and grouped.within_tolerance is False else "valued",
            rows=RowCounts.model_validate(staged, from_attributes=True) if staged else None,
            **dict(self.so_far(Valuation.sum_variances) or ()),
            **dict(reserves.sensitivities if reserves else ()),
            **dict(self.so_far(Valuation.analyse_movement) or ()),
            **(self.so_far(Valuation.draw_up_note) or {}),
            outstanding_claims=self.so_far(Valuation.sum_outstanding_claims),
            grouped=grouped,
            safety=risk.safety if risk else None,
            reinsurance=risk.reinsurance if risk else None,
            fund=self.so_far(Valuation.sum_members),
            best_estimate=self.so_far(Valuation.estimate_best),
            solvency=self.so_far(Valuation.assess_solvency),
            not_valued=self.not_valued() if staged else None,
            has_ids=staged.has_ids if staged else None,
            decisions=[*(staged.decisions if staged else ()), *self.setup.table_decisions],
            conventions=conventions(self.setup),
            warnings=self._warnings,
            notes=self._notes,
        )

    def partial_summary(self) -> dict[str, Any]:
        """The summary's keys, with null for what has not been computed."""
        return self.results().plain()

    @property
    def summary(self) -> dict[str, Any]:
        """As `summary.json`."""
        return self.complete().plain()

    @property
    def previous_summary(self) -> dict[str, Any] | None:
        return self.previous.plain() if self.previous else None

    @cached_property
    def policies(self) -> pd.DataFrame:
        """As `policies.csv`. Asked for first, it takes none of the fund's figures with it."""
        self.ingest()
        if self.setup.config.reinsurance:
            self.assess_safety()
        elif self.setup.config.portfolios:
            self.value_reserves()
        if self.so_far(Valuation.value_reserves):
            return self._frame("policies")
        parts = value_partitions(self.connection, "policies", rows_only(self.setup), self.mapper)
        rows = pa.concat_tables(rows for rows, _ in parts)
        return rows.select([c for c in outputs.POLICY_COLUMNS if c in rows.column_names]).to_pandas()

    @cached_property
    def groups(self) -> pd.DataFrame:
        """As `groups.csv`."""
        self.reconcile()
        return self._frame("groups")

    @cached_property
    def runoff(self) -> pd.DataFrame:
        """As `runoff.csv`."""
        self.sum_variances()
        return self._frame("runoff")

    @cached_property
    def cashflows(self) -> pd.DataFrame:
        """As `cashflows.csv`."""
        if self.estimate_best() is None:
            raise InputError("The cash flows are those of the best estimate. Add [best_estimate] to the config.")
        return self._frame("cashflows")

    @cached_property
    def rejected(self) -> pd.DataFrame:
        """As `rejected.csv`."""
        self.stage()
        return self._frame("rejected")

    def _frame(self, file: str) -> pd.DataFrame:
        return self.connection.sql(str(outputs.file_query(self.connection, file))).to_arrow_table().to_pandas()

    def write_tables(self, folder: Path, format: str = "csv", only: Collection[str] | None = None) -> None:
        """Write those of the output tables that have been computed."""
        outputs.write_tables(self.connection, folder, str(format), only)

    def close(self) -> None:
        if reserves := self.so_far(Valuation.value_reserves):
            reserves.close()
        self.connection.close()
        self.setup.files.discard_made()
        if self._spill:
            self._spill.cleanup()

    def __enter__(self) -> "Valuation":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
