"""Tests that need no earlier close: premiums off the tariff, amounts on another scale, and pensions left out."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from lifeclose.actuarial.engine import Request, value_policies
from lifeclose.actuarial.pricing import Unsolvable
from lifeclose.database import registered, scalar
from lifeclose.findings.case import Case
from lifeclose.valuation.partitions import read_lines

_SAMPLE = 41
# The sample has single parts, and a premium needs no floor over a policy.
_NOT_OF_THE_TARIFF = ("gross_premium", "policy_line", "later_part")
_EVERY_LINE = range(2**62)


def find_premiums_off_the_tariff(case: Case) -> None:
    """Without costs or a loading, the net premium stands in for the tariff's."""
    if "gross_premium" not in case.columns("policies") or not scalar(case.run("premium_sample", each=_SAMPLE)):
        return
    request = Request(case.products, case.bases, splits=False)
    rows, policies = read_lines(case.connection, "what_if.policies", request, _EVERY_LINE)
    shapes = {name: shape for name, shape in policies.shapes.items() if name not in _NOT_OF_THE_TARIFF}
    try:
        values = value_policies(replace(policies, shapes=shapes), request).columns
    except Unsolvable:
        return
    gross = values.get("gross_premium", np.full(len(rows), np.nan))
    has_a_tariff = np.isfinite(gross)
    tariff = {"line": rows["line"], "tariff": np.where(has_a_tariff, gross, values["net_premium"])}
    with registered(case.connection, tariff_premiums=pa.table(tariff | {"has_a_tariff": has_a_tariff})):
        groups = case.run("tariff_premiums").fetchall()
    if not groups:
        return
    case.value_what_if(case.setup.valuation_date)
    case.run("enter_tariff_premiums")
    case.details["tariff_premiums"] = "; ".join(
        f"{ratio:.0%} of it in {product} with frequency {frequency}"
        + (", as an instalment is" if is_instalment else "")
        for product, frequency, ratio, is_instalment in groups
    )


def find_other_scales(case: Case) -> None:
    case.run("usual_benefits")
    words = [
        f"{', '.join(filter(None, [product, state]))} seems to need the factor {factor:g}"
        for product, state, factor in case.run("other_scale").fetchall()
    ]
    if words:
        case.details["other_scale"] = "; ".join(words)


def find_left_out_benefits(case: Case) -> None:
    if case.setup.has_members:
        case.run("left_out_benefits")
        case.value_what_if(case.setup.valuation_date)
        case.run("enter_left_out_benefits")
