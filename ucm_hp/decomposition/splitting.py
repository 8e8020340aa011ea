"""The main job."""

from collections.abc import Iterable
from typing import Literal

from ucm_hp.decomposition.choosing import modelled, specify
from ucm_hp.decomposition.options import ModelLike, Options
from ucm_hp.decomposition.outside.judgement import Judgement
from ucm_hp.decomposition.outside.outlook import Outlook
from ucm_hp.decomposition.result import Decomposition
from ucm_hp.decomposition.solution import solve
from ucm_hp.errors import recorded_warnings
from ucm_hp.estimation.effects import CalendarRequest
from ucm_hp.estimation.feasts import HolidayRequest
from ucm_hp.estimation.regressors import RegressorRequest
from ucm_hp.estimation.treatments import Exclusion, OutlierRequest
from ucm_hp.indicators.indicator import IndicatorRequest
from ucm_hp.models.components import Denoise
from ucm_hp.models.filters import Filter
from ucm_hp.series.sample import Sample, SeriesLike
from ucm_hp.series.timeline import Freq


def decompose(
    y: SeriesLike,
    filter: Filter | None = None,
    model: ModelLike = None,
    *,
    log: bool | Literal["auto"] = False,
    seasonal: bool | int | None = None,
    denoise: Denoise = None,
    outliers: OutlierRequest = False,
    exclude: Exclusion = None,
    drift: bool | None = None,
    robust: bool | None = None,
    lamb: float | None = None,
    freq: Freq = None,
    calendar: CalendarRequest = False,
    holidays: HolidayRequest = None,
    regressors: RegressorRequest = None,
    outlook: Outlook | None = None,
    judgement: Judgement | Iterable[Judgement] = (),
    indicators: IndicatorRequest = None,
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
        None for the default; an order (p, d, q) or ((p, d, q), (P, D, Q, s)) to have it fitted;
        an `Arima`; a result of `fit_arima`, with its outliers; a fitted statsmodels ARIMA or
        SARIMAX; or "implied" for the plain filter with σ² estimated.
    log
        Work on 100·ln y, so that the cycle is in percent. "auto" decides by X-13's test.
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
        A date, a year or a (first, last) pair, or a list of these: values that are to inform
        neither the model nor the trend.
    drift
        Whether a fitted model has a constant drift. Given orders have one when d + D ≤ 1.
    robust
        Guard against shocks such as 2020's. If no model is given it is on, and the model is one
        whose growth drifts; False then chooses the orders by BIC. Mid-sample it changes nothing.
    lamb
        Short for `filter=Filter.hp(lamb)`.
    freq
        "annual", "quarterly", "monthly", "weekly" or "daily", if the index does not say.
    calendar, holidays, regressors
        As for `fit_arima`. The effects are in `.smoothed.calendar`, or in a regressor's component.
    outlook, judgement
        An `Outlook`, and one `Judgement` or several. They act on `.smoothed`, `.forecast()` and all
        that follows from them. The model and `.filtered` rest on the data alone.
    indicators
        Series that move with the cycle, such as unemployment: a Series, a table, an `Indicator`, or
        a list or mapping of these. They are matched by date, and may run past the series' end. They
        move the gap at every date, so it is then no longer the filter's mid-sample.

    Examples
    --------
    >>> from ucm_hp import example
    >>> gap = decompose(example("us-gdp"), log=True)
    >>> print(f"{gap.cycle.iloc[-1]:.1f} ± {gap.smoothed.cycle_mse.iloc[-1] ** 0.5:.1f}")
    -2.2 ± 1.7
    """
    options = Options.among(locals())
    with recorded_warnings() as said:
        sample = modelled(Sample.of(y, freq=freq), options)
        specification = specify(sample, options)
        solution = solve(sample, specification)
    return Decomposition(solution, warnings=tuple(said))
