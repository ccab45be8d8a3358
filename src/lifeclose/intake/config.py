"""`close.toml`, or a dict of the same shape, into checked settings."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from lifeclose.errors import InputError, suggest
from lifeclose.intake.files import readable
from lifeclose.intake.settings import Config
from lifeclose.intake.text import decode, read_small_file


def read_config(source: Path | Mapping[str, Any], label: str | None = None) -> Config:
    """The settings; `label` is the name that messages give the file."""
    if isinstance(source, Mapping):
        content, label = dict(source), label or "config"
    else:
        label = label or source.name
        content = _parse(decode(read_small_file(readable(source), label), label), label)
    try:
        return Config.model_validate(content)
    except ValidationError as error:
        raise InputError(f"{label}, {_describe(problem)}" for problem in error.errors()) from None


def _parse(text: str, label: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label}: this is not valid TOML: {error}.") from None


def _describe(problem: ErrorDetails) -> str:
    *parents, key = (str(part) for part in problem["loc"] or ("",))
    place = f"[{'.'.join(parents)}] {key}" if parents else key
    if problem["type"] == "extra_forbidden":
        return f"{place}: unknown key. {suggest(key, _keys_of(parents))}"
    if problem["type"] == "missing":
        return f"{place}: this setting is needed."
    cause = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if isinstance(problem["input"], dict):
        return f"[{'.'.join([*parents, key])}]: {cause}."
    return f"{place} = {problem['input']!r:.80}: {cause}."


def _keys_of(path: list[str]) -> list[str]:
    """The keys that the section at `path` may hold."""
    model: type[BaseModel] = Config
    steps = iter(path)
    for step in steps:
        annotation = model.model_fields[step].annotation
        options = (annotation, *get_args(annotation))
        model = next(o for o in options if isinstance(o, type) and issubclass(o, BaseModel))
        if str in options:
            next(steps)  # a dict of sections: this step is the user's own name for one
    return list(model.model_fields)
