"""Orphanides and van Norden's measures of real-time reliability."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.estimates import normal_quantile


@dataclass(frozen=True)
class RevisionStatistics:
    """How real-time gaps compare with final ones. The revision is final minus real-time.

    Attributes
    ----------
    cor
        The correlation of the two.
    rms
        The revision's root mean square.
    ns, nsr
        The revision's standard deviation, and its RMS, over the final gap's standard deviation.
    opsign, xsize
        The share of dates with opposite signs, and with a revision larger than the final gap.
    coverage
        The share of revisions inside the 95% band given at the time; NaN if there was none.
    """

    cor: float
    rms: float
    ns: float
    nsr: float
    opsign: float
    xsize: float
    coverage: float
    nobs: int


def score(
    real_time: Floats, final: Floats, revision_se: Floats | None = None
) -> RevisionStatistics:
    """Over the dates that have both estimates."""
    known = np.isfinite(real_time + final)
    real_time, final, count = real_time[known], final[known], int(known.sum())
    if count < 3:
        return RevisionStatistics(np.nan, np.nan, np.nan, np.nan, np.nan, np.nan, np.nan, count)
    revision, spread = final - real_time, float(final.std(ddof=1))
    rms = float(np.sqrt(np.mean(revision**2)))
    reach = None if revision_se is None else normal_quantile(0.95) * revision_se[known]
    return RevisionStatistics(
        cor=correlation(real_time, final),
        rms=rms,
        ns=float(revision.std(ddof=1)) / spread,
        nsr=rms / spread,
        opsign=float(np.mean(real_time * final < 0)),
        xsize=float(np.mean(np.abs(revision) > np.abs(final))),
        coverage=np.nan if reach is None else float(np.mean(np.abs(revision) <= reach)),
        nobs=count,
    )


def correlation(one: Floats, other: Floats) -> float:
    """Over the dates that both have."""
    known = np.isfinite(one + other)
    if known.sum() < 3 or not (one[known].std() and other[known].std()):
        return np.nan
    return float(np.corrcoef(one[known], other[known])[0, 1])
