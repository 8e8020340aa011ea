import numpy as np
import pytest
from statsmodels.tsa.arima_process import arma_acovf

import ucm_hp as uh
from tests.helpers import airline


def test_simulation_is_stationary_from_the_first_date():
    model, rng = uh.Arima([1.2, -0.5], 0, [0.4, 0.3], drift=3, sigma2=2), np.random.default_rng(0)
    draws = np.array([model.simulate(4, rng) for _ in range(6000)])
    expected = arma_acovf([1, -1.2, 0.5], [1, 0.4, 0.3], 4, 2)
    np.testing.assert_allclose(np.cov(draws.T)[0], expected, atol=0.06 * expected[0])
    np.testing.assert_allclose(draws.var(axis=0), expected[0], rtol=0.06)
    np.testing.assert_allclose(draws.mean(axis=0), 3, atol=0.2)


def test_drift_is_the_mean_of_the_differenced_series():
    changes = np.diff(airline(drift=0.5).simulate(20_000, rng=1))
    assert (changes[4:] - changes[:-4]).mean() == pytest.approx(0.5, abs=0.01)


def test_a_non_invertible_model_is_its_invertible_twin():
    y, twin = uh.Arima().simulate(40, rng=2), uh.Arima(ma=[0.5], sigma2=4)
    one, other = (uh.decompose(y, model=m).smoothed for m in (uh.Arima(ma=[2.0]), twin))
    np.testing.assert_allclose(
        [one.cycle, one.cycle_mse], [other.cycle, other.cycle_mse], atol=1e-12
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"ar": [1.0]}, "not stationary"),
        ({"ar": [0.7, 0.3]}, "not stationary"),
        ({"ar": [2.0, -1.0]}, "not stationary"),
        ({"seasonal_ar": [-1.1], "season": 4}, "not stationary"),
        ({"ar": [np.nan]}, "finite"),
        ({"sigma2": 0}, "positive"),
        ({"d": 5}, "from 0 to 4"),
        ({"seasonal_d": 1}, "need a season"),
    ],
)
def test_bad_models_are_refused(arguments, cause):
    with pytest.raises(uh.UcmError, match=cause):
        uh.Arima(**arguments)
