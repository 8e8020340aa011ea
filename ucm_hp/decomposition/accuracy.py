"""A check of the smoother's rounding error, for the few cases in which it can be large.

The model reads the same backwards, so the reversed series must give the reversed estimates. The
two runs round differently, and their difference measures the error.
"""

from dataclasses import replace

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.errors import UcmError, warn
from ucm_hp.models.arima import process_of
from ucm_hp.statespace.gains import Gains

_SAFE_RANGE = 1e7  # of variances, within which at least eight digits survive
_WARN_ABOVE, _REFUSE_ABOVE = 2e-7, 1e-2


def check_accuracy(extractor: Extractor, values: Floats, gains: Gains) -> None:
    """Warn or refuse if double precision does not carry this model, filter and pattern of gaps."""
    if _variance_range(extractor, gains) < _SAFE_RANGE:
        return
    # Effects and shocks are left out, since what fades does not read the same backwards.
    split, observed = extractor.split, extractor.observed
    model, values = split.model, np.where(observed, values, np.nan)
    smoothed = Extractor(split, observed).estimate(values, ["cycle"])[1]
    reversed_model = replace(model, drift=model.drift * (-1) ** (model.d + model.seasonal_d))
    reversed_run = Extractor(replace(split, model=reversed_model), observed[::-1].copy())
    backwards = reversed_run.estimate(values[:, ::-1].copy(), ["cycle"])[1]
    mean, mse = smoothed.means["cycle"], smoothed.mses["cycle"]
    scale = np.abs(mean).max() + 1e-9 * np.nanmax(np.abs(values)) + np.finfo(float).tiny
    error = max(
        np.abs(mean - backwards.means["cycle"][:, ::-1]).max() / scale,
        np.abs(mse - backwards.mses["cycle"][::-1]).max() / max(mse.max(), np.finfo(float).tiny),
    )
    if error <= _WARN_ABOVE:
        return
    problem = f"{extractor.split.filter} under {model} is at the limit of double precision"
    cure = "Use a lower order, a cutoff further from 0 and π, a fitted model, or shorter gaps."
    if not error <= _REFUSE_ABOVE:
        raise UcmError(f"{problem}: the result would be rounding error. {cure}")
    warn(f"{problem}: rounding errors reach {error:.0e} of the cycle's size. {cure}")


def _variance_range(extractor: Extractor, gains: Gains) -> float:
    """How far the variances that the filter subtracts exceed those that it must keep."""
    precisions = gains.precision[gains.precision.nonzero()]
    least = min(precisions[precisions.argmin()], 1.0) if len(precisions) else 1.0
    if not least > 0:
        return np.inf
    after_gaps = max(1 / least, *gains.diffuse_scalars[:, 0].tolist())
    # An MA part with roots near the unit circle leaves almost no variance at some frequency.
    roots = process_of(extractor.split.model).stationary.zeros
    if not roots:
        return float(after_gaps)
    zeros = np.array(roots)
    lags = np.concatenate([np.abs(zeros) / zeros, [1, -1]])
    trough = np.abs(1 - np.outer(lags, zeros)).prod(axis=1).min()
    return float(max(after_gaps, 1 / max(trough**2, 1e-300)))
