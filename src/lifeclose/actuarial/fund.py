"""The fund as a whole: sums that merge across chunks, partitions and machines."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.cells import Layout
from lifeclose.actuarial.chain import Cause, Chain
from lifeclose.actuarial.contracts import describe
from lifeclose.actuarial.fates import Fates, cover, lifetimes
from lifeclose.actuarial.losses import Outcomes, loss_outcomes
from lifeclose.actuarial.outlook import Outlook, outlooks
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Priced
from lifeclose.actuarial.risk_year import CauseFigures
from lifeclose.actuarial.runoff import empty_runoff, runoff
from lifeclose.actuarial.safety.moments import cumulants, gamma_nodes
from lifeclose.actuarial.safety.risks import Risks, variances

# The fewer the positions, the more one policy's own distribution shows, and the finer it is kept.
_OUTCOME_BUDGET, _FEWEST_OUTCOMES, _MOST_OUTCOMES = 200_000, 128, 4096


class Horizon(NamedTuple):
    """Policies are followed for `years` (None: to their end), and that loss recurs `repeats` times."""

    years: int | None
    repeats: int
    mortality_uncertainty: float | None = None
    # The products that a treaty covers.
    ceded: frozenset[str] = frozenset()
    # Without them there are only the run-off and the premiums' splits.
    with_risks: bool = True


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
    # Rows that share a life or are covered by a treaty are in none of the cumulants and `risks`, but in `fates`.
    # `apart` has them as if they did neither, and `variances` the other rows' over the horizon.
    fates: list[Fates] = field(default_factory=list)
    apart: list[Risks] = field(default_factory=list)
    variances: Array | None = None

    def merge(self, other: "FundSums") -> None:
        """Add another's sums; what is by row is no sum, and stays with it."""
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
    """Adds the chunks of one layout to `sums`. `lives` replaces the rows' `count` in the risks, and in nothing else."""

    def __init__(self, layout: Layout, policies: Policies, horizon: Horizon, lives: Array | None = None) -> None:
        count = policies.count
        self.sums, self.layout, self.horizon = FundSums(), layout, horizon
        self.count = count if lives is None else lives
        self.person = np.broadcast_to(policies.shape("person"), len(count)).astype(np.int64)
        if horizon.ceded or "person" in policies.shapes:
            self.sums.variances = np.zeros(len(count))
        size = layout.scale * count
        self.by_position = layout.total(policies.policy_count), layout.total(size), layout.total(size * layout.scale)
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
        if horizon.with_risks:
            self._add_risks(priced, part)
        self.sums.merge(part)

    def _add_risks(self, priced: Priced, part: FundSums) -> None:
        chunk, horizon = priced.chunk, self.horizon
        factors = gamma_nodes(horizon.mortality_uncertainty)[0] if horizon.mortality_uncertainty else np.empty(0)
        bases = [chunk.basis.shocked(mortality=factor) for factor in factors]
        chains = [describe(chunk.product, basis, chunk.cells, chunk.years).chain for basis in bases]
        uncertain = np.zeros((len(chains), 5))
        for outlook in outlooks(priced, horizon.years):
            pattern, rows = self.layout.rows_of(chunk.span.start + outlook.positions)
            outcomes, discount = loss_outcomes(outlook, self.most), priced.chain.discount
            if self.sums.variances is not None:
                is_fated = (self.person[rows] >= 0) | (chunk.product.name in horizon.ceded)
                if is_fated.any():
                    self._add_fates(outlook, chains, pattern[is_fated], rows[is_fated])
                    self.sums.apart.append(self._risks(outcomes, pattern[is_fated], rows[is_fated], discount))
                pattern, rows = pattern[~is_fated], rows[~is_fated]
                if not len(rows):
                    continue
            self.sums.risks.append(risks := self._risks(outcomes, pattern, rows, discount))
            part.cumulants += cumulants(risks, horizon.repeats)
            if self.sums.variances is not None:
                self.sums.variances[rows] = variances(risks)
            for node, chain in enumerate(chains):
                outcomes = loss_outcomes(outlook, self.most, outlook.follow(chain))
                uncertain[node] += cumulants(self._risks(outcomes, pattern, rows, discount), horizon.repeats)
        part.uncertain_cumulants = uncertain if chains else None

    def _risks(self, outcomes: Outcomes, pattern: Integers, rows: Integers, discount: float) -> Risks:
        probability, loss = outcomes
        return Risks(probability.T, loss.T, pattern, self.layout.scale.take(rows), self.count.take(rows), discount)

    def _add_fates(self, outlook: Outlook, chains: list[Chain], pattern: Integers, rows: Integers) -> None:
        used, pattern = np.unique(pattern, return_inverse=True)
        if len(used) < len(positions := np.asarray(outlook.positions)):
            outlook = Outlook(outlook.priced, outlook.years, positions[used])
        tables = [lifetimes(outlook, chain) for chain in (outlook.chain, *map(outlook.follow, chains))]
        at_risk, rate = cover(outlook)
        at_risk *= outlook.priced.chunk.product.name in self.horizon.ceded
        own = self.layout.scale[rows], self.count[rows], self.person[rows]
        self.sums.fates.append(Fates(tables, at_risk, rate, outlook.chain.discount, rows, pattern, *own))
