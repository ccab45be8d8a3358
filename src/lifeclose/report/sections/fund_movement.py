"""The movement of the members' liability, in a fund's own words."""

from lifeclose.report.blocks import Chart, Column, Figure, Table
from lifeclose.report.formats import in_words
from lifeclose.report.reported_run import Close
from lifeclose.report.sections.waterfall import waterfall

_STEPS = {"opening": "Opening liability", "basis_change": "Change of basis", "closing": "Closing liability"}
_EXPERIENCE = ("salaries", "increases", "deaths", "disabilities", "leavers")
_NOTE = (
    "A gain or loss is against what the basis assumed. A gain lowers the liability. New spouses count under deaths. "
    "Other is retirements on other terms than assumed, and changes in the data."
)


def _steps(close: Close) -> dict[str, float]:
    def name(step: str, amount: float) -> str:
        return f"{'Gain' if amount < 0 else 'Loss'} from {step}" if step in _EXPERIENCE else in_words(step)

    return {
        _STEPS.get(step) or name(step, amount): amount
        for step, amount in close.summary.fund_movement or ()
        if step in ("opening", "closing") or not close.amount.is_zero(amount)
    }


def liability_table(close: Close) -> Table:
    ends = _STEPS["opening"], _STEPS["closing"]
    rows = [
        {
            "step": name,
            "amount": Figure(amount, close.amount if name in ends else close.amount.change),
            "emphasis": "sum" if name in ends else None,
        }
        for name, amount in _steps(close).items()
    ]
    columns = [Column("step", "Step", "prose"), *close.amounts("amount")]
    return Table("Movement of the liability", columns, rows, _NOTE, half=True)


def liability_chart(close: Close) -> Chart:
    return waterfall(close, "From opening to closing liability", _steps(close), "")
