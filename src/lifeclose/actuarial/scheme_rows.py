"""Members of a scheme as the engine values them: at whole ages, and in as few cells as their data allow."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product as every

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.cells import Chunk
from lifeclose.actuarial.contracts.scheme import Member
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import value_leg
from lifeclose.actuarial.product import MemberState, Product
from lifeclose.actuarial.shapes import NEARLY_WHOLE


def are_members(policies: Policies, products: Sequence[Product]) -> Flags:
    return np.array([product.counts_from_today for product in products])[policies.product]


def at_whole_ages(policies: Policies, products: Sequence[Product]) -> Iterator[tuple[Integers, Policies, Array]]:
    """Some rows, the same at whole ages, and the weight of each. A member's figures are the weighted sum.

    First come all rows, at their nearest ages. Then come those that lie between two ages of the member or of a known
    spouse, at the other ages. Nothing comes where every member's ages are whole.
    """
    if not any(product.counts_from_today for product in products):
        return
    ages = policies.entry_age[:2]
    beyond = (ages - np.round(ages)) * are_members(policies, products)
    if not beyond.any():
        return
    for at_the_other in every((0, 1), repeat=len(ages)):
        is_other = np.array(at_the_other)[:, None]
        weight = np.where(is_other, np.abs(beyond), 1 - np.abs(beyond)).prod(axis=0)
        whole = np.where(beyond != 0, np.round(ages) + is_other * np.sign(beyond), ages)
        if len(rows := np.flatnonzero(weight)):
            moved = replace(policies, entry_age=np.vstack([whole, policies.entry_age[2:]]))
            yield rows, moved[rows], weight[rows]


def with_service_to_date(members: Policies, products: Sequence[Product], bases: Sequence[Basis]) -> Policies:
    """Today's liability is the same if no more service is earned, and then far fewer cells differ."""
    goes_on = members.shapes["service_goes_on"] * (1 - members.shapes["by_service"])
    return in_fewer_cells(replace(members, shapes={**members.shapes, "service_goes_on": goes_on}), products, bases)


def liability_today(chunk: Chunk, basis: Basis) -> Array:
    """By position, at the start of year 0. It needs no normal cost, and so only one chain."""
    member = Member(chunk.product, basis, chunk.cells, chunk.years)
    is_active = member.state is MemberState.ACTIVE
    states = member.states_per_unit() if is_active else member.states()
    value = value_leg(states.chain(member.interest), states.leg(chunk.cells, member.own_discount)).values[0][0]
    return (value * member.earnings.units[0] if is_active else value)[chunk.cell] * chunk.positions.annuity


def in_fewer_cells(policies: Policies, products: Sequence[Product], bases: Sequence[Basis]) -> Policies:
    """The same figures, without the differences of service that do not change a contract."""
    if "whole_service" not in policies.shapes:
        return policies
    service, whole = policies.shapes["counted_service"], policies.shapes["whole_service"]
    # A pension whose service has ended is a multiple of that for one year.
    is_closed = (policies.shapes["service_goes_on"] == 0) & (policies.shapes["by_service"] > 0)
    most = np.array([product.max_service or np.inf for product in products])[policies.product]
    one_year = np.minimum(most, 1)
    annuity = np.where(is_closed, policies.annuity * np.minimum(service, most) / one_year, policies.annuity)

    limits = [(product.vesting, product.lump_sum.after if product.lump_sum else 0) for product in products]
    has_whole_limits = np.array([all(limit % 1 == 0 for limit in own) for own in limits])[policies.product]
    whole = np.where(has_whole_limits, np.floor(whole + NEARLY_WHOLE), whole)
    has_table = np.array([basis.is_by_service for basis in bases])[policies.basis]
    whole = np.where(has_table, whole, np.minimum(whole, np.max(limits, axis=1)[policies.product]))
    shapes = {"counted_service": np.where(is_closed, one_year, service), "whole_service": whole}
    return replace(policies, annuity=annuity, shapes={**policies.shapes, **shapes})
