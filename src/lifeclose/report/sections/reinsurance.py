"""What the treaty cedes, and what retention the assets bear."""

from matplotlib.axes import Axes

from lifeclose.report.blocks import Chart, Figure, Section, Table, facts, rows_of
from lifeclose.report.drawing import AMBER, BLUE, INK, MUTED, amount_axis, legend, logarithmic_ticks
from lifeclose.report.formats import COUNT, RATE
from lifeclose.report.reported_run import Close
from lifeclose.summary.safety_figures import Reinsurance, Safety


def reinsurance(close: Close) -> Section | None:
    treaty, safety = close.summary.reinsurance, close.summary.safety
    if not (treaty and safety):
        return None
    pairs = [
        ("Retention on one person", "no limit" if treaty.retention is None else treaty.retention),
        ("Quota retained", Figure(treaty.quota, RATE)),
        ("Sum at risk ceded", treaty.ceded_sum_at_risk),
        ("Risk premium ceded", treaty.ceded_risk_premium),
        ("Safety reserve, gross", treaty.gross_safety_reserve),
        ("Safety reserve, net of reinsurance", safety.reserve),
    ]
    note = f'With the same quota and products, by the method "{treaty.by_retention_method}".'
    return Section(
        "reinsurance",
        "Reinsurance",
        "The treaty takes part of each person's sum at risk on death. Reserves do not change. "
        f"{_borne(close, treaty, safety)}",
        _chart(close, treaty, safety) if len(treaty.by_retention) > 1 else None,
        facts(
            "The treaty",
            pairs,
            value=close.amount,
            note="The risk premium is on the reserve's basis, with no loading.",
            half=True,
        ),
        Table(
            "Safety reserve by retention",
            close.amounts("retention", "safety_reserve", "ceded_risk_premium"),
            rows_of(treaty.by_retention),
            note,
            half=True,
        ),
    )


def _borne(close: Close, treaty: Reinsurance, safety: Safety) -> str:
    assets = f"Assets of {close.amount(safety.assets)} bear"
    return {
        None: "With assets under [safety], this section says what retention they bear.",
        "any": f"{assets} any retention.",
        "none": f"{assets} no retention: what the treaty does not cover needs more by itself.",
        "some": f"{assets} a retention of up to {close.amount(treaty.largest_retention)}.",
    }[treaty.assets_bear]


def _chart(close: Close, treaty: Reinsurance, safety: Safety) -> Chart:
    rows = [row for row in treaty.by_retention if row.retention > 0]
    retentions = [row.retention for row in rows]

    def draw(axes: Axes) -> None:
        axes.plot(retentions, [row.safety_reserve for row in rows], "o-", color=BLUE, label="Safety reserve")
        axes.plot(retentions, [row.ceded_risk_premium for row in rows], "s--", color=AMBER, label="Risk premium ceded")
        if safety.assets is not None and treaty.assets_bear == "some":
            axes.axhline(safety.assets, color=INK, linewidth=0.8, linestyle=":", label="Assets")
        if treaty.retention in retentions:
            axes.axvline(treaty.retention, color=MUTED, linewidth=0.6)
        axes.set(xscale="log", xlabel="Retention")
        logarithmic_ticks(axes.xaxis, COUNT, most=5)
        axes.figure.subplots_adjust(right=0.93)
        amount_axis(axes.yaxis, "Amount")
        legend(axes)

    ends = (
        f"{close.amount(row.safety_reserve)} at a retention of {close.amount(row.retention)}"
        for row in (rows[0], rows[-1])
    )
    return Chart("What retention can we bear?", f"The safety reserve is {' and '.join(ends)}.", draw)
