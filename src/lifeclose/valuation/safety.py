"""The safety reserve and loading of a close, by every method, as the summary and the report show them."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.safety.bounds import BOUND_ORDERS, chebyshev_pearson, meidell
from lifeclose.actuarial.safety.bruns import Bruns
from lifeclose.actuarial.safety.distribution import Distribution, NotComputable
from lifeclose.actuarial.safety.exact import exact_distribution
from lifeclose.actuarial.safety.moments import annuity_certain, gamma_nodes, mixture_cumulants, standardised
from lifeclose.actuarial.safety.normal import Normal
from lifeclose.actuarial.safety.pearson import Pearson
from lifeclose.actuarial.safety.risks import Fund
from lifeclose.intake.settings.risk import SafetySettings
from lifeclose.summary.safety_figures import LikeFund, Loadings, Safety, WithUncertainty

BY_MOMENTS: dict[str, Callable[[Array], Distribution]] = {
    "bruns": Bruns,
    "pearson": Pearson,
    "normal": Normal,
}
METHODS = ("exact", *BY_MOMENTS)
SIZES = (50, 100, 200, 500, 1_000, 10_000, 100_000)
CURVE_POINTS = 201
# An estimated error above this share of the exact reserve is warned of.
NOTABLE_ERROR = 1e-3


@dataclass(frozen=True)
class Exposure:
    """The fund's totals. The cumulants are those of the loss over the whole horizon."""

    cumulants: Array
    # A line for each of gamma_nodes(mortality_uncertainty).
    uncertain_cumulants: Array | None
    interest: float
    years: int
    policies: float
    sum_insured: float
    premium_due: float
    future_premiums: float

    def repeats(self, settings: SafetySettings) -> int:
        return 1 if settings.is_closed else self.years

    @property
    def is_certain(self) -> bool:
        """Whether the loss has no variance beyond what rounding leaves where the outcomes are equal."""
        return bool(self.cumulants[1] <= (1e-14 * max(self.sum_insured, 1)) ** 2)


@dataclass(frozen=True)
class Assessment:
    """`curve` holds `loss` and W there by each method, NaN for a method that could not be computed."""

    figures: Safety
    curve: dict[str, Array]
    warnings: list[str]
    notes: list[str]


@dataclass
class _Attempts:
    reserves: dict[str, float] = field(default_factory=dict)
    cdfs: dict[str, Callable[[Array], Array]] = field(default_factory=dict)
    obstacles: dict[str, str] = field(default_factory=dict)
    error: float | None = None
    bruns: Bruns | None = None
    pearson_type: str | None = None


def assess(settings: SafetySettings, fund: Fund, exposure: Exposure) -> Assessment:
    found = _without_risk() if exposure.is_certain else _by_every_method(settings, fund, exposure)
    method = next(name for name in (settings.method, "pearson", "normal") if name in found.reserves)
    remarks = _remarks(settings, found, method)
    warnings = [text for name, text in remarks if name in (method, settings.method)]
    notes = [text for name, text in remarks if name not in (method, settings.method)]
    skewness, excess, _ = (None, None, None) if exposure.is_certain else standardised(exposure.cumulants)
    assets, bruns = settings.assets, found.bruns
    # The convolution cannot be had for a fraction of a portfolio.
    by_size_method = "pearson" if method == "exact" else method
    figures = Safety(
        **dict(_loadings(found.reserves[method], settings, exposure)),
        method=method,
        level=settings.level,
        horizon=settings.horizon,
        fund="closed" if settings.is_closed else "open",
        variance=exposure.cumulants[1],
        skewness=skewness,
        excess=excess,
        by_method={name: found.reserves.get(name) for name in METHODS},
        error=found.error,
        bruns_coefficients={name: getattr(bruns, name, None) for name in ("c2", "c3", "c4")},
        pearson_type=found.pearson_type,
        bounds=_bounds(exposure.cumulants, settings.level),
        assets=assets,
        level_reached=None if assets is None else _level_reached(found.cdfs[method], assets),
        mortality_uncertainty=settings.mortality_uncertainty,
        with_uncertainty=_with_uncertainty(settings, exposure, warnings),
        by_size=_by_size(by_size_method, settings, exposure),
        by_size_method=by_size_method,
    )
    return Assessment(figures, _curve(found, exposure.cumulants), warnings, notes)


def reserve_by(method: str, settings: SafetySettings, fund: Fund, exposure: Exposure) -> float:
    """The safety reserve alone, with the same fallbacks."""
    if exposure.is_certain:
        return 0.0
    with suppress(NotComputable):
        if method == "exact":
            return exact_distribution(fund, exposure.repeats(settings), settings.level).reserve
        return BY_MOMENTS[method](exposure.cumulants).quantile(settings.level)
    return reserve_by("normal" if method == "pearson" else "pearson", settings, fund, exposure)


def _without_risk() -> _Attempts:
    def step(loss: Array) -> Array:
        return np.where(loss >= 0, 1.0, 0.0)

    return _Attempts(dict.fromkeys(METHODS, 0.0), dict.fromkeys(METHODS, step), error=0.0)


def _by_every_method(settings: SafetySettings, fund: Fund, exposure: Exposure) -> _Attempts:
    found = _Attempts()
    try:
        exact = exact_distribution(fund, exposure.repeats(settings), settings.level)
        found.reserves["exact"], found.cdfs["exact"], found.error = exact.reserve, exact.cdf, exact.error
    except NotComputable as obstacle:
        found.obstacles["exact"] = str(obstacle)
    for name, fit in BY_MOMENTS.items():
        try:
            distribution = fit(exposure.cumulants)
        except NotComputable as obstacle:
            found.obstacles[name] = str(obstacle)
            continue
        found.reserves[name], found.cdfs[name] = distribution.quantile(settings.level), distribution.cdf
        if isinstance(distribution, Bruns):
            found.bruns = distribution
        if isinstance(distribution, Pearson):
            found.pearson_type = distribution.type
    return found


def _remarks(settings: SafetySettings, found: _Attempts, method: str) -> list[tuple[str, str]]:
    """Each with the method that it concerns."""

    def concerns(name: str) -> str:
        if name == method:
            return "The safety reserve rests on it."
        if name == settings.method:
            return f'The method "{method}" takes over.'
        return "That figure is only for comparison: the safety reserve is not affected, and there is nothing to do."

    remarks = [
        (name, f'The safety reserve by the method "{name}" cannot be computed, because {why}. {concerns(name)}')
        for name, why in found.obstacles.items()
    ]
    if found.bruns and (faults := found.bruns.faults(settings.level)):
        advice = ' Set method = "exact" or "pearson" under [safety].' if method == "bruns" else ""
        fault = f"The Bruns series is unreliable for this fund: it {' and '.join(faults)}."
        remarks.append(("bruns", f"{fault} {concerns('bruns')}{advice}"))
    if found.error and found.error > NOTABLE_ERROR * abs(exact := found.reserves["exact"]):
        fault = f"The exact safety reserve of {exact:,.2f} could be resolved only to within {found.error:,.2f}."
        remarks.append(("exact", f"{fault} {concerns('exact')}"))
    return remarks


def _loadings(reserve: float, settings: SafetySettings, exposure: Exposure, size: float = 1.0) -> Loadings:
    """A safety reserve as a yearly amount (Ammeter I D), for a like fund `size` times as large."""
    annual = reserve / annuity_certain(1 / (1 + exposure.interest), max(exposure.years, 1))
    if settings.horizon == "runoff":
        of_premiums = _ratio(100 * reserve, size * exposure.future_premiums)
    else:
        of_premiums = _ratio(100 * annual, size * exposure.premium_due)
    per_mille = _ratio(1000 * annual, size * exposure.sum_insured)
    return Loadings(reserve=reserve, annual_loading=annual, loading_per_mille=per_mille, loading_percent=of_premiums)


def _ratio(amount: float, base: float) -> float | None:
    return float(amount / base) if base > 0 else None


def _bounds(cumulants: Array, level: float) -> dict[str, float]:
    return {
        f"{bound.__name__}_{order}": bound(cumulants, level, order)
        for bound in (chebyshev_pearson, meidell)
        for order in BOUND_ORDERS
    }


def _level_reached(cdf: Callable[[Array], Array], assets: float) -> float:
    # Bruns's series can leave [0, 1].
    return float(np.clip(cdf(np.array([assets]))[0], 0, 1))


def _with_uncertainty(settings: SafetySettings, exposure: Exposure, warnings: list[str]) -> WithUncertainty | None:
    if settings.mortality_uncertainty is None:
        return None
    mixture = exposure.cumulants
    if exposure.uncertain_cumulants is not None:
        _, weights = gamma_nodes(settings.mortality_uncertainty)
        mixture = mixture_cumulants(exposure.uncertain_cumulants, weights)
    try:
        is_certain = replace(exposure, cumulants=mixture).is_certain
        reserve = 0.0 if is_certain else Pearson(mixture).quantile(settings.level)
    except NotComputable as obstacle:
        reserve = None
        warnings.append(f"The safety reserve under uncertain rates cannot be computed, because {obstacle}.")
    return WithUncertainty(variance=mixture[1], reserve=reserve)


def _by_size(method: str, settings: SafetySettings, exposure: Exposure) -> list[LikeFund]:
    """Funds of the same make-up, whose cumulants are in proportion to their size (Ammeter 3b)."""
    if exposure.is_certain:
        return []
    rows = []
    own = [] if any(math.isclose(exposure.policies, n, rel_tol=1e-6) for n in SIZES) else [exposure.policies]
    for policies in sorted([*SIZES, *own]):
        size = policies / exposure.policies
        try:
            reserve = BY_MOMENTS[method](size * exposure.cumulants).quantile(settings.level)
        except NotComputable:
            # So few lives cannot have this fund's make-up.
            continue
        rows.append(LikeFund(policies=policies, **dict(_loadings(reserve, settings, exposure, size))))
    return rows


def _curve(found: _Attempts, cumulants: Array) -> dict[str, Array]:
    sd = math.sqrt(cumulants[1]) or 1.0
    low, high = min(-3.5 * sd, *found.reserves.values()), max(sd, *found.reserves.values())
    loss = np.linspace(low, high + 0.15 * (high - low), CURVE_POINTS)
    absent = np.full(CURVE_POINTS, np.nan)
    return {"loss": loss} | {name: found.cdfs[name](loss) if name in found.cdfs else absent for name in METHODS}
