"""The effect of findings on the best estimate, the safety reserve, the ceded sum at risk and capital.

Each comes from valuing the portfolio once more, as it would be if the finding is a mistake.
"""

import math
from contextlib import suppress
from dataclasses import replace

from lifeclose.database import append_rows, scalar, table_names
from lifeclose.errors import InputError
from lifeclose.findings.case import Case
from lifeclose.findings.topics import ALTERED, TOPICS
from lifeclose.intake.portfolio import Staged, restage
from lifeclose.intake.setup import Setup
from lifeclose.summary import Summary
from lifeclose.valuation import Valuation

BEST_ESTIMATE = "best_estimate"
# If one of these is a mistake, its policies should be as they were at the previous close.
_RESTORED = (
    *(name for name in TOPICS if name.startswith(ALTERED) and name not in ("altered_bonus", "altered_salary")),
    *("changed_reading", "vanished", "filtered", "rejected_rows", "early_maturities", "lapsed_annuities"),
    *("copies", "backdated", "came_back", "deaths", "lapses"),
)
_RESCALED = ("new_amounts", "other_scale", "tariff_premiums")
# A finding is valued if it may reach this share of a limit, and at most so many are.
_WORTH_VALUING, _MOST_VALUED = 0.2, 4


class _WhatIf(Valuation):
    """A table of the close's own connection, valued as a portfolio."""

    def __init__(self, case: Case, setup: Setup, table: str) -> None:
        config = setup.config.model_copy(update={"sensitivities": {}})
        expected = setup.best_estimate and setup.best_estimate._replace(stresses={})
        super().__init__(replace(setup, config=config, best_estimate=expected), mapper=case.valuation.mapper)
        self._staged = case.valuation.stage()
        copied = {"policies": table} | {name: name for name in table_names(case.connection) & {"sources"}}
        for name, source in copied.items():
            append_rows(self.connection, name, case.connection.sql(f"FROM {source}").to_arrow_table(), first=True)

    def stage(self) -> Staged:
        return self._staged

    def ingest(self) -> Staged:
        return self._staged

    def close(self) -> None:
        """The input files are the close's, and stay."""
        self.setup = replace(self.setup, files=_NoFiles())  # type: ignore[arg-type]
        super().close()


class _NoFiles:
    def discard_made(self) -> None:
        pass


def weigh_against(case: Case, finding: str, setup: Setup, table: str = "policies", share: float = 1) -> None:
    """Enter as the finding's effects today's figures less those of this setup and these rows."""
    # Rows that cannot be valued so leave the finding with its effect on the reserve alone.
    with suppress(InputError), _WhatIf(case, setup, table) as what_if:
        otherwise, today = _figures(what_if), _figures(case.valuation)
        if "ceded_sum_at_risk" in otherwise or "ceded_sum_at_risk" in today:
            otherwise, today = ({"ceded_sum_at_risk": 0.0} | figures for figures in (otherwise, today))
        enter_effects(
            case, finding, {name: share * (today[name] - otherwise[name]) for name in today if name in otherwise}
        )


def enter_effects(case: Case, finding: str, effects: dict[str, float]) -> None:
    previous = _recorded_figures(case.valuation.previous)
    for name in sorted(effects.keys() - case.other_limits.keys()):
        if name == BEST_ESTIMATE:
            case.other_limits[name] = case.limit
        else:
            figure = previous.get(name) or _figures(case.valuation).get(name, 0)
            case.other_limits[name] = case.setup.config.checks.hold_risk_above * abs(figure)
    case.effects[finding] = {name: round(effect, 2) + 0.0 for name, effect in effects.items()}


def weigh_other_figures(case: Case) -> None:
    """Of the findings on policies. Those on settings have their effects already."""
    entered = case.connection.execute(
        "SELECT finding, exact_sum(effect) FROM suspects GROUP BY ALL ORDER BY 1"
    ).fetchall()
    effects = {name: effect for name, effect in entered if case.severity.get(name) != "off"}
    candidates = [name for name in effects if name in _RESCALED or (name in _RESTORED and case.is_matched)]
    worth_it = [
        name
        for name, weight, share in (case.run("reach", findings=candidates).fetchall() if candidates else ())
        if share > _WORTH_VALUING * case.setup.config.checks.hold_risk_above or weight > case.limit
    ]
    for name in worth_it[:_MOST_VALUED]:
        if _correct(case, name):
            weigh_against(case, name, case.setup, "what_if.corrected", case.shares.get(name, 1))
    for name, effect in effects.items() if case.setup.best_estimate else ():
        if name not in case.effects and effect:
            enter_effects(case, name, {BEST_ESTIMATE: effect})


def _correct(case: Case, finding: str) -> bool:
    """Create `what_if.corrected`, and say whether it has any row."""
    connection, columns = case.connection, case.columns("policies")
    if finding in _RESCALED:
        case.run("corrected_amounts", finding=finding)
        if "gross_premium" in columns:
            case.run("corrected_premiums", finding=finding)
        return True
    if finding == ALTERED + "person_id":
        case.run("earlier_persons")
        return True
    case.run("as_they_were", finding=finding)
    restage(connection, case.setup, "what_if", case.then, "restaged")
    if "bonus" in columns and "bonus" in case.columns("restaged") and "part" not in columns:
        # The period's bonus is no part of the mistake.
        connection.execute(
            "UPDATE restaged SET bonus = p.bonus FROM policies AS p WHERE p.policy_id = restaged.policy_id"
        )
    case.run("restored", finding=finding, last_line=scalar(connection.execute("SELECT max(line) FROM policies")))
    for name in {"part", "policy_line"}.difference(columns):
        connection.execute(f"ALTER TABLE what_if.corrected DROP COLUMN {name}")
    return bool(scalar(connection.execute("SELECT count(*) FROM what_if.corrected")))


def _figures(valuation: Valuation) -> dict[str, float]:
    risk = valuation.assess_safety()
    parts = {"safety": risk.safety, "reinsurance": risk.reinsurance, "best_estimate": valuation.estimate_best()}
    return _recorded_figures(Summary(status="valued").but(**parts, solvency=valuation.assess_solvency()))


def _recorded_figures(summary: Summary | None) -> dict[str, float]:
    if summary is None:
        return {}
    figures = {
        BEST_ESTIMATE: summary.best_estimate and summary.best_estimate.liability,
        "safety_reserve": summary.safety and summary.safety.reserve,
        "ceded_sum_at_risk": summary.reinsurance and summary.reinsurance.ceded_sum_at_risk,
        "capital": summary.solvency and summary.solvency.capital,
    }
    return {name: figure for name, figure in figures.items() if isinstance(figure, float) and math.isfinite(figure)}
