"""Whether the portfolio is complete, and believable on its own."""

from great_expectations.expectations import ExpectColumnValuesToBeBetween

from lifeclose.expectations.check import Check, at_least, at_most
from lifeclose.intake.settings.named_limits import Limits


def portfolio_checks(limits: Limits) -> tuple[Check, ...]:
    return (
        Check(
            "Every row read is valued, left out or rejected",
            "error",
            "rows_add_up",
            at_most("unaccounted", 0),
            expected="read = valued + left out + rejected",
            advice="Rows were lost or doubled on the way in. This is a fault of lifeclose, not of the file.",
            unit=None,
        ),
        Check(
            "The control totals match",
            "error",
            "control_totals",
            at_most("excess", 0),
            expected="the totals in control_totals",
            advice="See that the file is complete and of this period. Control totals are over every row read, as "
            "written, and not times count.",
            unit=None,
        ),
        Check(
            "The file's totals row matches",
            "error",
            "file_totals",
            at_most("excess", 0),
            expected="the totals in the file's own totals row",
            advice="Rows were added, removed or changed after the file was totalled. Ask for a new extract.",
            unit=None,
        ),
        Check(
            "No row is rejected",
            "warning",
            "rejected_rows",
            at_most("problems", 0),
            expected="no rejected row",
            advice="These rows have no reserve in this close. rejected.csv gives each one's problems.",
            unit="rows",
        ),
        Check(
            "Entry ages are plausible",
            "warning",
            "entry_ages",
            at_most("entry_age", limits.oldest_entry),
            expected=f"at most {limits.oldest_entry:g}, except for annuities and pensions",
            advice="Look at the birth and issue dates, and whether the ages are those at entry or today.",
            unit="lives",
        ),
        Check(
            "Ages today are plausible",
            "warning",
            "attained_ages",
            at_most("age", limits.oldest_age),
            expected=f"at most {limits.oldest_age:g}",
            advice="Look for a wrong century in the birth date, or a death that was never reported.",
            unit="lives",
        ),
        Check(
            "Active members are of working age",
            "warning",
            "member_ages",
            ExpectColumnValuesToBeBetween(
                column="age", min_value=limits.youngest_member, max_value=limits.oldest_member
            ),
            expected=f"from {limits.youngest_member:g} to {limits.oldest_member:g}",
            advice="Look at the birth date and the state. A row without a state counts as active.",
            unit="members",
        ),
        Check(
            "Terms are plausible",
            "warning",
            "terms",
            at_most("term", limits.longest_term),
            expected=f"at most {limits.longest_term:g} years",
            advice="The term is in years. Look for months, an age at maturity, or 99 for whole life.",
        ),
        Check(
            "Sums and annuities are plausible",
            "warning",
            "amounts",
            at_most("distance", limits.amount_deviations),
            expected="above 0, and near the product's usual amount",
            advice="Look for cents or thousands in place of units, a slipped decimal mark, or a placeholder.",
        ),
        Check(
            "No date is a placeholder",
            "warning",
            "placeholder_dates",
            at_most("is_placeholder", 0),
            expected="no date such as 1900-01-01",
            advice="Systems write such a date where they know none, and the age that follows from it is wrong.",
            unit="dates",
        ),
        Check(
            "Birth dates do not heap on one day",
            "warning",
            "birth_date_heaps",
            ExpectColumnValuesToBeBetween(column="excess", max_value=0, strict_max=True),
            expected="no day with far more births than the days near it",
            advice="Such a date is often a default for an unknown one.",
            unit="birth dates",
            traced=True,
        ),
        Check(
            "No policy appears under two ids",
            "warning",
            "copies",
            at_most("excess", 0),
            expected="no more twins than chance explains",
            advice="Twins agree in every date, term and amount. If one is a copy, its reserve is counted twice.",
            unit="classes of amounts",
            traced=True,
        ),
        Check(
            "No mortality table had to be closed",
            "warning",
            "closed_tables",
            at_least("last_rate", 1),
            expected="every table in use ends with q = 1",
            advice="Only the policies whose cover runs past the table's end depend on this. For annuities, "
            "a table that ends early understates the reserve.",
            unit="tables",
            traced=True,
        ),
        Check(
            "No life is older than its table",
            "warning",
            "lives_beyond_tables",
            at_most("years_beyond", 0),
            expected="every age within its table",
            advice="These lives are valued as certain to die within the year. Look at the birth date, or use a "
            "longer table.",
            unit="lives",
        ),
        Check(
            "No withdrawal rate releases vested benefits",
            "warning",
            "withdrawal",
            at_most("withdrawal", 0),
            expected="a withdrawal rate of 0",
            advice="A withdrawal pays nothing, so the rate ignores vested benefits. Where leavers take their "
            'reserve with them, leave withdrawal at 0. Where they keep a pension, set leavers = "deferred".',
            unit="members",
        ),
    )


PORTFOLIO_CHECKS = portfolio_checks(Limits())
