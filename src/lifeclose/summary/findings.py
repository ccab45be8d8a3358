"""What is more likely a mistake than the truth."""

import datetime as dt
from typing import Annotated

from lifeclose.summary.part import WHERE_IT_APPLIES, Part


class SettingChange(Part):
    setting: Annotated[str, "its place in the config"]
    old: Annotated[str, "at the previous close"]
    new: Annotated[str, "today"]
    effect: Annotated[float | None, "on today's `balance_reserve`"] = None


class Suspect(Part):
    policy_id: Annotated[str | None, "its id"]
    effect: Annotated[float | None, "its part of the finding's"]
    note: Annotated[str | None, "what was seen"]


class Finding(Part):
    id: Annotated[str, "for `accept --finding` and `severity`"]
    title: Annotated[str, "what was found"]
    policies: Annotated[int, "the rows concerned; `findings.csv` lists them"]
    effect: Annotated[float | None, "by how much `balance_reserve` is too high if it is a mistake"]
    holds: Annotated[bool, "whether it keeps the close from being published"]
    accepted_by: Annotated[str | None, "as given to `accept`"] = None
    reason: Annotated[str | None, "likewise"] = None
    weight: Annotated[float, "the sum of the policies' effects in absolute value"] = 0
    outcome: Annotated[str, "`error`, `hold`, `warning` or `note`: what it came to when the close was run"] = "note"
    advice: Annotated[str, "what to look at"] = ""
    settings: Annotated[list[SettingChange], "those concerned"] = []
    examples: Annotated[list[Suspect], "the policies that move most"] = []
    fingerprint: Annotated[str, "the same while its policies and settings are"] = ""
    effects: Annotated[dict[str, float], "the same as `effect`, on each other published figure that it moves"] = {}

    config: Annotated[str | None, "TOML lines that would declare or adopt it", WHERE_IT_APPLIES] = None

    @property
    def other_effects(self) -> str:
        """In words. A figure that does not move is left out."""
        moved = {name: effect for name, effect in self.effects.items() if abs(effect) >= 0.5}
        return ", ".join(f"{name.replace('_', ' ')} {effect:+,.0f}" for name, effect in moved.items())

    @property
    def headline(self) -> str:
        effect = "" if self.effect is None else f" Effect {self.effect:+z,.0f}"
        if self.effect is not None and self.weight > 1.5 * abs(self.effect) + 1:
            effect += f", from {self.weight:,.0f} in both directions"
        if self.other_effects:
            effect += f" ({self.other_effects})" if effect else f" Effect on the {self.other_effects}"
        return f"{self.title}.{effect}. [{self.id}]" if effect else f"{self.title}. [{self.id}]"

    @property
    def message(self) -> str:
        first = next(
            (f"Start with {one.policy_id:.60}." for one in self.examples if self.id.startswith("altered_")), ""
        )
        return " ".join(filter(None, [self.headline, self.advice, first]))


class Allowance(Part):
    name: Annotated[str, "of the limit, as under `[checks.limits]`"]
    policies: Annotated[int, "whose changes it let through"]
    effect: Annotated[float, "of those changes on `balance_reserve`"]
    weight: Annotated[float, "the same in absolute value"]


class Rise(Part):
    kind: Annotated[str, "`bonus`, `salaries`, `pensions` or `deferred`"]
    product: Annotated[str, "its name"]
    part: Annotated[str | None, "where the product's parts rise apart"]
    rows: Annotated[int, "that were in the same state at both closes"]
    rate: Annotated[float, "their median rise; for a bonus, as a share of the sum and the bonus"]
    share_risen: Annotated[float, "of those rows"]
    is_declared: Annotated[bool, "whether a declaration applied"]


class EventCount(Part):
    source: Annotated[str | None, "where there are several"]
    product: Annotated[str, "its name"]
    in_payment: Annotated[bool, "whether these are annuities or pensions in payment"]
    kind: Annotated[str, "`new policies`, `lapses` or `deaths`"]
    events: Annotated[int, "in the period"]
    months: Annotated[int, "in which any fell; 12 where one has no date"]
    last_date: Annotated[dt.date, "of the last one; the valuation date where one has none"]


class Reviewed(Part):
    """What the findings have observed, for the report and for later closes."""

    allowances: Annotated[list[Allowance] | None, "what each limit let through", WHERE_IT_APPLIES] = None
    rises: Annotated[list[Rise] | None, "of bonuses, salaries and pensions in the period", WHERE_IT_APPLIES] = None
    event_counts: Annotated[list[EventCount] | None, "by line of business", WHERE_IT_APPLIES] = None
    curve_effect: Annotated[float | None, "of the new yield curve on the best estimate", WHERE_IT_APPLIES] = None


def accept_command(config: str, run_id: str) -> str:
    return f'lifeclose accept {config} {run_id} --by "NAME" --reason "TEXT"'
