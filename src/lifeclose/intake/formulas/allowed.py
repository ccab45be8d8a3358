"""What a formula may hold. All else is refused, so it has no subquery, aggregate, clock, randomness or file."""

import re
from collections.abc import Collection
from difflib import get_close_matches

from lifeclose.intake.formulas.references import FormulaError
from lifeclose.intake.formulas.tree import Node, cast_of, children, column_of, every_node, function_of, literal_of


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


ARITHMETIC = _names("+ - * / // % ** ^")
OF_NUMBERS = _names(
    "abs ceil ceiling exp floor ln log log10 log2 mod pow power round round_even sign sqrt trunc fdiv fmod "
    "to_days to_weeks to_months to_quarters to_years make_date"
)
OF_DATES = _names(
    "years year month day quarter week dayofmonth dayofyear dayofweek weekday last_day date_add date_diff datediff "
    "date_part datepart date_sub datesub date_trunc datetrunc strftime"
)
GIVING_DATES = _names("make_date last_day date_add date_trunc datetrunc strptime try_strptime")
CHOOSING = _names("if ifnull nullif coalesce operator_coalesce greatest least")
_OF_TEXT = _names(
    "|| ~~ !~~ ~~* !~~* ~~~ ^@ ascii chr concat concat_ws contains ends_with format instr lcase left len length "
    "char_length like_escape ilike_escape not_like_escape not_ilike_escape lower lpad ltrim position prefix printf "
    "regexp_extract regexp_full_match regexp_matches regexp_replace repeat replace reverse right rpad rtrim split_part "
    "starts_with strip_accents strpos strptime substr substring suffix translate trim try_strptime ucase "
    "upper md5 sha256"
)
FUNCTIONS = ARITHMETIC | OF_NUMBERS | OF_DATES | CHOOSING | _OF_TEXT | _names("number date isnan isinf isfinite")
NUMBER_TYPES = _names(
    "double float real decimal numeric tinyint smallint int integer bigint hugeint int2 int4 int8 float4 float8"
)
_TYPES = NUMBER_TYPES | _names("date varchar text string char boolean bool interval")
_OPERATORS = _names(
    "operator_coalesce operator_nullif operator_not operator_is_null operator_is_not_null operator_try compare_in "
    "compare_not_in"
)
_PLAIN_CLASSES = ("CONSTANT", "COMPARISON", "CONJUNCTION", "BETWEEN", "CASE")
_LENGTH_OF_A_NUMBER = 40


def require_allowed(tree: Node, cells: Collection[str]) -> None:
    for node in every_node(tree):
        kind, name = node["class"], function_of(node)
        if kind == "COLUMN_REF":
            _require_known_name(str(column_of(node)), cells)
        elif kind == "FUNCTION":
            is_plain = not (node["schema"] or node["catalog"] or node["filter"] or node["distinct"])
            if name not in FUNCTIONS or not is_plain:
                nearest = get_close_matches(name, FUNCTIONS - {name}, n=1, cutoff=0.85)
                advice = f' Did you mean "{nearest[0]}"?' if nearest else ""
                raise FormulaError(
                    f"the function {name} is not allowed. A formula works on one row, with no aggregate, clock, "
                    f"randomness or file.{advice}".removesuffix(".")
                )
        elif kind == "CAST":
            if cast_of(node) not in _TYPES or any(_is_computed(one) for one in children(node["type_expr"])):
                raise FormulaError(f"the type {cast_of(node)} is not allowed. Use a number, a date or text")
        elif kind not in _PLAIN_CLASSES and not (kind == "OPERATOR" and name in _OPERATORS):
            what = {"SUBQUERY": "a subquery", "WINDOW": "a window", "STAR": "*"}.get(kind, name.replace("_", " "))
            raise FormulaError(f"{what} is not allowed. A formula is one expression over one row")


def _is_computed(node: Node) -> bool:
    return bool(node["class"] != "CONSTANT")


def _require_known_name(name: str, cells: Collection[str]) -> None:
    if name in cells or name.lower() == "valuation_date":
        return
    if name.lower().startswith(("current_", "local")):
        raise FormulaError(f"{name} is not allowed, since a close must not depend on the clock. Use valuation_date")
    raise FormulaError(f"{name} is unknown. Write a header as [{name}], and a text as '{name}'")


def longest_result(node: Node, longest_cell: int) -> int:
    """A bound on the characters of any text on the way. DuckDB's limit of memory does not count those."""
    if (text := literal_of(node, "STRING")) is not None:
        return len(text)
    if node["class"] == "COLUMN_REF":
        return longest_cell
    name, arguments = function_of(node), children(node)
    lengths = [longest_result(argument, longest_cell) for argument in arguments]
    if name in ("repeat", "lpad", "rpad") and len(arguments) > 1:
        if (count := literal_of(arguments[1], "INTEGER")) is None:
            raise FormulaError(f"{name} needs a plain number as its second argument")
        return max(int(count) * (lengths[0] if name == "repeat" else 1), *lengths)
    if name in ("format", "printf", "strftime"):
        return _longest_formatted(name, arguments, lengths)
    if name in ("replace", "regexp_replace") and len(lengths) > 2:
        return max((lengths[0] + 1) * (lengths[2] + 1), *lengths)
    if name == "concat_ws":
        return sum(lengths) * len(lengths)
    return sum(lengths) if name in ("||", "concat") else max([*lengths, _LENGTH_OF_A_NUMBER])


def _longest_formatted(name: str, arguments: list[Node], lengths: list[int]) -> int:
    patterns = arguments if name == "strftime" else arguments[:1]
    pattern = next((text for one in patterns if (text := literal_of(one, "STRING")) is not None), None)
    if pattern is None or re.search(r"\d{3}|%[^a-z%]*\*|\{[^}]*\{", pattern):
        raise FormulaError(f"{name} needs a plain text as its pattern, with no width above 99")
    return len(pattern) + (pattern.count("%") + pattern.count("{")) * max(*lengths, 100)
