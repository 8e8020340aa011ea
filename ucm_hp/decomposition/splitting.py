"""The main job."""

from ucm_hp.decomposition.options import ModelLike, Options
from ucm_hp.decomposition.result import Decomposition
from ucm_hp.decomposition.solution import solve
from ucm_hp.decomposition.specification import specify
from ucm_hp.estimation.treatments import Exclusion, OutlierRequest
from ucm_hp.models.components import Denoise
from ucm_hp.models.filters import Filter
from ucm_hp.series.sample import Sample, SeriesLike


def decompose(
    y: SeriesLike,
    filter: Filter | None = None,
    model: ModelLike = None,
    *,
    log: bool = False,
    seasonal: bool | int | None = None,
    denoise: Denoise = None,
    outliers: OutlierRequest = False,
    exclude: Exclusion = None,
    drift: bool | None = None,
) -> Decomposition:
    """Split a series into trend and cycle, with the mean squared error of each.

    The filter is embedded in the series' own ARIMA model, as Proietti showed. Mid-sample the
    result is the filter's; at the ends and across gaps it is the best that the model allows.

    Parameters
    ----------
    y
        A pandas Series, an array or a list. NaN is a missing value, as is a date left out.
    filter
        By default HP with the cutoff that λ = 1600 has in quarterly data, 9.92 years, at the
        series' frequency; λ = 1600 for undated data.
    model
        None to have it chosen; an order (p, d, q) or ((p, d, q), (P, D, Q, s)) to have it fitted;
        an `Arima`; a result of `fit_arima`, with its outliers; a fitted statsmodels ARIMA or
        SARIMAX; or "implied" for the plain filter with σ² estimated.
    log
        Work on 100·ln y, so that the cycle is in percent.
    seasonal
        None tests for seasonality if the model is being chosen. True and False overrule the test;
        for undated data give the season's length.
    denoise
        True splits the canonical trend-cycle (Kaiser and Maravall), and False the series or the
        adjusted series (Proietti). A `Filter` splits its own low-pass part, which makes a
        band-pass cycle. None means True for seasonal models and False for others.
    outliers
        True to detect them, or a list of (kind, date) with the kinds "AO", "LS" and "TC". Level
        shifts go to the trend; the others to the irregular if there is one, or else to the cycle.
    exclude
        The (first, last) dates of values that are to inform neither the model nor the trend.
    drift
        Whether a fitted model has a drift. By default it has one when d + D ≤ 1.

    Examples
    --------
    >>> from ucm_hp import example
    >>> gap = decompose(example("us-gdp"), log=True)
    >>> print(f"{gap.cycle.iloc[-1]:.1f} ± {gap.smoothed.cycle_mse.iloc[-1] ** 0.5:.1f}")
    -2.7 ± 1.4
    """
    sample = Sample.of(y, log)
    options = Options(filter, model, log, seasonal, denoise, outliers, exclude, drift)
    specification = specify(sample, options)
    solution = solve(sample, specification)
    return Decomposition(solution)
