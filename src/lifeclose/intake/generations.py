"""The `generations` of a basis or a product, each completed with the keys that it keeps from the one before."""

import datetime as dt
from typing import Any, Generic, NamedTuple, TypeVar

from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from lifeclose.intake.settings import Config
from lifeclose.intake.settings.business import BasisSettings, ProductSettings

Settings = TypeVar("Settings", BasisSettings, ProductSettings)

_SAME_IN_ALL = ("kind", "lives", "stop", "best_estimate", "method", "years_from")
# TOML cannot take a key away, so each of these replaces the other.
_ALTERNATIVES = {"costs": "loading", "loading": "costs"}


class Generation(NamedTuple, Generic[Settings]):
    """`valid_from` is None for the section's own keys. `place` is how a message names it."""

    name: str
    valid_from: dt.date | None
    place: str
    settings: Settings


def basis_generations(config: Config) -> list[Generation[BasisSettings]]:
    """Each basis's own keys, followed by its generations."""
    return _all_of(config, "bases")


def product_generations(config: Config) -> list[Generation[ProductSettings]]:
    """Each product's own keys, followed by its generations."""
    return _all_of(config, "products")


def basis_settings(config: Config, name: str, valid_from: dt.date | None) -> BasisSettings:
    """The settings behind one generation of a basis."""
    return next(one.settings for one in _of_section(config, "bases", name) if one.valid_from == valid_from)


def _all_of(config: Config, section: str) -> list[Generation[Any]]:
    found, problems = [], []
    for name in getattr(config, section):
        try:
            found += _of_section(config, section, name)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return found


def _of_section(config: Config, section: str, name: str) -> list[Generation[Any]]:
    own = getattr(config, section)[name]
    found = [Generation(name, None, f"[{section}.{name}]", own)]
    keys = {key: getattr(own, key) for key in own.model_fields_set - {"generations"}}
    for entry in own.generations:
        changes = dict(entry.model_extra)
        place = f"[{section}.{name}] from {entry.valid_from}"
        if "generations" in changes:
            raise InputError(f"{place}: a generation cannot have generations of its own.")
        if section == "products" and (fixed := [key for key in _SAME_IN_ALL if key in changes]):
            raise InputError(f"{place}: {', '.join(fixed)} cannot differ between generations. Use another product.")
        replaced = {_ALTERNATIVES.get(key) for key in changes}
        keys = {key: value for key, value in keys.items() if key not in replaced} | changes
        checked = read_config({"bases": config.bases, section: {name: keys}}, f"The generation from {entry.valid_from}")
        found.append(Generation(name, entry.valid_from, place, getattr(checked, section)[name]))
    return found
