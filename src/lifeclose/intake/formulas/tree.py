"""An expression as DuckDB's parser gives it, and the way back to SQL."""

import json
from collections.abc import Iterator
from typing import Any

import duckdb

from lifeclose.database import Connection, scalar
from lifeclose.intake.formulas.references import FormulaError

Node = dict[str, Any]


class Parser:
    """The tree's form follows a connection's version of storage, so this needs one that has not been set back."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._plain_select = self._statement("NULL")

    def parse(self, sql: str) -> Node:
        statement = self._statement(sql)
        expressions = statement["node"].get("select_list", [])
        if (
            len(expressions) != 1
            or expressions[0]["alias"]
            or self._around(statement) != self._around(self._plain_select)
        ):
            raise FormulaError("it must be one expression, with nothing after it")
        expression: Node = expressions[0]
        return expression

    def sql(self, node: Node) -> str:
        select = self._plain_select["node"] | {"select_list": [node]}
        document = json.dumps({"error": False, "statements": [self._plain_select | {"node": select}]})
        text: str = scalar(self._connection.execute("SELECT json_deserialize_sql(?)", [document]))
        return f"({text.removeprefix('SELECT ')})"

    def _statement(self, sql: str) -> Node:
        try:
            parsed = json.loads(scalar(self._connection.execute("SELECT json_serialize_sql(?)", [f"SELECT {sql}\n"])))
        except (duckdb.Error, RecursionError):
            raise FormulaError("it is nested too deeply") from None
        if parsed["error"]:
            cause = "a cell in square brackets" if "cell_no_" in parsed["error_message"] else None
            raise FormulaError(f"syntax error at or near {cause}" if cause else parsed["error_message"])
        if len(parsed["statements"]) != 1:
            raise FormulaError("it must be one expression, with nothing after it")
        statement: Node = parsed["statements"][0]
        return statement

    @staticmethod
    def _around(statement: Node) -> Node:
        return {key: value for key, value in statement["node"].items() if key != "select_list"}


def children(node: Node) -> list[Node]:
    """The expressions right below this one, in the order in which they are written."""
    return list(_expressions_in([value for key, value in node.items() if key != "type_expr"]))


def _expressions_in(value: Any) -> Iterator[Node]:
    if isinstance(value, dict) and "class" in value:
        yield value
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _expressions_in(inner)


def every_node(node: Node) -> Iterator[Node]:
    yield node
    for child in children(node):
        yield from every_node(child)


def function_of(node: Node) -> str:
    """A function's or an operator's name in lower case, such as "round", "*" or "operator_coalesce"."""
    return str(node.get("function_name") or node["type"]).lower()


def column_of(node: Node) -> str | None:
    return ".".join(node["column_names"]) if node["class"] == "COLUMN_REF" else None


def cast_of(node: Node) -> str | None:
    """The type in lower case. The parser takes `date(x)` for a cast too."""
    return str(node["type_expr"].get("type_name", "")).lower() if node["class"] == "CAST" else None


def literal_of(node: Node, *kinds: str) -> str | None:
    """A constant's text, if it is of one of these kinds: "STRING", "INTEGER" or "NUMERIC"."""
    is_one = node["class"] == "CONSTANT" and node["literal"]["kind"] in kinds
    return str(node["literal"].get("text", "")) if is_one else None


def branches(node: Node) -> tuple[list[tuple[Node, Node]], Node] | None:
    """Of `if` or CASE: each condition with its result, and the result where none holds."""
    if node["class"] == "CASE":
        return [(check["when_expr"], check["then_expr"]) for check in node["case_checks"]], node["else_expr"]
    if function_of(node) == "if" and len(arguments := children(node)) == 3:
        return [(arguments[0], arguments[1])], arguments[2]
    return None
