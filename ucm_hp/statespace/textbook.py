"""The Kalman filter and smoother as a textbook gives them. Read this before the kernels.

    y_t = z′α_t,    α_(t+1) = T·α_t + η_t,    var η = Q,    α_0 ~ N(0, P_0)

The package does not call this file. The other files of this folder compute the same numbers, and
the tests hold them to that. They differ in three ways:

- The variances do not depend on the values, so `covariances.py` runs those recursions alone, and
  `means.py` then runs the ones for a, v and r on any number of series.
- T is sparse, and the variances are no longer updated once they have converged.
- A state of unknown starting value has an infinite variance, where here it needs a large one.

The notation is that of Durbin and Koopman's "Time Series Analysis by State Space Methods".
"""

import math
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats


class Step(NamedTuple):
    """What the filter knows at one date. A missing value has zeros in the last three."""

    mean: Floats  # a_t|t, the state given the data up to this date (k,)
    covariance: Floats  # P_t|t (k, k)
    innovation: float  # v_t, the one-step forecast error
    precision: float  # 1/F_t, where F_t is the variance of that error
    gain: Floats  # K_t, by which the error moves the state (k,)


def kalman_filter(
    values: Floats, transition: Floats, design: Floats, noise: Floats, initial_covariance: Floats
) -> list[Step]:
    """Run forwards over `values`, given T, z, Q and P_0. NaN is a missing value.

    Examples
    --------
    A random walk and white noise, both of variance 1, of which only the sum is observed:

    >>> transition, design = np.diag([1.0, 0.0]), np.ones(2)
    >>> values = np.array([1.0, np.nan, 4.0])
    >>> steps = kalman_filter(values, transition, design, np.eye(2), np.diag([1e8, 1.0]))
    >>> [round(float(step.mean[0]), 2) for step in steps]
    [1.0, 1.0, 3.25]
    >>> means, covariances = kalman_smoother(steps, transition, design)
    >>> means[:, 0].round(2).tolist()
    [1.75, 2.5, 3.25]
    """
    mean, covariance, steps = np.zeros(len(design)), initial_covariance, []
    for value in values:
        innovation, precision, gain = 0.0, 0.0, np.zeros(len(design))
        if not math.isnan(value):
            innovation = value - design @ mean  # v = y − z′a
            precision = 1 / design.dot(covariance @ design)  # F = z′Pz
            gain = covariance @ design * precision  # K = Pz/F
            mean = mean + gain * innovation  # a_t|t = a + Kv
            covariance = covariance - np.outer(gain, design @ covariance)  # P_t|t = P − Kz′P
        steps.append(Step(mean, covariance, innovation, precision, gain))
        mean = transition @ mean  # a_(t+1) = T·a_t|t
        covariance = transition @ covariance @ transition.T + noise  # P_(t+1) = T·P_t|t·T′ + Q
    return steps


def kalman_smoother(steps: list[Step], transition: Floats, design: Floats) -> tuple[Floats, Floats]:
    """Run backwards, for the states' means (n, k) and covariances (n, k, k) given all the data.

    The `score` r is a weighted sum of the later innovations, and the `information` N its variance.
    """
    size = len(design)
    score, information = np.zeros(size), np.zeros((size, size))
    means, covariances = [], []
    for step in reversed(steps):
        ahead = step.covariance @ transition.T  # of this date's error with the next date's
        means.append(step.mean + ahead @ score)
        covariances.append(step.covariance - ahead @ information @ ahead.T)
        passed = transition - np.outer(transition @ step.gain, design)  # L = T(I − Kz′)
        weights = design * step.precision
        score = weights * step.innovation + passed.T @ score  # r = zv/F + L′r
        information = np.outer(weights, design) + passed.T @ information @ passed  # zz′/F + L′NL
    return np.array(means[::-1]), np.array(covariances[::-1])
