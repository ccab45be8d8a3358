"""Whether the results hold together, and agree with the group reserves and the booked ones."""

from lifeclose.expectations.check import Check, at_least, at_most
from lifeclose.expectations.check_result import Severity
from lifeclose.intake.settings.controls import CheckSettings

# An identity holds but for the rounding of doubles, over at most 130 years.
_ROUNDING = 1e-9
_OUR_FAULT = "The figures cannot be relied on. `lifeclose explain` shows how a policy is valued."


def result_checks(settings: CheckSettings, edition: int = 2) -> list[Check]:
    group_tolerance = f"within {100 * settings.cohort_tolerance:g}%, or immaterial"
    total_tolerance = f"within {100 * settings.total_tolerance:g}%, or immaterial"
    # From edition 3 the finding `booked_reserves` decides.
    booked: Severity = "error" if edition < 3 else "warning"
    booked_advice = "Compare the administration system's basis, age rule and valuation date with the config's."
    return [
        Check(
            "Every valued row has exactly one result",
            "error",
            "one_result_each",
            at_most("miscount", 0),
            expected="one result a row",
            advice="Results were lost or doubled, so the totals are wrong.",
            unit="rows",
        ),
        Check(
            "Every result is a finite number",
            "error",
            "finite_results",
            at_most("not_finite", 0),
            expected="no figure missing, infinite or NaN",
            advice=_OUR_FAULT,
        ),
        Check(
            "Savings and risk premiums sum to the premium",
            "error",
            "savings_and_risk",
            at_most("error", _ROUNDING),
            expected="savings + risk = premium less benefit due",
            advice=_OUR_FAULT,
        ),
        Check(
            "Stay and exit premiums sum to the premium",
            "error",
            "stay_and_exit",
            at_most("error", _ROUNDING),
            expected="stay + exit = premium less benefit due",
            advice=_OUR_FAULT,
        ),
        Check(
            "The run-off gives back the reserve",
            "error",
            "runoff_reserve",
            at_most("error", _ROUNDING),
            expected="present values = reserve at the start of the risk year",
            advice="The projected cash flows and the reserves disagree, so neither can be relied on.",
            unit=None,
            needs="runoff",
        ),
        Check(
            "The movement's steps sum to the closing reserve",
            "error",
            "movement_closes",
            at_most("error", _ROUNDING),
            expected="opening reserve + steps = closing reserve",
            advice="The movement analysis leaves a residual, so it does not explain the change in the reserve.",
            unit=None,
            needs="movement",
        ),
        Check(
            "Each group's reserve matches its individual reserves",
            "error",
            "group_reserves",
            at_most("excess", 0),
            expected=group_tolerance,
            advice="groups.csv has the figures of every group.",
            unit="groups",
            traced=True,
        ),
        Check(
            "The total group reserve matches the individual reserves",
            "error",
            "total_reserve",
            at_most("excess", 0),
            expected=total_tolerance,
            advice="The column difference in groups.csv shows which groups add most.",
            unit=None,
        ),
        Check(
            "Each group's reserve matches its booked reserves",
            booked,
            "booked_groups",
            at_most("excess", 0),
            expected=group_tolerance,
            advice=booked_advice,
            unit="groups",
            traced=True,
        ),
        Check(
            "The total reserve matches the booked reserves",
            booked,
            "booked_total",
            at_most("excess", 0),
            expected=total_tolerance,
            advice=booked_advice,
            unit=None,
            traced=True,
        ),
        Check(
            "Enough of the reserve is checked by groups",
            "warning",
            "coverage",
            at_least("coverage", settings.min_coverage),
            expected=f"at least {100 * settings.min_coverage:g}% grouped",
            advice="What is not grouped is carried at its individual reserve, with no second calculation.",
            unit=None,
            traced=True,
        ),
        Check(
            "The reserve covers the best estimate",
            "warning",
            "adequacy",
            at_most("shortfall", 0),
            expected="best estimate at most the balance-sheet reserve",
            advice="The report has the bridge between the two. Judge whether to hold an additional reserve.",
            unit="totals",
            needs="adequacy",
        ),
        Check(
            "No reserve is negative",
            "warning",
            "negative_reserves",
            at_least("share", -1e-6),
            expected="at least 0, but for rounding",
            advice="A negative reserve counts as it is, and is lost if the policy lapses. Look for a given "
            "net_premium that is too high, or for rates that fall with age.",
        ),
    ]
