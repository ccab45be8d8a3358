"""Every change since the previous close is either foreseen, or is a finding with its effect in money.

Each finder looks at one kind of change, and enters the policies that it suspects in the table `suspects`.
"""

from collections.abc import Iterable

from lifeclose.findings.alterations import find_alterations, find_alterations_without_effect
from lifeclose.findings.booked_reserves import find_booked_differences
from lifeclose.findings.books import find_gaps_in_the_books
from lifeclose.findings.carried_losses import carry_listed_losses
from lifeclose.findings.case import Case, Circumstances
from lifeclose.findings.changed_settings import find_changed_settings
from lifeclose.findings.date_doubts import find_doubts_on_the_date
from lifeclose.findings.exits import find_exits
from lifeclose.findings.file_on_its_own import find_left_out_benefits, find_other_scales, find_premiums_off_the_tariff
from lifeclose.findings.first_close import find_first_close
from lifeclose.findings.funds import find_odd_spouses, find_stale_assets
from lifeclose.findings.holds import Review, weigh
from lifeclose.findings.newcomers import find_missing_new_business, find_newcomers
from lifeclose.findings.odd_premiums import find_odd_premiums
from lifeclose.findings.other_figures import weigh_other_figures
from lifeclose.findings.person_conflicts import find_person_conflicts
from lifeclose.findings.plausibility import find_implausible_bases
from lifeclose.findings.shared_rules import lay_out_shared_rules
from lifeclose.findings.stale_curve import find_stale_curve
from lifeclose.findings.stopped_feeds import find_stopped_feeds
from lifeclose.findings.topics import Topic
from lifeclose.findings.unvalued_rights import find_unvalued_rights
from lifeclose.valuation import Valuation

__all__ = ["Circumstances", "Review", "review"]

# The settings come after the policies, since a changed mapping takes over the alterations that it explains.
_FINDERS = (
    find_alterations,
    find_newcomers,
    find_exits,
    find_alterations_without_effect,
    find_odd_spouses,
    find_missing_new_business,
    find_stopped_feeds,
    find_unvalued_rights,
    find_odd_premiums,
    find_person_conflicts,
    find_changed_settings,
    find_premiums_off_the_tariff,
    find_other_scales,
    find_left_out_benefits,
    carry_listed_losses,
    find_doubts_on_the_date,
    find_gaps_in_the_books,
    find_stale_curve,
    find_stale_assets,
    find_implausible_bases,
    find_booked_differences,
    find_first_close,
    weigh_other_figures,
)


def review(valuation: Valuation, circumstances: Circumstances, raised: Iterable[tuple[str, Topic]] = ()) -> Review:
    """Create `finding_policies`. `raised` are the checks that were not met, and that the config makes hold."""
    valuation.sum_variances()
    case = Case(valuation, circumstances)
    lay_out_shared_rules(case.connection, case.setup, has_previous=case.is_matched)
    case.run("prepare")
    case.run("prepare_previous" if case.is_matched else "prepare_first")
    case.connection.execute("ATTACH ':memory:' AS what_if")
    try:
        for find in _FINDERS:
            find(case)
        return weigh(case, dict(raised))
    finally:
        case.connection.execute("DETACH what_if")
