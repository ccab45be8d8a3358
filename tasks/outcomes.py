"""A released module path."""

from lifeclose.moved import names_from

__getattr__ = names_from("lifeclose.closing.outcomes")
