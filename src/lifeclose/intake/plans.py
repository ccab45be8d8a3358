"""The rules of a pension plan: which day its years count from, and the keys that depend on that."""

from collections.abc import Iterator
from typing import Any

from lifeclose.actuarial.product import SCHEME_COLUMNS, SCHEME_KEYS, Commutation, LumpSum
from lifeclose.intake.generations import basis_generations
from lifeclose.intake.settings import Config
from lifeclose.intake.settings.business import BasisSettings, ProductSettings

_OF_THE_BASIS = ("retirement", "interest_retired", "married_at")


def years_from(settings: ProductSettings, edition: int) -> str:
    by_default = "valuation_date" if edition >= 3 and settings.method != "entry_age" else "issue"
    return settings.years_from or by_default


def plan_rules(settings: ProductSettings, edition: int) -> dict[str, Any]:
    """The fields of `Product` that are not taken as the config has them."""
    commutation, lump_sum = settings.commutation, settings.lump_sum
    return {
        "years_from": years_from(settings, edition),
        "commutation": Commutation(commutation.share, commutation.factor) if commutation else None,
        "lump_sum": LumpSum(lump_sum.accrual, tuple(lump_sum.on), lump_sum.after) if lump_sum else None,
    }


def scheme_keys_of(basis: BasisSettings) -> list[str]:
    """Those of its keys that only years from the valuation date can honour."""
    return [key for key in _OF_THE_BASIS if getattr(basis, key) != BasisSettings.model_fields[key].default]


def plan_conflicts(settings: ProductSettings, stated: list[str], basis: str | None, config: Config) -> Iterator[str]:
    """`stated` are the keys that are not at their default."""
    if settings.accrual == 0 and not settings.lump_sum:
        yield "accrual = 0 earns nothing. It is only for a plan with a lump_sum."
    if years_from(settings, config.edition) == "issue":
        keys = [key for key in stated if key in (*SCHEME_KEYS, *SCHEME_COLUMNS)]
        of_bases = (
            key for one in basis_generations(config) if one.name == basis for key in scheme_keys_of(one.settings)
        )
        keys += [f'{key} in the basis "{basis}"' for key in dict.fromkeys(of_bases)]
        and_method = " and a unit-credit method" if settings.method == "entry_age" else ""
        yield from (f'{key} needs years_from = "valuation_date"{and_method}.' for key in keys)
        return
    if settings.method == "entry_age":
        yield 'years_from = "valuation_date" needs method = "projected_unit_credit" or "unit_credit".'
    if settings.accrual_amount is not None:
        on_salaries = [key for key in ("accrual", "lump_sum", "salary_is", "final_average") if key in stated]
        for key in on_salaries:
            yield f"accrual_amount takes no salary, and {key} goes by one. Keep one, or value the two as parts."
    if settings.vesting and settings.leavers == "nothing":
        yield 'vesting needs leavers = "deferred", since no leaver keeps a pension otherwise.'
    if settings.service_from and settings.service_until and settings.service_from >= settings.service_until:
        yield "service_from must lie before service_until."
    if settings.amounts == "at_issue":
        yield 'amounts = "at_issue" needs years_from = "issue". For a deferred pension, give the column annuity_date.'
