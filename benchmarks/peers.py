"""The same jobs, done as a user of other libraries would do them."""

import numpy as np
from scipy.linalg import solveh_banded
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import (
    SMOOTHER_STATE,
    SMOOTHER_STATE_COV,
    KalmanSmoother,
)
from statsmodels.tsa.statespace.mlemodel import MLEModel
from statsmodels.tsa.statespace.sarimax import SARIMAX

CYCLE = 4  # its place in the state: the trend a period ago, three for its change, three for it


def companion_matrices(phi, drift, sigma2, lamb=1600):
    """The matrices of HP in an ARIMA(1,1,0), as in Proietti's appendix."""
    roots = np.roots([lamb, -4 * lamb, 6 * lamb + 1, -4 * lamb, lamb])
    factor = np.poly(roots[np.abs(roots) < 1]).real
    block = np.eye(3, k=1)
    block[:, 0] = -np.convolve(factor, [1, -phi])[1:]
    transition, selection = np.zeros((7, 7)), np.zeros((7, 2))
    transition[0, :2], transition[1:4, 1:4], transition[4:, 4:] = 1, block, block
    selection[1, 0], selection[4:6, 1] = 1, [1, -1]
    return {
        "transition": transition,
        "selection": selection,
        "design": np.array([[1.0, 1, 0, 0, 1, 0, 0]]),
        "state_intercept": drift * np.eye(7)[0],
        "state_cov": sigma2 * factor.sum() ** 2 * np.diag([1, lamb]),
    }


def companion_form(y, phi, drift, sigma2):
    """That model as statsmodels' users usually build one, and the cycle's place in the state."""
    model = MLEModel(y, k_states=7, k_posdef=2)
    _fill(model.ssm, companion_matrices(phi, drift, sigma2))
    return model, CYCLE


def _fill(representation, matrices):
    for name, matrix in matrices.items():
        representation[name] = matrix
    start = Initialization(7)
    start.set(0, "diffuse")
    start.set((1, 7), "stationary")
    representation.initialization = start


def statsmodels_gap(y, matrices):
    """The filtered and smoothed cycle with their MSEs, asking statsmodels for no more than that."""
    smoother = KalmanSmoother(k_endog=1, k_states=7, k_posdef=2)
    smoother.bind(y)
    _fill(smoother, matrices)
    found = smoother.smooth(smoother_output=SMOOTHER_STATE | SMOOTHER_STATE_COV)
    return (
        found.filtered_state[CYCLE],
        found.filtered_state_cov[CYCLE, CYCLE],
        found.smoothed_state[CYCLE],
        found.smoothed_state_cov[CYCLE, CYCLE],
    )


def peer_fit(y):
    """The drift, φ and σ² of an ARIMA(1,1,0), with the options that make statsmodels quickest."""
    model = SARIMAX(y, order=(1, 1, 0), trend="c", simple_differencing=True, concentrate_scale=True)
    found = model.fit(disp=False, cov_type="none", low_memory=True)
    constant, phi = found.params
    return constant / (1 - phi), phi, found.scale


def banded_hp(y, lamb=1600):
    """(I + λK′K)·trend = y by SciPy's banded Cholesky solver, for one column or many."""
    bands = np.empty((3, len(y)))
    bands[0], bands[1], bands[2] = 1 + 6 * lamb, -4 * lamb, lamb
    bands[0, [0, -1]], bands[0, [1, -2]], bands[1, [0, -2]] = 1 + lamb, 1 + 5 * lamb, -2 * lamb
    trend = solveh_banded(bands, y, lower=True, overwrite_ab=True, check_finite=False)
    return y - trend, trend
