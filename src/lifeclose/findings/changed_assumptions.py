"""Changed assumptions, treaties and settings of the risk figures, none of which moves the reserve."""

from dataclasses import replace

import numpy as np

from lifeclose.findings.case import Case
from lifeclose.findings.other_figures import BEST_ESTIMATE, enter_effects, weigh_against
from lifeclose.findings.setup_differences import changes_between, changes_of_section, same
from lifeclose.intake.setup import Setup
from lifeclose.valuation.best_estimate import in_words

_TEN_YEARS = np.array([10.0])
# A curve that is this many times lower or higher than the last was read in another unit.
_OTHER_UNIT = 30
# These are each period's own.
_OWN_FUNDS = ("safety.assets", "solvency.own_funds")


def find_changed_assumptions(case: Case, old: Setup) -> None:
    _compare_sections(case, old, "changed_treaty", ["reinsurance"])
    _compare_sections(case, old, "changed_risk_settings", ["safety", "solvency"])
    was, now = old.best_estimate, case.setup.best_estimate
    if was is None or now is None:
        return
    in_use = [totals.product for totals in case.valuation.sum_variances().products or ()]
    earlier = {name: was.by_product[name] for name in in_use if name in was.by_product}
    generations = {key: one for key, one in was.by_generation.items() if key in now.by_generation and key[0] in earlier}
    pairs = {name: (one, now.by_product[name]) for name, one in earlier.items()}
    pairs |= {f"{key[0]} from {key[1]}": (one, now.by_generation[key]) for key, one in generations.items()}
    for name, (before, after) in pairs.items():
        if not same(before, after):
            changes = changes_between(in_words(before), in_words(after), f"best_estimate of {name}")
            case.settings["changed_assumptions"] += changes or changes_between(
                "rates", "other rates", f"best_estimate of {name}"
            )
    if case.settings["changed_assumptions"]:
        undone = now._replace(
            by_product={**now.by_product, **earlier}, by_generation={**now.by_generation, **generations}
        )
        weigh_against(case, "changed_assumptions", replace(case.setup, best_estimate=undone))
    _compare_curves(case, old)


def _compare_sections(case: Case, old: Setup, finding: str, sections: list[str]) -> None:
    changes = [change for section in sections for change in changes_of_section(old, case.setup, section)]
    if not (changes := [change for change in changes if not change.setting.startswith(_OWN_FUNDS)]):
        return
    case.settings[finding] += changes
    config = case.setup.config.model_copy(update={section: getattr(old.config, section) for section in sections})
    expected = case.setup.best_estimate
    if expected and old.best_estimate and "solvency" in sections:
        expected = expected._replace(capital_shocks=old.best_estimate.capital_shocks)
    if expected or not (config.solvency and old.best_estimate):
        weigh_against(case, finding, replace(case.setup, config=config, best_estimate=expected))


def _compare_curves(case: Case, old: Setup) -> None:
    """The effect is that of discounting today's cash flows on the previous curve."""
    assert old.best_estimate and case.setup.best_estimate
    was, now = old.best_estimate.curve, case.setup.best_estimate.curve
    if np.array_equal(was.discount(), now.discount()):
        return
    case.valuation.estimate_best()
    flows = case.connection.execute("SELECT month, present_value FROM cashflows ORDER BY month").fetchnumpy()
    middle = (np.asarray(flows["month"]) + 0.5) / 12
    effect = float(np.asarray(flows["present_value"]) @ (1 - was.discount_at(middle) / now.discount_at(middle)))
    case.observed = case.observed.but(curve_effect=effect)
    before, after = (float(curve.spot_rates(_TEN_YEARS)[0]) for curve in (was, now))
    sizes = sorted(float(np.abs(curve.rates).mean()) for curve in (was, now))
    if abs(after - before) > case.limits.curve_move + 1e-12 or 0 < _OTHER_UNIT * sizes[0] < sizes[1]:
        case.details["changed_curve"] = f"the ten-year rate went from {before:.2%} to {after:.2%}"
        enter_effects(case, "changed_curve", {BEST_ESTIMATE: effect})
