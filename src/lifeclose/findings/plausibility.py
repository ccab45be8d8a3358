"""Bases that are odd in themselves."""

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.generations import numbered
from lifeclose.findings.case import Case
from lifeclose.findings.profile import AGE, bases_in_use, basis_label, years_left
from lifeclose.intake.setup import Setup

# What `init` writes.
EXAMPLE_BASIS = (0.025, {"M": "soa:34068", "F": "soa:34067"})


def find_implausible_bases(case: Case) -> None:
    """Said once: at the first close, and for a basis that is new or has changed."""
    old, found = case.circumstances.previous_setup, dict[str, list[str]]()
    changed = [change.setting for changes in case.settings.values() for change in changes]
    known = {basis_label(basis) for basis in numbered(old.bases)} if old else set()
    for basis in bases_in_use(case):
        is_known = basis_label(basis) in known if old else case.valuation.previous is not None
        if not is_known or any(setting.startswith((f"bases.{basis.name}.", "products.")) for setting in changed):
            for finding, detail in _oddities(case, basis).items():
                found.setdefault(finding, []).append(f'basis "{basis_label(basis)}" {detail}')
    case.details |= {finding: "; ".join(details) for finding, details in found.items()}


def _oddities(case: Case, basis: Basis) -> dict[str, str]:
    limits = case.limits
    men, women = (years_left(case, table) for table in basis.mortality)
    years, found = f"leaves men {men:.1f} years at {AGE} and women {women:.1f}", {}
    if women < men - limits.clearly_longer:
        found["sexes_swapped"] = years
    is_flat = any(table.table.name.startswith("flat") for table in basis.mortality)
    if not is_flat and not all(limits.fewest_years_left <= left <= limits.most_years_left for left in (men, women)):
        found["odd_table"] = years
    if (
        not limits.lowest_interest <= basis.interest <= limits.highest_interest
        or 0 < basis.interest < limits.small_interest
    ):
        found["odd_interest"] = f"has {100 * basis.interest:g}%"
    if not basis.valid_from and _is_the_example(case.setup, basis):
        found["example_basis"] = "has 2.5% on the Swiss tables GKM and GKF 95"
    if basis in bases_in_use(case, pay_for_life=True):
        insured = [
            sum(years_left(case, t) for t in other.mortality) for other in bases_in_use(case, pay_for_life=False)
        ]
        if insured and men + women < min(insured) - 2 * limits.clearly_longer:
            found["heavy_annuity_table"] = f"{years}, against {min(insured) / 2:.1f} for the insured"
    return found


def _is_the_example(setup: Setup, basis: Basis) -> bool:
    settings = setup.config.bases[basis.name]
    return (settings.interest, settings.mortality) == EXAMPLE_BASIS
