"""The shapes that a table of policies uses, as SQL: a row's own cell, or else its product's key."""

from collections.abc import Collection, Mapping, Sequence

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.shapes import NEARLY_WHOLE, NEUTRAL, Decrease, Spouse
from lifeclose.intake.portfolio.columns import life_suffix

_NUMBERS = ("escalation", "premium_escalation", "loan_rate", "refund", "waiting_period", "guarantee", "reversion")


def lives_in(columns: Collection[str]) -> int:
    return 1 + sum(name.removeprefix("entry_age_").isdecimal() for name in columns)


def by_product(values: Sequence[float]) -> str:
    numbers = [repr(float(value)) for value in values]
    return f"{numbers[0]}::DOUBLE" if len(set(numbers)) == 1 else f"([{', '.join(numbers)}]::DOUBLE[])[product_no + 1]"


def shape_columns(columns: Collection[str], products: Sequence[Product], bases: Sequence[Basis]) -> dict[str, str]:
    """By the name of each shape in use, with the life's number after those that are per life.

    A table whose rows have been aged keeps the duration at which they stated their amounts, as `stated_duration`.
    """
    shapes = {}

    def add(name: str, cell: str | None, keys: Sequence[float]) -> None:
        if cell or any(key != NEUTRAL[name] for key in keys):
            shapes[name] = f"coalesce({cell or 'NULL'}::DOUBLE, {by_product(keys)})"

    def own(column: str, sql: str | None = None) -> str | None:
        return f"({sql or column})" if column in columns else None

    for name in _NUMBERS:
        add(name, own(name), [getattr(product, name) or 0 for product in products])
    add("arrears", own("timing", "timing = 'arrears'"), [product.timing == "arrears" for product in products])
    forms = [form.name.lower() for form in Decrease]
    add(
        "decrease",
        own("decrease", f"list_position({forms}, decrease) - 1"),
        [forms.index(p.decrease) for p in products],
    )
    for name, neutral in (("bonus", "0"), ("gross_premium", "'NaN'"), ("surrender_value", "'NaN'")):
        shapes |= {name: f"coalesce({name}, {neutral})"} if name in columns else {}
    lives = range(1, lives_in(columns) + 1)
    for name in ("age_rating", "extra_mortality"):
        if any(name + life_suffix(life) in columns for life in lives):
            shapes |= {
                f"{name}_{life}": f"coalesce({own(name + life_suffix(life)) or 'NULL'}, 0)::DOUBLE" for life in lives
            }
    if any(basis.is_by_birth for basis in bases):
        born = "coalesce(year(birth_date{0}), issue_year - floor(entry_age{0}), 0)::DOUBLE"
        shapes |= {f"born_{life}": born.format(life_suffix(life)) for life in lives}
    duration = "stated_duration" if "stated_duration" in columns else "duration"
    if any(product.has_members for product in products):
        shapes |= _of_members(columns, products, duration)
        if "years_from" in columns:
            shapes |= _of_schemes(columns, products, shapes)
        add("accrues", None, [product.is_unit_credit for product in products])
    if shapes.keys() & {"escalation", "premium_escalation", "decrease"} or any(p.has_members for p in products):
        is_today = by_product([product.amounts != "at_issue" for product in products])
        shapes["stated_in"] = f"greatest(ceil({duration} - {NEARLY_WHOLE}) - 1, 0) * {is_today}"
    return shapes


def _of_members(columns: Collection[str], products: Sequence[Product], duration: str) -> dict[str, str]:
    shapes = {}
    for name in ("retirement_age", "spouse_ratio"):
        if name in columns:
            shapes[name] = f"coalesce({name}, {by_product([getattr(product, name) for product in products])})"
    if "service" in columns:
        shapes["service_at_issue"] = f"coalesce(round(service - {duration}, 11), 0)"
    if "salary" in columns:
        shapes |= {
            "has_salary": "(salary IS NOT NULL)::DOUBLE",
            "by_salary": "(salary IS NOT NULL AND annuity = 0)::DOUBLE",
        }
    if "entry_age_2" in columns:
        shapes["spouse"] = (
            f"CASE WHEN state IS NULL OR state = 'spouse' THEN 0 WHEN NOT alive_2 THEN {Spouse.NONE} "
            f"WHEN entry_age_2 IS NOT NULL THEN {Spouse.KNOWN} ELSE 0 END::DOUBLE"
        )
        known_alive = "followed_from" if "followed_from" in columns else "duration"
        shapes["spouse_since"] = f"if({shapes['spouse']} = {Spouse.KNOWN}, floor({known_alive}), 0)"
    return shapes


def _of_schemes(columns: Collection[str], products: Sequence[Product], others: Mapping[str, str]) -> dict[str, str]:
    """For the members with years from the valuation date, who are the rows with a `years_from`."""
    shapes = {
        "counted_service": "coalesce(counted_service, 0)",
        "whole_service": "coalesce(whole_service, 0)",
        "service_goes_on": "(service_goes_on IS TRUE)::DOUBLE",
        "by_service": "(whole_service IS NOT NULL AND annuity = 0)::DOUBLE",
    }
    if "service_at_issue" in others:
        shapes["service_at_issue"] = f"if(years_from IS NULL, {others['service_at_issue']}, 0)"
    if "guarantee" in others:
        running = "if(state = 'retired', coalesce(guarantee, 0), 0)" if "guarantee" in columns else "0"
        is_ahead = "years_from IS NULL OR state IN ('active', 'deferred')"
        shapes["guarantee"] = f"if({is_ahead}, {others['guarantee']}, {running})::DOUBLE"
    if any(product.increase_month for product in products):
        month = by_product([product.increase_month or 0 for product in products])
        # M: the whole months from the start of year 0 to the first of that month.
        months = f"(12 + {month} - month(years_from) - (day(years_from) > 1)::INTEGER) % 12"
        shapes["years_of_first_rise"] = f"if({month} > 0 AND state NOT IN ('active', 'deferred'), 1 - {months} / 12, 0)"
    return shapes


def pension_or_salary(columns: Collection[str], products: Sequence[Product] = ()) -> str:
    """The amount that a row's annuity or pension is a multiple of. Without `products`, it is as the row states it."""
    annuity, earnings = "annuity", "coalesce(salary, 0)" if "salary" in columns else "0"
    if any(product.accrual_amount for product in products):
        flat = by_product([product.accrual_amount or 0 for product in products])
        earnings = f"if(state = 'active' AND {flat} > 0, {flat}, {earnings})"
    if products and "annuity_date" in columns and "years_revalued" in columns:
        annuity = f"annuity * pow(1 + {by_product([p.revaluation for p in products])}, coalesce(years_revalued, 0))"
    return annuity if earnings == "0" else f"if(annuity = 0, {earnings}, {annuity})"


def life_columns(lives: int, columns: Collection[str]) -> dict[str, str]:
    """`alive` and `dead` are the sets of lives known to be so. A spouse is by default of the other sex."""
    found = {"female_1": "coalesce(sex = 'F', false)", "entry_age_1": "entry_age"}
    for life in range(2, lives + 1):
        found[f"female_{life}"] = f"coalesce(sex_{life} = 'F', state IS NOT NULL AND sex IS DISTINCT FROM 'F')"
        found[f"entry_age_{life}"] = f"coalesce(entry_age_{life}, 0)"
    known = [life for life in range(1, lives + 1) if f"alive_{life}" in columns]
    for name, test in (("alive", "IS TRUE"), ("dead", "IS FALSE")):
        bits = [f"(alive_{life} {test})::TINYINT * {2 ** (life - 1)}" for life in known] or ["0"]
        found[name] = f"({' + '.join(bits)})::TINYINT"
    return found
