"""The fund as a whole: sums that merge across chunks, partitions and machines."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.cells import Layout
from lifeclose.actuarial.chain import Cause
from lifeclose.actuarial.contracts import describe
from lifeclose.actuarial.losses import Outcomes, loss_outcomes
from lifeclose.actuarial.outlook import outlooks
from lifeclose.actuarial.pricing import Priced
from lifeclose.actuarial.risk_year import CauseFigures
from lifeclose.actuarial.runoff import empty_runoff, runoff
from lifeclose.actuarial.safety.moments import cumulants, gamma_nodes
from lifeclose.actuarial.safety.risks import Risks

# The fewer the positions, the more one policy's own distribution shows, and the finer it is kept.
_OUTCOME_BUDGET, _FEWEST_OUTCOMES, _MOST_OUTCOMES = 200_000, 128, 4096


class Horizon(NamedTuple):
    """Policies are followed for `years` (None: to their end), and that loss recurs `repeats` times."""

    years: int | None
    repeats: int
    mortality_uncertainty: float | None = None


@dataclass
class FundSums:
    """`splits` has the risk and exit premiums by product and cause, `by_interest` the variance by rate, and
    `extra_premiums` what each lottery product costs a year beyond the plain endowment.
    """

    runoff: Array = field(default_factory=empty_runoff)
    cumulants: Array = field(default_factory=lambda: np.zeros(5))
    uncertain_cumulants: Array | None = None
    splits: dict[tuple[str, Cause], Array] = field(default_factory=dict)
    by_interest: dict[float, float] = field(default_factory=dict)
    extra_premiums: dict[str, float] = field(default_factory=dict)
    risks: list[Risks] = field(default_factory=list)

    def merge(self, other: "FundSums") -> None:
        """Add another's sums; its `risks` are no sum, and stay with it."""
        self.runoff += other.runoff
        self.cumulants += other.cumulants
        if other.uncertain_cumulants is not None:
            mine = 0 if self.uncertain_cumulants is None else self.uncertain_cumulants
            self.uncertain_cumulants = mine + other.uncertain_cumulants
        for name in ("splits", "by_interest", "extra_premiums"):
            sums = getattr(self, name)
            for key, amount in getattr(other, name).items():
                sums[key] = sums.get(key, 0) + amount

    @property
    def mean_interest(self) -> float:
        """Weighted by variance, or evenly where there is none."""
        weights = list(self.by_interest.values())
        return float(np.average(list(self.by_interest), weights=weights if any(weights) else None))


class Tally:
    """Adds the chunks of one layout to `sums`."""

    def __init__(self, layout: Layout, count: Array, horizon: Horizon) -> None:
        self.sums, self.layout, self.count, self.horizon = FundSums(), layout, count, horizon
        size = layout.scale * count
        self.by_position = layout.total(count), layout.total(size), layout.total(size * layout.scale)
        self.most = int(np.clip(_OUTCOME_BUDGET // len(layout.positions), _FEWEST_OUTCOMES, _MOST_OUTCOMES))

    def add(self, priced: Priced, variance_year: Array, causes: dict[Cause, CauseFigures]) -> None:
        chunk, horizon = priced.chunk, self.horizon
        count, size, square = (sums[chunk.span] for sums in self.by_position)
        part = FundSums(runoff(priced, count, size))
        part.by_interest[priced.chain.interest] = float((variance_year * square).sum())
        for cause, figures in causes.items():
            premiums = [(figures.risk_premium * size).sum(), (figures.exit_premium * size).sum()]
            part.splits[chunk.product.name, cause] = np.array(premiums)
        if chunk.product.lottery:
            plain = Priced(replace(chunk, product=replace(chunk.product, lottery=None)))
            extra = (priced.equivalence_premium - plain.equivalence_premium) * priced.level(priced.contract.premium)
            part.extra_premiums[chunk.product.name] = float((extra * size).sum())

        factors = gamma_nodes(horizon.mortality_uncertainty)[0] if horizon.mortality_uncertainty else np.empty(0)
        bases = [chunk.basis.shocked(mortality=factor) for factor in factors]
        chains = [describe(chunk.product, basis, chunk.cells, chunk.years).chain for basis in bases]
        uncertain = np.zeros((len(chains), 5))
        for outlook in outlooks(priced, horizon.years):
            rows = self._rows(chunk.span.start + outlook.positions)
            risks = _risks(loss_outcomes(outlook, self.most), rows, priced.chain.discount)
            self.sums.risks.append(risks)
            part.cumulants += cumulants(risks, horizon.repeats)
            for node, chain in enumerate(chains):
                outcomes = loss_outcomes(outlook, self.most, outlook.follow(chain))
                uncertain[node] += cumulants(_risks(outcomes, rows, risks.discount), horizon.repeats)
        part.uncertain_cumulants = uncertain if chains else None
        self.sums.merge(part)

    def _rows(self, positions: Integers) -> tuple[Integers, Array, Array]:
        """The policies of some positions: the place of each one's position among them, its scale and count."""
        pattern, rows = self.layout.rows_of(positions)
        return pattern, self.layout.scale.take(rows), self.count.take(rows)


def _risks(outcomes: Outcomes, rows: tuple[Integers, Array, Array], discount: float) -> Risks:
    (probability, loss), (pattern, scale, count) = outcomes, rows
    return Risks(
        probability=probability.T,
        outcome=loss.T,
        pattern=pattern,
        scale=scale,
        count=count,
        discount=discount,
    )
