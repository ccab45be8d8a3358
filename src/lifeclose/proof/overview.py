"""The first sheet: each policy's figures by the formulas, lifeclose's own, and their difference."""

from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from lifeclose.proof.layout import Book, PartSheet
from lifeclose.proof.policies import FIGURES, ProvedPolicy
from lifeclose.proof.working import Shown

# Of the figure, or of one unit of money where that is more.
TOLERANCE = 1e-9
_TITLES = {"balance_reserve": "Balance-sheet reserve", "reserve": "Net reserve", "net_premium": "Net premium"}
_FIRST_ROW, _VERDICT = 6, 1 + 3 * len(FIGURES)
_NOTE = (
    "Each part has a sheet on which the spreadsheet's own formulas compute its figures again. "
    "lifeclose's figures are constants, so a changed input shows here as a difference."
)
_RECALCULATING = "Excel calculates all again on opening. In LibreOffice, choose Data > Calculate > Recalculate Hard."


def write_overview(
    book: Book, sheet: Any, heading: Sequence[str], policies: Sequence[tuple[ProvedPolicy, list[PartSheet]]]
) -> list[str]:
    """Returns the ids of the policies that differ."""
    sheet.set_column(0, 0, 24)
    sheet.set_column(1, _VERDICT - 1, 16)
    sheet.set_column(_VERDICT, _VERDICT + 1, 16)
    sheet.set_column(_VERDICT + 2, _VERDICT + 2 + max(len(parts) for _, parts in policies), 28)
    for row, (text, style) in enumerate(
        [(heading[0], "title"), (heading[1], ""), (_NOTE, "name"), (_RECALCULATING, "name")]
    ):
        book.text(sheet, row, 0, text, style)
    captions = [f"{_TITLES[name]}: {kind}" for name in FIGURES for kind in ("formula", "lifeclose", "difference")]
    alignments: dict[int, Sequence[str]] = dict.fromkeys(range(1, _VERDICT + 1), ("right",))
    alignments[_VERDICT + 1] = ("left", "indented")
    for column, caption in enumerate(["Policy", *captions, "Result", "Product", "Sheets"]):
        book.text(sheet, _FIRST_ROW - 1, column, caption, "caption", *alignments.get(column, ["left"]))
    sheet.set_row(_FIRST_ROW - 1, 48)
    sheet.freeze_panes(_FIRST_ROW, 1)
    rule = {"type": "cell", "criteria": "==", "value": '"differs"', "format": book.format("failed")}
    sheet.conditional_format(_FIRST_ROW, _VERDICT, _FIRST_ROW + len(policies), _VERDICT, rule)
    rows = enumerate(policies, _FIRST_ROW)
    return [policy.policy_id for row, (policy, parts) in rows if not _write_policy(book, sheet, row, policy, parts)]


def _write_policy(book: Book, sheet: Any, row: int, policy: ProvedPolicy, parts: list[PartSheet]) -> bool:
    """Returns whether nothing differs."""
    amount, tests, agrees = book.format(shown=Shown.AMOUNT), [], True
    book.text(sheet, row, 0, policy.policy_id)
    book.text(sheet, row, _VERDICT + 1, policy.product, "indented")
    for column, name in zip(range(1, _VERDICT, 3), FIGURES, strict=True):
        sheet.write_number(row, column + 1, policy.figures[name], amount)
        if not parts:
            continue
        formula, value = _of_the_policy(parts, name)
        ours, theirs, difference = (xl_rowcol_to_cell(row, column + step) for step in range(3))
        sheet.write_formula(row, column, f"={formula}", amount, value)
        sheet.write_formula(row, column + 2, f"={ours}-{theirs}", amount, value - policy.figures[name])
        # Benefits and premiums may cancel, and leave only the rounding of the larger.
        size = max(abs(policy.figures[name]), _size(parts))
        tests.append(f"ABS({difference})<={TOLERANCE * size:.1E}")
        agrees &= abs(value - policy.figures[name]) <= TOLERANCE * size
    if not parts:
        book.text(sheet, row, _VERDICT, "no proof", "failed", "right")
        book.text(sheet, row, _VERDICT + 2, policy.refusal or "")
        return True
    verdict = f'=IF(AND({",".join(tests)}),"agrees","differs")'
    sheet.write_formula(row, _VERDICT, verdict, book.format("right"), "agrees" if agrees else "differs")
    for column, part in enumerate(parts, _VERDICT + 2):
        sheet.write_url(row, column, f"internal:'{part.name}'!A1", book.format("link"), part.name)
    return agrees


def _size(parts: list[PartSheet]) -> float:
    """A thousandth of the amounts insured, and at least 1."""
    rows = [part.proved.part for part in parts]
    return max(sum(row.value("count") * (row.value("sum_insured") + row.value("annuity")) for row in rows) / 1000, 1)


def _of_the_policy(parts: list[PartSheet], name: str) -> tuple[str, float]:
    """The sum over the parts. A policy of several has its first part's floor."""

    def total(cell: str) -> tuple[str, float]:
        return "+".join(part.places[cell] for part in parts), sum(part.working.values[cell] for part in parts)

    formula, value = total(name)
    floor = parts[0].proved.part.product.floor
    if name != "balance_reserve" or len(parts) == 1 or floor == "none":
        return formula, value
    least, least_value = total("surrender_value") if floor == "surrender_value" else ("0", 0.0)
    return f"MAX({formula},{least})", max(value, least_value)
