"""The capital that the supervisor asks for, and how far the own funds cover it."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from lifeclose.actuarial.solvency_rules import MARGIN, MARGIN_RULE, REGIMES, RISKS
from lifeclose.report.blocks import Chart, Column, Figure, Row, Section, Table, facts
from lifeclose.report.drawing import AMBER, BLUE, LIGHT_BLUE, amount_axis, labelled_bars, whole_axis
from lifeclose.report.formats import INDEX, RATE, Number
from lifeclose.report.reported_run import Close
from lifeclose.summary.solvency import Solvency

_COVER = Number(0, percent=True)
_OF_THE_MARGIN = {
    "provisions": "Provisions",
    "capital_at_risk": "Capital at risk",
    "margin_on_provisions": f"{RATE(MARGIN_RULE.of_provisions)} of the provisions",
    "required_margin": "Required margin",
    "own_funds": "Own funds",
}
_OF_THE_FORMULA = {
    **{risk: risk.capitalize() for risk in ("mortality", "longevity", "disability", "expense", "catastrophe", "lapse")},
    "lapse_up": "Lapse, if rates rise",
    "lapse_down": "Lapse, if rates fall",
    "lapse_mass": "Lapse, of many at once",
    "diversification": "Less diversification",
    "life_scr": "Life underwriting risk",
    "other_capital": "Other capital, as stated",
    "risk_margin": "Risk margin",
    "technical_provisions": "Technical provisions",
    "own_funds": "Own funds",
}
_EMPHASIS = {"required_margin": "sum", "life_scr": "sum", "technical_provisions": "sum"}
_EMPHASIS |= dict.fromkeys(("lapse_up", "lapse_down", "lapse_mass"), "part")


def solvency(close: Close) -> Section | None:
    if not (figures := close.summary.solvency):
        return None
    return _margin(close, figures) if figures.regime == MARGIN else _standard_formula(close, figures)


def _margin(close: Close, figures: Solvency) -> Section:
    rule = MARGIN_RULE
    return Section(
        "solvency",
        "Solvency",
        f"The required margin is {RATE(rule.of_provisions)} of the provisions and {RATE(rule.of_capital_at_risk)} of "
        f"the capital at risk, or less for short term insurance ({rule.source}). The office retains "
        f"{_COVER(figures.retained_share)} of the capital at risk. The second part is times that share, but at least "
        f"{_COVER(rule.least_retained)}. A minimum guarantee fund is not computed. {_cover(figures, 'the margin')}",
        _figures(close, figures, "Required margin", _OF_THE_MARGIN),
    )


def _standard_formula(close: Close, figures: Solvency) -> Section:
    regime, years = REGIMES[figures.regime], close.table("solvency")
    preview = f" This is a preview: the rules apply from {regime.applies_from}." if figures.is_preview else ""
    weight = f", weighted by max({regime.taper:g}^t, {regime.floor:g})" if regime.taper < 1 else ""
    return Section(
        "solvency",
        "Solvency",
        f"The standard formula's life underwriting risk under {regime.title}, before reinsurance.{preview} Market, "
        "counterparty, operational and revision risk are not computed, so this is not the whole SCR. "
        f"{_cover(figures, 'this part of the SCR, which is only a partial cover ratio')}",
        _risks_chart(close, figures),
        _run_off_chart(close, figures, years) if len(years) > 1 else None,
        _figures(close, figures, "Capital and risk margin", _OF_THE_FORMULA),
        _beside_chance(close, figures),
        Table(
            "Capital by year",
            [
                Column("year", "Year", INDEX),
                *close.amounts(*RISKS),
                Column("life_scr", "Life underwriting risk", close.amount),
                Column("scr", "With other capital", close.amount),
                Column("risk_margin", "Part of the risk margin", close.amount),
            ],
            years,
            f"The cost of capital is {RATE(regime.cost_of_capital)} a year{weight}. Source: {regime.source}.",
            page_rows=0,
        ),
    )


def _cover(figures: Solvency, what: str) -> str:
    if figures.own_funds is None:
        return "With own_funds under [solvency], this section gives the cover."
    if figures.cover_ratio is None:
        return "There is no capital to cover."
    return f"The own funds are {_COVER(figures.cover_ratio)} of {what}."


def _figures(close: Close, figures: Solvency, title: str, labels: dict[str, str]) -> Table:
    before, rows = figures.previous or {}, list[Row]()
    for key, label in labels.items():
        if (amount := getattr(figures, key)) is not None:
            change = amount - before[key] if key in before else None
            row = {"label": label, "amount": amount, "previous": before.get(key), "change": change}
            rows.append(row | {"emphasis": _EMPHASIS.get(key)})
    if figures.cover_ratio is not None:
        ratios = {"amount": Figure(figures.cover_ratio, _COVER)}
        ratios |= {"previous": Figure(before["cover_ratio"], _COVER)} if "cover_ratio" in before else {}
        rows.append({"label": "Cover ratio" if figures.regime == MARGIN else "Cover ratio, partial", **ratios})
    columns = [
        Column("label", "Item"),
        Column("amount", "Amount", close.amount),
        Column("previous", f"At {figures.previous_date}", close.amount),
        Column("change", "Change", close.amount.change),
    ]
    note = f"Each policy's part is in {close.file('solvency_policies')}."
    if figures.previous_regime not in (None, figures.regime):
        note += f' The previous close had the regime "{figures.previous_regime}".'
    return Table(title, columns, rows, note)


def _risks_chart(close: Close, figures: Solvency) -> Chart:
    bars = [(risk.capitalize(), getattr(figures, risk), LIGHT_BLUE) for risk in RISKS if getattr(figures, risk)]
    bars += [("Diversification", -(figures.diversification or 0.0), AMBER), ("Together", figures.life_scr, BLUE)]
    names, amounts, colours = zip(*bars, strict=True)
    starts = [*(sum(amounts[:place]) for place in range(len(amounts) - 1)), 0.0]

    def draw(axes: Axes) -> None:
        labelled_bars(axes, names, amounts, [close.amount(one) for one in amounts], starts=starts, colours=colours)
        amount_axis(axes.xaxis, "Capital")

    described = ", ".join(f"{name} {close.amount(amount)}" for name, amount in zip(names, amounts, strict=True))
    return Chart("Life underwriting risk", f"{described}.", draw)


def _run_off_chart(close: Close, figures: Solvency, years: Sequence[Row]) -> Chart:
    largest = max(year["scr"] for year in years)
    shown = years[: max(year["year"] for year in years if year["scr"] >= 1e-3 * largest) + 1]

    def draw(axes: Axes) -> None:
        axes.bar([year["year"] for year in shown], [year["scr"] for year in shown], color=BLUE)
        whole_axis(axes.xaxis, "Years from today")
        amount_axis(axes.yaxis, "Capital")

    return Chart(
        "Run-off of the capital",
        f"It falls from {close.amount(years[0]['scr'])} to nearly 0 in {len(shown)} years.",
        draw,
        f"Holding it costs the risk margin of {close.amount(figures.risk_margin)}. "
        f"Each year is in {close.file('solvency')}.",
    )


def _beside_chance(close: Close, figures: Solvency) -> Table:
    pairs = [
        ("Mortality capital", figures.mortality),
        ("Catastrophe capital", figures.catastrophe),
        (f"One year's loss by chance, at 99.5% ({figures.one_year_loss_method})", figures.one_year_loss),
    ]
    note = (
        "Mortality capital is for death rates that stay higher for good, and catastrophe capital for one year's "
        "surge. Neither is for chance. The loss by chance takes the reserve's rates as right, and asks how far one "
        "year's deaths and other exits can stray from them."
    )
    if (figures.one_year_loss or 0) > (figures.mortality or 0) + (figures.catastrophe or 0):
        note += " In this portfolio chance weighs more than both together."
    return facts("The standard formula and chance", pairs, value=close.amount, note=note, half=True)
