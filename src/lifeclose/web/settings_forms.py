"""Forms that are built from the types of the settings, so that a new key needs no new page."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from lifeclose.errors import InputError
from lifeclose.intake.portfolio.columns import COLUMNS
from lifeclose.intake.settings import Config
from lifeclose.office.config_file import Key, as_toml

# Their keys are the names of our columns.
BY_COLUMN = ("columns", "defaults", "codes", "scale")


@dataclass(frozen=True)
class Field:
    """`choices` are its only values, where it has few. Where it `is_text`, what is typed is never read as a number."""

    name: str
    text: str
    default: str = ""
    choices: tuple[str, ...] = ()
    is_text: bool = False
    is_needed: bool = False


class Place(NamedTuple):
    """A section. One that `holds_sections` has the user's own names as its keys, as `[products]` has."""

    key: Key
    annotation: Any
    stated: Mapping[str, Any]

    @property
    def holds_sections(self) -> bool:
        return get_origin(self.annotation) is dict and _model_in(get_args(self.annotation)[1]) is not None

    def below(self, name: str) -> "Place":
        model = _model_in(self.annotation)
        if self.holds_sections:
            annotation = get_args(self.annotation)[1]
        elif model and name in model.model_fields and _is_section(name, model.model_fields[name].annotation):
            annotation = model.model_fields[name].annotation
        else:
            raise InputError(f'The config has no section "{name:.80}" there.')
        if not isinstance(stated := self.stated.get(name, {}), Mapping):
            raise InputError(f"{name} is not written as a section. Change it in the config's text.")
        return Place((*self.key, name), annotation, stated)

    def sections(self) -> list[str]:
        if self.holds_sections:
            return list(self.stated)
        model = _model_in(self.annotation)
        fields = model.model_fields.items() if model else ()
        return [name for name, field in fields if _is_section(name, field.annotation) and self._is_table(name)]

    def fields(self) -> Iterator[Field]:
        """Those that the config states come first. A key that is unknown has a field too, so that it can be emptied."""
        if self.holds_sections:
            return
        model, sections = _model_in(self.annotation), self.sections()
        known = {field.alias or name: field for name, field in model.model_fields.items()} if model else {}
        for name in dict.fromkeys([*self.stated, *(known if model else COLUMNS)]):
            if name in sections or (not self.key and name in ("choices", "declared")):
                continue
            if (field := known.get(name)) is None:
                is_text = not model and get_args(self.annotation)[1] is str
                yield Field(name, _typed(self.stated.get(name), is_text), is_text=is_text)
                continue
            kinds = _kinds(field.annotation)
            default = None if field.is_required() or field.default_factory else field.default
            is_text = kinds == [str]
            shown = _typed(default, is_text) if isinstance(default, str | int | float) else ""
            yield Field(
                name, _typed(self.stated.get(name), is_text), shown, _choices(kinds), is_text, field.is_required()
            )

    def _is_table(self, name: str) -> bool:
        return name != "choices" and isinstance(self.stated.get(name, {}), Mapping)


def place_at(settings: Mapping[str, Any], key: Key) -> Place:
    place = Place((), Config, settings)
    for name in key:
        place = place.below(name)
    return place


def changed_values(place: Place, form: Mapping[str, str]) -> dict[Key, Any]:
    """Only what the user has changed, so that every other line stays as it is written."""
    return {
        (*place.key, field.name): value_of(text, field.is_text)
        for field in place.fields()
        if (text := form.get(f"key:{field.name}", field.text).strip()) != field.text.strip()
    }


def value_of(text: str, is_text: bool = False) -> Any:
    """A number, date, list or table as TOML writes it, and otherwise the text itself. Nothing is None."""
    if not text or is_text:
        return "" if text == '""' else text or None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except ValueError:
        return text


def _typed(value: Any, is_text: bool) -> str:
    """What a user would type for it."""
    if isinstance(value, str) and value:
        return " ".join(value.splitlines()) if is_text or value_of(value) == value else as_toml(value)
    return "" if value is None else as_toml(value)


def _kinds(annotation: Any) -> list[Any]:
    """The types that a value may have, without None."""
    if get_origin(annotation) is Annotated:
        return _kinds(get_args(annotation)[0])
    if get_origin(annotation) in (None, dict, list, tuple, Literal):
        return [] if annotation is type(None) else [annotation]
    return [kind for part in get_args(annotation) for kind in _kinds(part)]


def _choices(kinds: list[Any]) -> tuple[str, ...]:
    if kinds == [bool]:
        return ("true", "false")
    is_listed = all(get_origin(kind) is Literal for kind in kinds)
    return tuple(_typed(value, False) for kind in kinds for value in get_args(kind)) if is_listed else ()


def _model_in(annotation: Any) -> type[BaseModel] | None:
    kinds = _kinds(annotation)
    return kinds[0] if len(kinds) == 1 and isinstance(kinds[0], type) and issubclass(kinds[0], BaseModel) else None


def _is_section(name: str, annotation: Any) -> bool:
    if get_origin(annotation) is dict:
        return name in BY_COLUMN or _model_in(get_args(annotation)[1]) is not None
    return _model_in(annotation) is not None
