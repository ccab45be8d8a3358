"""Warnings for settings that are allowed, but are more likely a slip than meant."""

import datetime as dt
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress

from lifeclose.actuarial.product import Product
from lifeclose.intake.bases import TABLE_ROLES
from lifeclose.intake.settings import Config

_PENSIONS_ONLY = (*(role for role in TABLE_ROLES if role != "mortality"), "spouse_age_gap", "rates")
# An extract may be named for the day on which it was drawn.
DAYS_TO_DRAW_AN_EXTRACT = 20
_DATE_IN_A_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?!\d)")


def config_cautions(config: Config, products: Mapping[str, Product]) -> list[str]:
    return [*_likely_percentages(config), *_idle_settings(config, products), *_overridden_bases(config)]


def unused_products(config: Config, used: Collection[str]) -> list[str]:
    """A misspelt entry, or one that `codes` translates away, leaves its rows without its basis and costs."""
    return [
        f"[products.{name}] has no effect, since no valued row has that product. "
        "Look at its name and at codes under [portfolio], or remove it."
        for name in config.products
        if name not in used
    ]


def unused_bases(config: Config, used: Collection[str]) -> list[str]:
    named = {product.basis for product in config.products.values()}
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
    return [f"{file_name} is valued at {valuation_date}, but its name says {named}. If that is meant, pass --date."]


def _likely_percentages(config: Config) -> Iterator[str]:
    for place, value, most in _fractions(config):
        if value > most:
            yield f"{place} = {value:g} means {100 * value:g}%, which is unusual. {value:g}% is {value / 100:g}."
    for name, shock in config.sensitivities.items():
        if shock.mortality > 5 or 0 < shock.mortality < 0.3:
            yield (
                f"[sensitivities.{name}] mortality = {shock.mortality:g} multiplies each rate by that, "
                "which is unusual. 15% more is 1.15."
            )


def _fractions(config: Config) -> Iterator[tuple[str, float, float]]:
    """Each setting with its value, and the most that is usual for it."""
    for name, basis in config.bases.items():
        yield f"[bases.{name}] interest", basis.interest, 0.15
    for name, product in config.products.items():
        yield f"[products.{name}] accrual", product.accrual or 0, 0.1
        yield f"[products.{name}] loading", product.loading or 0, 1
        if product.costs:
            yield f"[products.{name}.costs] alpha", product.costs.alpha, 0.2
            yield f"[products.{name}.costs] zillmer", product.costs.zillmer or 0, 0.2
            yield f"[products.{name}.costs] of_annuity", product.costs.of_annuity, 0.2
            yield f"[products.{name}.costs] gamma", product.costs.gamma, 0.03
    yield "[checks] cohort_tolerance", config.checks.cohort_tolerance, 0.2
    yield "[checks] total_tolerance", config.checks.total_tolerance, 0.05
    yield "[checks] materiality", config.checks.materiality, 0.005
    yield "[checks] hold_above", config.checks.hold_above, 0.05
    yield "[checks] max_change", config.checks.max_change, 2


def _idle_settings(config: Config, products: Mapping[str, Product]) -> Iterator[str]:
    settings = [getattr(basis, role) for basis in config.bases.values() for role in TABLE_ROLES]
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
        for name, basis in config.bases.items():
            if keys := [key for key in _PENSIONS_ONLY if getattr(basis, key) not in (None, 0, "independent")]:
                yield f"[bases.{name}] {', '.join(keys)}: this has no effect, since no product is a pension."


def _overridden_bases(config: Config) -> Iterator[str]:
    for source, settings in config.sources.items():
        default, section = settings.defaults.get("basis"), f"portfolios.{source}" if source else "portfolio"
        # Among several sources, a product may well belong to another.
        own = [settings.defaults["product"]] if source and "product" in settings.defaults else config.products
        names = [name for name, p in config.products.items() if name in own and p.basis not in (None, default)]
        if default and names:
            yield (
                f'The default basis "{default}" under [{section}] counts as each row\'s own, and so wins over the '
                f"basis of the product {', '.join(names)}. If it should not, remove it and name the basis in "
                "each product."
            )
