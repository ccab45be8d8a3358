"""Every finding's id, with what it is called and what to look at."""

from typing import Literal, NamedTuple

from lifeclose.intake.portfolio.columns import COLUMNS

ALTERED = "altered_"


class Topic(NamedTuple):
    """One of severity `warning` never holds, and always warns. One that `warns_at_least` warns where it does not hold.

    One that `lasts` can be found again, unchanged. One that `stands` is about the file's state and not about a change,
    so it stays accepted while its policies stay. Before its `edition` a finding warns where it would hold.
    """

    title: str
    advice: str
    severity: Literal["warning"] | None = None
    lasts: bool = False
    warns_at_least: bool = False
    stands: bool = False
    edition: int = 2


_ACCEPT = "If the change is meant, accept it with its reason."
_TOPICS = {
    "changed_interest": Topic("The interest rate of a basis has changed", _ACCEPT),
    "changed_tables": Topic("A mortality or other table of a basis has changed", _ACCEPT),
    "changed_basis": Topic("A convention of a basis has changed", _ACCEPT),
    "changed_product": Topic("A product's settings have changed", _ACCEPT),
    "changed_reading": Topic(
        "A column is read otherwise than at the previous close",
        "Compare the file's headers, and columns, codes and defaults under [portfolio], with the previous close's.",
    ),
    "changed_assumptions": Topic("An assumption of the best estimate has changed", _ACCEPT, edition=3),
    "changed_treaty": Topic("The reinsurance treaty has changed", _ACCEPT, edition=3),
    "changed_risk_settings": Topic("A setting of the safety reserve or of solvency has changed", _ACCEPT, edition=3),
    "changed_curve": Topic("The yield curve has moved far", "Look at its currency, its date and its unit.", edition=3),
    "stopped_feed": Topic(
        "Events stop long before the valuation date",
        "See that the extract was drawn after that date, and that every system has delivered.",
        lasts=True,
        edition=3,
    ),
    "carried_losses": Topic(
        "Earlier closes have listed policies as lost, and nobody has accepted that",
        "Their reports list the policies. Bring them back, or accept the loss.",
        edition=3,
    ),
    "tariff_premiums": Topic(
        "Office premiums are far from the tariff's",
        "gross_premium is a whole year's. Map an instalment as premium_instalment. Otherwise look at the sums' unit.",
        stands=True,
        edition=3,
    ),
    "other_scale": Topic(
        "Amounts are on another scale than those of like policies",
        "Look for thousands or cents in place of units, and for monthly pensions in place of yearly ones.",
        stands=True,
        edition=3,
    ),
    "left_out_benefits": Topic(
        "Members are left out although their state and amount show a pension",
        "Leaving service is no exit. Look at what is mapped as status, exit_date and exit_cause.",
        stands=True,
        edition=3,
    ),
    "changed_controls": Topic("Settings that move no reserve have changed", ""),
    "changed_method": Topic(
        "The previous close's policies get other reserves today, and no setting accounts for it",
        "A renamed product or basis may have other terms, or another version of lifeclose may have corrected a result.",
    ),
    "ids_lost": Topic(
        "The policy_id column is no longer read, so nothing can be compared policy by policy",
        "Map it with columns under [portfolio].",
    ),
    "odd_retirements": Topic(
        "Members or their spouses have a pension far from the one earned, or members retired long before their time",
        "Look at the state column, and at whether the pension is a yearly amount.",
    ),
    "missing_spouses": Topic(
        "Members have died, and too few spouses have come",
        "A spouse needs a row, with the state spouse, from the member's death on.",
    ),
    "unmoved_amounts": Topic(
        "Salaries, pensions or sums are as at the previous close, although the product or basis has them move",
        "Unless there was no rise, see that it has reached the extract.",
    ),
    "odd_premiums": Topic(
        "Policies are valued as paying, but their gross premium is 0 or looks like a single premium",
        "Their reserve is then far too low. Give them the status paid_up, or the frequency single.",
        warns_at_least=True,
        edition=3,
    ),
    "general_bonus": Topic("The bonus is not the declared one", ""),
    "general_salary_rise": Topic("The general rise of salaries is not the expected one", ""),
    "general_pension_rise": Topic("The general rise of pensions is not the expected one", ""),
    "idle_declaration": Topic(
        "A declaration applies to no policy",
        "Look at its products and parts, and see that the columns bonus and salary are read.",
        "warning",
    ),
    "vested_leavers": Topic(
        "Members with a vested pension have left with nothing",
        "A member who keeps a pension needs the state deferred. One who took its value has the cause transfer.",
        edition=3,
    ),
    "same_member": Topic(
        "New rows are members who also stay under another id",
        "A member keeps the id on retiring or leaving. Otherwise end the old row.",
        edition=3,
    ),
    "filtered": Topic(
        "Policies that the previous close valued are now filtered out",
        "Look at where, and at the columns that it reads.",
    ),
    "unknown_exits": Topic(
        "Exits have ids that no close knows", "They have no effect. Look at their ids in the file of exits.", lasts=True
    ),
    "stale_assets": Topic("plan_assets has not changed", "The funding ratio needs the assets of the valuation date."),
    "early_maturities": Topic("Maturity is reported before the end of the term", "Look at the status and its codes."),
    "lapsed_annuities": Topic(
        "Lapse is reported for annuities or pensions in payment",
        "These cannot lapse. Look at the status and its codes.",
    ),
    "impossible_draws": Topic("A draw is reported for products without a lottery", "Look at the status and its codes."),
    "dead_with_payments": Topic(
        "Policies are left out as dead although a guarantee or a fixed term is still to be paid",
        "Keep them in force, with alive_1 = no, unless the rest was paid at once.",
        lasts=True,
    ),
    "refund_without_premium": Topic(
        "Policies with a refund have premium_term 0, so no refund is valued",
        "Give a single premium the frequency single, and a paid-up policy the years that were paid as premium_term.",
        "warning",
    ),
    "service_before_issue": Topic(
        "Service from before issue is left to future contributions",
        "The entry-age method funds it from the issue date on. "
        "Give the start of service as issue_date, or take a unit-credit method.",
        "warning",
    ),
    "person_conflicts": Topic(
        "Rows of one person disagree on the birth date or the sex",
        "One of the rows is valued on the wrong life, or two persons have one person_id.",
        "warning",
        lasts=True,
    ),
    "dead_person": Topic(
        "Policies are valued as alive although another row of their person says dead",
        "See that the death has reached every policy and every source.",
        lasts=True,
        warns_at_least=True,
    ),
    "exits_ahead": Topic(
        "Policies are valued as in force although they have an exit, whose date lies far ahead",
        "Look for a mistyped year in exit_date, or for a file of a later date.",
        lasts=True,
    ),
    "vanished": Topic(
        "Policies have vanished from the file without an exit",
        "See that the extract is complete. Keep an ended policy in the file for one close, with its status.",
    ),
    "rejected_rows": Topic("Rejected rows are missing from the reserve", "rejected.csv gives each one's problems."),
    "deaths": Topic(
        "Improbably many deaths", "Look at the status or the alive columns, and at the claims that were paid."
    ),
    "few_deaths": Topic("Improbably few deaths", "See that the period's deaths have reached the extract."),
    "disabilities": Topic("Improbably many disabilities", "Look at the state column and its codes."),
    "lapses": Topic(
        "Improbably many lapses and other exits",
        "Look at the status or a member's state, and at the surrenders that were paid.",
    ),
    "renumbered": Topic(
        "Policies have new ids", "The movement shows them as exits and as new business. Any effect is of other data."
    ),
    "copies": Topic("New rows are copies of other policies", "A duplicate's reserve is counted twice."),
    "came_back": Topic(
        "Policies that had ended are in force again", "Unless they were reinstated, one of the two files is wrong."
    ),
    "backdated": Topic(
        "New policies were issued long ago, but were not in the previous file",
        "Unless they were taken over, look at their issue dates and at what the extract selects.",
    ),
    "new_amounts": Topic(
        "New policies have amounts out of line with their product's",
        "Look for cents or thousands in place of units, monthly amounts in place of yearly ones, or a purchase price.",
    ),
    "new_ages": Topic(
        "New policies have entry ages far from their product's", "Look at their birth dates and products."
    ),
    "few_new_policies": Topic(
        "Next to no new policies have come where each earlier period had some",
        "Unless sales have stopped, see that the period's new business has reached the extract.",
    ),
    "new_single_premiums": Topic(
        "New policies pay no premium, unlike the others of their product", "Look at their premium_term."
    ),
    "booked_premiums": Topic(
        "The books have other premiums than the policies imply",
        "See that the extract is complete, and that it gives gross_premium or the products their costs. "
        "Single premiums of new policies count too.",
    ),
    "booked_annuities": Topic(
        "The books have other annuities than the policies imply", "See that the extract is complete."
    ),
    **{
        f"booked_{item}": Topic(
            f"The books have other {item.replace('_', ' ')} than the period's exits imply",
            "See that each claim has reached both the extract and the books.",
        )
        for item in ("death_benefits", "maturities", "surrenders")
    },
    "no_change": Topic(
        "The file is stale: its rows are the same as at the previous close, with no exit and no new policy",
        "See that this period's extract has arrived.",
    ),
    "same_source": Topic(
        "A source is the previous close's, byte for byte", "See that this period's extract has arrived."
    ),
    "row_limit": Topic("The file ends at Excel's last row, as a cut export does", "Export it as text or Parquet."),
    "file_date": Topic("The file is of another date", "See that the file and the valuation date belong together."),
    "stale_curve": Topic(
        "The yield curve is stale", "The best estimate needs the curve of the valuation date.", warns_at_least=True
    ),
    "future_date": Topic("The valuation date lies in the future", "Look for a mistyped date."),
    "odd_date": Topic(
        "The valuation date is off the rhythm of the earlier closes", "Look for a mistyped date.", warns_at_least=True
    ),
    "missing_close": Topic(
        "An earlier close is missing",
        "Look for a mistyped date, a period left out, or a renamed workspace.",
        warns_at_least=True,
    ),
    "replaced_close": Topic(
        "This run replaces a published close with other figures",
        "If it was meant for another date, close that date. If it corrects that close, accept it.",
    ),
    "booked_reserves": Topic(
        "The booked reserves are not ours",
        "The report's reconciliation has the bridge, and booked_differences.csv the policies that no cause explains.",
        edition=3,
    ),
    "first_close": Topic(
        "This close has no earlier one to be compared with, and no booked reserves confirm it",
        "Compare the report's first section with your own records, and accept it if they agree.",
        edition=3,
    ),
    "sexes_swapped": Topic("Women die faster than men", "See that M and F have their own tables.", "warning"),
    "heavy_annuity_table": Topic(
        "Annuities are valued on heavier mortality than the insurances",
        "A table for death cover understates an annuity's reserve.",
        "warning",
    ),
    "odd_table": Topic("A mortality table gives an odd life expectancy", "Look at its column and unit.", "warning"),
    "odd_interest": Topic("An interest rate is odd", "Rates are fractions: 2.5% is 0.025.", "warning"),
    "example_basis": Topic(
        "A basis is the example that init wrote", "Put in your own interest rate and tables.", "warning"
    ),
}
TOPICS = _TOPICS | {
    ALTERED + name: Topic(
        f"Existing policies have another {name}",
        "Unless they were altered or corrected, look at this column in both files.",
    )
    for name in COLUMNS
}
TOPICS[ALTERED + "part"] = Topic(
    "Parts have ended before their term, while their policies go on", "See that the extract has every part."
)
