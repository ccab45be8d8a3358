"""The columns for benefits and premiums: which of several is meant, in which unit, and for which period."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from lifeclose.database import quote_text
from lifeclose.intake.proposal.draft import UNKNOWN, Option
from lifeclose.intake.proposal.source_draft import MOST_OPTIONS, SourceDraft
from lifeclose.intake.proposal.tables import BENEFITS, Field
from lifeclose.intake.proposal.tranches import write_tranches
from lifeclose.intake.proposal.vocabulary import INSTALMENT, MONTHLY, UNITS_PER_EURO, YEARLY, says

# A group whose median amount is this many times below the others' may be kept in thousands.
_ANOTHER_SCALE = 150
# A median salary below this may be a monthly one.
_LOW_SALARY = 12_000


def write_amounts(source: SourceDraft) -> None:
    _set_aside_totals_of_contracts(source)
    write_tranches(source)
    for name in BENEFITS:
        if name not in source.read and (found := source.named(name)):
            _write_benefit(source, name, found)
    if not source.read.keys() & {*BENEFITS}:
        _ask_for_any_benefit(source)
    for name in ("annuity", "salary"):
        if name in source.read:
            _ask_for_period(source, name, source.read[name])
    _write_premium(source)


def _set_aside_totals_of_contracts(source: SourceDraft) -> None:
    """An amount of the whole contract would be counted once for each of its parts."""
    rows = source.rows
    by_contract = [lookup.table for lookup in rows.lookups.values() if len(lookup.keys) == 1 and lookup.is_of_contracts]
    for one in rows.fields:
        if rows.has_parts_in_rows and one.table in by_contract and one.is_amount and one.meaning != "salary":
            source.spent.add(one)
            remark = f'"{one.header}" of {one.table.label} is not read: it would count once for each part.'
            source.draft.comment(source.place("columns"), remark)
            if not any(own.meaning == one.meaning for own in rows.table.fields):
                source.draft.cautions.append(remark)


def _write_benefit(source: SourceDraft, name: str, found: list[Field]) -> None:
    found.sort(key=lambda one: (one.header != name, not one.has_usual_name, -one.share_filled))
    reduced = [] if name == "salary" else _reduced_amounts(source, found[0])
    options, evidence = _readings(source, name, found[0], reduced)
    if len(options) == 1 and (len(found) == 1 or found[0].header == name):
        source.guess(name, found[0])
        return
    options += [source.option(name, one) for one in found[1:MOST_OPTIONS]]
    what = {"sum_insured": "the sum that is insured today", "annuity": "today's annuity or pension"}.get(name, name)
    source.ask(name, f"Which is {what}?", found + reduced, options, evidence)


def _ask_for_any_benefit(source: SourceDraft) -> None:
    amounts = [one for one in source.unnamed() + source.named("amount_paid", "paid_up_sum") if one.is_amount]
    amounts.sort(key=lambda one: (one.share_filled < 0.5, -one.typical))
    if not amounts:
        source.draft.missing.append("sum_insured or annuity (an amount)")
        return
    options, evidence = _readings(source, "sum_insured", amounts[0], [])
    options += [source.option("sum_insured", one) for one in amounts[1:MOST_OPTIONS]]
    pensions = []
    for one in amounts[:MOST_OPTIONS]:
        monthly = f"={_number(source, one)} * 12"
        pensions += [
            source.option("annuity", one, "a yearly amount"),
            source.option("annuity", one, "monthly", monthly),
        ]
    in_order = pensions if source.is_scheme else options + pensions
    source.ask("sum_insured", "Which column is the sum insured, or the annuity?", amounts, in_order, evidence)


def _number(source: SourceDraft, one: Field) -> str:
    return f"number({source.rows.in_formula(one)})"


def _reduced_amounts(source: SourceDraft, full: Field) -> list[Field]:
    """Columns that hold the benefit of paid-up rows: by their header, or as they are filled where no premium is."""
    found = source.named("paid_up_sum")
    for premium in source.named("gross_premium", "premium_instalment")[:1]:
        for one in (one for one in source.unnamed() if one.is_amount and one is not full):
            pairs = zip(source.rows.numbers(one), source.rows.numbers(premium), strict=True)
            paying = [bool(paid) for amount, paid in pairs if amount]
            found += [one] if paying and not any(paying) else []
    return found[:1]


def _readings(source: SourceDraft, name: str, full: Field, reduced: list[Field]) -> tuple[list[Option], list[str]]:
    """The ways to read a benefit, from the one that heeds all that the files show to the column as it stands."""
    as_it_stands = source.option(name, full, "as it stands")
    conversions = dict([*_currencies(source), *_other_scales(source, full)])
    evidence, steps = list(conversions.values()), "".join(conversions)

    def converted(number: str) -> str:
        return f"round({number}{steps}, 2)" if steps else number

    formulas = {converted(_number(source, full)): "converted"} if steps else {}
    for one in reduced:
        evidence.insert(0, f'"{one.header}" may be the benefit of paid-up rows: {one.sample()}.')
        paid_up = f"nullif({_number(source, one)}, 0)" if 0 in one.numbers.values() else _number(source, one)
        first = "the paid-up amount where there is one"
        both = {converted(f"coalesce({paid_up}, {_number(source, full)})"): f"{first}; both converted"} if steps else {}
        own = f"coalesce({paid_up}, {converted(_number(source, full))})"
        formulas = {own: f"{first}; the other converted" if steps else first, **both, **formulas}
    place = source.place("columns")
    return [*(Option(place, {name: f"={f}"}, remark) for f, remark in formulas.items()), as_it_stands], evidence


def _currencies(source: SourceDraft) -> Iterator[tuple[str, str]]:
    """A step of the formula, and its evidence. A later file's rows in a new currency have no amount, and are bad."""
    for one in source.rows.meaning("currency"):
        source.spent.add(one)
        codes = [code for code, _ in one.counts.most_common()]
        own = next((code for code in codes if code.upper() not in UNITS_PER_EURO), "EUR")
        known = UNITS_PER_EURO if own.upper() in ("EUR", "€") else {}
        rates = {code: known.get(code.upper(), UNKNOWN) for code in codes if code != own}
        if not rates:
            continue
        cell = source.rows.in_formula(one)
        cell = cell if one.share_filled == 1 else f"coalesce({cell}, {quote_text(own)})"
        cases = " ".join(f"WHEN {quote_text(code)} THEN {rate}" for code, rate in ({own: 1} | rates).items())
        seen = ", ".join(f"{code} in {one.counts[code]:,} rows" for code in rates)
        advice = f" Put the units for one {own} in place of each {UNKNOWN}." if UNKNOWN in rates.values() else ""
        evidence = f'"{one.header}" is {seen}, and not {own}.{advice} Other amounts may be in that currency too.'
        yield f" / CASE {cell} {cases} END", evidence


def _other_scales(source: SourceDraft, amount: Field) -> Iterator[tuple[str, str]]:
    """Likewise for each code whose amounts are about a thousandth of the others'."""
    numbers = source.rows.numbers(amount)
    codes = [one for one in source.rows.fields if one.is_code and not one.is_amount and one.meaning != "currency"]
    for one in sorted(codes, key=lambda one: one.meaning != "product"):
        groups: dict[str, list[float]] = defaultdict(list)
        for code, number in zip(source.rows.cells(one), numbers, strict=True):
            groups[code] += [number] if number else []
        medians = {code: median(group) for code, group in groups.items() if code and len(group) > 2}
        small = [code for code, value in medians.items() if value * _ANOTHER_SCALE < max(medians.values())]
        small = [code for code in small if medians[code] < 1000]
        for code in small:
            yield (
                f" * if({source.rows.in_formula(one)} = {quote_text(code)}, 1000, 1)",
                f'Where "{one.header}" is {code}, the median is {medians[code]:,.2f} and not about '
                f"{median(value for other, value in medians.items() if other not in small):,.0f}. "
                "These amounts may be in thousands.",
            )
        if small:
            return


def _ask_for_period(source: SourceDraft, name: str, one: Field) -> None:
    is_monthly = says(MONTHLY, one.header)
    is_plain = one.header.casefold() == name or (name == "salary" and one.typical >= _LOW_SALARY)
    if not is_monthly and (is_plain or says(YEARLY, one.header)):
        return
    options = [
        Option(source.place(), {("scale", name): 1}, f"yearly: the median is {one.typical:,.2f} a year"),
        Option(source.place(), {("scale", name): 12}, f"monthly: the median is {12 * one.typical:,.2f} a year"),
    ]
    question = f'Is "{one.header}" a monthly or a yearly amount?'
    source.draft.ask(f"{name}_period", question, options[::-1] if is_monthly else options, [one.sample()])


def _write_premium(source: SourceDraft) -> None:
    found = source.named("gross_premium", "premium_instalment")
    if source.is_scheme:
        # A member's contributions are no premium.
        found = [one for one in found if one.has_usual_name]
        source.spent.update(one for one in source.named("gross_premium", "net_premium") if not one.has_usual_name)
    if not found:
        return
    has_instalments = any(set(one.counts) - {"1"} for one in source.named("frequency"))
    doubtful = [
        one
        for one in found
        if one.header not in ("gross_premium", "premium_instalment")
        and not says(YEARLY, one.header)
        and (has_instalments or says(f"{MONTHLY}|{INSTALMENT}", one.header) or not one.has_usual_name)
    ]
    if len(certain := [one for one in found if one not in doubtful]) == 1:
        source.guess(str(certain[0].meaning), certain[0])
        source.spent.update(found)
        return
    options = []
    for one in found[:MOST_OPTIONS]:
        own = [source.option("gross_premium", one, "the premium of a whole year")]
        if one in doubtful:
            instalment = source.option("premium_instalment", one, "one instalment")
            own.insert(0 if says(INSTALMENT, one.header) else 1, instalment)
        if says(MONTHLY, one.header):
            own = [source.option("gross_premium", one, "a month's premium", f"={_number(source, one)} * 12"), own[0]]
        options += own
    options.append(source.none("gross_premium", "none: premiums are computed from the basis"))
    source.ask("gross_premium", "Is the premium that of one instalment or of a year?", found, options)
