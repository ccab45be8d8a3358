"""One valuation, step by step. The command line, the Python API and the flows all go through here."""

import json
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property, wraps
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import pandas as pd
import pyarrow as pa

from lifeclose.actuarial.costs import COST_COLUMNS
from lifeclose.actuarial.engine import VARIANCE_COLUMNS, Request, Shock
from lifeclose.actuarial.fund import FundSums, Horizon
from lifeclose.database import connect, quote_text, records, run
from lifeclose.errors import InputError
from lifeclose.intake.cautions import other_date, unused_products
from lifeclose.intake.portfolio import Staged, refusal, stage
from lifeclose.intake.setup import Setup, portfolio_name
from lifeclose.valuation import outputs
from lifeclose.valuation import portfolio_totals as figures
from lifeclose.valuation.conventions import conventions
from lifeclose.valuation.groups.group_reserves import group_reserves
from lifeclose.valuation.groups.reconciliation import reconcile
from lifeclose.valuation.movement import analyse_movement
from lifeclose.valuation.partitions import Mapper, append_rows, on_threads, value_partitions
from lifeclose.valuation.safety import Exposure, assess
from lifeclose.valuation.spool import RiskSpool

T = TypeVar("T")
_FIGURES = (*figures.TOTALS, *VARIANCE_COLUMNS, *COST_COLUMNS)
_PARTS = ("grouped", "safety", "sensitivities", "movement", "checks", "experience", "splits", "products", "bases")
_LATER_KEYS = ("run_id", "folder", "rows", *_FIGURES, *_PARTS, "not_valued", "has_ids")


def _once(step: Callable[["Valuation"], T]) -> Callable[["Valuation"], T]:
    @wraps(step)
    def remembered(self: "Valuation") -> T:
        if step.__name__ not in self._done:
            self._done[step.__name__] = step(self)
        return self._done[step.__name__]

    return remembered


class Valuation:
    """A portfolio valued on a setup. Each part is computed when first asked for.

    `portfolio` is a file's name or a frame, and by default the config's file. `database` is where the tables
    are kept, by default in memory; `previous` is the database of the close to compare with. `mapper` runs
    the engine over the partitions, and `progress` is told the rows done and the rows in all.
    """

    def __init__(
        self,
        setup: Setup,
        portfolio: str | pd.DataFrame | None = None,
        *,
        database: Path | None = None,
        previous: Path | None = None,
        mapper: Mapper | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> None:
        self.setup, self.mapper, self.progress = setup, mapper or on_threads, progress
        self._portfolio, self._keep_raw = portfolio, database is not None
        self._done: dict[str, Any] = {}
        self._parts: dict[str, Any] = {"decisions": list(setup.table_decisions)}
        self._warnings = list(setup.warnings)
        self._fund, self._risks = FundSums(), RiskSpool()
        self._request = Request(list(setup.products.values()), list(setup.bases.values()))
        self._spill = None if database else TemporaryDirectory(prefix="lifeclose-")
        self.connection = connect(database)
        if self._spill:
            self.connection.execute(f"SET temp_directory = {quote_text(self._spill.name)}")
        self.previous_summary: dict[str, Any] | None = None
        if previous:
            self.connection.execute(f"ATTACH {quote_text(str(previous))} AS previous (READ_ONLY)")
            self.previous_summary = json.loads(self.connection.execute("FROM previous.summary").fetchall()[0][0])

    @cached_property
    def _label(self) -> str:
        if isinstance(self._portfolio, pd.DataFrame):
            return "portfolio"
        return self._portfolio or portfolio_name(self.setup.config, self.setup.valuation_date)

    @_once
    def stage(self) -> Staged:
        """Sort every row into valued, left out and rejected."""
        frame = self._portfolio if isinstance(self._portfolio, pd.DataFrame) else None
        source = self.setup.files.fetch(self._label) if frame is None else frame
        staged = stage(self.connection, self.setup, source, Path(self._label).name, keep_raw=self._keep_raw)
        self._parts["rows"] = {name: getattr(staged, name) for name in ("read", "valued", "left_out", "rejected")}
        self._parts["not_valued"] = records(run(self.connection, "valuation/not_valued"))
        self._parts["has_ids"] = staged.has_ids
        self._parts["decisions"] = [*staged.decisions, *self.setup.table_decisions]
        self._warnings += staged.warnings + other_date(Path(self._label).name, self.setup.valuation_date)
        return staged

    @_once
    def ingest(self) -> Staged:
        """Stage, and refuse a portfolio with too many bad rows or none to value."""
        staged = self.stage()
        if problems := refusal(self.connection, self.setup, staged, Path(self._label).name):
            raise InputError(problems)
        if self.setup.config.products:
            used = [name for (name,) in self.connection.execute("SELECT DISTINCT product FROM policies").fetchall()]
            if self.previous_summary:  # The movement needs its products too.
                used += [row["product"] for row in self.previous_summary["products"]]
            self._warnings += unused_products(self.setup.config, used)
        for rows in self._parts["not_valued"]:
            if rows["reason"] == "rejected":
                self._warnings.append(
                    f"{rows['rows']:,} bad row(s) with a readable sum insured of {rows['sum_insured'] or 0:,.2f} "
                    "are in none of these figures, as max_rejected allows. The table of rejected rows lists them."
                )
        return staged

    @_once
    def value_reserves(self) -> None:
        """Create `results`. The same pass gives the run-off, the risks and the sensitivities."""
        config, rows_in_all, rows_done = self.setup.config, self.ingest().valued, 0
        safety = config.safety
        years = None if safety.horizon == "runoff" else int(safety.horizon)
        horizon = Horizon(years, 1) if safety.is_closed else Horizon(1, years or 1)
        shocks = {name: Shock(shock.interest, shock.mortality) for name, shock in config.sensitivities.items()}
        request = replace(
            self._request,
            horizon=horizon._replace(mortality_uncertainty=safety.mortality_uncertainty),
            shocks=shocks,
        )
        changes = dict.fromkeys(shocks, 0.0)
        for rows, values in value_partitions(self.connection, "policies", request, self.mapper):
            assert values.fund is not None
            append_rows(self.connection, "results", rows, first=not rows_done)
            self._fund.merge(values.fund)
            self._risks.extend(values.fund.risks)
            changes = {name: change + values.sensitivities[name] for name, change in changes.items()}
            rows_done += len(rows)
            if self.progress:
                self.progress(rows_done, rows_in_all)
        self._parts["sensitivities"] = changes
        self._parts["shocks"] = {name: shock._asdict() for name, shock in shocks.items()}

    @_once
    def group_reserves(self) -> None:
        self.value_reserves()
        group_reserves(self.connection, self.setup)

    @_once
    def sum_variances(self) -> None:
        """The portfolio's totals, its premium splits by cause, and `runoff`."""
        self.value_reserves()
        self._parts |= figures.portfolio_totals(self.connection, self.setup, self._fund, self._request.has_costs)
        figures.store_runoff(self.connection, self._fund)

    @_once
    def assess_safety(self) -> None:
        self.sum_variances()
        settings, fund, totals = self.setup.config.safety, self._fund, self._parts
        runoff = figures.runoff_rows(fund)
        exposure = Exposure(
            cumulants=fund.cumulants,
            uncertain_cumulants=fund.uncertain_cumulants,
            interest=fund.mean_interest,
            years=figures.years_at_risk(fund) if settings.horizon == "runoff" else int(settings.horizon),
            policies=totals["policies"],
            sum_insured=totals["sum_insured"],
            premium_due=totals["premium_due"],
            future_premiums=float(runoff["present_premiums"].sum()),
        )
        assessment = assess(settings, self._risks, exposure)
        self._risks.close()
        variance = "variance_runoff" if settings.horizon == "runoff" else "variance_year"
        largest = run(self.connection, "valuation/largest_risks", {"variance": variance}, total=totals[variance])
        self._parts["safety"] = {
            **assessment.summary,
            "largest_risks": records(largest),
            "risks_by": variance,
        }
        self._warnings += assessment.warnings
        curve = {name: pa.array(column, from_pandas=True) for name, column in assessment.curve.items()}
        append_rows(self.connection, "loss_distribution", pa.table(curve), first=True)

    @_once
    def analyse_movement(self) -> None:
        """Create `movement` and `experience`, where there is a previous close to compare with."""
        self.value_reserves()
        if self.previous_summary is None:
            return
        if not (self.stage().has_ids and self.previous_summary["has_ids"]):
            self._warnings.append(
                "Without a policy_id column in this close and the previous one, there is no movement analysis, "
                "no actual against expected, and no check that matches policies."
            )
            return
        parts, warnings = analyse_movement(self.connection, self.setup, self.previous_summary, self.mapper)
        self._parts |= parts
        self._warnings += warnings

    @_once
    def reconcile(self) -> None:
        self.group_reserves()
        self._parts["grouped"] = reconcile(self.connection, self.setup.config)

    def partial_summary(self) -> dict[str, Any]:
        """The summary's keys, with null for what has not been computed."""
        failed = (self._parts.get("grouped") or {}).get("within_tolerance") is False
        return outputs.without_nan(
            {
                "name": self.setup.config.name,
                "valuation_date": self.setup.valuation_date.isoformat(),
                "status": "failed" if failed else "valued",
                **dict.fromkeys(_LATER_KEYS),
                **self._parts,
                "conventions": conventions(self.setup),
                "warnings": self._warnings,
            }
        )

    @property
    def summary(self) -> dict[str, Any]:
        """As `summary.json`."""
        self.reconcile()
        self.assess_safety()
        self.analyse_movement()
        return self.partial_summary()

    @cached_property
    def policies(self) -> pd.DataFrame:
        """As `policies.csv`. Asked for first, it takes none of the fund's figures with it."""
        self.ingest()
        if "value_reserves" in self._done:
            return self._frame("policies")
        parts = value_partitions(self.connection, "policies", self._request, self.mapper)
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
        self._risks.close()
        self.connection.close()
        if self._spill:
            self._spill.cleanup()

    def __enter__(self) -> "Valuation":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
