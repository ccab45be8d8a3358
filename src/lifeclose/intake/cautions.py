"""Warnings for settings that are allowed, but are more likely a slip than meant."""

import datetime as dt
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress

from lifeclose.actuarial.product import Product
from lifeclose.intake.bases import TABLE_ROLES
from lifeclose.intake.generations import basis_generations, product_generations
from lifeclose.intake.settings import Config

_PENSIONS_ONLY = (
    *(role for role in TABLE_ROLES if role != "mortality"),
    "spouse_age_gap",
    "rates",
    "interest_retired",
    "married_at",
)
# An extract may be named for the day on which it was drawn.
DAYS_TO_DRAW_AN_EXTRACT = 20
_DATE_IN_A_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?!\d)")


def config_cautions(config: Config, products: Mapping[str, Product]) -> list[str]:
    return [
        *_likely_percentages(config),
        *_idle_settings(config, products),
        *_idle_conventions(products),
        *_idle_commissions(config),
        *_overridden_bases(config),
    ]


def unused_products(config: Config, used: Collection[str]) -> list[str]:
    """A misspelt entry, or one that `codes` translates away, leaves its rows without its basis and costs."""
    return [
        f"[products.{name}] has no effect, since no valued row has that product. "
        "Look at its name and at codes under [portfolio], or remove it."
        for name in config.products
        if name not in used
    ]


def unused_bases(config: Config, used: Collection[str]) -> list[str]:
    named = {one.settings.basis for one in product_generations(config)}
    return [
        f"[bases.{name}] has no effect, since no product or valued row names it."
        for name in config.bases
        if name not in used and name not in named
    ]


def date_in_name(file_name: str) -> dt.date | None:
    """The last date that a file's name holds, with the year first."""
    for year, _, month, day in reversed(_DATE_IN_A_NAME.findall(file_name)):
        with suppress(ValueError):
            return dt.date(int(year), int(month), int(day))
    return None


def other_date(file_name: str, valuation_date: dt.date) -> list[str]:
    named = date_in_name(file_name)
    if named is None or abs((named - valuation_date).days) <= DAYS_TO_DRAW_AN_EXTRACT:
        return []
    return [f"{file_name} is valued at {valuation_date}, but its name says {named}. Check the valuation date."]


def _likely_percentages(config: Config) -> Iterator[str]:
    said = set()
    for place, valid_from, value, most in _fractions(config):
        if value > most and (place, value) not in said:
            said.add((place, value))
            since = f" from {valid_from}" if valid_from else ""
            yield f"{place} = {value:g}{since} means {100 * value:g}%, which is unusual. {value:g}% is {value / 100:g}."
    for name, shock in config.sensitivities.items():
        if shock.mortality > 5 or 0 < shock.mortality < 0.3:
            yield (
                f"[sensitivities.{name}] mortality = {shock.mortality:g} multiplies each rate by that, "
                "which is unusual. 15% more is 1.15."
            )


def _fractions(config: Config) -> Iterator[tuple[str, dt.date | None, float, float]]:
    """Each setting with its generation, its value, and the most that is usual for it."""
    for name, valid_from, _, basis in basis_generations(config):
        yield f"[bases.{name}] interest", valid_from, basis.interest, 0.15
        yield f"[bases.{name}] interest_retired", valid_from, basis.interest_retired or 0, 0.15
    for name, valid_from, _, product in product_generations(config):
        yield f"[products.{name}] accrual", valid_from, product.accrual or 0, 0.1
        yield f"[products.{name}] loading", valid_from, product.loading or 0, 1
        for frequency, loading in product.instalment_loading.items():
            yield f"[products.{name}.instalment_loading] {frequency}", valid_from, loading, 0.2
        if product.costs:
            for key, most in {"alpha": 0.2, "zillmer": 0.2, "of_annuity": 0.2, "gamma": 0.03}.items():
                yield f"[products.{name}.costs] {key}", valid_from, getattr(product.costs, key) or 0, most
    limits = {"cohort_tolerance": 0.2, "total_tolerance": 0.05, "materiality": 0.005, "hold_above": 0.05}
    for key, most in (limits | {"max_change": 2}).items():
        yield f"[checks] {key}", None, getattr(config.checks, key), most


def _idle_settings(config: Config, products: Mapping[str, Product]) -> Iterator[str]:
    bases = basis_generations(config)
    settings = [getattr(basis.settings, role) for basis in bases for role in TABLE_ROLES]
    settings += [table.improvement for table in config.tables.values()]
    expected = filter(None, [config.best_estimate, *(product.best_estimate for product in config.products.values())])
    settings += [table for one in expected for table in (one.mortality, one.lapse, one.commission)]
    named = [one for setting in settings for one in (setting.values() if isinstance(setting, Mapping) else [setting])]
    yield from (
        f"[tables.{name}] has no effect, since no basis names it." for name in config.tables if name not in named
    )
    if all(not product.has_members for product in products.values()):
        if config.fund.plan_assets is not None:
            yield "[fund] plan_assets has no effect, since no product is a pension."
        for name in config.bases:
            own = [basis.settings for basis in bases if basis.name == name]
            if keys := [
                k
                for k in _PENSIONS_ONLY
                if any(getattr(one, k) not in (None, 0, "independent", "death") for one in own)
            ]:
                yield f"[bases.{name}] {', '.join(keys)}: this has no effect, since no product is a pension."


def _idle_conventions(products: Mapping[str, Product]) -> Iterator[str]:
    """These only warn, since `[all_products]` gives a key to products that have no use for it."""
    for name, section in products.items():
        idle = dict.fromkeys(pair for one in (section, *section.generations) for pair in _idle_keys(one))
        yield from (f"[products.{name}] {key} has no effect, since {reason}." for key, reason in idle)


def _idle_keys(product: Product) -> Iterator[tuple[str, str]]:
    if product.reserve_premium == "tariff" and product.costs is None and product.loading is None:
        yield "reserve_premium", "the product has no costs from which to compute a premium"
    if product.surrender and product.surrender.spread and product.costs and not product.costs.zillmer:
        yield "surrender.spread", "no acquisition cost is zillmerised"
    if product.is_unit_credit:
        reason = "a unit-credit method reserves for no premium"
        if product.floor != "none":
            yield "floor", "the liability of a unit-credit method is never below 0"
    elif product.kind.name == "general" and not product.premiums:
        reason = "the product has no list of premiums"
    else:
        return
    if product.premium_mode == "yearly":
        yield "premium_mode", reason
    if product.keeps_unearned_apart and product.costs is None:
        yield "unearned_premium", reason


def _idle_commissions(config: Config) -> Iterator[str]:
    for name, product in config.products.items():
        if product.method != "entry_age" and product.best_estimate and product.best_estimate.commission:
            yield (
                f"[products.{name}.best_estimate] commission has no effect, since the best estimate of a unit-credit "
                "method has no premiums."
            )


def _overridden_bases(config: Config) -> Iterator[str]:
    for source, settings in config.sources.items():
        default, section = settings.defaults.get("basis"), f"portfolios.{source}" if source else "portfolio"
        # Among several sources, a product may well belong to another.
        own = [settings.defaults["product"]] if source and "product" in settings.defaults else config.products
        others = [one.name for one in product_generations(config) if one.settings.basis not in (None, default)]
        names = [name for name in dict.fromkeys(others) if name in own]
        if default and names:
            yield (
                f'The default basis "{default}" under [{section}] counts as each row\'s own, and so wins over the '
                f"basis of the product {', '.join(names)}. If it should not, remove it and name the basis in "
                "each product."
            )
