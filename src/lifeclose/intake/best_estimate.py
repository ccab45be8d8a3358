"""`[best_estimate]`, with its curve and tables read, and with each product's own keys in place."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from lifeclose.actuarial.best_estimate.assumptions import Assumptions, BestEstimateBasis, Stress
from lifeclose.actuarial.decrements import Outside
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.solvency_rules import MARGIN, SHOCKS
from lifeclose.errors import InputError
from lifeclose.intake.settings.expected import AssumptionSettings
from lifeclose.intake.settings.tables import TableSettings
from lifeclose.intake.table_shelf import TableReader, is_plain_number
from lifeclose.intake.tables.lapse_rates import COMMISSIONS, LAPSES, YearlyRates, read_yearly_rates
from lifeclose.intake.tables.spot_rates import read_curve

# The factors are those of Solvency II's standard formula. Its curves are replaced by parallel shifts.
STRESSES = {
    "curve_up": Stress(curve=0.01),
    "curve_down": Stress(curve=-0.01),
    "mortality_up": Stress(mortality=1.15),
    "longevity": Stress(mortality=0.8),
    "lapse_up": Stress(lapse=1.5),
    "lapse_down": Stress(lapse=0.5),
    "mass_lapse": Stress(mass_lapse=0.4),
    "expenses_up": Stress(expenses=1.1, inflation=0.01),
}


def build_best_estimate_basis(
    tables: TableReader, products: Mapping[str, Product], date: dt.date
) -> BestEstimateBasis | None:
    config, problems = tables.config, list[str]()
    own = {name: settings.best_estimate for name, settings in config.products.items() if settings.best_estimate}
    needs_shocks = config.solvency is not None and config.solvency.regime != MARGIN
    if (section := config.best_estimate) is None:
        if config.solvency and needs_shocks:
            raise InputError(
                f'[solvency] regime = "{config.solvency.regime}" shocks the best estimate, so it needs '
                '[best_estimate], with a curve. Only regime = "margin" does without.'
            )
        if own and not config.solvency:
            raise InputError(f"[products.{name}.best_estimate] needs [best_estimate], with a curve." for name in own)
        # A config may be kept ready for both kinds of regime.
        tables.notes.warnings += [
            f"[products.{name}.best_estimate] is ignored without [best_estimate]." for name in own
        ]
        return None

    def resolved(settings: AssumptionSettings, place: str) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key in sorted(settings.model_fields_set & AssumptionSettings.model_fields.keys()):
            try:
                values |= _resolved(tables, key, getattr(settings, key))
            except InputError as error:
                problems.extend(f"[{place}] {key}: {problem}" for problem in error.problems)
        return values

    shared, by_product, by_generation = resolved(section, "best_estimate"), {}, {}
    for name, product in products.items():
        stated = resolved(own[name], place := f"products.{name}.best_estimate") if name in own else {}
        if product.has_members and any(stated.get("lapse", ())):
            problems.append(f"[{place}] lapse: members do not lapse. Their leaving is withdrawal, in the basis.")
        if stated.get("bonus_rate") and not product.needs("sum_insured"):
            problems.append(f"[{place}] bonus_rate: a bonus goes with a sum insured, and this product pays none.")
        by_product[name] = Assumptions(**_reaching(product, shared) | stated)
        for later in product.generations:
            if (expected := Assumptions(**_reaching(later, shared) | stated)) != by_product[name]:
                by_generation[name, later.valid_from] = expected
    try:
        curve = read_curve(section.curve, tables.files, date, tables.doubts)
    except InputError as error:
        problems += [f"[best_estimate] curve: {problem}" for problem in error.problems]
    if problems:
        raise InputError(problems)
    stresses = {name: Stress(**dict(stress)) for name, stress in section.sensitivities.items()}
    return BestEstimateBasis(
        curve,
        by_product,
        STRESSES | stresses,
        short_first_step=config.edition >= 3,
        capital_shocks=SHOCKS if needs_shocks else {},
        by_generation=by_generation,
    )


def _reaching(product: Product, shared: dict[str, Any]) -> dict[str, Any]:
    """A lapse would forfeit the reserve of a product that has no surrender value."""
    is_term = product.kind.name == "term"
    reaches = {"lapse": is_term or product.surrender, "bonus_rate": not (is_term or product.needs("annuity"))}
    return {key: value for key, value in shared.items() if reaches.get(key, True)}


def _resolved(tables: TableReader, key: str, value: Any) -> dict[str, Any]:
    if key == "expenses":
        return dict(value)
    if key == "mortality":
        return {key: None if value is None else tables.by_sex(value, Outside.CERTAIN)}
    if key in ("lapse", "commission"):
        return {key: _by_policy_year(tables, value, LAPSES if key == "lapse" else COMMISSIONS)}
    return {key: value}


def _written_in_place(keys: Mapping[str, Any]) -> TableSettings:
    try:
        return TableSettings.model_validate(keys)
    except ValidationError as error:
        raise InputError(
            f"{' '.join(map(str, one['loc']))} {one['msg'].lower()}. It takes the keys of an entry under [tables]."
            for one in error.errors()
        ) from None


def _by_policy_year(tables: TableReader, value: Any, kind: YearlyRates) -> tuple[float, ...]:
    if isinstance(value, str | Mapping):
        settings = tables.settings(value) if isinstance(value, str) else _written_in_place(value)
        if not isinstance(settings.source, str):
            raise InputError("its table needs a file as its source. Write a single rate here, without quotes.")
        value = read_yearly_rates(tables.files.fetch(settings.source), settings.source, settings, kind, tables.doubts)
    rates = list(value) if isinstance(value, list | tuple) else [] if value is None else [value]
    for rate in rates:
        if not is_plain_number(rate):
            raise InputError(f"{rate!r:.60} is not a rate, a list of rates by policy year, or a file.")
        if not 0 <= rate <= kind.highest:
            raise InputError(f"{rate:g} is no rate from 0 to {kind.highest}. Write a rate as a fraction: 5% is 0.05.")
    return tuple(map(float, rates)) if any(rates) else ()
