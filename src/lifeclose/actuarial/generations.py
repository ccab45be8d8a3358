"""Tariff generations: the versions of a basis or a product that apply by the date of issue."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.product import Product

Tariff = TypeVar("Tariff", Basis, Product)


def numbered(by_name: Mapping[str, Tariff]) -> list[Tariff]:
    """The list that a row's `basis_no` or `product_no` indexes: every section's own entry, then their generations."""
    entries = list(by_name.values())
    for section in by_name.values():
        entries += section.generations
    return entries


def generation_of(product: Product | None, basis: Basis) -> dt.date | None:
    """The date from which this product and this basis both apply. It is None for the sections' own keys."""
    dates = (product.valid_from if product else None, basis.valid_from)
    return max((date for date in dates if date), default=None)


def with_generations(entries: Sequence[Tariff]) -> dict[str, Tariff]:
    """By name, each section's own entry, which holds the dated entries of that name."""
    return {
        own.name: replace(own, generations=tuple(one for one in entries if one.valid_from and one.name == own.name))
        for own in entries
        if own.valid_from is None
    }


def replaced_throughout(section: Tariff, **changes: Any) -> Tariff:
    """A basis or a product with some fields changed in each of its generations."""
    return replace(section, generations=tuple(replace(later, **changes) for later in section.generations), **changes)
