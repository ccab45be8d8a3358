"""The section `[choices]`: questions that `init` leaves to the user. Nothing is valued while one is open."""

import tomllib
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Field, ValidationError

from lifeclose.errors import InputError
from lifeclose.intake.settings.value_types import Section


def _steps(dotted_key: str) -> list[str]:
    """The names in a key as TOML writes it, such as `products."K.1".kind`."""
    try:
        level: Any = tomllib.loads(f"{dotted_key} = 0")
    except ValueError:
        raise ValueError('is no key, as "portfolio.columns.issue_date" is') from None
    steps = []
    while isinstance(level, dict) and level:
        step, level = next(iter(level.items()))
        steps.append(step)
    return steps


def _a_key(dotted_key: str) -> str:
    _steps(dotted_key)
    return dotted_key


class ChoiceSettings(Section):
    """The choice is settled once the config has any of the `keys`, or with `needs_all` each of them."""

    keys: Annotated[list[Annotated[str, AfterValidator(_a_key)]], Field(min_length=1)]
    question: str
    needs_all: bool = False


def without_settled_choices(content: Any) -> Any:
    """A config's content with only the choices that are still open."""
    if not isinstance(content, Mapping) or not isinstance(content.get("choices"), Mapping):
        return content
    choices = {name: choice for name, choice in content["choices"].items() if not _is_settled(choice, content)}
    return {**content, "choices": choices}


def open_choices(content: Mapping[str, Any]) -> dict[str, ChoiceSettings]:
    """Those of a config that may be invalid, as it is where a setting that is needed waits for a choice."""
    try:
        choices = without_settled_choices(content).get("choices", {})
        return {name: ChoiceSettings.model_validate(choice) for name, choice in choices.items()}
    except (ValidationError, AttributeError):
        return {}


def refuse_open_choices(choices: Mapping[str, ChoiceSettings]) -> None:
    if choices:
        lines = [f"Choice {name} is open: {choice.question}" for name, choice in choices.items()]
        advice = (
            f'Look for "CHOICE {next(iter(choices))}" in the config. Remove the # before the line that is right, or '
            "write your own. If a question does not apply, delete its line under [choices]."
        )
        raise InputError([*lines, advice])


def _is_settled(choice: Any, content: Mapping[str, Any]) -> bool:
    try:
        settings = ChoiceSettings.model_validate(choice)
    except ValidationError:
        return False
    given = [_has(content, _steps(key)) for key in settings.keys]
    return all(given) if settings.needs_all else any(given)


def _has(level: Any, steps: list[str]) -> bool:
    return not steps or (isinstance(level, Mapping) and steps[0] in level and _has(level[steps[0]], steps[1:]))
