"""Cells that a formula uses as numbers or dates without reading them, so that the file's notation would not count."""

import re
from collections.abc import Collection, Iterator

from lifeclose.intake.formulas.allowed import ARITHMETIC, CHOOSING, GIVING_DATES, NUMBER_TYPES, OF_DATES, OF_NUMBERS
from lifeclose.intake.formulas.tree import Node, branches, cast_of, children, column_of, function_of, literal_of
from lifeclose.intake.reader.notation import is_number

_ORDERING = ("lessthan", "greaterthan", "between", "greatest", "least")
_LIKE_A_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{1,4}")


def reading_of(node: Node) -> str | None:
    """ "number" or "date", where the node is such a call."""
    if cast_of(node) == "date" and not node.get("try_cast"):
        return "date"
    return function_of(node) if node["class"] == "FUNCTION" and function_of(node) in ("number", "date") else None


def unread_cells(node: Node, cells: Collection[str], wanted: str | None = None) -> Iterator[tuple[str, str]]:
    """Each such cell, with the function that it needs. `wanted` is what the node is used as."""
    if (name := column_of(node)) is not None:
        if wanted and name in cells:
            yield name, wanted
        return
    results = _results(node)
    for child in children(node):
        is_result = any(child is result for result in results)
        yield from unread_cells(child, cells, (wanted or _needed_by(node)) if is_result else _of_argument(node))


def _results(node: Node) -> list[Node]:
    """The expressions of which the node gives one as it is."""
    if found := branches(node):
        return [*(result for _, result in found[0]), found[1]]
    return children(node) if function_of(node) in CHOOSING else []


def _of_argument(node: Node) -> str | None:
    return None if reading_of(node) or branches(node) else _needed_by(node)


def _needed_by(node: Node) -> str | None:
    name, operands = function_of(node), _results(node) or children(node)
    if (cast := cast_of(node)) is not None:
        return _kind_of_type(cast)
    if name in OF_NUMBERS | OF_DATES:
        return "number" if name in OF_NUMBERS else "date"
    kinds = {_kind(operand) for operand in operands}
    if name in ARITHMETIC:
        return "date" if "interval" in kinds or (name == "-" and "date" in kinds) else "number"
    if not (_results(node) or name.startswith("compare")):
        return None
    if typed := next((kind for kind in ("date", "number") if kind in kinds), None):
        return typed
    # As text, "9" lies above "10", and "31.01.2020" after "01.01.2025".
    if any(word in name for word in _ORDERING):
        texts = [text for operand in operands if (text := literal_of(operand, "STRING")) is not None]
        if any(_LIKE_A_DATE.fullmatch(text) for text in texts):
            return "date"
        return "number" if all(map(is_number, texts)) else None
    return None


def _kind_of_type(name: str) -> str | None:
    return "number" if name in NUMBER_TYPES else "date" if name == "date" else None


def _kind(node: Node) -> str | None:
    """ "number", "date" or "interval", where that is plain from the expression."""
    name = function_of(node)
    if reading := reading_of(node):
        return reading
    if (cast := cast_of(node)) is not None:
        return "interval" if cast == "interval" else _kind_of_type(cast)
    if (column_of(node) or "").lower() == "valuation_date" or name in GIVING_DATES:
        return "date"
    if name.startswith("to_"):
        return "interval"
    if literal_of(node, "INTEGER", "NUMERIC") is not None or name in (OF_NUMBERS | OF_DATES) - {"strftime"}:
        return "number"
    kinds = [_kind(operand) for operand in (children(node) if name in ARITHMETIC else _results(node))]
    if name in ARITHMETIC:
        return "date" if kinds.count("date") == 1 else "number"
    return next(filter(None, kinds), None)
