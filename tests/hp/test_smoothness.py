import numpy as np
import pytest

import ucm_hp as uh
from tests.hp.dense_bayes import differences


def test_published_value():
    assert round(uh.smoothness(1600, 76), 5) == 0.93081


@pytest.mark.parametrize("nobs", [3, 4, 5, 30, 201])
@pytest.mark.parametrize("lamb", [1e-12, 0.3, 1600, 1e11, 1e30])
def test_matches_the_singular_values(lamb, nobs):
    scaled = lamb * np.linalg.svd(differences(nobs), compute_uv=False) ** 2
    exact = np.sum(scaled / (1 + scaled)) / nobs
    assert uh.smoothness(lamb, nobs) == pytest.approx(exact, rel=1e-12, abs=0)


def test_a_long_series_approaches_one_less_the_central_weight():
    limit = 1 - uh.Filter.hp(1600).weights(0)[0]
    assert uh.smoothness(1600, 1_000_000) == pytest.approx(limit, abs=2e-6)


@pytest.mark.parametrize(("lamb", "nobs"), [(1e-9, 10), (0.5, 3), (1600, 76), (1e11, 20_000)])
def test_inverse(lamb, nobs):
    found = uh.lambda_for_smoothness(uh.smoothness(lamb, nobs), nobs)
    assert found == pytest.approx(lamb, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (uh.smoothness, (-1, 50), "positive"),
        (uh.smoothness, (1600, 2), "at least 3"),
        (uh.lambda_for_smoothness, (90, 50), "between 0 and 1"),
        (uh.lambda_for_smoothness, (0.9, 20), "even a straight line"),
    ],
)
def test_bad_input(function, arguments, message):
    with pytest.raises(uh.UcmError, match=message):
        function(*arguments)
