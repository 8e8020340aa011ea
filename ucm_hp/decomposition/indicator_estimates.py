"""What a result says of each indicator."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ucm_hp.decomposition.solution import Solution, estimate_signals
from ucm_hp.indicators.equation import signal_names
from ucm_hp.indicators.weighting import stacked
from ucm_hp.series.timeline import Values


@dataclass(frozen=True, eq=False)
class IndicatorEstimates:
    """An indicator's trend and gap on the series' dates, and its parameters, in its own units.

    Attributes
    ----------
    observed
        Its values as they were matched to those dates.
    trend, trend_se
        Where it would be if the cycle were closed. For unemployment, that is the trend rate.
    gap
        Its distance from that trend; an estimate where a value is missing or partly observed.
    loading, persistence, trend_sd, noise_sd
        As in `Indicator`. Both loadings are 0 if it was found to say nothing of the cycle.
    long_run
        How far it moves in the end if the cycle stays one unit higher, (β0 + β1)/(1 − ρ). For
        unemployment, that is Okun's coefficient.
    """

    name: str
    observed: Values = field(repr=False)
    trend: Values = field(repr=False)
    trend_se: Values = field(repr=False)
    gap: Values = field(repr=False)
    loading: tuple[float, float]
    persistence: float
    trend_sd: float
    noise_sd: float
    long_run: float


def estimate_indicators(solution: Solution) -> dict[str, IndicatorEstimates]:
    """Given all that is known, by name."""
    sample, specification = solution.sample, solution.specification
    linked, length, wrap = specification.indicators, len(sample.values), sample.timeline.wrap
    if linked is None:
        return {}
    names = [signal_names(number) for number in range(len(linked.matched))]
    paths = estimate_signals(sample, specification, [name for pair in names for name in pair])[1]
    units = linked.units(specification.sigma)
    volatility = specification.volatility(length)
    variance_ratio = np.ones(length) if volatility is None else volatility**2
    observed = stacked([each.values for each in linked.matched], length)
    is_whole = stacked([each.unobserved for each in linked.matched], length) == 0

    found = {}
    for number, (name, equation) in enumerate(zip(linked.names, linked.equations, strict=True)):
        trend, gap = (units[number] * paths.means[signal] for signal in names[number])
        mse = units[number] ** 2 * paths.mses[names[number][0]] / variance_ratio
        # The engine starts the trend at the first value. Before it, it walks backwards from there.
        first = int(np.isfinite(linked.error_variance[:, number]).argmax())
        trend[:first] = trend[first]
        mse[:first] = mse[first] + equation.trend_sd**2 * np.arange(first, 0, -1)
        distance = observed[:, number] - trend
        gap = np.where(is_whole[:, number] & ~np.isnan(distance), distance, gap)
        found[name] = IndicatorEstimates(
            name=name,
            observed=wrap(observed[:, number].copy(), name),
            trend=wrap(trend, "trend"),
            trend_se=wrap(np.sqrt(mse * variance_ratio), "trend_se"),
            gap=wrap(gap, "gap"),
            loading=(equation.loading, equation.lagged_loading),
            persistence=equation.persistence,
            trend_sd=equation.trend_sd,
            noise_sd=equation.noise_sd,
            long_run=equation.long_run,
        )
    return found
