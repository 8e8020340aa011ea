"""Guerrero's index of smoothness, and its inverse."""

import math

import numpy as np

from ucm_hp.checks import positive_number, proportion, whole_number
from ucm_hp.errors import UcmError


def smoothness(lamb: float, nobs: int) -> float:
    """The share of the HP trend's precision that comes from the penalty and not from the data.

    It is 1 − tr (I + λK′K)⁻¹ / nobs, where K takes second differences, and rises from 0 at λ = 0
    towards 1 − 2/nobs for a straight line. The cost is O(nobs).

    Examples
    --------
    >>> round(smoothness(1600, 76), 5)
    0.93081
    """
    lamb = positive_number("The smoothing parameter λ (lamb)", lamb)
    return _index(lamb, whole_number("nobs", nobs, 3))


def lambda_for_smoothness(share: float, nobs: int) -> float:
    """The λ at which an HP trend of `nobs` points has this `smoothness`.

    Examples
    --------
    >>> round(lambda_for_smoothness(0.9, 100), 1)
    244.9
    """
    from scipy.optimize import brentq

    share, nobs = proportion("The smoothness (share)", share), whole_number("nobs", nobs, 3)
    if share < 1e-200:
        raise UcmError(f"A smoothness of {share:g} is none at all. Give a share such as 0.9.")
    # Bracket ln λ: the index is below 6λ, and at `high` it has reached its limit 1 − 2/nobs.
    low, high = math.log(share / 7), 4 * math.log(nobs) + 40
    if share >= min(1 - 2 / nobs, _index(math.exp(high), nobs)):
        raise UcmError(
            f"No λ gives {nobs} points a smoothness of {share:g}: even a straight line has only "
            f"1 − 2/{nobs} = {1 - 2 / nobs:.6g}. Ask for less."
        )
    return math.exp(brentq(lambda x: _index(math.exp(x), nobs) - share, low, high, xtol=1e-13))


def _index(lamb: float, nobs: int) -> float:
    """KK′ is the square of a tridiagonal matrix, plus one in its first and last diagonal entries.

    The square's eigenvectors are sine waves. The two corner entries add one Sherman-Morrison term
    for the odd waves and one for the even. All terms are positive, so the sum is accurate at any λ.
    """
    ratio = 1 / min(max(lamb, 1e-300), 1e300)
    angles = np.pi * np.arange(1, nobs - 1) / (nobs - 1)
    eigenvalues = (2 * np.sin(angles / 2)) ** 4
    corners, inverse = 4 * np.sin(angles) ** 2 / (nobs - 1), 1 / (ratio + eigenvalues)
    total = eigenvalues @ inverse
    for parity in (slice(0, None, 2), slice(1, None, 2)):
        terms = corners[parity] * inverse[parity]
        total += terms @ (ratio * inverse[parity]) / (1 + terms.sum())
    return float(total / nobs)
