"""Checks of single arguments, with messages that name the argument."""

import math
import numbers

import numpy as np

from ucm_hp.arrays import Seed
from ucm_hp.errors import UcmError


def whole_number(name: str, value: object, low: int, high: int | None = None) -> int:
    """Return `value` as an int between `low` and `high`."""
    is_whole = isinstance(value, int | numbers.Integral) and not isinstance(value, bool)
    if is_whole and low <= (number := int(value)) <= (number if high is None else high):  # type: ignore[call-overload]
        return int(number)
    allowed = f"of at least {low}" if high is None else f"from {low} to {high}"
    raise UcmError(f"{name} must be a whole number {allowed}, not {value!r}.")


def finite_number(name: str, value: object) -> float:
    """Return `value` as a finite float."""
    if isinstance(value, float | int | numbers.Real) and math.isfinite(value):
        return float(value)
    raise UcmError(f"{name} must be a finite number, not {value!r}.")


def positive_number(name: str, value: object) -> float:
    """Return `value` as a finite float above zero."""
    number = finite_number(name, value)
    if number <= 0:
        raise UcmError(f"{name} must be positive, not {number:g}.")
    return number


def proportion(name: str, value: object) -> float:
    """Return `value` as a float strictly between 0 and 1."""
    number = finite_number(name, value)
    if not 0 < number < 1:
        raise UcmError(f"{name} must lie between 0 and 1, such as 0.95, not {number:g}.")
    return number


def generator(seed: Seed) -> np.random.Generator:
    """Return a NumPy generator for `seed`."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise UcmError(
            f"The seed must be a whole number of at least 0 or a NumPy generator, not {seed!r}."
        ) from error
