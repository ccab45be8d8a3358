"""What every layout of table file comes down to: figures by age, and what was noticed on the way."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Literal

from lifeclose.errors import InputError

ByAge = dict[int, float]  # a blank has no entry
SelectBy = Literal["entry_age", "attained_age"]


class Unit(Enum):
    PROBABILITY = "probabilities"
    PERCENT = "rates in percent"
    PER_MILLE = "rates per mille"
    PER_10_000 = "rates per 10,000"
    PER_100_000 = "rates per 100,000"
    SURVIVORS = "survivors"


@dataclass(frozen=True)
class Figures:
    """One table as its file writes it.

    `by_age` is the table, or a select table's ultimate part. `by_step` holds a column for each
    select duration, or for each calendar year of an improvement scale. `unit` and `select_by` are
    what the file itself declares.
    """

    place: str
    by_age: ByAge = field(default_factory=dict)
    by_step: dict[int, ByAge] = field(default_factory=dict)
    unit: Unit | None = None
    select_by: SelectBy | None = None
    is_signed: bool = False  # each cell carries its unit's sign, which no setting overrules
    # The ultimate rates stand in the select rows, so under entry ages they belong to later ages.
    ultimate_in_rows: bool = False
    steps_are_entry_ages: bool = False
    age_heading: str = ""


@dataclass
class Notes:
    decisions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def overrule(problem: str, holds: str | None, notes: Notes) -> None:
    """Refuse figures that seem to be something else, unless the user has said what they hold."""
    if holds is None:
        raise InputError(f'{problem} To use it all the same, set holds = "q" in its [tables] entry.')
    notes.warnings.append(f'{problem} It is used because holds = "{holds}" is set.')
