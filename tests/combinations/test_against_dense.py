"""`decompose` against dense algebra, on draws in which every pair of options meets."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.combinations import draws
from tests.combinations.comparing import (
    assert_estimates,
    assert_means,
    assert_moments,
    assert_mses,
    moments_of,
)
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

    assert set(result.smoothed.components) == set(slow.components(slow.parts))
    by_lag = {0: moments_of(result.filtered), 3: moments_of(result.at_lag(3))}
    # The data end at a share of the dates, and at each of the last few. An indicator may go on.
    earlier = draws.share(range(slow.length - 3), len(case.y) % 6)
    for last in [*earlier, *range(slow.length - 3, slow.length + 3)]:
        expected = slow.as_of(last, [last, last - 3])
        for column, (lag, found) in enumerate(by_lag.items()):
            if last - lag in rows:
                assert_moments(found, expected, [column], sigma, rows == last - lag)

    smoothed = slow.smoothed()
    assert_estimates(result.smoothed, smoothed, rows, sigma)
    assert_estimates(result.forecast(7), smoothed, slow.length + np.arange(7), sigma)


@pytest.mark.parametrize("name", draws.share(draws.names(), 0))
def test_the_tables_that_follow_are_the_dense_solution(name):
    case = draws.draw(name)
    result, sigma = case.result, case.sigma
    slow = SlowDecomposition(case.y, **case.arguments)
    rows, smoothed = slow.dates.get_indexer(case.y.index), slow.smoothed()

    growth, mse = (moment[rows[1:] - 1] for moment in smoothed["trend_growth"])
    found = result.trend_growth[1:]
    assert_means(found["growth"], growth, sigma)
    assert_mses(found["se"] ** 2, mse, sigma)

    for indicator in slow.indicators:
        mean, mse = (moment[rows] for moment in smoothed[indicator])
        assert_means(result.indicators[indicator].trend, mean, 1.0, indicator)
        assert_mses(result.indicators[indicator].trend_se ** 2, mse, 1.0, indicator)

    by_year = result.by_year()
    years = by_year.index.year - slow.dates[0].year
    assert_means(by_year["cycle"], smoothed["yearly_cycle"][0][years], sigma)
    assert_mses(by_year["cycle_se"] ** 2, smoothed["yearly_cycle"][1][years], sigma)
    levels = np.exp(smoothed["trend"][0] / 100) if result.log else smoothed["trend"][0]
    averages = pd.Series(levels).groupby(slow.dates.year).mean()[by_year.index.year]
    growth = 100 * averages.pct_change() if result.log else averages.diff()
    assert_means(by_year["trend_growth"], growth, sigma)

    in_turn = {
        "data": slow.given_all_data(slow.parts, slow.shocks, indicators=[]),
        "indicators": slow.from_data,
        "outlook": slow.given_views(case.arguments.get("outlook"), []),
    }
    cycles = {source: found.parts["cycle"].mean for source, found in in_turn.items()}
    cycles["judgement"] = smoothed["cycle"][0]
    for source, running_sum in result.contributions.cumsum(axis=1).items():
        assert_means(running_sum, cycles[source][rows], sigma, source)


@pytest.mark.parametrize("judged", [2008, "2008Q4"])
def test_an_excluded_year_takes_both_an_outlook_and_a_judgement(judged):
    """A year's mean level and its mean gap weigh the excluded quarters almost alike."""
    y = uh.example("us-gdp")["1998":"2008Q2"]
    arguments = {
        "model": uh.Arima([0.3], drift=0.7, sigma2=0.5),
        "log": True,
        "exclude": [(pd.Period("2008Q2"), pd.Period("2008Q4"))],
        "outlook": uh.Outlook({2008: -1.0}, "growth", relative_error=0.5),
        "judgement": [uh.Judgement("cycle", judged, -2.0, 0.5)],
    }
    ahead = uh.decompose(y, **arguments).forecast(2)
    assert_estimates(
        ahead, SlowDecomposition(y, **arguments).smoothed(), len(y) + np.arange(2), 0.7
    )
    assert np.abs(ahead.cycle).max() < 15
