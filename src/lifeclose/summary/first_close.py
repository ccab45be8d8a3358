"""What a first close shows in place of a comparison."""

from typing import Annotated

from lifeclose.summary.part import Part


class ProductProfile(Part):
    product: Annotated[str, "its name"]
    policies: Annotated[float, "the sum of the counts"]
    sum_insured: Annotated[float | None, "the mean of those that have one"]
    annuity: Annotated[float | None, "likewise"]
    salary: Annotated[float | None, "likewise"] = None
    age: Annotated[float, "the mean today, of the first life"]
    duration: Annotated[float, "the mean"]
    men: Annotated[float | None, "their share, where the sex is given"]


class LifeExpectancy(Part):
    basis: Annotated[str, "its name"]
    role: Annotated[str, "the table's key in it"]
    men: Annotated[float, "years left at 65"]
    women: Annotated[float, "likewise"]


class ProfileAmount(Part):
    product: Annotated[str, "its name"]
    state: Annotated[str | None, "of members"]
    amount: Annotated[str, "the column's name"]
    unit: Annotated[str, "in words"]
    policies: Annotated[float, "those that have the amount"]
    total: Annotated[float, "over all their parts"]
    mean: Annotated[float, "by policy"]


class LeftOut(Part):
    reason: Annotated[str, "as in `not_valued`"]
    cause: Annotated[str | None, "of the exit"]
    rows: Annotated[int, "their number"]
    sum_insured: Annotated[float | None, "their total"]
    annuity: Annotated[float | None, "likewise"]


class ColumnRead(Part):
    source: Annotated[str | None, "where there are several"]
    column: Annotated[str, "our name"]
    read_from: Annotated[str, "the header, the formula or the default"]


class Profile(Part):
    products: Annotated[list[ProductProfile], "means by product"]
    life_expectancies: Annotated[list[LifeExpectancy], "of each mortality table in use"]
    amounts: Annotated[list[ProfileAmount], "by product and state"] = []
    left_out: Annotated[list[LeftOut], "by reason and cause"] = []
    columns: Annotated[list[ColumnRead], "where each came from"] = []
    not_read: Annotated[list[str], "the columns of each file that were not read, in words"] = []
