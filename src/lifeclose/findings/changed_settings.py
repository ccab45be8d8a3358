"""Changed bases, tables, products and controls, each with its effect on today's portfolio."""

from lifeclose.database import scalar
from lifeclose.findings.case import Case
from lifeclose.findings.changed_assumptions import find_changed_assumptions
from lifeclose.findings.changed_reading import explain_by_the_reading
from lifeclose.findings.other_figures import weigh_against
from lifeclose.findings.setup_differences import TariffDate, changes_of_business, changes_of_section
from lifeclose.intake.portfolio import restage
from lifeclose.intake.setup import Setup
from lifeclose.valuation.revaluing import Rows, revalue

_CONTROLS = ("edition", "checks", "grouping")
# From edition 3, changes in these have findings of their own.
_OTHER_FIGURES = ("safety", "best_estimate", "reinsurance")
# Each takes a valuation. Further changes are undone together, with the last.
_MOST_VALUATIONS = 12


def find_changed_settings(case: Case) -> None:
    previous, old = case.valuation.previous, case.circumstances.previous_setup
    if previous is None:
        return
    if previous.has_ids and not case.valuation.stage().has_ids:
        case.doubt("ids_lost", "")
    if old is not None:
        _value_each_change(case, old)
        explain_by_the_reading(case, old)
        find_changed_assumptions(case, old)
        sections = _CONTROLS if case.setup.config.edition >= 3 else (*_CONTROLS, *_OTHER_FIGURES)
        controls = [change for section in sections for change in changes_of_section(old, case.setup, section)]
        case.settings["changed_controls"] += controls
    if case.is_matched:
        case.run("other_changes_of_basis")
    for finding, changes in case.settings.items():
        if changes:
            first = max(changes, key=lambda change: abs(change.effect or 0))
            more = f", and {len(changes) - 1} more" if len(changes) > 1 else ""
            case.details[finding] = f"{first.setting} from {first.old} to {first.new}{more}"


def _value_each_change(case: Case, old: Setup) -> None:
    """Undo one change after another. Each one's effect is the step in today's reserves."""
    in_use = [totals.product for totals in case.valuation.sum_variances().products or ()]
    has_generations = any(basis.generations for one in (old, case.setup) for basis in one.bases.values()) or any(
        product.generations for one in (old, case.setup) for product in one.products.values()
    )
    dates = case.run("tariff_dates").fetchall() if has_generations else []
    changes, setup = list(changes_of_business(old, case.setup, in_use, [TariffDate(*row) for row in dates])), case.setup
    if changes:
        case.connection.execute(
            "CREATE OR REPLACE TEMP TABLE reached AS SELECT line, policy_id, balance_reserve FROM results"
        )
    for number, change in enumerate(changes, 1):
        setup, effect = change.undo(setup), None
        if number < _MOST_VALUATIONS or number == len(changes):
            revalue(case.connection, setup, Rows("main", setup.valuation_date), "undone", case.valuation.mapper)
            step = case.run("undone_change", finding=change.finding, setting=change.shown.setting)
            effect = scalar(step)
        case.settings[change.finding].append(change.shown.but(effect=effect))
    for finding in dict.fromkeys(change.finding for change in changes):
        setup = case.setup
        for change in changes:
            setup = change.undo(setup) if change.finding == finding else setup
        restage(case.connection, setup, "main", setup.valuation_date, "what_if.corrected")
        weigh_against(case, finding, setup, "what_if.corrected")
