"""Whether the portfolio and its results follow from the previous close's."""

from lifeclose.expectations.check import Check, at_most
from lifeclose.intake.settings.controls import CheckSettings

# These match policies by their ids, so they need ids in both files.
MATCHING_CHECKS = (
    Check(
        "Birth dates, sexes and issue dates are unchanged",
        "warning",
        "fixed_facts",
        at_most("changed", 0),
        expected="as at the previous close",
        advice="Unless these are corrections, look for swapped days and months, or for reused ids.",
        unit="lives",
    ),
    Check(
        "No policy vanished without an exit",
        "warning",
        "vanished",
        at_most("vanished", 0),
        expected="each earlier policy in force, ended or matured",
        advice="See that the extract is complete. Keep an ended policy in the file for one close, with its "
        "status or exit_date.",
    ),
    Check(
        "No policy came back",
        "warning",
        "came_back",
        at_most("came_back", 0),
        expected="no policy in force that had ended or was missing",
        advice="Unless these were reinstated or taken over, one of the two files is wrong.",
    ),
    Check(
        "No life came back from death or a pension",
        "warning",
        "states",
        at_most("went_back", 0),
        expected="the dead still dead, and no pensioner active again",
        advice="Unless these are corrections or recoveries, look at the alive and state columns of both files.",
        unit="lives",
    ),
)


def same_file_check(settings: CheckSettings) -> Check:
    """With `allow_same_file` it is not run."""
    return Check(
        "The file is not the previous close's",
        "error",
        "same_file",
        at_most("same_file", 0),
        expected="another file than the previous close's",
        advice="See that this period's extract has arrived. If nothing has changed, set "
        "allow_same_file = true under [checks].",
        unit=None,
    )


def portfolio_change_check(settings: CheckSettings) -> Check:
    return _change_check("The portfolio's totals are near the previous close's", "portfolio_totals", settings)


def result_change_check(settings: CheckSettings) -> Check:
    return _change_check("The reserve and premium are near the previous close's", "result_totals", settings)


def _change_check(title: str, measure: str, settings: CheckSettings) -> Check:
    return Check(
        title,
        "warning",
        measure,
        # A change of exactly max_change must not fail on the division's last digit.
        at_most("change", settings.max_change + 1e-12),
        expected=f"a change of at most {100 * settings.max_change:g}%",
        advice="See that the extract is complete and in the same units. The movement gives the causes.",
        unit=None,
    )
