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


class Profile(Part):
    products: Annotated[list[ProductProfile], "means by product"]
    life_expectancies: Annotated[list[LifeExpectancy], "of each mortality table in use"]
