"""The canonical decomposition of an ARIMA model (Burman; Hillmer and Tiao).

Spectra are ratios of Chebyshev series in x = cos ω. The model's is split by partial fractions, each
part gives up its minimum, and the minima add up to the irregular.
"""

import cmath
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import reduce

import numpy as np
from numpy.polynomial import chebyshev

from ucm_hp.arrays import Complexes, Floats
from ucm_hp.errors import UcmError
from ucm_hp.models.arima import Arima, process_of
from ucm_hp.models.transfer import Process, Roots, Transfer, expand, inverse_roots, with_conjugates

# SEATS' defaults: the smallest modulus of a root of the trend or the seasonal (rmod), and how
# near to a seasonal frequency a seasonal root lies (epsphi).
_PERSISTENT = 0.5
_PERSISTENT_ALONE = 0.9
_NEAR_SEASONAL = math.radians(2)
_ROUNDING = 1e-11


class InadmissibleError(UcmError):
    """No split of the model into components with non-negative spectra exists."""


def canonical_split(model: Arima, *, reallocate: bool = False) -> dict[str, Process]:
    """The trend_cycle, seasonal, transitory and irregular that the model has, at σ² = 1.

    The AR roots are allocated as SEATS does. If that admits no split, `reallocate` moves the
    transitory's roots to the trend-cycle, lowest frequency first, until there is one. Without a
    season there is always one in the end, since the whole spectrum is then the trend-cycle's.
    """
    process = process_of(model)
    if any(abs(zero) > 1 - 1e-7 for zero in process.stationary.zeros):
        raise InadmissibleError(
            f"{model} has an MA root on the unit circle, so some component has no variance. "
            "Difference the series once less, or move the coefficient to ±0.99."
        )
    poles = _allocate_ar_roots(model)
    try:
        return _split_with(poles, model, process)
    except InadmissibleError:
        if reallocate and (poles["trend_cycle"] or model.d + model.seasonal_d):
            for other in _reallocations(poles):
                with suppress(InadmissibleError):
                    return _split_with(other, model, process)
        raise


def _split_with(poles: dict[str, Roots], model: Arima, process: Process) -> dict[str, Process]:
    """The split in which each component has these stationary AR roots."""
    units = {
        "trend_cycle": tuple(root for root in process.differencing.zeros if root == 1),
        "seasonal": tuple(root for root in process.differencing.zeros if root != 1),
        "transitory": (),
    }
    roots = {name: units[name] + poles[name] for name in units}
    if not roots["trend_cycle"]:
        raise InadmissibleError(
            f"{model} has no trend-cycle to split: no differencing and no positive AR root of "
            f"{_PERSISTENT} or more. Use a model with d ≥ 1, or one without seasonal terms and "
            "denoise."
        )

    parts, noise = {}, 0.0
    for name, numerator in _partial_fractions(process.stationary, roots).items():
        if len(numerator) == 1 and not roots[name]:
            noise += numerator[0]
            continue
        floor, where = _minimum(numerator, roots[name])
        noise += floor
        lowered = chebyshev.chebsub(numerator, floor * _squared_modulus(roots[name]))
        moving_average = _factorize(lowered, zero_at=where)
        stationary = Transfer(moving_average.scale, moving_average.zeros, poles[name])
        parts[name] = Process(stationary, Transfer(zeros=units[name]))
    if noise < -_ROUNDING:
        raise InadmissibleError(
            f"{model} has no admissible decomposition: the irregular would have the negative "
            f"variance {noise:.4g} σ². Let the model be chosen, or take a simpler one such as "
            + (
                "(0,1,1)(0,1,1) with a negative Θ."
                if model.is_seasonal
                else "(0,1,1), or do not denoise."
            )
        )
    return parts | {"irregular": Process(Transfer(math.sqrt(max(noise, 0.0))))}


def aggregate(parts: Iterable[Process]) -> Process:
    """The sum of orthogonal processes that share no AR root."""
    parts = list(parts)
    roots = [part.differencing.zeros + part.stationary.poles for part in parts]
    total: Floats = np.zeros(1)
    for index, part in enumerate(parts):
        others = sum(roots[:index] + roots[index + 1 :], ())
        term = part.stationary.scale**2 * _squared_modulus(part.stationary.zeros + others)
        total = chebyshev.chebadd(total, term)
    moving_average = _factorize(total)
    poles = sum((part.stationary.poles for part in parts), ())
    units = sum((part.differencing.zeros for part in parts), ())
    return Process(
        Transfer(moving_average.scale, moving_average.zeros, poles), Transfer(zeros=units)
    )


def _allocate_ar_roots(model: Arima) -> dict[str, Roots]:
    """Give each stationary AR root to a component, as SEATS does by default."""
    owned: dict[str, Roots] = {"trend_cycle": (), "seasonal": (), "transitory": ()}
    season = model.season or 4
    for root in inverse_roots([-phi for phi in model.seasonal_ar], season):
        turns = abs(cmath.phase(root)) * season / (2 * math.pi)
        if abs(turns - round(turns)) > 1e-9:
            owned["transitory"] += (root,)
        elif turns:
            owned["seasonal"] += (root,)
        else:
            owned["trend_cycle"] += (root,)

    least_seasonal = _PERSISTENT if model.seasonal_d or owned["seasonal"] else _PERSISTENT_ALONE
    for root in inverse_roots([-phi for phi in model.ar]):
        angle = abs(cmath.phase(root))
        harmonic = round(angle * season / (2 * math.pi))
        is_seasonal = abs(angle - 2 * math.pi * harmonic / season) < _NEAR_SEASONAL
        if abs(root) >= _PERSISTENT and angle < math.pi / season:  # a period above two years
            owned["trend_cycle"] += (root,)
        elif model.is_seasonal and harmonic and is_seasonal and abs(root) >= least_seasonal:
            owned["seasonal"] += (root,)
        else:
            owned["transitory"] += (root,)
    return owned


def _reallocations(poles: dict[str, Roots]) -> Iterator[dict[str, Roots]]:
    """The allocations in which the trend-cycle takes the transitory's roots up to a frequency."""
    frequency = {root: round(abs(cmath.phase(root)), 9) for root in poles["transitory"]}
    for highest in sorted(set(frequency.values())):
        moved = tuple(root for root in poles["transitory"] if frequency[root] <= highest)
        left = tuple(root for root in poles["transitory"] if frequency[root] > highest)
        yield poles | {"trend_cycle": poles["trend_cycle"] + moved, "transitory": left}


def _squared_modulus(roots: Roots) -> Floats:
    """∏|1 − r·exp(−iω)|² as a Chebyshev series in cos ω."""
    coefficients = expand(roots)
    series = 2 * np.correlate(coefficients, coefficients, "full")[len(roots) :]
    series[0] /= 2
    return series


def _partial_fractions(stationary: Transfer, roots: dict[str, Roots]) -> dict[str, Floats]:
    """Each component's numerator. The transitory's includes the polynomial part."""
    numerators = {}
    rest = stationary.scale**2 * _squared_modulus(stationary.zeros)
    for name in ("trend_cycle", "seasonal"):
        if roots[name]:
            others = sum((own for other, own in roots.items() if other != name), ())
            ratio = Transfer(stationary.scale, stationary.zeros, others)
            numerators[name] = _interpolate(ratio, roots[name])
            rest = chebyshev.chebsub(
                rest, chebyshev.chebmul(numerators[name], _squared_modulus(others))
            )
    # What is left is a multiple of the two denominators. Least squares divides it out more
    # accurately than long division does.
    divisor = _squared_modulus(roots["trend_cycle"] + roots["seasonal"])
    count = max(len(stationary.zeros) + 2 - len(divisor), len(roots["transitory"]), 1)
    multiples = np.zeros((len(divisor) + count - 1, count))
    for degree in range(count):
        multiple = chebyshev.chebmul(divisor, np.eye(count)[degree])
        multiples[: len(multiple), degree] = multiple
    rest = np.pad(rest, (0, len(multiples)))[: len(multiples)]
    return numerators | {"transitory": np.linalg.lstsq(multiples, rest, rcond=None)[0]}


def _interpolate(ratio: Transfer, roots: Roots) -> Floats:
    """The polynomial in x that matches |ratio|² at these roots, with derivatives if they repeat.

    Its divided differences are built a factor at a time (Opitz), so a small result stays accurate.
    """
    waiting, order = list(roots), [roots[0]]
    waiting.remove(roots[0])
    while waiting:  # each node far from the earlier ones (Leja), or Newton's form loses digits
        order.append(
            max(waiting, key=lambda r: math.prod(abs(r + 1 / r - o - 1 / o) + 1e-3 for o in order))
        )
        waiting.remove(order[-1])
    at = np.array(order, dtype=complex)

    def factor(root: complex) -> Complexes:
        """1 + root² − 2·root·x, as it acts on divided differences."""
        values = (1 - root * at) * (1 - root / at)
        return np.asarray(np.diag(values) - 2 * root * np.eye(len(at), k=-1))

    differences = ratio.scale**2 * np.eye(len(at), dtype=complex)[0]
    for root in ratio.zeros:
        differences = factor(root) @ differences
    for root in ratio.poles:
        differences = np.linalg.solve(factor(root), differences)
    series = differences[-1:]
    for node, difference in zip((at + 1 / at)[-2::-1] / 2, differences[-2::-1], strict=True):
        series = chebyshev.chebadd(chebyshev.chebmul(series, [-node, 1]), [difference])
    return np.asarray(series.real)


def _minimum(numerator: Floats, poles: Roots) -> tuple[float, float]:
    """The least value of numerator/∏|1 − pole·z|², and the cos ω at which it is taken."""
    denominator = _squared_modulus(poles)
    slope = chebyshev.chebsub(
        chebyshev.chebmul(chebyshev.chebder(numerator), denominator),
        chebyshev.chebmul(numerator, chebyshev.chebder(denominator)),
    )
    turning = [x.real for x in chebyshev.chebroots(slope) if x.imag == 0 and abs(x) < 1 - 1e-9]
    places, inverse = np.array([-1.0, 1.0, *turning]), Transfer(poles=poles)
    weights = inverse.spectrum(np.arccos(places))
    # At a pole the true numerator is positive, however small; rounding may say otherwise.
    away = weights < 1e13 * weights.min()
    values = chebyshev.chebval(places[away], numerator) * weights[away]
    floor, where = float(values.min()), float(places[away][values.argmin()])
    # `slope` has twice the degree and half the digits, so finish with Newton's method.
    for _ in range(3 if abs(where) < 1 else 0):
        lowered = chebyshev.chebsub(numerator, floor * denominator)
        first, second = (chebyshev.chebval(where, chebyshev.chebder(lowered, k)) for k in (1, 2))
        if second > 0 and abs(where - first / second) < 1:
            where -= float(first / second)
            floor = float(chebyshev.chebval(where, numerator) * inverse.spectrum(math.acos(where)))
    return floor, where


def _factorize(spectrum: Floats, zero_at: float | None = None) -> Transfer:
    """The invertible moving average with this spectrum, which vanishes at cos ω = `zero_at`."""
    known = [] if zero_at is None else [zero_at] * (1 if abs(zero_at) == 1 else 2)
    rest = reduce(lambda series, x: chebyshev.chebdiv(series, [-x, 1])[0], known, spectrum)
    found = [complex(x) for x in chebyshev.chebroots(rest)]
    zeros = []
    for x in found:
        if x.imag > 0 or (x.imag == 0 and abs(x) >= 1):
            root = cmath.sqrt(x - 1) * cmath.sqrt(x + 1)
            zeros.append(1 / max(x + root, x - root, key=abs))
    # A zero inside the range is double, or at an end: rounding has split or moved it.
    inside = sorted(x.real for x in found if x.imag == 0 and abs(x) < 1)
    if len(inside) % 2:
        zeros.append(complex(math.copysign(1, inside.pop(0 if -inside[0] > inside[-1] else -1))))
    touching = [(low + high) / 2 for low, high in zip(inside[::2], inside[1::2], strict=True)]
    zeros += [complex(x, math.sqrt((1 - x) * (1 + x))) for x in touching + known[:1]]
    roots = with_conjugates(zeros)
    return Transfer(math.sqrt(max(spectrum[0], 0.0) / _squared_modulus(roots)[0]), roots)
