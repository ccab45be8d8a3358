"""The parameters of each solvency regime, with their sources. A change of rule is an edit here."""

import datetime as dt
from typing import NamedTuple

from lifeclose.actuarial.scenario import Scenario

MARGIN = "margin"


class MarginRule(NamedTuple):
    """`of_short_terms` has, by the longest whole term in years, the rate for term insurance."""

    of_provisions: float
    of_capital_at_risk: float
    of_short_terms: dict[int, float]
    least_retained: float
    source: str

    def rate_for(self, term: int) -> float:
        """On the capital at risk of a term insurance."""
        return next((rate for up_to, rate in self.of_short_terms.items() if term <= up_to), self.of_capital_at_risk)


MARGIN_RULE = MarginRule(0.04, 0.003, {3: 0.001, 5: 0.0015}, 0.5, "Directive 2002/83/EC, Article 28")


class Regime(NamedTuple):
    """The risk margin is cost_of_capital · Σ max(taper^t, floor) · SCR(t) · D(t + 1)."""

    title: str
    cost_of_capital: float
    taper: float
    floor: float
    source: str
    applies_from: dt.date | None = None


REGIMES = {
    "eu-2016": Regime("Solvency II", 0.06, 1.0, 0.0, "Regulation (EU) 2015/35, Articles 37 and 39"),
    "eu-2027": Regime("Solvency II as of 2027", 0.0475, 0.96, 0.5, "Regulation (EU) 2026/269", dt.date(2027, 1, 30)),
    "uk": Regime("Solvency UK", 0.04, 0.9, 0.25, "the United Kingdom's risk margin for life business, since 2023"),
}

# Regulation (EU) 2015/35, Articles 137 to 143. All three regimes have them.
SHOCKS = {
    "mortality": Scenario(mortality=1.15),
    "longevity": Scenario(mortality=0.8),
    "catastrophe": Scenario(first_year_mortality=0.0015),
    "lapse_up": Scenario(lapse=1.5),
    "lapse_down": Scenario(lapse=0.5, largest_fall=0.2),
    "lapse_mass": Scenario(mass_lapse=0.4),
    "expense": Scenario(expenses=1.1, inflation=0.01),
    "disability": Scenario(disability=1.25, first_year_disability=1.35, members_only=True),
}
LAPSE_SHOCKS = ("lapse_up", "lapse_down", "lapse_mass")

# Article 136. The rows and the columns are in the order of `RISKS`.
RISKS = ("mortality", "longevity", "disability", "expense", "lapse", "catastrophe")
CORRELATIONS = (
    (1.00, -0.25, 0.25, 0.25, 0.00, 0.25),
    (-0.25, 1.00, 0.00, 0.25, 0.25, 0.00),
    (0.25, 0.00, 1.00, 0.50, 0.00, 0.25),
    (0.25, 0.25, 0.50, 1.00, 0.50, 0.25),
    (0.00, 0.25, 0.00, 0.50, 1.00, 0.25),
    (0.25, 0.00, 0.25, 0.25, 0.25, 1.00),
)
# A risk runs off with the value of these cash flows. Without any, it runs off with the policies in force.
DRIVERS = {
    "mortality": ("death_benefits",),
    "longevity": ("annuities", "maturities"),
    "disability": ("annuities", "maturities"),
    "expense": ("expenses",),
    "lapse": ("premiums", "surrenders"),
    "catastrophe": (),
}
