"""A config with everything that it names resolved: bases, products and the portfolio's file."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.product import Product
from lifeclose.errors import InputError
from lifeclose.intake.bases import build_bases
from lifeclose.intake.files import InputFiles
from lifeclose.intake.products import build_products
from lifeclose.intake.settings import Config

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Setup:
    """The order of `bases` and `products` gives the numbers that staged rows carry."""

    config: Config
    valuation_date: dt.date
    files: InputFiles
    bases: dict[str, Basis]
    products: dict[str, Product]
    table_decisions: list[str]
    warnings: list[str]

    @property
    def most_lives(self) -> int:
        return max(product.lives for product in self.products.values())


def portfolio_name(config: Config, date: dt.date) -> str:
    """The portfolio's file for a valuation date, as a name for `InputFiles.fetch`."""
    pattern = config.portfolio.file
    if pattern is None:
        raise InputError("No portfolio is given. Set file under [portfolio], or pass --portfolio.")
    if "{date" not in pattern:
        return pattern
    try:
        return pattern.format(date=date)
    except (KeyError, IndexError, ValueError, AttributeError, TypeError):
        raise InputError(
            f'[portfolio] file "{pattern}": only {{date}} and forms such as {{date:%Y%m}} can stand in braces.'
        ) from None


def build_setup(config: Config, files: InputFiles, date: dt.date | None = None) -> Setup:
    """Read every table and list, and report the problems of all of them together."""
    problems: list[str] = []

    def attempt(step: Callable[[Config, InputFiles], T]) -> T | None:
        try:
            return step(config, files)
        except InputError as error:
            problems.extend(error.problems)
            return None

    date = date or config.valuation_date
    if date is None:
        problems.append("No valuation date is given. Set valuation_date = 2025-12-31, or pass --date.")
    elif not 1800 <= date.year <= 2200:
        problems.append(f"The valuation date {date} is not between the years 1800 and 2200.")
    bases, products = attempt(build_bases), attempt(build_products)
    if problems or date is None or bases is None or products is None:
        raise InputError(problems)
    return Setup(config, date, files, bases.by_name, products, bases.decisions, bases.warnings)
