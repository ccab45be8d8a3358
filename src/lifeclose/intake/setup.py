"""A config with everything that it names resolved: bases, products and the portfolio's file."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.best_estimate.assumptions import BestEstimateBasis
from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.product import Product
from lifeclose.arguments import asking_for
from lifeclose.errors import InputError
from lifeclose.intake.bases import build_bases, excess_rates
from lifeclose.intake.best_estimate import build_best_estimate_basis
from lifeclose.intake.cautions import config_cautions
from lifeclose.intake.files import InputFiles, dated_name
from lifeclose.intake.products import build_products
from lifeclose.intake.settings import Config
from lifeclose.intake.settings.choices import refuse_open_choices
from lifeclose.intake.settings.input_files import FileSettings
from lifeclose.intake.table_shelf import Shelf

T = TypeVar("T")


def read_date(date: dt.date | str | None) -> dt.date | None:
    """A valuation date as a caller gave it. A datetime is a date too, and loses its time."""
    try:
        return None if date is None else dt.datetime.fromisoformat(str(date)).date()
    except ValueError:
        raise InputError(f'The valuation date "{date}" is not a date such as 2025-12-31.') from None


@dataclass(frozen=True, eq=False)
class Setup:
    """`numbered`, of `bases` and of `products`, gives the numbers that staged rows carry."""

    config: Config
    valuation_date: dt.date
    files: InputFiles
    bases: dict[str, Basis]
    products: dict[str, Product]
    table_decisions: list[str]
    warnings: list[str]
    best_estimate: BestEstimateBasis | None = None

    @property
    def most_lives(self) -> int:
        return max(self.lives_of(product) for product in numbered(self.products))

    @property
    def has_members(self) -> bool:
        return any(product.has_members for product in self.products.values())

    def of_source(self, name: str) -> "Setup":
        return replace(self, config=self.config.of_source(name)) if name else self

    def lives_of(self, product: Product) -> int:
        """From edition 2, a member's row may name the spouse."""
        sources = self.config.sources.values()
        has_own_share = self.config.edition >= 3 or any(
            "spouse_ratio" in {*one.columns, *one.defaults} for one in sources
        )
        has_spouses = product.spouse_ratio or (product.has_members and has_own_share)
        return 2 if has_spouses and self.config.edition >= 2 else product.lives


def source_name(config: Config, source: str, date: dt.date) -> str:
    """A source's file for a valuation date."""
    return input_name(config.sources[source], date)


def input_name(settings: FileSettings, date: dt.date) -> str:
    """A table's file for a valuation date, as a name for `InputFiles.fetch`. A query's result has the query's."""
    section = settings.section
    if settings.query:
        whose = "" if section == "portfolio" else f" for {section.removeprefix('portfolios.')}"
        return f"the result of {settings.query}{whose}"
    if settings.file is None:
        problem = f"No portfolio is given. Set file under [{section}], or database and query."
        raise InputError([asking_for("portfolio", problem) if section == "portfolio" else problem])
    return dated_name(settings.file, date, f"[{section}] file")


def arriving_files(config: Config, date: dt.date, *, is_first_close: bool = False) -> list[str]:
    """The files that each period brings anew. A first close does without exits."""
    curve = config.best_estimate.curve.source if config.best_estimate else None
    others = [
        name for name in (curve, config.accounts and config.accounts.file) if isinstance(name, str) and "{date" in name
    ]
    tables = [one for one in config.inputs.values() if not one.query and not (one is config.exits and is_first_close)]
    return list(
        dict.fromkeys([input_name(one, date) for one in tables] + [dated_name(one, date, "file") for one in others])
    )


def build_setup(config: Config, files: InputFiles, date: dt.date | None = None) -> Setup:
    """Read every table and list, and report the problems of all of them together."""
    refuse_open_choices(config.choices)
    problems: list[str] = []

    def attempt(step: Callable[[Config, InputFiles], T]) -> T | None:
        try:
            return step(config, files)
        except InputError as error:
            problems.extend(error.problems)
            return None

    date = date or config.valuation_date
    if date is None:
        problems.append(
            asking_for("date", "No valuation date is given. Set valuation_date = 2025-12-31 in the config.")
        )
    elif not 1800 <= date.year <= 2200:
        problems.append(f"The valuation date {date} is not between the years 1800 and 2200.")
    bases, products = attempt(build_bases), attempt(build_products)
    if date and bases and products:
        problems += excess_rates(bases.by_name.values(), products.values(), date.year)
    shelf, best_estimate = Shelf(config, files), None
    if date and products and not problems:
        best_estimate = attempt(lambda *_: build_best_estimate_basis(shelf, products, date))
    if problems or date is None or bases is None or products is None:
        raise InputError(problems)
    warnings = list(dict.fromkeys(bases.warnings + shelf.notes.warnings)) + config_cautions(config, products)
    if config.all_products and not config.products:
        warnings.append("[all_products] has no effect, since there is no entry under [products].")
    decisions = list(dict.fromkeys(bases.decisions + shelf.notes.decisions))
    return Setup(config, date, files, bases.by_name, products, decisions, warnings, best_estimate)
