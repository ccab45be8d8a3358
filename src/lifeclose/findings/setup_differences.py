"""What differs between two setups, old beside new, and how each difference is undone."""

import datetime as dt
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.basis import Basis, BySex
from lifeclose.actuarial.decrements import Decrement
from lifeclose.actuarial.generations import Tariff, replaced_throughout
from lifeclose.actuarial.product import Product
from lifeclose.findings.patterns import pattern_of
from lifeclose.intake.setup import Setup
from lifeclose.store.differences import differing_values
from lifeclose.summary.findings import SettingChange
from lifeclose.valuation.conventions import describe_decrement

# These are each period's own.
_NO_SETTINGS = ("checks.control_totals", "best_estimate.curve.source", "solvency.own_funds")


class Change(NamedTuple):
    finding: str
    shown: SettingChange
    undo: Callable[[Setup], Setup]


class TariffDate(NamedTuple):
    """A date that picks the generation of an earlier policy, with that policy's basis and product."""

    basis: str
    product: str
    date: dt.date


def changes_of_business(
    old: Setup, new: Setup, products: Collection[str], earlier: Collection[TariffDate] = ()
) -> Iterator[Change]:
    """Of the bases, and of these products. One basis that takes the place of one other has been renamed.

    Of a section with generations, only those are compared that `earlier` policies fall into.
    """
    gone, come = old.bases.keys() - new.bases.keys(), new.bases.keys() - old.bases.keys()
    renamed = {gone.pop(): come.pop()} if len(gone) == len(come) == 1 else {}
    for name in products:
        if name in old.products and name in new.products:
            section = old.products[name]
            if section.basis in renamed:
                section = replaced_throughout(section, basis=renamed[section.basis])
            pairs = _generations(section, new.products[name], {one.date for one in earlier if one.product == name})
            changes = [change for was, now in pairs for change in _of_product(old, was, now, new)]
            yield from _unless_split(changes, pairs, partial(_with_product, section, old))
    for name, basis in old.bases.items():
        if (today := new.bases.get(renamed.get(name, name))) is not None:
            bases = _generations(basis, today, {one.date for one in earlier if one.basis == name})
            changes = [change for was, now in bases for change in _of_basis(was, now)]
            yield from _unless_split(
                changes, bases, partial(_with_section, replaced_throughout(basis, name=today.name))
            )


def _generations(old: Tariff, new: Tariff, dates: Collection[dt.date]) -> list[tuple[Tariff, Tariff]]:
    """Each entry that applied at one of the dates, with the one that applies at it today."""
    if not (old.generations or new.generations):
        return [(old, new)]

    def at(section: Tariff, date: dt.date) -> Tariff:
        entry = section
        for later in section.generations:
            if later.valid_from and later.valid_from <= date:
                entry = later
        return entry

    return list(dict.fromkeys((at(old, date), at(new, date)) for date in sorted(dates)))


def _unless_split(
    changes: list[Change], pairs: Sequence[tuple[Tariff, Tariff]], undo_all: Callable[[Setup], Setup]
) -> list[Change]:
    """Where one of today's generations covers two earlier ones, only the whole section can be put back."""
    if len({now for _, now in pairs}) == len(pairs):
        return changes
    return [change._replace(undo=undo_all) for change in changes]


def _place(entry: Basis | Product) -> str:
    section = "bases" if isinstance(entry, Basis) else "products"
    return f"{section}.{entry.name}" + (f".generations.{entry.valid_from}" if entry.valid_from else "")


def changes_of_section(old: Setup, new: Setup, section: str) -> list[SettingChange]:
    before, after = (setup.config.model_dump(mode="json")[section] for setup in (old, new))
    return [change for change in changes_between(before, after, section) if not change.setting.startswith(_NO_SETTINGS)]


def changes_between(before: Any, after: Any, place: str) -> list[SettingChange]:
    values = differing_values(before, after, place)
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
            words = words[0], f"{words[1]} ({pattern})" if pattern else words[1]
        shown = SettingChange(setting=f"{_place(new)}.{key}", old=words[0], new=words[1])
        # The tables that were not stated follow `mortality`, and are one change with it.
        followers = [role for role, table in new.tables.items() if table is now and old.tables.get(role) is was]
        if key in followers[:1] or not followers:
            yield Change(finding, shown, partial(_with_basis, new, dict.fromkeys(followers or [key], was)))


def _of_product(old: Setup, was: Product, now: Product, new: Setup) -> Iterator[Change]:
    if not (keys := _differing_fields(was, now)):
        return
    stated = [
        None if one.valid_from else setup.config.products.get(one.name) for setup, one in ((old, was), (new, now))
    ]

    def words(product: Product, settings: Any) -> str:
        return ", ".join(_words(getattr(settings, key, None) or getattr(product, key)) for key in keys)

    before, after = words(was, stated[0]), words(now, stated[1])
    if keys == ["basis"] and was.basis in old.bases and now.basis in new.bases:
        before += f" ({_both_sexes(old.bases[was.basis].mortality)})"
        after += f" (mortality table {_both_sexes(new.bases[now.basis].mortality)})"
    if before == after:
        after += " with other amounts"
    shown = SettingChange(setting=f"{_place(now)}.{', '.join(keys)}", old=before, new=after)
    yield Change("changed_product", shown, partial(_with_keys, now, {key: getattr(was, key) for key in keys}, old))


def _in_its_generation(section: Tariff, valid_from: dt.date | None, values: Mapping[str, Any]) -> Tariff:
    if valid_from is None:
        return replace(section, **values)
    later = tuple(replace(one, **values) if one.valid_from == valid_from else one for one in section.generations)
    return replace(section, generations=later)


def _with_basis(entry: Basis, values: Mapping[str, Any], setup: Setup) -> Setup:
    return _with_section(_in_its_generation(setup.bases[entry.name], entry.valid_from, values), setup)


def _with_section(basis: Basis, setup: Setup) -> Setup:
    return replace(setup, bases=setup.bases | {basis.name: basis})


def _with_keys(entry: Product, values: Mapping[str, Any], old: Setup, setup: Setup) -> Setup:
    return _with_product(_in_its_generation(setup.products[entry.name], entry.valid_from, values), old, setup)


def _with_product(product: Product, old: Setup, setup: Setup) -> Setup:
    for name in {one.basis for one in (product, *product.generations) if one.basis} - setup.bases.keys():
        config = setup.config.model_copy(update={"bases": old.config.bases | setup.config.bases})
        setup = replace(setup, config=config, bases=setup.bases | {name: old.bases[name]})
    return replace(setup, products=setup.products | {product.name: product})


def _differing_fields(old: Any, new: Any) -> list[str]:
    names = [field.name for field in fields(old) if field.name not in ("name", "valid_from", "generations")]
    return [name for name in names if not same(getattr(old, name), getattr(new, name))]


def same(old: Any, new: Any) -> bool:
    """By what they hold, whatever a table or its file is called."""
    if type(old) is not type(new):
        return bool(np.isscalar(old) and np.isscalar(new) and old == new)
    if isinstance(old, np.ndarray):
        return np.array_equal(old, new, equal_nan=True)
    if isinstance(old, Mapping):
        return old.keys() == new.keys() and all(same(old[key], new[key]) for key in old)
    if isinstance(old, tuple):
        return len(old) == len(new) and all(map(same, old, new))
    return bool(old == new) or (
        is_dataclass(old) and type(old).__eq__ is object.__eq__ and not _differing_fields(old, new)
    )


def _table_words(old: BySex, new: BySex) -> tuple[str, str]:
    before, after = _both_sexes(old), _both_sexes(new)
    if same(old.male, new.female) and same(old.female, new.male):
        return before, f"{after} (the sexes' tables swapped)"
    if before != after:
        return before, after
    was, now = next((was, now) for was, now in zip(old, new, strict=True) if not same(was, now))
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
