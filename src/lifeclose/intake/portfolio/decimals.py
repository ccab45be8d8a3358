"""The decimal mark, decided for the whole file."""

from typing import NamedTuple

from lifeclose.errors import InputError

_NAMES = {".": "point", ",": "comma"}


class Sighting(NamedTuple):
    """Numbers of one column that fit the same marks: ".", ",", "either" (1.234), or "any" (1234).

    `text` is the first of them. `padded` says that one of them ends in a zero.
    """

    line: int
    column: str
    text: str
    fits: str
    rows: int
    padded: bool = False


def decimal_mark(
    sightings: list[Sighting], label: str, *, never_groups: bool, section: str = "portfolio"
) -> tuple[str, list[str]]:
    """The mark, and the decision to record.

    `never_groups` says that commas part the fields and that large amounts stand without separators.
    """
    rows = {mark: sum(seen.rows for seen in sightings if seen.fits == mark) for mark in _NAMES}
    open_cases = sorted(seen for seen in sightings if seen.fits == "either")
    if open_cases and all(rows.values()):
        raise _unclear(open_cases[0], label, section, ", and the file has both decimal points and decimal commas")
    if any(rows.values()):
        mark = max(rows, key=rows.__getitem__)
        proof = min(seen for seen in sightings if seen.fits == mark)
        return mark, [f'Numbers have a decimal {_NAMES[mark]}, as "{proof.text}" on line {proof.line} shows.']
    if not open_cases:
        return ".", []
    if never_groups and not any(seen.padded or "," in seen.text for seen in open_cases):
        return ".", ["Numbers have a decimal point, since the file does not group thousands."]
    raise _unclear(open_cases[0], label, section, "")


def _unclear(seen: Sighting, label: str, section: str, more: str) -> InputError:
    return InputError(
        f'{label}, line {seen.line}: {seen.column} "{seen.text}" could have a decimal mark or a thousands '
        f'separator{more}. Set decimal = "." or decimal = "," under [{section}].'
    )
