"""Paths, probabilities, parameter uncertainty and updates."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import ucm_hp as uh
from tests import dense
from tests.helpers import assert_close, quarterly

GDP = uh.example()


@pytest.fixture(params=[0, 1, 2])
def case(request):
    model, dates = uh.Arima([0.5], request.param, [0.2], sigma2=2), np.arange(25)
    y = model.simulate(25, rng=0)
    y[[0, 8]] = np.nan
    result = uh.decompose(y, model=model, outliers=[("TC", 15)])
    parts = dense.proietti(model, uh.Filter.hp(), 25)
    return result, dense.with_effects(parts, "cycle", [(dates >= 15) * 0.7 ** (dates - 15.0)]), y


def test_paths_have_the_dense_joint_distribution(case):
    result, parts, y = case
    mean, covariance = dense.solve(parts, ["cycle"], y)
    paths = result.sample_paths(20_000, rng=1)
    assert (np.abs(paths.mean(axis=1) - mean) < 4 * np.sqrt(np.diag(covariance) / 20_000)).all()
    assert_close(np.cov(paths), covariance, 0.04)
    np.testing.assert_array_equal(result.sample_paths(3, rng=2), result.sample_paths(3, rng=2))


def test_probabilities_are_exact(case):
    result, parts, y = case
    mean, covariance = dense.solve(parts, ["cycle"], y)
    steps = np.diff(np.eye(25), axis=0)
    assert_close(result.probability_negative(), norm.cdf(-mean / np.sqrt(np.diag(covariance))))
    assert_close(
        result.probability_rising()[1:],
        norm.cdf(steps @ mean / np.sqrt(np.diag(steps @ covariance @ steps.T))),
    )
    assert result.probability_rising(filtered=True)[-1] == pytest.approx(
        result.probability_rising()[-1]
    )


def test_the_drifts_share_is_its_variance_times_its_effect():
    result = uh.decompose(GDP[:24], model=(0, 1, 0), log=True)
    moved = uh.decompose(
        GDP[:24], model=uh.Arima(drift=result.model.drift + result.fit.stderr["drift"]), log=True
    )
    wider = result.parameter_uncertainty(1500, rng=0)
    from_drift = (moved.cycle - result.cycle).iloc[-1] ** 2
    from_scale = result.smoothed.cycle_mse.iloc[-1] * 23 / 21  # the mean of n/χ²(n)
    assert wider.smoothed.cycle_mse.iloc[-1] == pytest.approx(from_scale + from_drift, rel=0.03)
    assert wider.shares["parameters"].iloc[-1] == pytest.approx(
        from_drift / (from_scale + from_drift), rel=0.1
    )
    np.testing.assert_allclose(wider.shares.sum(axis=1), 1)
    pd.testing.assert_series_equal(wider.smoothed.cycle, result.cycle)


def test_given_parameters_have_no_known_error():
    with pytest.raises(uh.UcmError, match="were given or implied"):
        uh.decompose(GDP, model=uh.Arima()).parameter_uncertainty()


def test_an_update_is_the_longer_series_at_the_same_parameters():
    old = uh.decompose(
        GDP[:-1], model=(1, 1, 0), log=True, outliers=[("LS", "1978Q2")], exclude=("1980", "1980")
    )
    expected = uh.decompose(GDP, model=old.fit, log=True)
    for new_values in (GDP.iloc[-1], [GDP.iloc[-1]], GDP[-1:], GDP[-1:].to_timestamp(), GDP):
        pd.testing.assert_frame_equal(old.update(new_values).to_frame(), expected.to_frame())


def test_the_move_is_the_surprise_times_the_revision_weights():
    old = uh.decompose(GDP[:-1], model=(1, 1, 0), log=True)
    new = old.update(GDP[-1:])
    surprise, moves = new.news.surprises["surprise"].item(), new.news.cycle
    growth = old.observed.diff().iloc[-1] - old.model.drift
    assert surprise == pytest.approx(
        new.observed.diff().iloc[-1] - old.model.drift - old.model.ar[0] * growth
    )
    np.testing.assert_allclose(
        moves["from_surprise"].to_numpy()[-2:-10:-1], surprise * old.reliability.revision_weights(8)
    )
    assert (moves["from_revisions"] == 0).all()
    assert "This update" in new.summary()


def test_revised_data_are_told_from_the_surprise():
    old, revised = uh.decompose(GDP[:-1], model=(1, 1, 0), log=True), GDP.copy()
    revised.iloc[-3:] *= 1.01
    moves = old.update(revised[-3:]).news.cycle[:-1]
    between = uh.decompose(revised[:-1], model=old.model, log=True).cycle
    np.testing.assert_allclose(moves["from_revisions"], between - old.cycle, atol=1e-10)
    np.testing.assert_allclose(
        moves["from_revisions"] + moves["from_surprise"], moves["change"], atol=1e-12
    )


@pytest.mark.parametrize(
    ("new_values", "cause"),
    [
        ([], "one or more"),
        ([-1.0], "positive values.*2009Q4"),
        (quarterly([1.0], "1950Q1"), "earlier than 1959Q1"),
        (
            pd.Series([1.0, 2.0], pd.period_range("2009-10", periods=2, freq="M")),
            "must be quarterly",
        ),
        (pd.Series([1.0], pd.period_range("2009-10", periods=1, freq="M")), "must be quarterly"),
    ],
)
def test_bad_updates(new_values, cause):
    with pytest.raises(uh.UcmError, match=cause):
        uh.decompose(GDP, model=uh.Arima(), log=True).update(new_values)


def test_an_exclusion_reaches_into_the_updates():
    exclude = ("2008Q3", "2009Q2")
    old = uh.decompose(GDP[:"2008Q3"], model=(1, 1, 0), log=True, exclude=exclude)
    expected = uh.decompose(GDP, model=old.model, log=True, exclude=exclude)
    pd.testing.assert_series_equal(old.update(GDP["2008Q4":]).cycle, expected.cycle)
    pd.testing.assert_series_equal(uh.decompose(GDP, model=old.fit, log=True).cycle, expected.cycle)


def test_bare_numbers_follow_the_last_observed_value():
    ragged = uh.decompose(GDP.where(GDP.index.year < 2000), model=(1, 1, 0), log=True)
    assert str(ragged.update([GDP["2000Q1"]]).news.surprises.index[0]) == "2000Q1"


def test_a_numbered_index_places_updates_and_forecasts():
    y = pd.Series(GDP.to_numpy()[:60], np.arange(1960, 2020))
    result = uh.decompose(y, uh.Filter.hp(100), (1, 1, 0))
    assert result.forecast(2).cycle.index.tolist() == [2020, 2021]
    revised = result.update(pd.Series([y[2019] + 1, y[2019] + 9], [2019, 2020]))
    assert revised.observed.tail(2).to_dict() == {2019: y[2019] + 1, 2020: y[2019] + 9}
    assert result.update(pd.Series([y[2019]])).cycle.index[-1] == 2020


def test_a_huge_surprise_is_named():
    with pytest.warns(uh.UcmWarning, match="residual at 2009Q4"):
        uh.decompose(GDP, log=True).update([13.0])


def test_the_summary_tests_the_residuals_of_the_series_at_hand():
    fit, mexico = uh.fit_arima(GDP, (1, 1, 0), log=True), uh.example("mexico-gdp")
    with pytest.warns(uh.UcmWarning, match="seasonal"):
        assert "FAIL Ljung-Box" in uh.decompose(mexico, model=fit, log=True).summary()
    assert "Q(8) = 9.6, p = 0.21" in uh.decompose(GDP, model=fit, log=True).summary()
    assert (
        "DO NOT SUIT the model: their variance"
        in uh.decompose(GDP, model=uh.Arima([0.3])).summary()
    )
    assert (
        "DO NOT SUIT the model: their mean"
        in uh.decompose(GDP, model=uh.Arima([0.3]), log=True).summary()
    )


def test_a_bad_seed():
    with pytest.raises(uh.UcmError, match="seed"):
        uh.decompose(GDP, model=uh.Arima()).sample_paths(rng=-1)
