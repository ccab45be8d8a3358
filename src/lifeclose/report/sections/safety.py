"""The amount to hold against chance, by every method."""

from lifeclose.report.blocks import Column, Figure, Section, Table, facts
from lifeclose.report.formats import COEFFICIENT, COUNT, INDEX, RATE, SHARE, Number, significant
from lifeclose.report.reported_run import Close
from lifeclose.report.sections.safety_charts import (
    METHODS,
    counted_as,
    distribution_chart,
    horizon_in_words,
    own_size,
    premium_base,
    size_chart,
)
from lifeclose.summary.safety_figures import Safety

_BOUNDS = {"chebyshev_pearson": "Chebyshev-Pearson", "meidell": "Meidell"}
_LEVEL = Number(4, percent=True, trim=True)


def safety(close: Close) -> Section | None:
    figures = close.summary.safety
    if not figures:
        return None
    fund = (
        "The fund is taken as open: each year repeats the risks of the risk year."
        if figures.fund == "open"
        else "The fund is taken as closed: today's policies are followed, and none is added."
    )
    return Section(
        "safety",
        "Safety reserve",
        f"Held on top of the reserve, {close.amount(figures.reserve)} covers the loss from chance alone "
        f"{horizon_in_words(figures)}, with probability {RATE(figures.level)}. {fund} {_lives(close, figures)}",
        distribution_chart(close, figures),
        _loading(close, figures),
        _largest_risks(close, figures),
    )


def _lives(close: Close, figures: Safety) -> str:
    if not (shared := figures.shared_lives):
        return (
            "Each row is taken as a life of its own, so several on one person, without a person_id, understate "
            "the risk."
        )
    return (
        f"{COUNT(shared.rows_shared)} rows share their life with another. Before any reinsurance that "
        f"{'adds' if shared.added >= 0 else 'takes'} {close.amount(abs(shared.added))} "
        f"{'to' if shared.added >= 0 else 'off'} the "
        f"{close.amount(shared.reserve_if_independent)} that independent rows would need."
    )


def safety_methods(close: Close) -> Section | None:
    if not (figures := close.summary.safety):
        return None
    return Section(
        "methods",
        "Safety reserve by other methods",
        "The same loss by curves and bounds that use only its moments, and for like portfolios of other sizes.",
        _by_method(close, figures),
        _moments(close, figures),
        size_chart(close, figures),
        _by_size(close, figures),
        Table(
            "Loss distribution",
            [
                Column("loss", "Loss", close.amount),
                *(Column(key, name, Number(8)) for key, name in METHODS.items()),
            ],
            close.table("loss_distribution"),
            note="The probability that the loss is at most this amount, by each method.",
            page_rows=0,
        ),
    )


def _by_method(close: Close, figures: Safety) -> Table:
    titles = METHODS | {"pearson": f"Pearson, type {figures.pearson_type}" if figures.pearson_type else "Pearson"}
    amounts = {
        titles[key] + (" (used)" if key == figures.method else ""): amount for key, amount in figures.by_method.items()
    }
    for key, amount in figures.bounds.items():
        bound, _, order = key.rpartition("_")
        amounts[f"{_BOUNDS[bound]} bound, k = {order}"] = amount
    used = figures.reserve
    rows = [
        {
            "method": name,
            "reserve": "not computable" if amount is None else amount,
            "share": amount / used if amount is not None and used > 0 else None,
            "emphasis": "sum" if name.endswith("(used)") else None,
        }
        for name, amount in amounts.items()
    ]
    note = "The bounds use one moment each, and Meidell's takes the distribution to have a single peak."
    if figures.error is not None:
        note = f"The exact figure's estimated error is {close.amount(figures.error)}. {note}"
    if None in figures.by_method.values():
        note += " The notes say why a method could not be computed."
    columns = [
        Column("method", "Method"),
        Column("reserve", "Safety reserve", close.amount),
        Column("share", "Against used", Number(0, percent=True)),
    ]
    return Table("Safety reserve by method", columns, rows, note, half=True)


def _loading(close: Close, figures: Safety) -> Table:
    uncertain, reached = figures.with_uncertainty, figures.level_reached
    per_mille, percent = figures.loading_per_mille, figures.loading_percent
    # Rounding must not promise certainty.
    level = "over 99.9999%" if reached is not None and reached > 0.999999 else Figure(reached, _LEVEL)
    pairs = [
        ("Safety reserve", figures.reserve),
        ("Annual loading", figures.annual_loading),
        ("Per mille of the sum insured", Figure(per_mille, significant([per_mille]))),
        (f"Percent of {premium_base(figures)}", Figure(percent, significant([percent]))),
        ("Assets given", figures.assets),
        ("Level that the assets reach", level),
        ("Uncertainty of the death rates (s.d.)", Figure(figures.mortality_uncertainty, Number(1, percent=True))),
        ("Safety reserve with uncertain rates", uncertain and uncertain.reserve),
        ("Variance with uncertain rates", uncertain and uncertain.variance),
    ]
    note = "The annual loading, paid over the horizon, has the safety reserve as its present value."
    if uncertain:
        note += (
            " The figures with uncertain rates cover chance and also the risk that all death rates are off "
            "together, which does not shrink with size. They are by Pearson's curve."
        )
    return facts("Loading", pairs, value=close.amount, note=note, half=True)


def _moments(close: Close, figures: Safety) -> Table:
    pairs = [
        ("Standard deviation", figures.variance**0.5),
        ("Variance", figures.variance),
        ("Skewness", Figure(figures.skewness, COEFFICIENT)),
        ("Excess", Figure(figures.excess, COEFFICIENT)),
        *((f"Bruns coefficient {name}", Figure(c, Number(6))) for name, c in figures.bruns_coefficients.items()),
    ]
    note = "Of the loss over the horizon, whose mean is 0. The normal law has a skewness and an excess of 0."
    return facts("Moments of the loss", pairs, value=close.amount, note=note, half=True)


def _by_size(close: Close, figures: Safety) -> Table:
    ratios = {"loading_per_mille": "Per mille of sum insured", "loading_percent": f"Percent of {premium_base(figures)}"}
    columns = [
        Column("policies", counted_as(figures).capitalize(), COUNT),
        Column("reserve", "Safety reserve", close.amount, on_page=False),
        Column("annual_loading", "Annual loading", close.amount),
        *(
            Column(key, title, significant(getattr(row, key) for row in figures.by_size))
            for key, title in ratios.items()
        ),
    ]
    own = own_size(close, figures.by_size)
    rows = [dict(row) | {"emphasis": "sum" if row is own else None} for row in figures.by_size]
    note = f"Portfolios of this one's make-up, by the {METHODS[figures.by_size_method]} method."
    if figures.by_size_method != figures.method:
        note += " This portfolio's own row, in bold, can therefore differ from its loading above."
    return Table("Loading by size", columns, rows, note, half=True)


def _largest_risks(close: Close, figures: Safety) -> Table:
    rows = [dict(risk) | {"sd": risk.variance**0.5} for risk in figures.largest_risks]
    columns = [
        Column("policy_id", "Policy"),
        Column("person_id", "Person"),
        Column("rows", "Rows", COUNT),
        Column("product", "Product"),
        Column("line", "Line", INDEX),
        Column("count", "Count", COUNT),
        Column("reserve", "Reserve", close.amount),
        Column("variance", "Variance", close.amount, on_page=False),
        Column("sd", "Standard deviation", close.amount),
        Column("share", "Share of variance", SHARE),
    ]
    period = "the whole run-off" if figures.horizon == "runoff" else "the risk year"
    if figures.risks_by == "kept_variance":
        period = f"{'the horizon' if figures.fund == 'closed' else period}, of what the office keeps of each person"
    share = SHARE(sum(risk.share for risk in figures.largest_risks))
    return Table("Largest risks", columns, rows, f"By variance over {period}. Together they carry {share} of it.")
