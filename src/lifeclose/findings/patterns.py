"""A name for what many changed values have in common, such as "×100" or "day and month swapped"."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

_FACTORS = (2, 4, 10, 12, 100, 1000)
_SLIPS = (
    {f"×{factor}": factor for factor in _FACTORS}
    | {f"÷{factor}": 1 / factor for factor in _FACTORS}
    | {"×13/12": 13 / 12, "×12/13": 12 / 13}
)
# One such change alone is no slip.
_COULD_BE_MEANT = ("×2", "÷2", "×4", "÷4", "×13/12", "×12/13")
_NEAR_A_SLIP = 0.005
_SHARE_THAT_MAKES_A_PATTERN = 0.7


def pattern_of(changes: Sequence[tuple[str | None, str | None]]) -> str | None:
    """`changes` are old and new values as text. A single change has a pattern only if it is a known slip."""
    counts = Counter(found for old, new in changes for found in set(_patterns(old, new)))
    enough = _SHARE_THAT_MAKES_A_PATTERN * len(changes)
    named = sorted(found for found, count in counts.items() if count >= enough and (count > 2 or not found[0]))
    if named:
        return named[0][1]
    olds, news = Counter(old for old, _ in changes), Counter(new for _, new in changes)
    is_shuffled = len(olds) > 3 and (olds & news).total() >= 0.95 * len(changes)
    return "the same values on other rows, as if one column had been sorted" if is_shuffled else None


def slip_of(ratio: float) -> str | None:
    """The name of a factor by which amounts are often wrong."""
    return next((name for name, factor in _SLIPS.items() if abs(ratio / factor - 1) < _NEAR_A_SLIP), None)


def _patterns(old: str | None, new: str | None) -> Iterator[tuple[int, str]]:
    """Each with its rank: of several that fit, the lowest says most."""
    yield 2, f"{old or 'empty'} to {new or 'empty'}"
    yield 5, f"all {new or 'empty'} now"
    if {old, new} == {"M", "F"}:
        yield 3, "M and F swapped"
    if old is None or new is None:
        return
    with suppress(ValueError):
        was, now = dt.date.fromisoformat(old), dt.date.fromisoformat(new)
        if (was.year, was.month, was.day) == (now.year, now.day, now.month):
            yield 0, "day and month swapped"
        if (was.month, was.day) == (now.month, now.day):
            yield int(abs(now.year - was.year) != 100), f"{now.year - was.year:+} years"
        yield 4, f"{(now - was).days:+,} days"
    with suppress(ValueError, ZeroDivisionError):
        ratio = float(new) / float(old)
        if slip := slip_of(ratio):
            yield (3 if slip in _COULD_BE_MEANT else 0), slip
        yield 4, f"×{ratio:.3g}"
    with suppress(ValueError):
        yield 3, f"{float(new) - float(old):+,g}"
