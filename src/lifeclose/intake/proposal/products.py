"""What the files cannot say: the kind of each product, the rules of a plan, and which table of rates applies."""

import re
from collections import Counter

from lifeclose.actuarial.contracts import PLAIN_KINDS
from lifeclose.intake.proposal.draft import UNKNOWN, Draft, Option
from lifeclose.intake.proposal.layout import Layout
from lifeclose.intake.proposal.source_draft import MOST_OPTIONS, SourceDraft
from lifeclose.intake.proposal.tables import MOST_CODES, Field, Table, date_in
from lifeclose.intake.proposal.vocabulary import Kind
from lifeclose.intake.reader.notation import fold
from lifeclose.limits import MAX_YEARS

PLAN = "plan"
_KINDS = {fold(str(kind)) for kind in PLAIN_KINDS}


def write_product_column(source: SourceDraft) -> None:
    named, defaults = source.named("product"), source.place("defaults")
    coded = [one for one in source.unnamed(Kind.TEXT) if one.is_code and (not one.is_unique or len(one.cells) < 4)]
    named = [one for one in named if one.has_usual_name] or named
    named = named or [one for one in coded if {fold(code) for code in one.counts} <= _KINDS]
    if len(named) == 1:
        source.guess("product", named[0])
    elif named:
        source.pick("product", "Which column is the product?", named)
    elif source.is_scheme:
        source.draft.set(defaults, "product", PLAN)
    else:
        kinds = sorted(map(str, PLAIN_KINDS), key=lambda kind: (kind == "annuity") != bool(source.named("annuity")))
        options = [source.option("product", one) for one in coded[:MOST_OPTIONS]]
        options += [Option(defaults, {"product": kind}, "for all rows") for kind in kinds]
        source.ask("product", "No column was found for product. What kind of contract are these?", [], options)
    if "product" in source.read:
        _ask_for_kinds(source, source.read["product"])


def _ask_for_kinds(source: SourceDraft, product: Field) -> None:
    draft = source.draft
    codes = sorted(code for code, _ in product.counts.most_common(MOST_CODES) if fold(code) not in _KINDS)
    asked = {choice.keys[0][1] for choice in draft.choices if choice.keys[0][0] == "products"}
    if not (codes := [code for code in codes if code not in asked]):
        return
    for_life = _rows_for_life(source, product)
    evidence = [
        f"{code:.40}: {product.counts[code]:,} rows" + (", with no end of cover" if code in for_life else "")
        for code in codes
    ]
    kind = "pension" if source.is_scheme else UNKNOWN
    ends_with_death = "annuity" if source.named("annuity") else "whole_life"
    settings = {
        code: {"kind": ends_with_death if code in for_life and not source.is_scheme else kind} for code in codes
    }
    question = (
        f'What kind is each product in "{product.header}"? Ours are {", ".join(map(str, PLAIN_KINDS))}, pension '
        "and general. Add its costs and surrender values, where it has any."
    )
    topic = "_".join([*source.rows.section[1:], "product_kinds"])
    option = Option(("products",), dict(settings.items()))
    draft.ask(topic, question, [option], evidence, [source.place("codes", "product")])


def _rows_for_life(source: SourceDraft, product: Field) -> set[str]:
    """The codes of which no row has a term, or an end within a lifetime."""
    ends = source.rows.meaning("term", "maturity_date", "end_age", "term_months")
    horizon = source.draft.valuation_date.year + MAX_YEARS
    ending: Counter[str] = Counter()
    for end in ends:
        for code, cell in zip(source.rows.cells(product), source.rows.cells(end), strict=True):
            date = date_in(cell) if end.kind is Kind.DATE else None
            ending[code] += date.year < horizon if date else bool(end.numbers.get(cell))
    return {code for code in product.counts if ends and not ending[code]}


def write_products(draft: Draft, layout: Layout) -> None:
    if not layout.is_scheme or all(source.meaning("product") for source in layout.sources):
        return
    place = ("products", PLAN)
    draft.comment(place, "docs/pension-methods.md has the other rules: spouses, leavers, revaluation and more.")
    draft.set(place, "kind", "pension")
    methods = [Option(place, {"method": method}) for method in ("projected_unit_credit", "unit_credit", "entry_age")]
    draft.ask("plan_method", "By which method is the plan valued?", methods)
    draft.ask("plan_age", "What is the normal retirement age?", [Option(place, {"retirement_age": 65})])
    if any(source.meaning("salary") for source in layout.sources):
        accrual = Option(place, {"accrual": UNKNOWN}, "such as 0.0125 for an eightieth")
        question = "Which share of the salary does a year of service earn as a pension?"
        draft.ask("plan_accrual", question, [accrual], also_settled_by=[(*place, "accrual_amount")])
    states_with_tranches = [place[1] for place in draft.sections if place[-1] == "parts" and len(place) > 2]
    for source in layout.sources:
        if states_with_tranches and source.meaning("salary") and source.section[-1] not in states_with_tranches:
            draft.cautions.append(
                f"{source.table.label} has no tranches, as other members have. If the pension being earned rises at "
                "several rates, give this source parts too. Never write one source for each tranche."
            )


def write_rate_tables(draft: Draft, tables: list[Table]) -> None:
    place = ("tables",)
    for table in tables:
        draft.roles.append((table.label, "rates by age; name them in the basis"))
        draft.comment(place, f"The rates of {table.label}. Remove the # before those that your basis names.")
        for one in table.fields[1:MOST_CODES]:
            sheet = {} if table.is_only_sheet else {"sheet": table.sheet}
            draft.example(place, re.sub(r"\W+", "_", one.header), {"source": table.file, **sheet, "column": one.header})
