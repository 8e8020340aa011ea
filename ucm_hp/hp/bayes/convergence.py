"""Effective sample size and R-hat, on ranks and split chains.

The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner.
"""

import math

import numpy as np

from ucm_hp.arrays import Floats

_SHORTEST_CHAIN = 4


def effective_size(chains: Floats) -> float:
    """The bulk effective sample size of draws (chains, length); NaN if they are too few."""
    if chains.shape[1] < _SHORTEST_CHAIN or not np.ptp(chains):
        return math.nan
    scores = _normal_scores(_split(chains))
    length = scores.shape[1]
    power = np.abs(np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length)) ** 2
    covariances = np.fft.irfft(power)[:, :length].mean(axis=0) / length
    within, pooled = _variances(scores)
    correlations = np.append(1.0, 1 - (within - covariances[1:]) / pooled)
    # Geyer's initial monotone sequence: add the autocorrelations in pairs, cap each pair by the one
    # before, and stop at the first that is negative.
    pairs = correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.maximum(np.minimum.accumulate(pairs), 0).sum() - 1
    return float(scores.size / max(time, 1 / math.log10(scores.size)))


def r_hat(chains: Floats) -> float:
    """Near 1 if the chains agree in location and in spread; NaN if the draws are too few."""
    if chains.shape[1] < _SHORTEST_CHAIN or not np.ptp(chains):
        return math.nan
    halves = _split(chains)
    both = [_variances(_normal_scores(x)) for x in (halves, np.abs(halves - np.median(halves)))]
    return max(math.sqrt(pooled / within) if within else math.inf for within, pooled in both)


def _split(chains: Floats) -> Floats:
    half = chains.shape[1] // 2
    return np.vstack([chains[:, :half], chains[:, -half:]])


def _normal_scores(chains: Floats) -> Floats:
    from scipy.special import ndtri

    _, groups, counts = np.unique(chains.ravel(), return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - (counts - 1) / 2)[groups].reshape(chains.shape)
    return np.asarray(ndtri((ranks - 3 / 8) / (chains.size + 1 / 4)))


def _variances(chains: Floats) -> tuple[float, float]:
    """The variance within chains, and the estimate that adds the variance between them."""
    within = float(chains.var(axis=1, ddof=1).mean())
    return within, within * (1 - 1 / chains.shape[1]) + float(chains.mean(axis=1).var(ddof=1))
