"""Joins between tables, found by comparing the values of their columns."""

from dataclasses import dataclass
from difflib import SequenceMatcher

from lifeclose.intake.proposal.tables import Field, Table, loose_key
from lifeclose.intake.proposal.vocabulary import IDENTIFIER, NO_KEY, Kind, says, words_of

# Below this share of matching keys, two columns are taken to hold different things.
LEAST_MATCH = 0.6
# From this share on, rows without a match are taken for faults of the files, and not for their design.
NEARLY_ALL = 0.9
_MEANINGS_OF_KEYS = (None, "policy_id", "person_id", "product", "basis", "other")


@dataclass(frozen=True)
class Link:
    """`found` is the share of the values of `ours` that `theirs` has, and `used` the share the other way round."""

    ours: Field
    theirs: Field
    found: float
    used: float

    @property
    def strength(self) -> float:
        return 4 * self.found + self.used + likeness(self.ours, self.theirs)

    @property
    def is_loose(self) -> bool:
        """Whether some keys match only when leading zeros and letter case are ignored."""
        return any(text not in self.theirs.counts and loose_key(text) in self.theirs.keys for text in self.ours.counts)

    def reversed(self) -> "Link":
        return Link(self.theirs, self.ours, self.used, self.found)

    def evidence(self) -> str:
        matched = len(self.ours.keys & self.theirs.keys)
        return f'{matched:,} of {len(self.ours.keys):,} values of "{self.ours.header}" are found'


def could_be_key(field: Field) -> bool:
    is_plain = field.kind in (Kind.WHOLE, Kind.TEXT) and not says(NO_KEY, field.header)
    return is_plain and field.meaning in _MEANINGS_OF_KEYS


def likeness(one: Field, other: Field) -> float:
    """Of two headers, from 0 to 1."""
    if not (one.table.has_header and other.table.has_header):
        return 0
    # A file of persons often calls its key just "id", and the others call it "person_id".
    names = (words_of(other.header), words_of(f"{other.table.own_name} {other.header}"))
    alike = max(SequenceMatcher(None, words_of(one.header), name).ratio() for name in names)
    return max(alike, 0.8) if one.meaning and one.meaning == other.meaning else alike


def link_of(ours: Field, theirs: Field) -> Link:
    shared = len(ours.keys & theirs.keys)
    found = min(shared / max(len(ours.keys), 1) / theirs.table.share_read, 1)
    return Link(ours, theirs, found, min(shared / max(len(theirs.keys), 1) / ours.table.share_read, 1))


def links_between(table: Table, other: Table) -> list[Link]:
    """The pairs of columns in which `other` has most of `table`'s values. The likeliest comes first."""
    links = (
        link_of(ours, theirs)
        for ours in filter(could_be_key, table.fields)
        for theirs in filter(could_be_key, other.fields)
    )
    return sorted(filter(_is_no_accident, links), key=lambda link: link.strength, reverse=True)


def _is_no_accident(link: Link) -> bool:
    """Terms and codes are found among running numbers too, and two files may both have a column of yes and no."""
    ours, theirs = link.ours, link.theirs
    if link.found < LEAST_MATCH:
        return False
    if all(one.is_code and 4 * len(one.counts) < len(one.cells) for one in (ours, theirs)):
        return False
    if ours.kind is Kind.TEXT or likeness(ours, theirs) >= 0.8:
        return True
    if ours.is_small:
        return link.used >= NEARLY_ALL or (says(IDENTIFIER, ours.header) and link.used >= LEAST_MATCH)
    return not (ours.is_amount and theirs.is_amount and not theirs.is_unique)
