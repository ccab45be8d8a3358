"""`close.toml`, or a dict of the same shape, into checked settings."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from lifeclose.errors import InputError, suggest
from lifeclose.intake.files import readable
from lifeclose.intake.reader.text_file import TextFile
from lifeclose.intake.settings import Config
from lifeclose.intake.settings.choices import open_choices, refuse_open_choices
from lifeclose.passwords import without_passwords

_AS_A_FRACTION = "Write a rate as a fraction: 2.5% is 0.025."
_PORTFOLIO_SUFFIXES = (".csv", ".xlsx", ".xls", ".parquet", ".pro", ".rpt")
_SLIPS = {
    "[“”„‘’]": 'Use straight quotation marks (").',
    "[\u00a0\u200b\u202f\ufeff]": "The line holds an invisible character. Type it again.",
    r'"[^"]*\\': "Write a path with / between its folders, or put it in single quotation marks.",
    r"=\s*-?[\d.,]+\s*%": _AS_A_FRACTION,
    r"=\s*-?\d+[,']\d": "Write a number with a decimal point, and with no separator or _ between thousands.",
    r"=\s*\d+[./]\d+[./]\d+": "Write a date as 2025-12-31.",
    r"=\s*(True|TRUE|False|FALSE|yes|no)\b": "Write true or false, in lower case.",
    r"=\s*\?": "Put your own value in place of the question mark.",
    r"=\s*[A-Za-z]": "Put text in quotation marks.",
}


def read_config(source: Path | Mapping[str, Any], label: str | None = None) -> Config:
    """The settings; `label` is the name that messages give the file."""
    if isinstance(source, Mapping):
        content, label = dict(source), label or "config"
    else:
        label = label or source.name
        if label.lower().endswith(_PORTFOLIO_SUFFIXES):
            raise InputError(
                f"{label}: this looks like a portfolio, and the config is wanted here. "
                "The command lifeclose init writes one from it."
            )
        content = _parse(_text(TextFile(readable(source), label), label), label)
    try:
        return Config.model_validate(content)
    except ValidationError as error:
        refuse_open_choices(open_choices(content))
        raise InputError(f"{label}, {_describe(problem)}" for problem in _once_each(error.errors())) from None


def _once_each(problems: list[ErrorDetails]) -> list[ErrorDetails]:
    """A bad key of `[all_products]` is not named again for each product that takes it."""
    shared = {(one["loc"][1:], one["msg"]) for one in problems if one["loc"][:1] == ("all_products",)}
    return [one for one in problems if one["loc"][:1] != ("products",) or (one["loc"][2:], one["msg"]) not in shared]


def _text(file: TextFile, label: str) -> str:
    text, content = file.whole(), file.path.read_bytes()
    # Western text has few accents in a row, and no "Ã" before a sign as misread UTF-8 has.
    if file.is_guess and (garbled := re.search(rb"\xc3[\x80-\xbf]|[\x80-\xff]{4}", content)):
        line = content.count(b"\n", 0, garbled.start()) + 1
        raise InputError(f"{label}, line {line}: the text is in an unknown or mixed encoding. Save it as UTF-8.")
    return text


def _parse(text: str, label: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r"at line (\d+)", str(error))
        line = without_passwords(text.split("\n")[int(found[1]) - 1].strip())[:200] if found else ""
        advice = next((advice for slip, advice in _SLIPS.items() if re.search(slip, line)), "")
        shown = f"\n  {line}\n{advice}".rstrip()
        raise InputError(f"{label}: this is not valid TOML: {error}.{shown}") from None


def _describe(problem: ErrorDetails) -> str:
    *parents, key = (str(part) for part in problem["loc"] or ("",))
    problem = {**problem, "input": without_passwords(problem["input"])}
    if key in ("str", "int") and problem["type"] != "extra_forbidden" and len(parents) > 1:
        # Pydantic reports a key that takes either type once for each.
        *parents, key = parents
        return f"[{'.'.join(parents)}] {key} = {problem['input']!r:.80}: should be a name or a whole number."
    if key.isdecimal() and parents and isinstance(problem["loc"][-1], int):
        *parents, key = parents  # An item of a list.
    place = f"[{'.'.join(parents)}] {key}" if parents else key
    if problem["type"] == "extra_forbidden":
        return f"{place}: unknown key. {_misplaced(key, parents) or suggest(key, _keys_of(parents))}"
    if problem["type"] == "missing":
        return f"{place}: this setting is needed."
    cause = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if problem["type"] in ("model_type", "dict_type"):
        cause = "should be a section, or keys and values in braces"
    if isinstance(problem["input"], dict):
        return f"[{'.'.join([*parents, key])}]: {cause}."
    if problem["type"] in ("float_parsing", "int_parsing"):
        cause = "should be a number, with a decimal point and no unit"
    return f"{place} = {problem['input']!r:.80}: {cause}.{f' {_AS_A_FRACTION}' * _is_percentage(problem)}"


def _is_percentage(problem: ErrorDetails) -> bool:
    bounds, value = problem.get("ctx", {}), problem["input"]
    if isinstance(value, str):
        return value.strip().endswith("%")
    return bounds.get("lt", bounds.get("le")) == 1 and 1 < value < 100


def _misplaced(key: str, parents: list[str]) -> str:
    """In TOML a key belongs to the last heading above it, which is easy to overlook."""
    if parents and key in ("name", "valuation_date"):
        return "It belongs at the top of the file, above the first [section]."
    return ""


def _keys_of(path: list[str]) -> list[str]:
    """The keys that the section at `path` may hold."""
    model: type[BaseModel] = Config
    steps = iter(path)
    for step in steps:
        annotation = model.model_fields[step].annotation
        options = (annotation, *get_args(annotation))
        model = next(o for o in options if isinstance(o, type) and issubclass(o, BaseModel))
        if get_origin(annotation) is dict:
            next(steps)  # a dict of sections: this step is the user's own name for one
    return list(model.model_fields)
