"""What differs between two setups, old beside new, and how each difference is undone."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.basis import Basis, BySex
from lifeclose.actuarial.decrements import Decrement
from lifeclose.actuarial.product import Product
from lifeclose.findings.patterns import pattern_of
from lifeclose.intake.setup import Setup
from lifeclose.store.differences import differing_values
from lifeclose.summary.findings import SettingChange
from lifeclose.valuation.conventions import describe_decrement

# These are each period's own.
_NO_SETTINGS = (
    "portfolio.file",
    "portfolio.control_totals",
    "portfolio.archive",
    "checks.control_totals",
    "best_estimate.curve.source",
)


class Change(NamedTuple):
    finding: str
    shown: SettingChange
    undo: Callable[[Setup], Setup]


def changes_of_business(old: Setup, new: Setup, products: Collection[str]) -> Iterator[Change]:
    """Of the bases, and of these products. One basis that takes the place of one other has been renamed."""
    gone, come = old.bases.keys() - new.bases.keys(), new.bases.keys() - old.bases.keys()
    renamed = {gone.pop(): come.pop()} if len(gone) == len(come) == 1 else {}
    for name in products:
        if name in old.products and name in new.products:
            was = old.products[name]
            yield from _of_product(old, replace(was, basis=renamed.get(was.basis or "", was.basis)), new)
    for name, basis in old.bases.items():
        if (today := new.bases.get(renamed.get(name, name))) is not None:
            yield from _of_basis(basis, today)


def changes_of_section(old: Setup, new: Setup, section: str) -> list[SettingChange]:
    before, after = (setup.config.model_dump(mode="json")[section] for setup in (old, new))
    values = {
        key: pair for key, pair in differing_values(before, after, section).items() if not key.startswith(_NO_SETTINGS)
    }
    return [SettingChange(setting=key, old=_words(was), new=_words(now)) for key, (was, now) in values.items()]


def _of_basis(old: Basis, new: Basis) -> Iterator[Change]:
    for key in _differing_fields(old, new):
        was, now = getattr(old, key), getattr(new, key)
        words = (
            _table_words(was, now) if isinstance(was, BySex) and isinstance(now, BySex) else (_words(was), _words(now))
        )
        finding = "changed_tables" if key in old.tables | new.tables else "changed_basis"
        if key == "interest":
            finding, pattern = "changed_interest", pattern_of([words])
            words = words[0], words[1] + f" ({pattern})" * bool(pattern)
        shown = SettingChange(setting=f"bases.{new.name}.{key}", old=words[0], new=words[1])
        # The tables that were not stated follow `mortality`, and are one change with it.
        followers = [role for role, table in new.tables.items() if table is now and old.tables.get(role) is was]
        if key in followers[:1] or not followers:
            yield Change(finding, shown, partial(_with_basis, new.name, dict.fromkeys(followers or [key], was)))


def _of_product(old: Setup, was: Product, new: Setup) -> Iterator[Change]:
    now = new.products[was.name]
    if not (keys := _differing_fields(was, now)):
        return
    stated = [setup.config.products.get(was.name) for setup in (old, new)]

    def words(product: Product, settings: Any) -> str:
        return ", ".join(_words(getattr(settings, key, None) or getattr(product, key)) for key in keys)

    before, after = words(was, stated[0]), words(now, stated[1])
    if keys == ["basis"] and was.basis in old.bases and now.basis in new.bases:
        before += f" ({_both_sexes(old.bases[was.basis].mortality)})"
        after += f" (mortality table {_both_sexes(new.bases[now.basis].mortality)})"
    after += " with other amounts" * (before == after)
    shown = SettingChange(setting=f"products.{was.name}.{', '.join(keys)}", old=before, new=after)
    yield Change("changed_product", shown, partial(_with_product, was, old))


def _with_basis(name: str, values: Mapping[str, Any], setup: Setup) -> Setup:
    return replace(setup, bases=setup.bases | {name: replace(setup.bases[name], **values)})


def _with_product(product: Product, old: Setup, setup: Setup) -> Setup:
    if product.basis and product.basis not in setup.bases:
        config = setup.config.model_copy(update={"bases": old.config.bases | setup.config.bases})
        setup = replace(setup, config=config, bases=setup.bases | {product.basis: old.bases[product.basis]})
    return replace(setup, products=setup.products | {product.name: product})


def _differing_fields(old: Any, new: Any) -> list[str]:
    return [f.name for f in fields(old) if f.name != "name" and not _same(getattr(old, f.name), getattr(new, f.name))]


def _same(old: Any, new: Any) -> bool:
    """By what they hold, whatever a table or its file is called."""
    if type(old) is not type(new):
        return bool(np.isscalar(old) and np.isscalar(new) and old == new)
    if isinstance(old, np.ndarray):
        return np.array_equal(old, new, equal_nan=True)
    if isinstance(old, Mapping):
        return old.keys() == new.keys() and all(_same(old[key], new[key]) for key in old)
    if isinstance(old, tuple):
        return len(old) == len(new) and all(map(_same, old, new))
    return bool(old == new) or (
        is_dataclass(old) and type(old).__eq__ is object.__eq__ and not _differing_fields(old, new)
    )


def _table_words(old: BySex, new: BySex) -> tuple[str, str]:
    before, after = _both_sexes(old), _both_sexes(new)
    if _same(old.male, new.female) and _same(old.female, new.male):
        return before, f"{after} (the sexes' tables swapped)"
    if before != after:
        return before, after
    was, now = next((was, now) for was, now in zip(old, new, strict=True) if not _same(was, now))
    rates = [_rates_by_age(table) for table in (was, now)]
    age = int(np.abs(np.log(np.maximum(rates[1], 1e-9) / np.maximum(rates[0], 1e-9))).argmax())
    return f"{describe_decrement(was)} with {rates[0][age]:.6g} at age {age}", f"other rates, {rates[1][age]:.6g} there"


def _rates_by_age(table: Decrement) -> Any:
    ages = np.arange(101)
    return table.whole_age_rates(ages, np.full_like(ages, table.base_year or 2000), 1)[0]


def _both_sexes(table: BySex) -> str:
    male, female = map(describe_decrement, table)
    return male if male == female else f"M {male}, F {female}"


def _words(value: Any) -> str:
    if isinstance(value, BySex):
        return _both_sexes(value)
    if hasattr(value, "model_dump"):
        value = value.model_dump(exclude_defaults=True, mode="json")
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_words(part)}" for key, part in value.items()) + " }"
    if hasattr(value, "_asdict"):
        return _words(value._asdict())
    return "none" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
