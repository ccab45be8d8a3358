"""The section `[checks.limits]`: the one table of the allowances and thresholds of checks and findings."""

from typing import Any

from pydantic import Field

from lifeclose.intake.settings.value_types import Number, Section


def _limit(default: float, meaning: str, **bounds: Any) -> Any:
    return Field(default, description=meaning, **(bounds or {"ge": 0}))


class Limits(Section):
    """docs/limits.md prints this table. In `sql/findings`, `$name` is the limit of that name."""

    # Amounts that are predicted
    salary_median: Number = _limit(0.005, "the median rise of salaries may differ from the predicted one by this much")
    salary_rise: Number = _limit(0.3, "one salary may rise by this much a year beyond the general rise")
    salary_fall: Number = _limit(0.15, "one salary may fall by this much against the general rise")
    promotions: Number = _limit(
        0.03, "all promotions together may add this share of the active members' reserve a year"
    )
    general_share: Number = _limit(0.5, "a rise is general if this share of a product's rows has it")
    fewest_for_general: Number = _limit(3, "and if the product has this many rows", gt=0)
    new_pension: Number = _limit(0.05, "a new pension may be this much below or above the one earned")
    new_pension_rise: Number = _limit(
        0.1, "and above it by this much more a year, for the rises since the previous close"
    )
    early_reduction: Number = _limit(0.06, "a pension may be lower by this much for each year that it starts early")
    late_increase: Number = _limit(
        0.08, "a pension's value may be higher by this much for each year that it starts early or late"
    )
    paid_up_loss: Number = _limit(
        0.15, "a policy that is made paid-up may lose this share of its reserve, and one premium"
    )
    paid_up_gain: Number = _limit(0.03, "or gain this share, and one premium")
    paid_up_share: Number = _limit(0.1, "this share of the policies may be made paid-up in a year")
    paid_up_policies: Number = _limit(3, "and this many more in any period")
    thinning: Number = _limit(0.2, "rows that stand for many policies may lose this share of all policies in a year")
    surrender_growth: Number = _limit(0.12, "a stated surrender value may move the reserve by this share in a year")
    surrender_premiums: Number = _limit(1.2, "and by this many yearly premiums")
    rounding: Number = _limit(0.0001, "a new sum, annuity or premium may move the reserve by this share")
    step_in_years: Number = _limit(0.02, "a stated duration or service may be off by this many years")
    service_years: Number = _limit(1, "beyond this many years, a change of service is tested apart from the salary")
    change_without_reserve: Number = _limit(
        0.2, "a sum or premium that moves no reserve may change by this share in a year"
    )

    # Bands for amounts that are not predicted, as before edition 3
    bonus_band: Number = _limit(0.06, "a bonus may add this share of the sum insured to the reserve in a year")
    payroll_band: Number = _limit(0.035, "salaries may move the active members' reserve by this share in a year")
    salary_band: Number = _limit(
        0.3, "one salary may move this share of its member's reserve and of `salary_band_premiums`"
    )
    salary_band_premiums: Number = _limit(5, "this many yearly contributions")
    pension_band: Number = _limit(0.015, "a pension may rise by this much a year beyond the product's rate")
    earliest_retirement: Number = _limit(15, "a member may retire this many years early")
    retired_lowest: Number = _limit(0.3333, "a new pensioner's reserve is at least this share of the member's")
    retired_highest: Number = _limit(1.4, "and at most this multiple")
    leaver_lowest: Number = _limit(0.1667, "a leaver's reserve is at least this share of the member's")
    leaver_highest: Number = _limit(2.5, "and at most this multiple")
    survivor_highest: Number = _limit(
        1.5, "a new disability or spouse's pension is at most this multiple of the member's pension"
    )
    pension_of_salary: Number = _limit(0.6, "for which this share of the salary stands in")
    new_spouse_highest: Number = _limit(1.25, "a spouse under a new id has at most this multiple of what a death gives")

    # Numbers of events
    improbable: Number = _limit(0.0001, "a number of events is a finding if its chance is below this")
    improbable_silence: Number = _limit(0.002, "a time without events is a finding if its chance is below this")
    reporting_days: Number = _limit(31, "events may reach the extract this many days late")
    history_months: Number = _limit(36, "the rates of events go by this many months of earlier closes")
    first_mortality: Number = _limit(
        1.1, "without a history, deaths and disabilities are this multiple of the table's", gt=0
    )
    lowest_mortality: Number = _limit(0.5, "and deaths at least this multiple", gt=0)
    first_lapse_rate: Number = _limit(0.08, "without a history, this share of the policies may lapse in a year", gt=0)
    usual_lapse_rate: Number = _limit(0.04, "and the effect leaves out this share", gt=0)
    lowest_disability_rate: Number = _limit(0.002, "this yearly rate of disability is always possible")
    death_margin: Number = _limit(
        1.3, "the death rate of one product, or of the largest policies, may be this multiple of the whole's", gt=0
    )
    disability_margin: Number = _limit(2, "likewise for disabilities", gt=0)
    lapse_margin: Number = _limit(3, "likewise for lapses", gt=0)
    policies_of_a_person: Number = _limit(6, "up to this many deaths with one sex and birth date are one person's")
    deaths_without_spouse: Number = _limit(26, "this many members' deaths leave at least one spouse")
    surely_some_change: Number = _limit(7, "a file without any change is stale if this many changes were expected")
    still_policy_years: Number = _limit(
        40, "an unchanged source is stale if it has this many policy years in the period"
    )
    steady_sales: Number = _limit(
        12, "a product is expected to sell if it usually sells this many policies in a period"
    )
    sales_fall: Number = _limit(8, "its sales beyond those may fall by this factor", gt=0)

    # New rows
    late_booking_years: Number = _limit(
        0.25, "a new row may have been issued this many years before the previous close"
    )
    new_amount_deviations: Number = _limit(
        4, "a new policy's amount may be this many standard deviations from its product's, in logarithms"
    )
    new_amount_range: Number = _limit(2, "or outside the product's range by this factor", gt=0)
    new_business_factor: Number = _limit(
        4, "the mean amount of a product's new business may be off by this factor", gt=0
    )
    new_business_deviations: Number = _limit(4.5, "or by this many standard deviations of that mean")
    least_spread: Number = _limit(0.25, "a product's amounts are taken to spread by at least this, in logarithms")
    fewest_like_rows: Number = _limit(5, "amounts are compared only within a product of this many rows")
    fewest_for_ages: Number = _limit(15, "and entry ages within one of this many")
    fewest_paying: Number = _limit(20, "and premium terms within one of this many")
    new_age_years: Number = _limit(10, "a new policy may enter this many years outside its product's range of ages")
    oldest_annuity_entry: Number = _limit(
        95, "from edition 3, an immediate annuity may be bought at any higher age up to this"
    )
    paying_share: Number = _limit(0.99, "a new policy is expected to pay premiums if this share of its product does")

    # The file on its own
    premium_lowest: Number = _limit(
        0.7, "the median office premium of a product and frequency is at least this share of the tariff's"
    )
    premium_highest: Number = _limit(1.7, "and at most this multiple, where the product has costs or a loading")
    single_premium_factor: Number = _limit(
        3, "an office premium looks like a single one from this multiple of the net premium"
    )
    single_premium_benefit: Number = _limit(1.5, "if the premiums also sum to this multiple of the benefit")
    product_scale: Number = _limit(300, "the median sums of two products may differ by this factor", gt=0)
    pension_scale: Number = _limit(
        5, "the median pension in payment may be below the median deferred one by this factor", gt=0
    )
    salary_scale: Number = _limit(20, "and below the median salary by this factor", gt=0)
    amount_factor: Number = _limit(50, "one policy's benefit may differ from its product's median by this factor", gt=0)
    amount_deviations: Number = _limit(6, "or by this many robust standard deviations, in logarithms", gt=0)
    chance_deviations: Number = _limit(
        6, "equal birth dates and twins may exceed their usual number by this many standard deviations"
    )
    oldest_entry: Number = _limit(85, "the highest plausible age at entry, except for annuities and pensions")
    oldest_age: Number = _limit(110, "the highest plausible age")
    youngest_member: Number = _limit(14, "the lowest plausible age of an active member")
    oldest_member: Number = _limit(75, "the highest")
    longest_term: Number = _limit(65, "the longest plausible term in years")

    # Dates, bases and booked reserves
    early_maturity_days: Number = _limit(32, "a maturity may be booked this many days ahead")
    exit_ahead_days: Number = _limit(62, "a death or draw may be dated this many days after the valuation date")
    lapse_ahead_days: Number = _limit(400, "likewise a lapse")
    early_close_days: Number = _limit(5, "a close may be run this many days before its date")
    curve_move: Number = _limit(0.015, "the ten-year rate may move by this much from one close to the next")
    curve_age_months: Number = _limit(11, "from edition 3, a curve may be kept for this many months")
    fewest_years_left: Number = _limit(8, "a table leaves a life of 65 at least this many years")
    most_years_left: Number = _limit(35, "and at most this many")
    clearly_longer: Number = _limit(0.5, "one table clearly gives a longer life than another from this many years")
    lowest_interest: Number = _limit(-0.01, "the lowest plausible rate of interest", ge=-1)
    highest_interest: Number = _limit(0.08, "the highest")
    small_interest: Number = _limit(0.0025, "a rate above 0 and below this may be a percentage that was divided twice")
    booked_rounding: Number = _limit(0.51, "a booked reserve may differ from ours by this amount")
    booked_precision: Number = _limit(5e-05, "and by this share")
