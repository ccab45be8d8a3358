"""The bridge from our reserves to the booked ones."""

from typing import Annotated

from lifeclose.summary.part import Part


class BookedStep(Part):
    step: Annotated[
        str, "`valued`, then `cause`, `not_booked`, `not_valued`, `unexplained` and `rounding`, and their sum `booked`"
    ]
    product: Annotated[str | None, "of a cause"] = None
    cause: Annotated[str | None, "as in `booked_causes`"] = None
    words: Annotated[str, "what the step is"]
    config: Annotated[str | None, "the lines that would adopt a cause"] = None
    policies: Annotated[int, "those that it moves"]
    amount: Annotated[float, "what it adds to our reserve"]
