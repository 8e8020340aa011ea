"""Comparisons date by date, so that the huge MSEs of the first dates hide no error elsewhere."""

import numpy as np

TOLERANCE = 1e-6


def assert_means(actual, expected, scale, label=""):
    """`scale` is one number, or one for each date."""
    actual, expected = np.asarray(actual) / scale, np.asarray(expected) / scale
    _assert_close(actual, expected, 0.0, TOLERANCE, label)


def assert_mses(actual, expected, sigma, label=""):
    _assert_close(np.asarray(actual), np.asarray(expected), TOLERANCE, TOLERANCE * sigma**2, label)


def _assert_close(actual, expected, rtol, atol, label):
    assert actual.shape == expected.shape, label
    if not np.allclose(actual, expected, rtol, atol, equal_nan=True):  # it is the quicker
        np.testing.assert_allclose(actual, expected, rtol, atol, err_msg=label)


def moments_of(estimates):
    """A dict from each component's name to its means and MSEs."""
    return {
        name: np.array([getattr(estimates, name), getattr(estimates, f"{name}_mse")])
        for name in estimates.components
    }


def assert_estimates(estimates, expected, rows, sigma, own_rows=slice(None)):
    assert_moments(moments_of(estimates), expected, rows, sigma, own_rows)


def assert_moments(found, expected, rows, sigma, own_rows):
    """Against the `rows` of such a dict. A mean is judged by its standard error plus σ."""
    for name, moments in found.items():
        (mean, mse), (right_mean, right_mse) = (
            moments[:, own_rows],
            np.array(expected[name])[:, rows],
        )
        assert_mses(mse, right_mse, sigma, f"{name}_mse")
        standard_error = np.sqrt(np.abs(np.nan_to_num(right_mse, posinf=0.0)))
        assert_means(mean, right_mean, sigma + standard_error, name)


def assert_same_results(actual, expected, sigma):
    assert actual.smoothed.components == expected.smoothed.components
    assert actual.cycle.index.equals(expected.cycle.index)
    assert [shock.date for shock in actual.shocks] == [shock.date for shock in expected.shocks]
    assert_estimates(actual.smoothed, moments_of(expected.smoothed), slice(None), sigma)
    assert_estimates(actual.filtered, moments_of(expected.filtered), slice(None), sigma)
    assert_estimates(actual.forecast(3), moments_of(expected.forecast(3)), slice(None), sigma)
