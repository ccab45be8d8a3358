"""The error for input that cannot be used, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST_LIST = 12


class InputError(ValueError):
    """The input, config or workspace cannot be used.

    `problems` lists every problem found, each with its place, its cause and what to do.
    """

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class MissingInput(InputError):
    """A file or a sheet does not exist."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = list(known)
    if nearest := get_close_matches(word.lower(), names, n=1):
        return f'Did you mean "{nearest[0]}"?'
    return f"Known: {', '.join(names)}." if names else "None is defined."


def listing(opening: str, choices: Iterable[str]) -> InputError:
    """A refusal that shows each setting that would settle the matter."""
    lines = list(choices)
    if len(lines) > _LONGEST_LIST:
        lines[_LONGEST_LIST - 2 : -1] = [f"... and {len(lines) - _LONGEST_LIST + 1} more, up to"]
    return InputError("\n  ".join([opening, *(line[:200] for line in lines)]))
