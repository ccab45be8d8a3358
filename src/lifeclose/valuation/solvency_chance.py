"""What chance alone can cost in one year, at the standard formula's level, to set beside its capital."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.engine import Request
from lifeclose.actuarial.fund import Horizon
from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.safety.by_year_of_death import LossesByDeath
from lifeclose.actuarial.safety.distribution import NotComputable
from lifeclose.actuarial.safety.exact import exact_distribution
from lifeclose.actuarial.safety.insured import Insured
from lifeclose.actuarial.safety.moments import cumulants
from lifeclose.actuarial.safety.normal import Normal
from lifeclose.actuarial.safety.pearson import Pearson
from lifeclose.actuarial.safety.risks import Fund, Joined
from lifeclose.actuarial.safety.several_lives import JointRows
from lifeclose.actuarial.safety.treaty import Treaty
from lifeclose.database import Connection
from lifeclose.intake.setup import Setup
from lifeclose.valuation.partitions import Mapper, value_partitions
from lifeclose.valuation.shared_lives import persons_by_line
from lifeclose.valuation.spool import RiskSpool

LEVEL = 0.995


class OneYearLoss(NamedTuple):
    amount: float
    method: str


def one_year_loss(risks: Fund, linked: Sequence[LossesByDeath | JointRows]) -> OneYearLoss:
    """Before reinsurance, from risks that were followed for one year."""
    shared = [block for _, years in Insured(linked, 1).risks(Treaty()) for block in years] if linked else []
    fund = Joined(risks, shared)
    moments = sum((cumulants(block, 1) for block in fund), np.zeros(5))
    if moments[1] <= 1e-12:
        return OneYearLoss(0.0, "exact")
    with suppress(NotComputable):
        return OneYearLoss(exact_distribution(fund, 1, LEVEL).reserve, "exact")
    with suppress(NotComputable):
        return OneYearLoss(Pearson(moments).quantile(LEVEL), "pearson")
    return OneYearLoss(Normal(moments).quantile(LEVEL), "normal")


def one_year_loss_by_another_pass(connection: Connection, setup: Setup, mapper: Mapper) -> OneYearLoss:
    """For a safety reserve that follows the policies for several years, and so has no single year's risks."""
    request = Request(numbered(setup.products), numbered(setup.bases), splits=False, horizon=Horizon(1, 1))
    risks, linked, rows_done = RiskSpool(), [], 0
    try:
        for rows, values in value_partitions(connection, "policies", request, mapper, persons_by_line(connection)):
            assert values.fund is not None
            risks.extend(values.fund.risks)
            linked += [replace(block, row=block.row + rows_done) for block in values.fund.linked]
            rows_done += len(rows)
        return one_year_loss(risks, linked)
    finally:
        risks.close()
