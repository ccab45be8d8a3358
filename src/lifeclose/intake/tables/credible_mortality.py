"""Whether rates that are possible are also credible as mortality."""

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.decrements import LOWEST_CLOSING_AGE
from lifeclose.errors import InputError
from lifeclose.intake.tables.figures_by_age import Notes, Unit, overrule

# Even disabled lives of the 1940s stay well below this before age 70.
_HIGHEST_MIDLIFE_RATE = 0.2
# No population or annuitant table stays below this from age 85 on.
_LOWEST_OLD_AGE_RATE = 0.02


def credible_mortality(rates: Array, first_age: int, unit: Unit, place: str, holds: str | None, notes: Notes) -> Array:
    """The rates without any padding after q = 1, refused or warned of where they look like no mortality."""
    for end in np.flatnonzero(rates == 1)[:1]:
        if not rates[end + 1 :].any() and end + 1 < len(rates):
            notes.decisions.append(f"{place}: the zeros after q = 1 at age {first_age + end} are left out.")
            rates = rates[: end + 1]
    ages = first_age + np.arange(len(rates))
    midlife, old = rates[(ages >= 5) & (ages <= 70)], rates[ages >= 85]
    if not rates.any():
        overrule(f"{place}: every rate is 0.", holds, notes)
    elif len(midlife) >= 10 and np.median(midlife) > _HIGHEST_MIDLIFE_RATE and rates[-1] < 1:
        overrule(
            f"{place}: rates of about {np.median(midlife):.2g} below age 70 are too high for mortality. They "
            'may be chances of survival, or need holds = "per_mille" or "survivors".',
            holds,
            notes,
        )
    elif len(old) and old.max() < _LOWEST_OLD_AGE_RATE:
        problem = f"{place}: no rate from age 85 on is above {old.max():.2g}, which is too low for mortality."
        if unit not in (Unit.PROBABILITY, Unit.SURVIVORS):
            raise InputError(f'{problem} They were read as {unit.value}; if they are not, set holds = "q".')
        notes.warnings.append(problem)
    notes.warnings += [f"{place}: {oddity}" for oddity in _oddities(rates, first_age)]
    return rates


def _oddities(rates: Array, first_age: int) -> list[str]:
    oddities = []
    if rates[-1] == 0:
        oddities.append(f"the table ends with q = 0 at age {first_age + len(rates) - 1}, so nobody dies there.")
    if len(zeros := np.flatnonzero(rates[:-1] == 0)):
        more = f" and {len(zeros) - 1} more" if len(zeros) > 1 else ""
        oddities.append(f"q = 0 at age {first_age + zeros[0]}{more}. Check that it stands for no blank.")
    for end in np.flatnonzero(rates == 1)[:1]:
        if (rates[end:] < 1).any():
            oddities.append(f"q = 1 at age {first_age + end}, so nobody reaches the lower rates after it.")
        elif end and first_age + end < LOWEST_CLOSING_AGE and rates[end - 1] < _HIGHEST_MIDLIFE_RATE:
            oddities.append(f"q leaps to 1 at age {first_age + end}, so every life ends there.")
    return oddities
