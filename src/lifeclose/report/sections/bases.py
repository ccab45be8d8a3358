"""What the figures rest on: bases, products and conventions."""

from collections.abc import Iterator, Sequence
from math import comb

from lifeclose.report.blocks import Column, Row, Section, Table, facts
from lifeclose.report.formats import COUNT, RATE, in_words
from lifeclose.report.reported_run import Close
from lifeclose.summary.business import BasisTerms
from lifeclose.summary.totals import ProductTotals

_AGE_RULES = {
    "nearest": "nearest birthday",
    "last": "last birthday",
    "next": "next birthday",
    "calendar": "issue year less birth year",
    "exact": "exact",
}
_ORDINALS = ("first", "second", "third", "fourth", "fifth")


def bases(close: Close) -> Section | None:
    used, conventions = close.summary.bases, close.summary.conventions
    if not used or not conventions:
        return None
    in_force = [(in_words(key), text) for key, text in conventions if isinstance(text, str)]
    survival = RATE(conventions.grouping.min_survival)
    in_force.append(
        ("Grouping", f"Jecklin's method takes only policies whose survival since entry is at least {survival}.")
    )
    return Section(
        "bases",
        "Bases and conventions",
        "The figures hold on these assumptions and no others. Options and statutory rules are not modelled.",
        Table(
            "Bases",
            [Column("basis", "Basis"), Column("assumption", "Assumption"), Column("value", "Value", "prose")],
            [row for basis in used for row in _assumptions(basis)],
            page_rows=120,
        ),
        Table(
            "Products",
            [
                Column("product", "Product"),
                Column("kind", "Kind"),
                Column("basis", "Basis"),
                Column("terms", "Terms", "prose"),
            ],
            [_product(product) for product in close.summary.products or ()],
        ),
        facts("Conventions", in_force),
    )


def _assumptions(basis: BasisTerms) -> Iterator[Row]:
    values = {"Interest": RATE(basis.interest), "Entry age": _AGE_RULES[basis.age_rule]}
    for role, by_sex in basis.tables.items():
        if by_sex["M"] == by_sex["F"]:
            values[in_words(role)] = by_sex["M"]
        else:
            values |= {f"{in_words(role)}, men": by_sex["M"], f"{in_words(role)}, women": by_sex["F"]}
    if basis.interest_retired is not None:
        values["Interest, once a pension has started"] = RATE(basis.interest_retired)
    if basis.married_at:
        values["The share married is read at"] = basis.married_at
    if gap := basis.spouse_age_gap:
        values["Spouse's age"] = f"{COUNT.change(gap['M'])} years for a man, {COUNT.change(gap['F'])} for a woman"
        values["Exit rates"] = f"given as {basis.rates}"
    for assumption, value in values.items():
        yield {
            "basis": f"{basis.name} from {basis.generation}" if basis.generation else basis.name,
            "assumption": assumption,
            "value": value,
        }


def _product(product: ProductTotals) -> Row:
    return {
        "product": product.product,
        "kind": product.kind.replace("_", " "),
        "basis": ", ".join(product.bases),
        "terms": "; ".join(_terms(product)),
    }


def _terms(product: ProductTotals) -> Iterator[str]:
    if product.ends_with_survivors:
        yield from (f"{product.lives} lives", _stop_in_words(product.lives, product.ends_with_survivors))
    if product.premium_per_survivor:
        yield "a premium for each survivor"
    if product.death_benefit:
        yield "pays the sum on death"
    if product.loading is not None:
        yield f"gross premium {RATE(product.loading)} above net"
    if costs := product.costs:
        yield f"costs α {RATE(costs['alpha'])}, β {RATE(costs['beta'])}, γ {RATE(costs['gamma'])}"
        yield from (
            [f"Zillmer rate {RATE(costs['zillmer'])}"] if costs.get("zillmer", costs["alpha"]) != costs["alpha"] else []
        )
        yield from [f"{RATE(costs['of_annuity'])} of each annuity payment"] if costs.get("of_annuity") else []
    if product.retirement_age is not None:
        yield f"retirement at {COUNT(product.retirement_age)}"
        yield f"disability pension {RATE(product.disability_ratio)}"
        yield f"spouse's pension {RATE(product.spouse_ratio)}"
    for key, value in (product.terms or {}).items():
        words = ", ".join(f"{name} {part}" for name, part in value.items()) if isinstance(value, dict) else value
        yield key.replace("_", " ") + ("" if value is True else f" {words}".replace("_", " "))
    if product.lottery:
        yield f"a yearly draw of {RATE(product.lottery.probability)}"


def _stop_in_words(lives: int, survivor_sets: Sequence[str]) -> str:
    most = max(len(alive.split("+")) if alive != "none" else 0 for alive in survivor_sets)
    if len(survivor_sets) < sum(comb(lives, size) for size in range(most + 1)):
        return f"ends when those alive are one of: {', '.join(survivor_sets)}"
    return f"ends at the {_ORDINALS[lives - most - 1] if most else 'last'} death"
