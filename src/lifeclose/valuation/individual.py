"""The engine's pass over the portfolio, which gives each row's figures and the fund's sums at once."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lifeclose.actuarial.best_estimate.estimator import Estimate
from lifeclose.actuarial.engine import Request
from lifeclose.actuarial.fund import FundSums, Horizon
from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.scenario import Scenario
from lifeclose.actuarial.solvency_rules import MARGIN
from lifeclose.database import Connection, append_rows
from lifeclose.intake.setup import Setup
from lifeclose.summary.totals import Sensitivities, ShockTerms
from lifeclose.valuation.partitions import Mapper, value_partitions
from lifeclose.valuation.shared_lives import persons_by_line
from lifeclose.valuation.spool import RiskSpool

# The rise of interest from which the duration of the pensions is measured.
_SMALL_STEP = 1e-6


@dataclass(frozen=True)
class Reserves:
    """What the pass gives beside the table `results`. Its risks may be on disk, so it must be closed."""

    fund: FundSums
    risks: RiskSpool
    sensitivities: Sensitivities
    # The derivative of the pensions' reserve by the interest rate.
    slope_of_pensions: float
    estimates: dict[str, Estimate]
    # With shared lives or a treaty. The rows of `fund.linked` and `fund.variances` count through all of `results`.
    apart: RiskSpool

    def close(self) -> None:
        self.risks.close()
        self.apart.close()


def rows_only(setup: Setup) -> Request:
    """The request for each row's figures, and none of the fund's."""
    return Request(numbered(setup.products), numbered(setup.bases), best_estimate=setup.best_estimate)


def value_individually(
    connection: Connection, setup: Setup, mapper: Mapper, on_rows: Callable[[int], None]
) -> Reserves:
    """Create `results`. `on_rows` is told how many rows are done."""
    safety = setup.config.safety
    years = None if safety.horizon == "runoff" else int(safety.horizon)
    horizon = Horizon(years, 1) if safety.is_closed else Horizon(1, years or 1)
    shocks = _shocks(setup)
    small_step = Scenario(_SMALL_STEP, members_only=True) if setup.has_members else None
    ceded = frozenset(treaty.products or setup.products) if (treaty := setup.config.reinsurance) else frozenset[str]()
    horizon = horizon._replace(mortality_uncertainty=safety.mortality_uncertainty, ceded=ceded)
    for_the_margin = setup.config.solvency is not None and setup.config.solvency.regime == MARGIN
    request = replace(
        rows_only(setup), horizon=horizon, shocks=shocks, small_step=small_step, death_values=for_the_margin
    )
    apart, variances, slope = RiskSpool(), [], 0.0
    fund, risks, changes, rows_done = FundSums(), RiskSpool(), dict.fromkeys(shocks, 0.0), 0
    estimates: dict[str, Estimate] = defaultdict(Estimate)
    for rows, values in value_partitions(connection, "policies", request, mapper, persons_by_line(connection)):
        assert values.fund is not None
        append_rows(connection, "results", rows, first=not rows_done)
        fund.merge(values.fund)
        risks.extend(values.fund.risks)
        apart.extend(values.fund.apart)
        fund.linked += [replace(block, row=block.row + rows_done) for block in values.fund.linked]
        variances += [] if values.fund.variances is None else [values.fund.variances]
        for name, estimate in values.estimates.items():
            estimates[name].merge(estimate)
        changes = {name: change + values.sensitivities[name] for name, change in changes.items()}
        slope += values.small_step / _SMALL_STEP
        rows_done += len(rows)
        on_rows(rows_done)
    fund.variances = np.concatenate(variances) if variances else None
    terms = {name: ShockTerms(**{"interest": 0.0, "mortality": 1.0} | shocks[name].changes()) for name in changes}
    return Reserves(fund, risks, Sensitivities(sensitivities=changes, shocks=terms), slope, estimates, apart)


def _shocks(setup: Setup) -> dict[str, Scenario]:
    """Unless the config has its own, a plan with salaries or rises has a shock for each."""
    shocks = {name: Scenario(**dict(shock)) for name, shock in setup.config.sensitivities.items()}
    plans = [product for product in numbered(setup.products) if product.has_members]
    has_salaries = any(plan.accrual or plan.lump_sum for plan in plans)
    if "sensitivities" not in setup.config.model_fields_set and (has_salaries or any(p.escalation for p in plans)):
        shocks |= {"salaries_up": Scenario(salary_growth=0.01)} if has_salaries else {}
        shocks["increases_up"] = Scenario(escalation=0.01)
    return shocks
