"""What a first close shows in place of a comparison."""

from collections.abc import Iterator

import numpy as np

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.decrements import Decrement
from lifeclose.database import records
from lifeclose.findings.case import Case
from lifeclose.summary.first_close import ColumnRead, LeftOut, LifeExpectancy, ProductProfile, Profile, ProfileAmount

AGE = 65
_UNITS = {
    "sum_insured": "sum insured, paid once",
    "annuity": "annuity or pension, for a whole year",
    "salary": "salary, for a whole year",
    "gross_premium": "office premium, for a whole year",
    "bonus": "bonus so far, paid with the sum",
}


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
        amounts=[ProfileAmount(**row, unit=_UNITS[row["amount"]]) for row in records(case.run("profile_amounts"))],
        left_out=[LeftOut(**row) for row in records(case.run("profile_left_out"))],
        columns=list(_columns_read(case)),
        not_read=[decision for decision in case.valuation.stage().decisions if "Columns not read" in decision],
    )


def _columns_read(case: Case) -> Iterator[ColumnRead]:
    staged = case.valuation.stage()
    for source, settings in case.setup.config.sources.items():
        read = {name: f"the default {value}" for name, value in settings.defaults.items()}
        for name, header in staged.parts.get(source, staged).headers.items():
            read[name] = f"{header}, times {settings.scale[name]:g}" if name in settings.scale else header
        yield from (ColumnRead(source=source or None, column=name, read_from=origin) for name, origin in read.items())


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
