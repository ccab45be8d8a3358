"""A released module path."""

from lifeclose.moved import names_from

__getattr__ = names_from("lifeclose.store.locked_dates", "lifeclose.audit.decisions")
