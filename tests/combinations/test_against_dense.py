"""`decompose` against dense algebra, on draws in which every pair of options meets."""

from itertools import combinations, product

import numpy as np
import pytest

from tests.combinations import draws
from tests.combinations.comparing import assert_estimates, assert_means, assert_mses
from tests.combinations.slow_decompose import SlowDecomposition

# Random views are often far from the model, and short series often look seasonal.
pytestmark = pytest.mark.filterwarnings("ignore::ucm_hp.UcmWarning")


@pytest.mark.parametrize("round", range(draws.ROUNDS))
def test_the_draws_hold_every_possible_pair_of_choices(round):
    for first, second in combinations(draws.OPTIONS, 2):
        met = {(choices[first], choices[second]) for choices in draws.covering(round)}
        for one, other in product(draws.OPTIONS[first], draws.OPTIONS[second]):
            is_possible = {(first, one), (second, other)} not in draws.IMPOSSIBLE
            assert ((one, other) in met) == is_possible


@pytest.mark.parametrize("name", draws.names())
def test_every_estimate_is_the_dense_solution(name):
    case = draws.draw(name)
    print(case.choices)
    result, sigma = case.result, case.sigma
    if case.choices["shocks"] in ("inside", "before a hole", "at the end"):
        assert result.shocks
    slow = SlowDecomposition(case.y, **case.arguments)
    rows = slow.dates.get_indexer(case.y.index)

    lagged = slow.at_lags(3)
    assert set(result.smoothed.components) == set(lagged[0])
    assert_estimates(result.filtered, lagged[0], rows, sigma)
    assert_estimates(result.at_lag(3), lagged[3], rows, sigma)

    smoothed = slow.smoothed()
    assert_estimates(result.smoothed, smoothed, rows, sigma)
    assert_estimates(result.forecast(7), smoothed, slow.length + np.arange(7), sigma)

    growth, mse = (moment[rows[1:] - 1] for moment in smoothed["trend_growth"])
    found = result.trend_growth[1:]
    assert_means(found["growth"], growth, sigma)
    assert_mses(found["se"] ** 2, mse, sigma)

    from_data = slow.from_data["cycle"].mean[rows]
    with_outlook = slow.given_views(case.arguments.get("outlook"), [])["cycle"].mean[rows]
    expected = [from_data, with_outlook - from_data, smoothed["cycle"][0][rows] - with_outlook]
    assert_means(result.contributions[["data", "outlook", "judgement"]].T, expected, sigma)
