"""Why booked reserves are not ours: the usual causes, tried on a sample of a product."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product as combinations
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.basis import AgeRule
from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.product import Costs, Product
from lifeclose.database import Connection, run
from lifeclose.intake.setup import Setup
from lifeclose.summary.grouped import BookedCause
from lifeclose.valuation.booked_trials import BookedPolicies, Trial

# The sample has so many policies that differ, and so many that agree.
_EACH = 60
# The search ends at a cause that reproduces the first share of both. Failing that, the best one needs the second.
_CLEARLY, _AT_LEAST = 0.9, 0.6
# With fewer policies, a rate that is solved for would fit anything.
_FEWEST_TO_SOLVE = 3
# A cause that reproduces none of so many policies is not tried on the whole sample.
_TRIED_FIRST = 5
_USUAL_SPREADS = (5, 3, 10)
# By a product's key and its value: the cause's name, and its words.
_CONVENTIONS: dict[str, dict[Any, tuple[str, str]]] = {
    "balance": {
        "net": ("net", "the net reserve"),
        "zillmer": ("zillmer", "the Zillmer reserve"),
        "gross": ("gross", "the gross reserve"),
    },
    "unearned_premium": {
        "apart": ("no_unearned_premium", "without the unearned premium"),
        "included": ("unearned_premium", "with the unearned premium"),
    },
    "premium_mode": {
        "yearly": ("premium_mode", "computed as for yearly premiums"),
        "actual": ("premium_mode", "computed on the actual instalments"),
    },
    "reserve_premium": {
        "tariff": ("reserve_premium", "on the tariff's premium"),
        "row": ("reserve_premium", "on each row's own premium"),
    },
    "spread": {n: ("surrender_spread", f"with the acquisition cost spread over {n} years") for n in _USUAL_SPREADS},
    "floor": {
        "none": ("floor", "with no floor"),
        "zero": ("floor", "floored at zero"),
        "surrender_value": ("floor", "floored at the surrender value"),
    },
}


class Explanation(NamedTuple):
    """Each of `steps` adds one more difference to those before it. There are none where no cause was found."""

    cause: BookedCause
    steps: Sequence[Trial]


def explain_product(connection: Connection, setup: Setup, name: str) -> Explanation:
    run(connection, "booked/sample", product=name, each=_EACH)
    sample, best = BookedPolicies(connection, setup, name), None
    few = sample.some_that_differ(_TRIED_FIRST)
    for steps in _candidates(sample):
        if steps[-1].cause != "age_rule" and not few.fit(steps[-1].reserves(few)).any():
            continue
        fits = sample.fit(steps[-1].reserves(sample))
        share = min(fits[group].mean() for group in (sample.differs, ~sample.differs) if group.any())
        if share >= _CLEARLY:
            return _explained(name, steps, int(fits.sum()), len(fits))
        # Policies that agree by chance do not speak against a cause that explains most of the others.
        if fits[sample.differs].sum() >= _FEWEST_TO_SOLVE and share >= _AT_LEAST and (not best or share > best[0]):
            best = share, _explained(name, steps, int(fits.sum()), len(fits))
    words = f'For "{name}" none of the usual causes reproduces them. Start with the policies that differ most.'
    return best[1] if best else Explanation(BookedCause(product=name, cause=None, config=None, explanation=words), [])


def _explained(name: str, steps: Sequence[Trial], fitting: int, tried: int) -> Explanation:
    config = steps[0].config
    if config:
        config = ", ".join([config, *(str(step.config).removeprefix(f"{_section(name)} ") for step in steps[1:])])
    adopt = f"To adopt that: {config}." if config else "No setting adopts that."
    words = ", ".join(step.words for step in steps)
    explanation = f'For "{name}" the booked reserves are {words}, in {fitting} of {tried} policies tried. {adopt}'
    return Explanation(BookedCause(product=name, cause=steps[0].cause, config=config, explanation=explanation), steps)


def _section(product: str) -> str:
    return f"[products.{product if product.isascii() and product.isidentifier() else json.dumps(product)}]"


def _candidates(sample: BookedPolicies) -> Iterator[Sequence[Trial]]:
    """The simplest and the cheapest come first."""
    yield from ([trial] for trial in _units())
    yield from _conventions(sample)
    bases = " and ".join(f"[bases.{name}]" for name in sample.bases)
    for trials in (_other_times(sample), _other_sexes(bases), _other_ages(bases)):
        yield from ([trial] for trial in trials)
    if sample.differs.sum() >= _FEWEST_TO_SOLVE:
        yield from ([trial] for trial in _solved_zillmer_rates(sample))
        yield from ([trial] for trial in _solved_interest(sample, bases))


def _units() -> Iterator[Trial]:
    def times(factor: float, policies: BookedPolicies) -> Array:
        return factor * policies.ours

    for factor, words in ((100, "in cents"), (1e-3, "in thousands"), (1e3, "1,000 times ours")):
        config = f"scale = {{ booked_reserve = {1 / factor:g} }} in the section that reads them"
        yield Trial("unit", words, partial(times, factor), config)
    yield Trial("unit", "of the other sign", partial(times, -1))
    yield Trial(
        "unit", "for one policy, and not for the whole row", lambda p: p.by_policy(p.valued_parts() / p.parts.count)
    )


def _conventions(sample: BookedPolicies) -> Iterator[list[Trial]]:
    """Every combination of other values for the product's keys, those with the fewest keys first."""
    product, parts = sample.product, sample.parts
    applies = {
        "balance": all(one.costs for one in (product, *product.generations)),
        "unearned_premium": not product.is_unit_credit,
        "premium_mode": not product.is_unit_credit and (parts.frequency > 1).any(),
        "reserve_premium": parts.has("gross_premium") or np.isfinite(parts.net_premium).any(),
        "spread": product.surrender and product.surrender.of == "zillmer",
        "floor": True,
    }
    keys = [key for key in _CONVENTIONS if applies[key]]
    own = {
        key: product.surrender and product.surrender.spread if key == "spread" else getattr(product, key)
        for key in keys
    }
    others = [[None, *(value for value in _CONVENTIONS[key] if value != own[key])] for key in keys]
    changes = [
        {key: value for key, value in zip(keys, values, strict=True) if value} for values in combinations(*others)
    ]
    for change in sorted(filter(None, changes), key=len):
        if "spread" not in change or change.get("floor", product.floor) == "surrender_value":
            yield [_convention(product, dict(list(change.items())[: n + 1])) for n in range(len(change))]


def _convention(product: Product, change: Mapping[str, Any]) -> Trial:
    """Named after the last key of the change."""

    def keys(entry: Product) -> dict[str, Any]:
        replaced = dict(change)
        if (spread := replaced.pop("spread", None)) and entry.surrender:
            replaced["surrender"] = entry.surrender._replace(spread=spread)
        return replaced

    key, value = list(change.items())[-1]
    line = f"spread = {value} in surrender" if key == "spread" else f'{key} = "{value}"'
    return Trial(*_CONVENTIONS[key][value], lambda policies: policies.valued(keys), f"{_section(product.name)} {line}")


def _other_times(sample: BookedPolicies) -> Iterator[Trial]:
    def at_anniversary(rounded: Callable[[Array], Array], policies: BookedPolicies) -> Array:
        return policies.by_policy(policies.parts_at(rounded(policies.parts.duration)))

    def linear(policies: BookedPolicies) -> Array:
        duration = policies.parts.duration
        last, next_one = policies.parts_at(np.floor(duration)), policies.parts_at(np.ceil(duration))
        return policies.by_policy(last + (duration % 1) * (next_one - last))

    def months_before(months: int, policies: BookedPolicies) -> Array:
        earlier = np.round(12 * policies.parts.duration - months, 9) / 12
        reserves = policies.by_policy(np.where(earlier < 0, 0, policies.parts_at(earlier)))
        # A policy that had not started by then tells nothing.
        return np.where(policies.by_policy((earlier >= 0).astype(float)) == 0, policies.booked, reserves)

    for words, rounded in (("last", np.floor), ("next", np.ceil), ("nearest", lambda years: np.floor(years + 0.5))):
        yield Trial("anniversary", f"those at the {words} anniversary", partial(at_anniversary, rounded))
    yield Trial("no_unearned_premium", "linear between anniversaries, with nothing unearned or paid ahead", linear)
    for months in range(1, 13):
        had_started = sample.by_policy((12 * sample.parts.duration >= months).astype(float)) > 0
        if had_started[sample.differs].mean() > 0.5:
            words = f"those of {months} {'month' if months == 1 else 'months'} before the valuation date"
            yield Trial("earlier_date", words, partial(months_before, months))


def _other_sexes(bases: str) -> Iterator[Trial]:
    def as_if(is_female: bool | None, policies: BookedPolicies) -> Array:
        female = policies.parts.female
        female = ~female if is_female is None else np.full_like(female, is_female)
        return policies.valued(parts=replace(policies.parts, female=female))

    yield Trial(
        "other_sex", "on the other sex's table", partial(as_if, None), f"swap M and F in mortality under {bases}"
    )
    for is_female, sex in ((False, "men"), (True, "women")):
        words = f"on the {sex}'s table for both sexes"
        yield Trial("other_sex", words, partial(as_if, is_female), f"give that table alone under {bases}")


def _other_ages(bases: str) -> Iterator[Trial]:
    for rule in AgeRule:
        reserves = partial(BookedPolicies.with_age_rule, rule=rule)
        yield Trial("age_rule", f'ours with the age rule "{rule}"', reserves, f'{bases} age_rule = "{rule}"')


def _solved_zillmer_rates(sample: BookedPolicies) -> Iterator[Trial]:
    """The Zillmer reserve is linear in its rate. A policy that is floored at 0 tells nothing of that rate."""
    product = sample.product
    if product.has_members:
        return

    def reserves(rate: float, floor: str, policies: BookedPolicies) -> Array:
        def keys(entry: Product) -> dict[str, Any]:
            costs = (entry.costs or Costs(0, 0, 0))._replace(zillmer=rate)
            return {"costs": costs, "balance": "zillmer", "floor": floor}

        return policies.valued(keys)

    net = reserves(0, "none", sample)
    slope = reserves(1, "none", sample) - net
    if not (telling := sample.differs & (sample.booked != 0) & (np.abs(slope) > 1)).any():
        return
    rate = round(float(np.median((sample.booked - net)[telling] / slope[telling])), 5)
    for floor in dict.fromkeys((product.floor, "zero")) if 0 < rate < 0.2 else ():
        lines = [f"zillmer = {rate:g} in costs" if product.costs else f"costs = {{ alpha = {rate:g} }}"]
        lines.append('balance = "zillmer"')
        if floor != product.floor:
            lines.append(f'floor = "{floor}"')
        config = f"{_section(product.name)} {', '.join(lines)}"
        yield Trial("zillmer", f"the Zillmer reserve at {100 * rate:g}%", partial(reserves, rate, floor), config)


def _solved_interest(sample: BookedPolicies, bases: str) -> Iterator[Trial]:
    """By Newton's steps, each the median of those that the policies ask for."""
    rate = numbered(sample.setup.bases)[sample.parts.basis[0]].interest
    for _ in range(8):
        here = sample.valued(interest=rate)
        slope = (sample.valued(interest=rate + 1e-6) - here) / 1e-6
        if not (telling := sample.differs & (np.abs(slope) > 100)).any():
            return
        rate = float(np.clip(rate + np.median((sample.booked - here)[telling] / slope[telling]), -0.05, 0.2))
    for digits in (4, 5, 6):
        shown = round(rate, digits) + 0.0
        reserves = partial(BookedPolicies.valued, interest=shown)
        yield Trial(
            "interest", f"ours at an interest rate of {100 * shown:g}%", reserves, f"{bases} interest = {shown:g}"
        )
