"""The `part` setting: one of the several tables in a file."""

from collections.abc import Collection

from lifeclose.errors import listing
from lifeclose.intake.tables.headings import words_in


def choose_part(captions: list[str], wanted: str | int | None, place: str, unlisted: Collection[int] = ()) -> int:
    """The index of the part with that number from 1, or of the only one whose caption has those words."""
    if wanted is None:
        fitting = list(range(len(captions)))
    elif str(wanted) in map(str, range(1, len(captions) + 1)):
        fitting = [int(wanted) - 1]
    else:
        words = set(words_in(wanted)) if isinstance(wanted, str) else set()
        fitting = [n for n, text in enumerate(captions) if words and words <= set(words_in(text)) and n not in unlisted]
    if len(fitting) == 1:
        return fitting[0]
    problem = (
        f"there are {len(captions) - len(unlisted)} tables"
        if wanted is None
        else f'part "{wanted}" names no single table'
    )
    raise listing(
        f"{place}: {problem}. Pick one in its [tables] entry:",
        (
            f"part = {number}  ({caption:.170})"
            for number, caption in enumerate(captions, 1)
            if number - 1 not in unlisted
        ),
    )
