"""A model as a sum of orthogonal components, of which a filter has split one in two."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError
from ucm_hp.models.arima import MAX_INTEGRATION, Arima, process_of
from ucm_hp.models.canonical import InadmissibleError, aggregate, canonical_split
from ucm_hp.models.filters import Filter, high_pass, low_pass
from ucm_hp.models.transfer import Process, Transfer, expand, expand_differencing

Denoise = bool | Filter | None

# What each component is a sum of, as far as those parts exist.
MEMBERS = {
    "trend_cycle": ("trend", "cycle"),
    "adjusted": ("trend", "cycle", "transitory", "irregular"),
}


@dataclass(frozen=True, eq=False)
class ComponentModel:
    """ar(L)·component = ma(L)·disturbance.

    `ar` (unit roots included) and `ma` are in rising powers of L with a leading 1, and `variance`
    is the disturbance's.
    """

    ar: Floats
    ma: Floats
    variance: float
    _transfer: Transfer = field(repr=False)

    def spectrum(self, omega: ArrayLike) -> Floats:
        """The (pseudo-)spectrum variance·|ma|²/|ar|² at frequencies in radians, without 1/2π."""
        return self._transfer.spectrum(omega)

    def __str__(self) -> str:
        return f"{_polynomial(self.ar)}x = {_polynomial(self.ma)}e, var e = {self.variance:.5g}"


@dataclass(frozen=True)
class Split:
    """The `parts` that add up to `model` at σ² = 1, the trend first, and named `sums` of them."""

    model: Arima
    filter: Filter
    denoise: bool | Filter
    parts: dict[str, Process]
    sums: dict[str, Process]
    reallocate: bool = False  # whether the AR roots were free to leave SEATS' allocation

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.parts, *self.sums)

    def members(self, name: str) -> tuple[str, ...]:
        """The parts that make up a component."""
        return tuple(part for part in MEMBERS.get(name, (name,)) if part in self.parts)

    def describe(self) -> dict[str, ComponentModel]:
        """Every component's model, in the units of the series."""
        return {
            name: _describe(process, self.model.sigma2)
            for name, process in (self.parts | self.sums).items()
        }


def split_model(
    model: Arima, filter: Filter, denoise: Denoise = None, *, reallocate: bool = False
) -> Split:
    """Take out the seasonal and the noise as asked, and embed `filter` in what is left.

    `reallocate` is as in `canonical_split`.
    """
    if denoise is None:
        denoise = model.is_seasonal
    if isinstance(denoise, np.bool_):
        denoise = bool(denoise)
    if not isinstance(denoise, bool | Filter):
        raise UcmError(f"denoise must be None, True, False or a Filter, not {denoise!r}.")

    target, others, sums = process_of(model), {}, {}
    if model.is_seasonal or denoise is True:
        others = canonical_split(model, reallocate=reallocate)
        target = others.pop("trend_cycle")
        if denoise is True and not target.stationary.scale:
            raise InadmissibleError(
                f"Under {model} the trend-cycle is a fixed line, so there is no cycle to estimate. "
                "Use denoise=False (--no-denoise), or a model with fewer differences."
            )
        if "seasonal" in others:
            noise = [part for name, part in others.items() if name != "seasonal"]
            sums["adjusted"] = aggregate([target, *noise])
        if denoise is not True:
            target = sums.get("adjusted", process_of(model))
            others = {name: part for name, part in others.items() if name == "seasonal"}
    if isinstance(denoise, Filter):
        if denoise.period >= filter.period:
            raise UcmError(
                f"The denoising filter's cutoff period ({denoise.period:.4g}) must be shorter than "
                f"the trend filter's ({filter.period:.4g}): the cycle is the band between the two."
            )
        target, others["irregular"] = embed(denoise, target)
    if denoise is not False:
        sums = {"trend_cycle": target} | sums
    trend, cycle = embed(filter, target)
    parts = {"trend": trend, "cycle": cycle} | others
    return Split(model, filter, denoise, parts, sums, reallocate)


def embed(filter: Filter, process: Process) -> tuple[Process, Process]:
    """The orthogonal low-pass and high-pass parts for which `filter` is the optimal estimator.

    This is Proietti's equation (6): the innovation is split as ((1+L)ⁿζ + (1−L)ᵐκ)/φ(L).
    """
    d = len(process.differencing.zeros)
    if d > MAX_INTEGRATION:
        raise UcmError(f"The model differences {d} times; at most {MAX_INTEGRATION} are allowed.")
    if d > filter.m:
        raise UcmError(
            f"The filter has m = {filter.m} but the model differences the series d = {d} times "
            "(a seasonal difference counts as one). With m < d the cycle is not stationary and "
            f"the split is not defined. Take a filter with m ≥ {d}, or a model with d ≤ {filter.m}."
        )
    low = Process(low_pass(filter) * process.stationary, process.differencing)
    return low, Process(high_pass(filter) / process.differencing * process.stationary)


def _describe(process: Process, sigma2: float) -> ComponentModel:
    stationary, differencing = process.stationary, expand_differencing(process.differencing)
    return ComponentModel(
        ar=np.convolve(differencing, expand(stationary.poles)),
        ma=expand(stationary.zeros),
        variance=sigma2 * stationary.scale**2,
        _transfer=Transfer(sigma2**0.5) * process.transfer,
    )


def _polynomial(coefficients: Floats) -> str:
    terms = [
        f" {'−' if value < 0 else '+'} {abs(value):.4g} L{f'^{power}' if power > 1 else ''}"
        for power, value in enumerate(coefficients)
        if power and abs(value) > 1e-12
    ]
    return f"(1{''.join(terms)}) ".replace(" 1 L", " L") if terms else ""
