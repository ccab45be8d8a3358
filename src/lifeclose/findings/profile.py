"""What a first close shows in place of a comparison."""

import numpy as np

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.decrements import Decrement
from lifeclose.database import records
from lifeclose.findings.case import Case
from lifeclose.summary.first_close import LifeExpectancy, ProductProfile, Profile

AGE = 65


def profile(case: Case) -> Profile:
    expectancies = [
        LifeExpectancy(basis=basis_label(basis), role=role, men=years_left(case, male), women=years_left(case, female))
        for basis in bases_in_use(case)
        for role, (male, female) in basis.tables.items()
        if role == "mortality" or (role.endswith("_mortality") and basis.tables[role] is not basis.mortality)
    ]
    return Profile(
        products=[ProductProfile(**row) for row in records(case.run("profile"))],
        life_expectancies=expectancies,
    )


def bases_in_use(case: Case, *, pay_for_life: bool | None = None) -> list[Basis]:
    """All, or those of annuities and pensions, or those of the other products."""
    names = {
        name
        for totals in case.valuation.sum_variances().products or ()
        if pay_for_life in (None, totals.kind in ("annuity", "pension"))
        for name in totals.bases
    }
    used = {number for (number,) in case.connection.execute("SELECT DISTINCT basis_no FROM policies").fetchall()}
    return [basis for number, basis in enumerate(case.bases) if basis.name in names and number in used]


def basis_label(basis: Basis) -> str:
    return f"{basis.name} from {basis.valid_from}" if basis.valid_from else basis.name


def years_left(case: Case, table: Decrement) -> float:
    """The complete expectation of life of someone who enters today."""
    rates = table.rates(np.array([float(AGE)]), np.array([case.setup.valuation_date.year]), 70)
    return float(np.cumprod(1 - rates).sum() + 0.5)
