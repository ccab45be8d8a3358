"""The amount to hold against chance."""

from typing import Annotated, Literal

from lifeclose.summary.part import WHERE_IT_APPLIES, Amount, Part


class Loadings(Part):
    reserve: Annotated[Amount, "the safety reserve"]
    annual_loading: Annotated[
        Amount,
        "the reserve over the annuity certain in advance for the horizon, at the variance-weighted mean interest rate",
    ]
    loading_per_mille: Annotated[float | None, "the annual loading in ‰ of the sum insured"]
    loading_percent: Annotated[
        float | None,
        "the annual loading in % of the premiums due. For a run-off, the reserve in % of the present value of all "
        "future premiums",
    ]


class LikeFund(Loadings):
    policies: Annotated[int | float, "its size: in persons where there are `shared_lives`"]


class WithUncertainty(Part):
    variance: Annotated[Amount, "of the loss"]
    reserve: Annotated[float | None, "by Pearson's curve"]


class LargeRisk(Part):
    line: Annotated[int, "in the file"]
    policy_id: Annotated[str | None, "its id"]
    product: Annotated[str, "its product"]
    count: Annotated[float, "its count"]
    reserve: Annotated[Amount, "its net reserve"]
    variance: Annotated[Amount, "that named by `risks_by`"]
    share: Annotated[Amount, "of the portfolio's"]
    person_id: Annotated[str | None, "of a person, who is named by the first of their rows", WHERE_IT_APPLIES] = None
    rows: Annotated[int | None, "that person's", WHERE_IT_APPLIES] = None


class SharedLives(Part):
    persons: Annotated[Amount, "the portfolio's"]
    rows_shared: Annotated[int, "those whose person has another"]
    reserve_if_independent: Annotated[
        Amount, "the safety reserve, before reinsurance, if each row had a life of its own"
    ]
    added: Annotated[Amount, "what the sharing of lives adds to that"]


class AtRetention(Part):
    retention: Annotated[Amount, "with the treaty's quota and products"]
    safety_reserve: Annotated[Amount, "of what is then kept"]
    ceded_risk_premium: Annotated[Amount, "in the risk year"]


class Reinsurance(Part):
    retention: Annotated[float | None, "the setting"]
    quota: Annotated[float, "likewise"]
    ceded_sum_at_risk: Annotated[Amount, "in the risk year"]
    ceded_risk_premium: Annotated[Amount, "Σ v·q·ceded"]
    gross_safety_reserve: Annotated[Amount, "without the treaty"]
    by_retention: Annotated[list[AtRetention], "up to the most that one person has at risk"]
    by_retention_method: Annotated[
        str, "of that table and the next key; `pearson` in place of `exact` above 20,000 rows"
    ]
    largest_retention: Annotated[float | None, "that `safety.assets` bear; if they bear any, the table's last"]
    assets_bear: Annotated[str | None, "`any` retention, `some` or `none`; null without `safety.assets`"]


class Safety(Loadings):
    method: Annotated[str, "the one that gave `reserve`"]
    level: Annotated[float, "the setting"]
    horizon: Annotated[int | Literal["runoff"], "the setting"]
    fund: Annotated[Literal["open", "closed"], "as it was taken"]
    variance: Annotated[Amount, "of the loss over the whole horizon"]
    skewness: Annotated[float | None, "likewise"]
    excess: Annotated[float | None, "likewise"]
    by_method: Annotated[dict[str, float | None], "the reserve by each method"]
    error: Annotated[float | None, "the estimated error of `exact`"]
    bruns_coefficients: Annotated[dict[str, float | None], "`c2`, `c3` and `c4`"]
    pearson_type: Annotated[str | None, "of the fitted curve"]
    bounds: Annotated[
        dict[str, Amount],
        "`chebyshev_pearson_2` and `_4`: reserves that reach the level for any distribution with this second or "
        "fourth moment. `meidell_2` and `_4` are sharper, and hold only if the loss has a single peak, at 0",
    ]
    assets: Annotated[float | None, "the setting"]
    level_reached: Annotated[float | None, "the chance that `assets` suffice, by the method used"]
    mortality_uncertainty: Annotated[float | None, "the setting"]
    with_uncertainty: Annotated[WithUncertainty | None, "under such uncertain rates"]
    by_size: Annotated[list[LikeFund], "funds of the same make-up with 50 to 100,000 lives, and of the fund's own size"]
    by_size_method: Annotated[
        str,
        "the method of every row of `by_size`. It is `pearson` in place of `exact`, so the fund's own row then shows "
        "`by_method.pearson`",
    ]
    largest_risks: Annotated[list[LargeRisk], "the ten with the largest variance"] = []
    risks_by: Annotated[
        str,
        "`variance_year` or `variance_runoff`; with persons or a treaty, `kept_variance`: "
        "of what is kept, over a year in an open fund and over the horizon in a closed one",
    ] = "variance_year"
    shared_lives: Annotated[SharedLives | None, "where rows share a `person_id`", WHERE_IT_APPLIES] = None
