"""How well a model's one-step errors suit the series at hand."""

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.errors import warn
from ucm_hp.estimation.hypotheses import robust_scale
from ucm_hp.series.sample import Sample

_HUGE = 8.0  # robust standard deviations: twice what makes an outlier
_FEWEST_TO_JUDGE = 20  # with fewer, the scale itself is too uncertain
_WRONG_UNITS = 25.0  # a variance this many times off suggests other units, not another sample


def mean_square(residuals: Floats) -> float:
    """The maximum likelihood estimate of σ² at the model's other parameters."""
    known = residuals[~np.isnan(residuals)]
    return float(known @ known) / len(known) if len(known) else np.nan


def misfit(residuals: Floats, sigma2: float, *, judge_mean: bool = True) -> str:
    """In words, the evidence that given parameters do not suit this series; empty if none."""
    known = residuals[~np.isnan(residuals)]
    if len(known) < _FEWEST_TO_JUDGE:
        return ""
    ratio = mean_square(known) / sigma2
    if not 1 / _WRONG_UNITS < ratio < _WRONG_UNITS:
        return f"their variance is {ratio:.3g} times the model's σ², so the bands are wrong"
    if judge_mean and abs(known.mean()) > _HUGE * known.std() / np.sqrt(len(known)):
        return f"their mean is {known.mean():.3g}, so the drift is wrong and the gap is biased"
    return ""


def warn_of_misfit(residuals: Floats, sigma2: float, *, judge_mean: bool = True) -> None:
    if problem := misfit(residuals, sigma2, judge_mean=judge_mean):
        warn(
            f"The model's one-step errors do not suit this series: {problem}. Use parameters in "
            "the same units (log means 100·ln y), or give only the order to have them fitted."
        )


def warn_of_huge_residual(residuals: Floats, sample: Sample, since: int = 0) -> None:
    """Warn if a residual, from position `since` on, is large enough to distort the model."""
    sizes = np.fmax(np.abs(residuals[since:]), 0.0)  # 0 for NaN
    if np.isfinite(residuals).sum() < _FEWEST_TO_JUDGE or not sizes.any():
        return
    size = sizes.max() / robust_scale(residuals)
    if size > _HUGE:
        grows = not sample.log and np.nanmax(sample.raw) > 3 * np.nanmin(sample.raw) > 0
        try_logs = "If the series grows by percentages, use log=True (--log). " if grows else ""
        warn(
            f"The residual at {sample.timeline.label(since + int(sizes.argmax()))} is {size:.0f} "
            "robust standard deviations, enough to distort the model and the bands. "
            f"{try_logs}To treat it, use outliers=True (--outliers), or leave dates out with "
            "exclude=(first, last) (--exclude FIRST:LAST)."
        )
