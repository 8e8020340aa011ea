"""Tests of unit roots, seasonality and white noise, on arrays with gaps.

statsmodels has most of them, and the test suite holds these to its values. Importing it would
double the time of a whole run.
"""

import math
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats

KPSS_5_PERCENT = 0.463  # Kwiatkowski, Phillips, Schmidt and Shin, table 1
_SEASONAL_LEVEL = 1e-3  # strict, since a needless seasonal difference does harm
# These three were set by looking at the series of FRED-QD.
_STRONG_SHARE = 0.25
_RECENT_YEARS, _RECENT_LEVEL = 20, 5e-3


class LjungBox(NamedTuple):
    """The portmanteau statistic over `lags` autocorrelations, and its p-value."""

    statistic: float
    pvalue: float
    lags: int


class SeasonalityTest(NamedTuple):
    """Whether a series has a seasonal pattern, and the p-value behind that."""

    is_seasonal: bool
    pvalue: float


def autocorrelations(values: Floats, max_lag: int) -> Floats:
    """Sample autocorrelations at lags 1 to `max_lag`, over the pairs that are observed."""
    centred = np.nan_to_num(values - np.nanmean(values))
    products = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, max_lag + 1)])
    return np.asarray(products / max(float(centred @ centred), 1e-300))


def usual_lags(season: int, fitted: int) -> int:
    """Two years or 8 lags, and more than the coefficients use up."""
    return max(8, 2 * season, fitted + 3)


def ljung_box(residuals: Floats, lags: int, fitted: int) -> LjungBox:
    """Test residuals for autocorrelation, allowing for `fitted` ARMA coefficients."""
    count = int(np.isfinite(residuals).sum())
    lags = min(lags, count - 1)
    weights = count * (count + 2) / (count - np.arange(1, lags + 1))
    statistic = float(weights @ autocorrelations(residuals, lags) ** 2)
    return LjungBox(statistic, _chi_square_tail(statistic, lags - fitted), lags)


def kpss(values: Floats) -> float:
    """The statistic for level stationarity, with the short Bartlett window of R's `ndiffs`."""
    values = values[~np.isnan(values)]
    count, centred = len(values), values - values.mean()
    centred /= np.abs(centred).max() or 1.0
    lags = int(3 * math.sqrt(count) / 13)
    window = 1 - np.arange(1, lags + 1) / (lags + 1)
    long_run = (centred @ centred) / count * (1 + 2 * window @ autocorrelations(values, lags))
    return float((np.cumsum(centred) ** 2).sum() / (count**2 * long_run)) if long_run > 0 else 0.0


def dickey_fuller(values: Floats) -> tuple[float, float]:
    """The augmented Dickey-Fuller t-ratio with a constant, lags by BIC, and its 5% point."""
    values = values[~np.isnan(values)]
    values = (values - values.mean()) / values.std()
    most = max(min(int(4 * (len(values) / 100) ** 0.25), len(values) // 2 - 4), 0)
    changes = np.diff(values)

    def regress(lags: int, skip: int) -> tuple[float, float]:
        target = changes[skip:]
        lagged = [changes[skip - lag : -lag] for lag in range(1, lags + 1)]
        design = np.array([values[skip:-1], np.ones(len(target)), *lagged])
        inverse = np.linalg.pinv(design @ design.T)
        fit = inverse @ (design @ target)
        square = max(float(((target - fit @ design) ** 2).sum()), 1e-300)
        bic = len(target) * math.log(square) + lags * math.log(len(target))
        return bic, fit[0] / math.sqrt(square / (len(target) - len(fit)) * inverse[0, 0])

    lags = min(range(most + 1), key=lambda lags: regress(lags, most)[0])
    count = len(changes) - lags
    # MacKinnon's response surface, in "Critical Values for Cointegration Tests" (2010).
    return regress(lags, lags)[1], -2.86154 - 2.8903 / count - 4.234 / count**2 - 40.04 / count**3


def choose_differences(values: Floats, most: int) -> int:
    """d = 1 if KPSS rejects a stationary level, and 2 only if two tests agree on it.

    KPSS alone takes a slow change in mean growth for a second unit root. So Dickey-Fuller must
    also fail to reject a unit root in the differences.
    """
    if most == 0 or kpss(values) <= KPSS_5_PERCENT:
        return 0
    changes = np.diff(values)
    if most == 1 or np.isfinite(changes).sum() < 10 or kpss(changes) <= KPSS_5_PERCENT:
        return 1
    statistic, critical = dickey_fuller(changes)
    return 1 if statistic < critical else 2


def detect_seasonality(values: Floats, season: int) -> SeasonalityTest:
    """Look for a yearly season that is worth a seasonal model.

    Sixty years make a faint pattern significant, such as one that interest spreads had in the
    1970s. So a season must also make a quarter of the changes' variance, or show in the last
    twenty years by themselves.
    """
    whole = _seasonal_evidence(values, season)
    if not whole.pvalue < _SEASONAL_LEVEL:
        return SeasonalityTest(False, whole.pvalue)
    if whole.share < _STRONG_SHARE:
        observed = np.flatnonzero(~np.isnan(values))
        recent = _seasonal_evidence(values[observed[-_RECENT_YEARS * season :][0] :], season)
        if recent.pvalue >= _RECENT_LEVEL:
            return SeasonalityTest(False, recent.pvalue)
    return SeasonalityTest(True, whole.pvalue)


def detect_weekly_pattern(values: Floats, week: int) -> SeasonalityTest:
    """A faint pattern counts too, since a few fixed coefficients remove it and do no harm."""
    pvalue = _seasonal_evidence(values, week).pvalue
    return SeasonalityTest(pvalue < _SEASONAL_LEVEL, pvalue)


class _Evidence(NamedTuple):
    """The p-value of a season, and its share of the variance of the ranked changes."""

    pvalue: float
    share: float = 0.0


def _seasonal_evidence(values: Floats, season: int) -> _Evidence:
    """Look for a stable pattern (Kruskal-Wallis) or a moving one (QS) in the series' changes.

    The changes are ranked, so that a recession does not decide. Fewer than three years of them
    give no verdict.
    """
    changes, season = _changes_between_seen_seasons(values, season)
    known = ~np.isnan(changes)
    count = int(known.sum())
    if season < 2 or count < 3 * season - 1:
        return _Evidence(math.nan)
    ranks = _centred_ranks(changes)
    # Persistent growth also shows at the seasonal lags; take it out.
    persistence = max(float(autocorrelations(ranks, 1)[0]), 0.0)
    ranks[1:] -= persistence * np.nan_to_num(ranks[:-1])
    spread = float(np.nansum(ranks**2))
    if spread == 0:
        return _Evidence(1.0)

    groups = np.flatnonzero(known) % season
    sizes = np.maximum(np.bincount(groups, minlength=season), 1)
    between = float((np.bincount(groups, ranks[known], season) ** 2 / sizes).sum())
    stable = variance_ratio_tail(between / spread, season - 1, count - season)
    # A seasonal must stand out from the lag before it, as a smooth cycle does not.
    correlations = autocorrelations(ranks, 3 * season)
    lags = np.array([season, 2 * season])
    beside = np.maximum((correlations[lags - 2] + correlations[lags]) / 2, 0)
    peaks = np.maximum(correlations[lags - 1] - beside, 0) * (correlations[season - 1] > 0)
    moving = _chi_square_tail(count * (count + 2) * float((peaks**2 / (count - lags)).sum()), 2)
    # A moving season's share of the variance is about the autocorrelation at whole years.
    share = max(between / spread, float(correlations[season - 1 :: season].mean()))
    return _Evidence(min(stable, moving), share)


def _changes_between_seen_seasons(values: Floats, season: int) -> tuple[Floats, int]:
    """Changes per period that step over any season that never has a value, and the seasons left."""
    missing = np.isnan(values)
    if not missing.any():
        return np.diff(values), season
    seen = np.unique(np.flatnonzero(~missing) % season)
    dates = np.flatnonzero(np.isin(np.arange(len(values)) % season, seen))
    return np.diff(values[dates]) / np.diff(dates), len(seen)


def robust_scale(residuals: Floats) -> float:
    """1.48 times the median absolute residual, or the RMS if more than half of them vanish."""
    sizes = np.abs(residuals[~np.isnan(residuals)])
    middle = len(sizes) // 2
    sizes.partition(middle)  # several times as fast as np.median
    below = sizes[middle] if len(sizes) % 2 else sizes[:middle].max()
    median = 1.4826 * float(sizes[middle] + below) / 2
    overall = math.sqrt(sizes @ sizes / len(sizes))
    return median if median > 1e-6 * overall else overall


def _centred_ranks(values: Floats) -> Floats:
    known = values[~np.isnan(values)]
    # Changes that differ by rounding alone are ties.
    rounded = np.rint(known / max(float(np.abs(known).max()), 1e-290) * 1e10)
    _, position, ties = np.unique(rounded, return_inverse=True, return_counts=True)
    ranks = np.full(len(values), np.nan)
    ranks[~np.isnan(values)] = (np.cumsum(ties) - (ties + len(known)) / 2)[position]
    return ranks


def _chi_square_tail(statistic: float, freedom: int) -> float:
    from scipy.special import chdtrc

    return float(chdtrc(freedom, statistic)) if freedom > 0 else math.nan


def variance_ratio_tail(share: float, between: int, within: int) -> float:
    """The F test's p-value, from the share of variance that lies between the groups."""
    from scipy.special import betainc

    return float(betainc(within / 2, between / 2, max(1 - share, 0.0)))
