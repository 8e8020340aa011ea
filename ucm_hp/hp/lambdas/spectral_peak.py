"""The period at which the cycle's spectrum peaks, and the λ that puts it at a given one."""

import math
from typing import Any

import numpy as np

from ucm_hp.checks import positive_number
from ucm_hp.decomposition.options import known_model
from ucm_hp.decomposition.steady_state import split_known
from ucm_hp.errors import UcmError
from ucm_hp.models.arima import process_of
from ucm_hp.models.components import Denoise, Split
from ucm_hp.models.filters import Filter


def dominant_period(split: Split, estimator: bool = True) -> float:
    """The period, in observations, at which the spectrum of the cycle or its estimator peaks.

    It is NaN if the spectrum is highest at the lowest frequency or at π.
    """
    from scipy.optimize import minimize_scalar

    part, series = split.parts["cycle"], process_of(split.model)
    cycle = part.stationary * (part.transfer / series.transfer) if estimator else part.stationary
    lowest = min(split.filter.cutoff, 1.0) / 100 if split.filter.period > 0 else 0.01
    omega = np.geomspace(lowest, np.pi, 2000)
    peak = int(cycle.spectrum(omega).argmax())
    if peak in (0, len(omega) - 1):
        return math.nan
    bracket = omega[peak - 1], omega[peak], omega[peak + 1]
    return 2 * math.pi / float(minimize_scalar(lambda w: -float(cycle.spectrum(w)), bracket).x)


def lambda_for_dominant_period(period: float, model: Any, *, denoise: Denoise = None) -> float:
    """The HP λ at which the estimated cycle's spectrum peaks at `period` observations.

    Examples
    --------
    >>> from ucm_hp import Arima
    >>> round(lambda_for_dominant_period(32, Arima(d=1)))
    2031
    """
    from scipy.optimize import brentq

    period, model = positive_number("period", period), known_model(model)

    def excess(log_cutoff: float) -> float:
        split = split_known(model, Filter.hp(period=math.exp(log_cutoff)), denoise)
        return math.log(dominant_period(split) / period)

    cutoffs = np.log(np.geomspace(max(period / 8, 2.0), max(8 * period, 4.0), 25)).tolist()
    misses = [excess(cutoff) for cutoff in cutoffs]
    for low, high, under, over in zip(cutoffs, cutoffs[1:], misses, misses[1:], strict=False):
        if under <= 0 <= over:
            root = brentq(lambda x: np.nan_to_num(excess(x), nan=-1.0), low, high, xtol=1e-10)
            if abs(excess(root)) < 1e-5:  # the peak may also jump across the period
                return Filter.hp(period=math.exp(root)).lamb
    raise UcmError(
        f"Under {model} no λ puts the cycle's spectral peak at {period:g} observations: the "
        "model's own spectrum places it. Choose λ by its cutoff instead, with Filter.hp(period=…)."
    )
