"""What the summary's types share: their plain form for JSON, and the list of their keys for the manual."""

import datetime as dt
import math
from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Annotated, Any, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict

# A figure that was not computed, or is not finite, is NaN here and null in JSON.
Amount = Annotated[float, BeforeValidator(lambda value: math.nan if value is None else value)]


class Presence(Enum):
    """Marks a key that is left out of the JSON where it is None."""

    WHERE_IT_APPLIES = "where it applies"


WHERE_IT_APPLIES = Presence.WHERE_IT_APPLIES


class Part(BaseModel):
    """A field is `Annotated[type, "its meaning"]`. One that a release did not write needs a default."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    def but(self, **changes: Any) -> Self:
        """A copy with other values in some fields."""
        assert changes.keys() <= type(self).model_fields.keys(), changes.keys()
        return self.model_copy(update=changes)

    def plain(self) -> dict[str, Any]:
        """As in `summary.json`."""
        fields = type(self).model_fields
        return {
            name: plain(value)
            for name, value in self
            if value is not None or WHERE_IT_APPLIES not in fields[name].metadata
        }

    @classmethod
    def keys_and_meanings(cls) -> Iterator[tuple[str, str, "type[Part] | None"]]:
        """Each key with its meaning, and the part that it holds one or many of."""
        for name, field in cls.model_fields.items():
            meaning = next(note for note in field.metadata if isinstance(note, str))
            yield name, meaning, _part_in(field.annotation)


def _part_in(annotation: Any) -> type[Part] | None:
    if isinstance(annotation, type) and issubclass(annotation, Part):
        return annotation
    return next(filter(None, map(_part_in, get_args(annotation))), None)


def plain(value: Any) -> Any:
    """Plain JSON values, in which a figure that is not finite is null."""
    if isinstance(value, Part):
        return value.plain()
    if isinstance(value, Mapping):
        return {str(key): plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value.isoformat() if isinstance(value, dt.date) else value
