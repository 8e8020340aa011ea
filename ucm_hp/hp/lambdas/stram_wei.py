"""An ARIMA model at another frequency, by Stram and Wei's relation between autocovariances.

Autocovariances are exact fractions: at a much finer frequency the MA roots lie so near one that
rounded autocovariances would lose them.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ucm_hp.checks import positive_number
from ucm_hp.decomposition.options import known_model
from ucm_hp.errors import UcmError
from ucm_hp.models.arima import Arima, from_ma_roots
from ucm_hp.models.transfer import Roots, expand, inverse_roots, with_conjugates

Aggregation: TypeAlias = Literal["sum", "sample"]
Exact: TypeAlias = NDArray[np.object_]  # of int or Fraction

AGGREGATIONS = ("sum", "sample")


def convert_model(
    model: Any, from_freq: float, to_freq: float, *, aggregation: Aggregation = "sum"
) -> Arima:
    """The model that the same series follows when it is observed more or less often.

    Parameters
    ----------
    model
        An `Arima` or a fit, without seasonal terms. IMA(d, q) with q ≤ d converts between any two
        frequencies. Other models only aggregate, over a whole number of periods.
    from_freq, to_freq
        Observations a year.
    aggregation
        "sum" if a coarse value is the sum of the fine ones, as for a flow; "sample" if it is one
        of them, as for a stock. An average has the coefficients of a sum.

    Raises
    ------
    UcmError
        If no finer model exists, because its spectrum would be negative.

    Examples
    --------
    >>> annual = convert_model(Arima(d=1), 4, 1)
    >>> print(annual, round(annual.ma[0], 4))
    ARIMA(0,1,1) 0.2404
    """
    return _converted(known_model(model), from_freq, to_freq, aggregation)


def _converted(model: Arima, from_freq: float, to_freq: float, aggregation: str) -> Arima:
    step = periods_in_one(from_freq, to_freq)
    sums = summations(model.d, aggregation)
    if model.is_seasonal:
        raise UcmError(
            f"{model} has seasonal terms, which do not carry over to another frequency. Give the "
            "model of the seasonally adjusted series."
        )
    if step == 1:
        return model
    ma = np.array([Fraction(c) for c in (1, *model.ma)])
    if not model.ar and len(model.ma) <= model.d:
        matrix = aggregation_matrix(step, model.d, aggregation)
        covariances = matrix[:, : len(ma)] @ _autocovariances(ma, 1)
    elif step.denominator == 1:
        covariances = _autocovariances(_aggregate_ma(ma, model, int(step), sums), int(step))
    else:
        raise UcmError(
            f"{model} can only be aggregated over a whole number of periods, so it has no single "
            f"counterpart at {to_freq:g} observations a year. Give an IMA(1,1) or IMA(2,2) model."
        )
    if (roots := _ma_roots(covariances)) is None:
        raise UcmError(
            f"No model at {to_freq:g} observations a year gives this {model} at {from_freq:g} when "
            f"it is {'summed' if aggregation == 'sum' else 'sampled'}: its spectrum would be "
            "negative. Fit the model to the finer data, or convert λ by its cutoff period."
        )
    poles = [root ** int(step) for root in _poles(model)]
    return replace(
        from_ma_roots(roots, model.d),
        ar=(-expand(tuple(poles))[1:]).tolist(),
        drift=model.drift * float(step) ** sums,
        sigma2=model.sigma2 * float(covariances[0]) / float(np.square(expand(roots)).sum()),
    )


def periods_in_one(from_freq: float, to_freq: float) -> Fraction:
    """How many periods of the first frequency make one of the second."""
    first = positive_number("from_freq, in observations a year,", from_freq)
    second = positive_number("to_freq, in observations a year,", to_freq)
    exact = Fraction(first) / Fraction(second)
    if not 1e-12 < exact < 1e12:
        raise UcmError(
            f"The frequencies {first:g} and {second:g} are too far apart. Give both in "
            "observations a year, such as 4 and 12."
        )
    simple = exact.limit_denominator(1000)  # so that 1 / 0.1 is a whole number
    return simple if math.isclose(simple, exact, rel_tol=1e-14) else exact


def summations(d: int, aggregation: str) -> int:
    """The power of S(L) = 1 + L + … + L^(k−1) that takes Δᵈ of the fine series to the coarse."""
    if aggregation not in AGGREGATIONS:
        raise UcmError(
            f'aggregation must be "sum" (flows and averages) or "sample" (stocks), not '
            f"{aggregation!r}."
        )
    return d + (aggregation == "sum")


def aggregation_matrix(step: Fraction, d: int, aggregation: str) -> Exact:
    """M in Γ = Mγ, for the autocovariances of IMA(d, d) at lags 0 to d.

    γ is at the given frequency, and Γ after aggregating k = `step` periods. The entries of M are
    polynomials in k, and M(a)·M(b) = M(ab). So interpolating from whole k also covers fractions:
    M(1/k) is the inverse of M(k), and M(a/b) converts by way of a common finer frequency.
    """
    sums = summations(d, aggregation)
    nodes = range(1, 2 * sums + 2)
    matrix = np.zeros((d + 1, d + 1), dtype=object)
    for node in nodes:
        lagrange = math.prod((step - other) / (node - other) for other in nodes if other != node)
        weights = dict(enumerate(_summed(np.ones(1, object), node, 2 * sums), -sums * (node - 1)))
        for coarse in range(d + 1):
            for fine in range(-d, d + 1):
                matrix[coarse, abs(fine)] += lagrange * weights.get(node * coarse + fine, 0)
    return matrix


def _summed(polynomial: Exact, step: int, times: int) -> Exact:
    """The polynomial times S(L)^times, where S(L) = (1 − L^step)/(1 − L)."""
    zeros = np.zeros(step, dtype=object)
    for _ in range(times):
        polynomial = np.cumsum(np.append(polynomial, zeros) - np.append(zeros, polynomial))[:-1]
    return polynomial


def _aggregate_ma(ma: Exact, model: Arima, step: int, sums: int) -> Exact:
    """θ(L)·S(L)^sums·∏(1 − rᵏLᵏ)/(1 − rL): the MA side, once the AR side has only powers of Lᵏ."""
    completion = np.ones(1, dtype=complex)
    for root in _poles(model):
        completion = np.convolve(completion, root ** np.arange(step))
    return _summed(np.convolve(ma, np.array([Fraction(c) for c in completion.real])), step, sums)


def _poles(model: Arima) -> Roots:
    return inverse_roots([-phi for phi in model.ar])


def _autocovariances(ma: Exact, step: int) -> Exact:
    return np.array([ma[lag:] @ ma[: len(ma) - lag] for lag in range(0, len(ma), step)])


def _ma_roots(covariances: Sequence[Fraction] | Exact) -> Roots | None:
    """The inverse roots of the invertible MA with these autocovariances, if there is one."""
    # The spectrum in x = |1 − z|², by 2·cos jω = Σ (−1)ⁱ · 2j/(j + i) · C(j + i, 2i) · xⁱ.
    powers = [covariances[0]] + [Fraction(0)] * (len(covariances) - 1)
    for j in range(1, len(covariances)):
        for i in range(j + 1):
            powers[i] += (
                covariances[j] * (-1) ** i * Fraction(2 * j, j + i) * math.comb(j + i, 2 * i)
            )
    while len(powers) > 1 and abs(powers[-1]) <= 1e-30 * abs(covariances[0]):
        powers.pop()
    found = [complex(x) for x in np.roots([float(c) for c in reversed(powers)]) if x.imag >= 0]
    # Between x = 0 and 4 a spectrum may touch zero, at a double root, but not cross it.
    inner = sorted(x.real for x in found if not x.imag and 0 < x.real < 4 - 1e-12)
    if covariances[0] <= 0 or len(inner) % 2 or not np.allclose(inner[::2], inner[1::2], 1e-7, 0):
        return None
    roots = [cmath.rect(1, 2 * math.asin(math.sqrt(x) / 2)) for x in inner[::2]]
    for x in (x for x in found if x not in inner):
        # r + 1/r = 2 − x. Solve for the larger of r and 1/r, which loses no digits.
        middle, reach = 1 - x / 2, cmath.sqrt(x * (x / 4 - 1))
        root = 1 / max(middle + reach, middle - reach, key=abs)
        roots.append(root if x.imag else complex(root.real))
    return with_conjugates(roots)
