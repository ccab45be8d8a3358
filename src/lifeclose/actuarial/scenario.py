"""One kind of scenario for the reserves, the best estimate and capital."""

from typing import Any, NamedTuple

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.product import Product


class Scenario(NamedTuple):
    """A change of assumptions. The defaults change nothing.

    Added to the yearly rates: `interest` (to a basis's rate, or to every spot rate of a curve), `salary_growth`,
    `escalation` and `inflation`. Factors: `mortality`, `lapse`, `expenses` and `disability`. `mass_lapse` is the
    share of the policies that leave today. The fields from `lapse` on reach the best estimate alone.
    """

    interest: float = 0.0
    mortality: float = 1.0
    salary_growth: float = 0.0
    escalation: float = 0.0
    members_only: bool = False
    lapse: float = 1.0
    mass_lapse: float = 0.0
    expenses: float = 1.0
    inflation: float = 0.0
    disability: float = 1.0
    # The most by which `lapse` lowers a yearly rate.
    largest_fall: float = 1.0
    # In the twelve months from today: what is added to the yearly death rates, and the factor in place of `disability`.
    first_year_mortality: float = 0.0
    first_year_disability: float | None = None

    def reaches(self, product: Product) -> bool:
        """Whether it can change the product's reserve."""
        return product.has_members or (not self.members_only and (self.interest != 0 or self.mortality != 1))

    def on(self, basis: Basis) -> Basis:
        return basis.shocked(
            interest=self.interest,
            mortality=self.mortality,
            salary_growth=self.salary_growth,
            escalation=self.escalation,
        )

    def changes(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        return {name: value for name, value in self._asdict().items() if value != self._field_defaults[name]}
