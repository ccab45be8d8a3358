"""Sums over the valued rows, for the portfolio and by product."""

import datetime as dt
import math
from typing import Annotated, Any

from pydantic import model_validator

from lifeclose.summary.business import BasisTerms, ProductTerms
from lifeclose.summary.part import WHERE_IT_APPLIES, Amount, Part


class Sums(Part):
    policies: Annotated[Amount, "the sum of the policies' counts; a policy with several parts counts once"] = math.nan
    sum_insured: Annotated[Amount, "in force, as the rows state it"] = math.nan
    annuity: Annotated[Amount, "yearly, deferred ones included"] = math.nan
    net_premium: Annotated[Amount, "yearly, also of policies that no longer pay"] = math.nan
    premium_due: Annotated[Amount, "in the risk year"] = math.nan
    reserve: Annotated[Amount, "the net reserve"] = math.nan
    variance_year: Annotated[Amount, "of the risk year's loss"] = math.nan
    variance_runoff: Annotated[Amount, "of the loss until the last policy has ended"] = math.nan
    gross_premium: Annotated[float | None, "of the products that have one"] = None
    zillmer_reserve: Annotated[float | None, "of the products with costs"] = None
    gross_reserve: Annotated[float | None, "likewise"] = None
    balance_reserve: Annotated[Amount, "what the office books"] = math.nan
    surrender_value: Annotated[float | None, "where any product has one", WHERE_IT_APPLIES] = None
    floor_addition: Annotated[float | None, "what floors add to `balance_reserve`", WHERE_IT_APPLIES] = None

    unearned_premium: Annotated[float | None, "the part of the last instalments that is for the time ahead"] = None
    unearned_apart: Annotated[float | None, "the part of that which is not in `balance_reserve`", WHERE_IT_APPLIES] = (
        None
    )
    sum_insured_today: Annotated[
        float | None, "that of the running policy year, where rows state amounts at issue", WHERE_IT_APPLIES
    ] = None
    annuity_rise: Annotated[float | None, "what `annuity` has risen by since it was stated", WHERE_IT_APPLIES] = None
    gross_premium_today: Annotated[float | None, "that of the running policy year", WHERE_IT_APPLIES] = None

    @model_validator(mode="before")
    @classmethod
    def _net_unless_stated(cls, stored: Any) -> Any:
        return {"balance_reserve": stored.get("reserve"), **stored} if isinstance(stored, dict) else stored


class CauseSplit(Part):
    risk_premium: Annotated[Amount, "what covers this cause's sums at risk"]
    exit_premium: Annotated[Amount, "what goes to the policies that leave by it"]


class Splits(Part):
    savings_premium: Annotated[Amount, "what builds the reserve"]
    risk_premium: Annotated[Amount, "what covers the sums at risk"]
    stay_premium: Annotated[Amount, "what goes to the policies that stay"]
    exit_premium: Annotated[Amount, "what goes to those that leave"]
    by_cause: Annotated[dict[str, CauseSplit], "by the cause of exit"]


class ProductTotals(ProductTerms, Splits, Sums):
    product: Annotated[str, "its name"]
    rows: Annotated[int, "valued"]


class GenerationTotals(Part):
    basis: Annotated[str, "its name"]
    generation: Annotated[dt.date | None, "the `from` of the basis or the product; null for their own keys"]
    interest: Annotated[float, "the yearly rate"]
    rows: Annotated[int, "valued"]
    policies: Annotated[Amount, "those whose first part is in this generation"]
    reserve: Annotated[Amount, "the net reserve"]
    balance_reserve: Annotated[Amount, "what the office books"]
    unearned_premium: Annotated[Amount, "as for the whole portfolio"]


class PortfolioTotals(Sums):
    splits: Annotated[Splits | None, "of the risk year's premium less its benefits"] = None
    products: Annotated[list[ProductTotals] | None, "each with its sums, splits and terms"] = None
    bases: Annotated[list[BasisTerms] | None, "those in use, each generation on its own"] = None
    generations: Annotated[list[GenerationTotals] | None, "the sums by tariff generation", WHERE_IT_APPLIES] = None


class ShockTerms(Part):
    interest: Annotated[float, "added to the rate"]
    mortality: Annotated[float, "the factor on death rates"]
    salary_growth: Annotated[float | None, "added to it", WHERE_IT_APPLIES] = None
    escalation: Annotated[float | None, "added to the rises of pensions in payment", WHERE_IT_APPLIES] = None


class Sensitivities(Part):
    sensitivities: Annotated[dict[str, Amount] | None, "the change in `balance_reserve`, by the shock's name"] = None
    shocks: Annotated[dict[str, ShockTerms] | None, "what each name stands for", WHERE_IT_APPLIES] = None
