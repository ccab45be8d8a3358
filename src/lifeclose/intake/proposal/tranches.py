"""Parts of one benefit that stand side by side in a row."""

import re
from collections import defaultdict
from collections.abc import Sequence

from lifeclose.intake.proposal.draft import UNKNOWN, Option
from lifeclose.intake.proposal.joins import NEARLY_ALL
from lifeclose.intake.proposal.source_draft import MOST_OPTIONS, SourceDraft
from lifeclose.intake.proposal.tables import Field
from lifeclose.intake.proposal.vocabulary import MONTHLY, TOTAL, TRANCHE, YEARLY, says, words_of

_MOST_AMOUNTS = 20


def write_tranches(source: SourceDraft) -> None:
    """They are certain where a column holds their total, or their headers say so. Otherwise the user picks."""
    free = [one for one in source.rows.table.amounts if one not in source.spent]
    amounts = [one for one in free if one.meaning in (None, "annuity", "sum_insured")][:_MOST_AMOUNTS]
    tranches, total = _with_total(amounts)
    tranches = tranches or _with_like_headers(amounts)
    if not tranches or "part" in source.read or source.rows.has_parts_in_rows:
        return
    named = {one.meaning for one in (*tranches, total) if one and one.meaning}
    is_pension = source.is_scheme or any(says(f"{MONTHLY}|{YEARLY}", one.header) for one in tranches)
    if len(named) > 1 or not (named or is_pension):
        return
    benefit = named.pop() if named else "annuity"
    draft, place, names = source.draft, source.place("parts"), _names(tranches)
    # In a part, a bare number would be a constant.
    cells = [one.header if one.table.has_header else f"=number([{one.header}])" for one in tranches]
    settings = {(name, benefit): cell for name, cell in zip(names, cells, strict=True)}
    source.read[benefit] = total or max(tranches, key=lambda one: one.share_filled)
    source.spent.update([*tranches, *filter(None, [total])])
    if not total and not all(says(TRANCHE, one.header) for one in tranches):
        options = [Option(source.place(), {"parts": {name: {benefit: cell} for (name, _), cell in settings.items()}})]
        options += [source.option(benefit, one, "this alone") for one in tranches[:MOST_OPTIONS]]
        draft.ask("parts", "Are these columns parts of one benefit, or does only one of them count?", options)
        return
    draft.comment(place, "These stand side by side in a row, and each is valued as a part of the one policy or member.")
    if total:
        draft.comment(place, f'"{total.header}" is their total, and is not read.')
    for (key, cell), one in zip(settings.items(), tranches, strict=True):
        draft.set(place, key, cell, one.sample())
    draft.roles.append((source.rows.table.label, f"tranches side by side: {', '.join(names)}"))
    if benefit == "annuity":
        rises = Option(place, {(name, "escalation"): UNKNOWN for name in names}, "such as 0 or 0.03")
        draft.ask("escalation", "By how much does each tranche rise in a year, once it is paid?", [rises])


def _with_total(amounts: list[Field]) -> tuple[list[Field], Field | None]:
    """Neighbouring columns whose sum is the column before or after them."""
    for length in range(len(amounts) - 1, 1, -1):
        for start in range(len(amounts) - length):
            run = amounts[start : start + length + 1]
            for total, parts in ((run[-1], run[:-1]), (run[0], run[1:])):
                if _add_up(parts, total):
                    return parts, total
    return [], None


def _add_up(parts: Sequence[Field], total: Field) -> bool:
    rows = [at for at, cell in enumerate(total.cells[:200]) if total.numbers.get(cell)]
    gaps = [total.numbers[total.cells[at]] - sum(one.numbers.get(one.cells[at], 0) for one in parts) for at in rows]
    fits = sum(abs(gap) <= 0.01 * len(parts) for gap in gaps)
    return fits >= max(NEARLY_ALL * len(rows), 1) and sum(one.typical > 0 for one in parts) > 1


def _with_like_headers(amounts: list[Field]) -> list[Field]:
    """Columns whose headers differ only in numbers, single letters and words such as "pre" and "post"."""
    groups = defaultdict(list)
    for one in amounts:
        if one.table.has_header and not says(TOTAL, one.header):
            groups[re.sub(rf"{TRANCHE}|\d|\b[a-e]\b| ", "", words_of(one.header))].append(one)
    largest: list[Field] = max(groups.values(), key=len, default=[])
    return largest if len(largest) > 1 else []


def _names(tranches: list[Field]) -> list[str]:
    """The words in which the headers differ, so that a tranche has one name in every sheet."""
    words = [words_of(one.header).split() for one in tranches]
    shared = set.intersection(*map(set, words))
    own = [
        [word for word in header if word not in shared or word.isdecimal() or says(TRANCHE, word)] for header in words
    ]
    names = ["".join(header) for header in own]
    return names if all(names) and len(set(names)) == len(names) else [f"part{n + 1}" for n in range(len(names))]
