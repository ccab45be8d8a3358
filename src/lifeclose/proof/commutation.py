"""The commutation values of a contract on one life, to lay beside the user's own sheet."""

from lifeclose.actuarial.policies import FOR_LIFE
from lifeclose.proof.part import Part
from lifeclose.proof.working import Block, Shown

_RADIX = 100_000
# By kind: whether the sum is paid on death, and at maturity.
_SUM_IS_PAID = {
    "endowment": (True, True),
    "term": (True, False),
    "whole_life": (True, False),
    "pure_endowment": (False, True),
    "annuity": (False, False),
}


def write_commutation(part: Part) -> list[str]:
    """Returns the names to show. The reserve does not depend on them."""
    kind, sheet = part.product.kind.name, part.sheet
    if kind not in _SUM_IS_PAID or part.product.lives > 1 or part.product.lottery:
        return []
    q = "loaded" if part.value("extra_mortality") else "mortality"
    sheet.column("l_x", "Survivors l", f"l_x[-1] * (1 - {q}[-1])", Shown.AMOUNT, first=str(_RADIX))
    sheet.column("D_x", "Discounted survivors D", "l_x * v ** age", Shown.AMOUNT)
    sheet.column("N_x", "N, the sum of D to this table's end", "D_x + N_x[1]", Shown.AMOUNT)
    sheet.column("C_x", "Discounted deaths C", f"D_x * {q} * v", Shown.AMOUNT)
    sheet.column("M_x", "M, the sum of C to this table's end", "C_x + M_x[1]", Shown.AMOUNT)

    def at(column: str, term: str) -> str:
        return "0" if part.value(term) >= min(sheet.years.rows, FOR_LIFE) else f"AT({column}, {term})"

    def step(name: str, label: str, numerator: str, note: str) -> str:
        formula = f"({numerator}) / AT(D_x, 0)".replace(" - 0)", ")")
        return sheet.step(Block.COMMUTATION, name, label, formula, note, Shown.FACTOR)

    dies, matures = _SUM_IS_PAID[kind]
    shown = ["l_x", "D_x", "N_x", "C_x", "M_x"]
    if dies:
        note = "(M_x − M_x+n) / D_x, for a level sum."
        shown.append(step("death_factor", "1 on death, at issue", f"AT(M_x, 0) - {at('M_x', 'term')}", note))
    if matures:
        shown.append(step("maturity_factor", "1 at maturity, at issue", at("D_x", "term"), "D_x+n / D_x."))
    if kind == "annuity":
        note = "(N_x+d − N_x+n) / D_x, for a level annuity, yearly in advance."
        shown.append(
            step("life_annuity", "1 a year, at issue", f"{at('N_x', 'deferment')} - {at('N_x', 'term')}", note)
        )
    if part.value("premium_term"):
        note = "(N_x − N_x+k) / D_x, for a level premium, yearly in advance."
        shown.append(step("annuity_due", "A premium of 1, at issue", f"AT(N_x, 0) - {at('N_x', 'premium_term')}", note))
    return shown
