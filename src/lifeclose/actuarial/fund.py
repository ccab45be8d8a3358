"""The fund as a whole: sums that merge across chunks, partitions and machines."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers
from lifeclose.actuarial.best_estimate.policy_counts import policies_by_row
from lifeclose.actuarial.cells import Layout
from lifeclose.actuarial.chain import Cause, Chain
from lifeclose.actuarial.contracts import describe
from lifeclose.actuarial.losses import Outcomes, loss_outcomes
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Priced
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.risk_year import CauseFigures
from lifeclose.actuarial.runoff import empty_runoff, runoff
from lifeclose.actuarial.safety.by_year_of_death import LossesByDeath, cover, lifetimes, risk_year_outcomes
from lifeclose.actuarial.safety.moments import cumulants, gamma_nodes
from lifeclose.actuarial.safety.risks import Risks, variances
from lifeclose.actuarial.safety.several_lives import JointRows, moves_ahead, routes_of
from lifeclose.actuarial.years_ahead import YearsAhead, in_batches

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
    # Rows that share a life or are covered by a treaty are in none of the cumulants and `risks`, but in `linked`.
    # `apart` has them as if they did neither, and `variances` the other rows' over the horizon.
    linked: list[LossesByDeath | JointRows] = field(default_factory=list)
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
    def fates(self) -> list[LossesByDeath | JointRows]:
        """The name of `linked` in release 0.2."""
        return self.linked

    @fates.setter
    def fates(self, linked: list[LossesByDeath | JointRows]) -> None:
        self.linked = linked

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
        self.person, self.is_joint = _sharing(policies, layout.products)
        if horizon.ceded or policies.shapes.keys() & {"person", "policy_line"}:
            self.sums.variances = np.zeros(len(count))
        size = layout.scale * count
        self.by_position = (
            layout.total(policies_by_row(policies)),
            layout.total(size),
            layout.total(size * layout.scale),
        )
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
        for ahead in in_batches(priced, horizon.years):
            pattern, rows = self.layout.rows_of(chunk.span.start + ahead.positions)
            outcomes, discount = loss_outcomes(ahead, self.most), priced.chain.discount
            if self.sums.variances is not None:
                is_linked = (self.person[rows] >= 0) | (chunk.product.name in horizon.ceded)
                if is_linked.any():
                    self._add_linked(ahead, chains, pattern[is_linked], rows[is_linked])
                    self.sums.apart.append(self._risks(outcomes, pattern[is_linked], rows[is_linked], discount))
                pattern, rows = pattern[~is_linked], rows[~is_linked]
                if not len(rows):
                    continue
            self.sums.risks.append(risks := self._risks(outcomes, pattern, rows, discount))
            part.cumulants += cumulants(risks, horizon.repeats)
            if self.sums.variances is not None:
                self.sums.variances[rows] = variances(risks)
            for node, chain in enumerate(chains):
                outcomes = loss_outcomes(ahead, self.most, ahead.follow(chain))
                uncertain[node] += cumulants(self._risks(outcomes, pattern, rows, discount), horizon.repeats)
        part.uncertain_cumulants = uncertain if chains else None

    def _risks(self, outcomes: Outcomes, pattern: Integers, rows: Integers, discount: float) -> Risks:
        probability, loss = outcomes
        return Risks(probability.T, loss.T, pattern, self.layout.scale.take(rows), self.count.take(rows), discount)

    def _add_linked(self, ahead: YearsAhead, chains: list[Chain], pattern: Integers, rows: Integers) -> None:
        product, discount = ahead.priced.chunk.product, ahead.chain.discount
        is_ceded = product.name in self.horizon.ceded
        for own in (self.is_joint[rows], ~self.is_joint[rows]):
            if not own.any():
                continue
            used, own_pattern = np.unique(pattern[own], return_inverse=True)
            positions, some = np.asarray(ahead.positions), rows[own]
            held = ahead if len(used) == len(positions) else YearsAhead(ahead.priced, ahead.years, positions[used])
            by_row = some, own_pattern, self.layout.scale[some], self.count[some], self.person[some]
            if self.is_joint[some[0]]:
                probability, at_risk, start = moves_ahead(held, chains)
                self.sums.linked.append(
                    JointRows(routes_of(held), probability, at_risk, start, discount, is_ceded, *by_row)
                )
                continue
            tables = [lifetimes(held, chain) for chain in (held.chain, *map(held.follow, chains))]
            at_risk, rate = cover(held)
            risk_year = risk_year_outcomes(held) if is_ceded and product.lives > 1 else None
            self.sums.linked.append(LossesByDeath(tables, at_risk * is_ceded, rate, discount, *by_row, risk_year))


def _sharing(policies: Policies, products: Sequence[Product]) -> tuple[Integers, Flags]:
    """By row: its person, or −1 if no other row has its life; and whether its policy is one risk on several lives.

    That is a policy whose lives have no other policy, and whose parts all have the same lives and the same end.
    """
    person = np.broadcast_to(policies.shape("person"), len(policies)).astype(np.int64)
    is_joint = np.array([product.lives > 1 for product in products])[policies.product] & (person < 0)
    if (first := policies.first_parts()) is not None:
        designs = [(one.lives, one.stop, one.kind.outlives, one.lottery is None) for one in products]
        design = np.array([designs.index(one) for one in designs])[policies.product]
        is_joint &= np.bincount(first, design != design[first])[first] == 0
        has_parts = np.bincount(first)[first] > 1
        person = np.where((person < 0) & has_parts, policies.shapes["policy_line"], person).astype(np.int64)
    return person, is_joint
