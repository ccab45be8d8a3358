"""The capital that the supervisor asks for."""

import datetime as dt
from typing import Annotated

from lifeclose.summary.part import WHERE_IT_APPLIES, Part


class Solvency(Part):
    regime: Annotated[str, "the setting"]
    is_preview: Annotated[bool, "whether the regime's rules are not yet in force at the valuation date"] = False
    required_margin: Annotated[float | None, "under `margin`, as the next four", WHERE_IT_APPLIES] = None
    provisions: Annotated[float | None, "each policy's at least 0", WHERE_IT_APPLIES] = None
    capital_at_risk: Annotated[float | None, "before reinsurance", WHERE_IT_APPLIES] = None
    retained_share: Annotated[float | None, "of that, before the lower limit of a half", WHERE_IT_APPLIES] = None
    margin_on_provisions: Annotated[float | None, "the first part of the margin", WHERE_IT_APPLIES] = None
    mortality: Annotated[float | None, "under the other regimes: that shock's capital", WHERE_IT_APPLIES] = None
    longevity: Annotated[float | None, "likewise", WHERE_IT_APPLIES] = None
    disability: Annotated[float | None, "likewise", WHERE_IT_APPLIES] = None
    expense: Annotated[float | None, "likewise", WHERE_IT_APPLIES] = None
    catastrophe: Annotated[float | None, "likewise", WHERE_IT_APPLIES] = None
    lapse_up: Annotated[float | None, "likewise", WHERE_IT_APPLIES] = None
    lapse_down: Annotated[float | None, "likewise", WHERE_IT_APPLIES] = None
    lapse_mass: Annotated[float | None, "likewise", WHERE_IT_APPLIES] = None
    lapse: Annotated[float | None, "the largest of those three", WHERE_IT_APPLIES] = None
    diversification: Annotated[float | None, "the sum of the six risks less `life_scr`", WHERE_IT_APPLIES] = None
    life_scr: Annotated[float | None, "life underwriting risk, before reinsurance", WHERE_IT_APPLIES] = None
    other_capital: Annotated[float | None, "the setting", WHERE_IT_APPLIES] = None
    risk_margin: Annotated[float | None, "the cost of holding the capital until the end", WHERE_IT_APPLIES] = None
    technical_provisions: Annotated[float | None, "the best estimate plus that", WHERE_IT_APPLIES] = None
    one_year_loss: Annotated[
        float | None, "what chance alone can cost in a year, at 99.5% and before reinsurance", WHERE_IT_APPLIES
    ] = None
    one_year_loss_method: Annotated[str | None, "`exact`, or else `pearson` or `normal`", WHERE_IT_APPLIES] = None
    own_funds: Annotated[float | None, "the setting"] = None
    cover_ratio: Annotated[
        float | None, "`own_funds` over `required_margin`; or over `life_scr` + `other_capital`, which is partial"
    ] = None
    previous_date: Annotated[dt.date | None, "of the previous close, if it had these figures", WHERE_IT_APPLIES] = None
    previous_regime: Annotated[str | None, "its regime", WHERE_IT_APPLIES] = None
    previous: Annotated[dict[str, float] | None, "its figures, by the keys above", WHERE_IT_APPLIES] = None

    @property
    def capital(self) -> float:
        """What the own funds have to cover."""
        if self.required_margin is not None:
            return self.required_margin
        return (self.life_scr or 0.0) + (self.other_capital or 0.0)
