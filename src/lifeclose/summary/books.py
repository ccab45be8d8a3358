"""The books against the policy data."""

from typing import Annotated

from lifeclose.summary.part import Part


class BookedItem(Part):
    item: Annotated[str, "as in the accounts"]
    product: Annotated[str | None, "likewise"]
    booked: Annotated[float, "their amount"]
    implied: Annotated[float | None, "by the policy data; null where they cannot tell"]
    is_gap: Annotated[bool, "whether the two are further apart than the tolerance"]


class Books(Part):
    months: Annotated[float, "the period's length"]
    items: Annotated[list[BookedItem], "each that the accounts give"]
