"""A formula is written once, in Python's syntax, and gives both the spreadsheet's text and its stored value.

In a table, a column's name is its cell in the same row, `name[1]` that of the next row and `name[-1]` that of the
row before. `AT(name, t)` is the cell of row t, counted from 0. Formulas are the program's own, and hold no user's text.
"""

import ast
import calendar
import datetime as dt
import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from types import CodeType
from typing import Any

_DAY_ZERO = dt.date(1899, 12, 30)
_OF_A_WHOLE_COLUMN = ("AT", "SUM")


def day_number(date: dt.date) -> int:
    """As a spreadsheet counts days, from March 1900 on."""
    return (date - _DAY_ZERO).days


def _date(number: float) -> dt.date:
    return _DAY_ZERO + dt.timedelta(number)


def _months_later(start: float, months: float) -> int:
    date = _date(start)
    year, month = divmod(12 * date.year + date.month - 1 + int(months), 12)
    return day_number(dt.date(year, month + 1, min(date.day, calendar.monthrange(year, month + 1)[1])))


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "AND": lambda *conditions: all(conditions),
    "AT": lambda column, row: column[int(row)],
    "EDATE": _months_later,
    "INT": math.floor,
    "MAX": max,
    "MIN": min,
    "MONTH": lambda day: _date(day).month,
    "ROUNDUP": lambda number, _digits: math.copysign(math.ceil(abs(number)), number),
    "SUM": sum,
    "YEAR": lambda day: _date(day).year,
}


def times(*factors: str | None) -> str:
    """A factor that is None or 1 is left out."""
    kept = [factor for factor in factors if factor not in (None, "1")]
    return "0" if "0" in kept else " * ".join(f"({factor})" for factor in kept) or "1"


def plus(*terms: str | None) -> str:
    """A term that is None or 0 is left out."""
    return " + ".join(f"{term}" for term in terms if term not in (None, "0")) or "0"


def minus(start: str, *terms: str | None) -> str:
    kept = [term for term in terms if term not in (None, "0")]
    return "0" if kept == [start] else " - ".join([start, *(f"({term})" for term in kept)])


def following(column: str) -> str:
    """Its cell in the next row. A number stays as it is."""
    return column if column.isdecimal() else f"{column}[1]"


def only_if(conditions: list[str], amount: str) -> str:
    if not conditions:
        return amount
    return f"IF({conditions[0] if len(conditions) == 1 else 'AND(' + ', '.join(conditions) + ')'}, {amount}, 0)"


@lru_cache(maxsize=4096)
def names_in(formula: str) -> tuple[str, ...]:
    found = (node.id for node in ast.walk(ast.parse(formula, mode="eval")) if isinstance(node, ast.Name))
    return tuple(dict.fromkeys(name for name in found if name not in FUNCTIONS and name != "IF"))


class _Rewriter(ast.NodeTransformer):
    """Replaces each cell of the `columns` by what `cell` makes of its name and its distance in rows."""

    def __init__(self, columns: frozenset[str], cell: Callable[[str, int], str]) -> None:
        self.columns, self.cell = columns, cell

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return ast.Name(self.cell(node.id, 0)) if node.id in self.columns else node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        return ast.Name(self.cell(ast.unparse(node.value), ast.literal_eval(node.slice)))

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name = ast.unparse(node.func)
        whole = 1 if name in _OF_A_WHOLE_COLUMN else 0
        return self.call(name, [*node.args[:whole], *map(self.visit, node.args[whole:])])

    def call(self, name: str, arguments: list[ast.expr]) -> ast.AST:
        return ast.Call(ast.Name(name), arguments, [])


class _ForPython(_Rewriter):
    def call(self, name: str, arguments: list[ast.expr]) -> ast.AST:
        return ast.IfExp(*arguments) if name == "IF" else super().call(name, arguments)


class _ForSpreadsheet(_Rewriter):
    def call(self, name: str, arguments: list[ast.expr]) -> ast.AST:
        if name != "AT":
            return super().call(name, arguments)
        column, row = arguments
        number = ast.unparse(row)
        place = ast.Constant(int(number) + 1) if number.isdecimal() else ast.BinOp(row, ast.Add(), ast.Constant(1))
        return super().call("INDEX", [column, place])


@lru_cache(maxsize=4096)
def compiled(formula: str, columns: frozenset[str]) -> CodeType:
    """The code of a function of the row's number."""
    tree = _ForPython(columns, lambda name, rows: f"{name}[row + {rows}]").visit(ast.parse(formula, mode="eval"))
    return compile(f"lambda row: {ast.unparse(tree)}", "<formula>", "eval")


@lru_cache(maxsize=4096)
def _with_places(formula: str, columns: frozenset[str]) -> str:
    rewriter = _ForSpreadsheet(columns, lambda name, rows: f"{{{name}}}{{{{{rows + 1}}}}}")
    return _in_a_spreadsheets_signs(ast.unparse(rewriter.visit(ast.parse(formula, mode="eval")))).replace(" ", "")


def for_spreadsheet(formula: str, letters: Mapping[str, str]) -> str:
    """With {0}, {1} and {2} for the numbers of the row before, the row itself and the next."""
    return "=" + _with_places(formula, frozenset(letters.keys() & names_in(formula))).format_map(letters)


@lru_cache(maxsize=4096)
def in_words(formula: str) -> str:
    """For the reader, with the names of the columns."""
    rewriter = _Rewriter(frozenset(), lambda name, rows: f"{name}(t{rows:+})")
    return _in_a_spreadsheets_signs(ast.unparse(rewriter.visit(ast.parse(formula, mode="eval"))))


def _in_a_spreadsheets_signs(text: str) -> str:
    return text.replace(" ** ", "^").replace("==", "=").replace("!=", "<>")
