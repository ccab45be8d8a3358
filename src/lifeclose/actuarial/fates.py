"""The names that release 0.2 had here."""

from lifeclose.actuarial.safety.by_year_of_death import Lifetimes, cover, lifetimes
from lifeclose.actuarial.safety.by_year_of_death import LossesByDeath as Fates

__all__ = ["Fates", "Lifetimes", "cover", "lifetimes"]
