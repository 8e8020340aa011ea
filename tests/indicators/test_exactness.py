"""`decompose` with indicators whose parameters are given, against dense algebra."""

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests import dense
from tests.dense_indicators import Model, Terms, cycle_covariances
from tests.helpers import airline, assert_close, assert_moments

FILTER, MODEL = uh.Filter.hp(period=10), uh.Arima([0.4], 1, [0.2], drift=0.5, sigma2=2.0)
TERMS = [Terms((-40.0, -20.0), 0.6, 30.0, 50.0), Terms((0.009, 0.0), -0.3, 0.004, 0.008)]


def given(values, terms=TERMS):
    return [uh.Indicator(x, **own._asdict()) for x, own in zip(values, terms, strict=True)]


def ragged(length=24, ahead=2):
    """The series and two indicators, of which the first starts late and the second runs on."""
    rng = np.random.default_rng(3)
    data = rng.standard_normal((3, length)).cumsum(axis=1) * [[1.0], [100.0], [0.01]]
    data[0, [0, 7, *range(length - ahead, length)]] = np.nan
    data[1, [0, 1, 2, 3, 11, -3, -2, -1]] = data[2, [7, 8]] = np.nan
    return data


def reference(length, effects=()):
    parts = dense.proietti(MODEL, FILTER, length)
    for name, paths in effects:
        parts = dense.with_effects(parts, name, paths)
    return Model(parts, cycle_covariances(MODEL, FILTER), TERMS)


def decomposed(data, count, **options):
    y = data[0, :count] + MODEL.drift * np.arange(count)
    return uh.decompose(y, FILTER, MODEL, indicators=given(data[1:]), **options)


@pytest.mark.parametrize("has_outliers", [False, True])
def test_every_estimate_uses_the_indicators(has_outliers):
    data, dates = ragged(), np.arange(24)
    effects = [("trend", [dates >= 12]), ("cycle", [dates == 5])] if has_outliers else []
    model = reference(24, effects)
    result = decomposed(data, 22, outliers=[("LS", 12), ("AO", 5)] if has_outliers else False)
    for name, path in (("cycle", 0.0), ("trend", MODEL.drift * dates)):
        for estimates, (mean, mse), shown in (
            (result.smoothed, model.smoothed([name], data), slice(22)),
            (result.forecast(1), model.smoothed([name], data), slice(22, 23)),
            (result.filtered, model.lagged([name], data), slice(22)),
            (result.at_lag(2), model.lagged([name], data, 2), slice(22)),
        ):
            assert_moments(estimates, name, ((mean + path)[shown], mse[shown]))
    for number, own in enumerate(result.indicators.values()):
        mean, mse = model.smoothed([f"trend {number}"], data)
        assert_close(own.trend, mean[:22])
        assert_close(own.trend_se**2, mse[:22])
        assert_close(own.gap, model.smoothed([f"gap {number}"], data)[0][:22])
        assert (own.loading, own.persistence, own.trend_sd, own.noise_sd) == TERMS[number]
    assert result.indicators["indicator 1"].long_run == pytest.approx(-60 / 0.4)


def test_contributions_probabilities_and_paths():
    from scipy.stats import norm

    data = ragged()
    result, (mean, error) = decomposed(data, 22), reference(24).solve(["cycle"], data)
    parts = result.contributions
    assert list(parts) == ["data", "indicators", "outlook", "judgement"]
    assert_close(parts["data"], uh.decompose(result.observed, FILTER, MODEL).cycle)
    assert_close(parts.sum(axis=1), result.cycle)
    changes = np.diff(np.eye(24), axis=0)[:21]
    spread = np.sqrt(np.diag(changes @ error @ changes.T))
    assert_close(result.probability_rising()[1:], norm.cdf(changes @ mean / spread))
    paths = result.sample_paths(20_000, rng=1)
    np.testing.assert_allclose(np.cov(paths), error[:22, :22], atol=0.04 * error.max())


def test_the_revision_is_what_later_values_of_all_series_remove():
    data, model = ragged(), reference(110)
    known = np.pad(data, ((0, 0), (0, 86)), constant_values=np.nan)
    later = np.where(np.arange(110) < 22, known, 0.0)
    now, final = (model.smoothed(["cycle"], values)[1][:22] for values in (known, later))
    assert_close(decomposed(data, 22).revision_variance, now - final)


def test_a_judgement_and_an_outlook_act_on_top_of_the_indicators():
    data, model = ragged(), reference(24)
    level = 3.0 + MODEL.drift * 22
    views = {
        "judgement": uh.Judgement("cycle", 20, -1.0, se=0.5),
        "outlook": uh.Outlook([level], "level", relative_error=0.0),
    }
    result = decomposed(data, 22, **views)
    data[0, 22] = 3.0
    mean, error = model.solve(["cycle"], data)
    weight = error[20] / (error[20, 20] + 0.25)
    expected = mean + weight * (-1.0 - mean[20]), np.diag(error) - weight * error[20]
    assert_moments(result.smoothed, "cycle", [moment[:22] for moment in expected])


def test_indicators_are_ignored_at_excluded_dates():
    data = ragged()
    result = decomposed(data, 22, exclude=(14, 15))
    data[:, 14:16] = np.nan
    mean, mse = reference(24).smoothed(["trend"], data)
    assert_moments(result.smoothed, "trend", (mean[:22] + MODEL.drift * np.arange(22), mse[:22]))


def test_a_seasonal_series_has_the_same_indicators():
    model, data = airline(ar=[-0.3], sigma2=2), ragged(30, 0)
    result = uh.decompose(data[0], FILTER, model, indicators=given(data[1:]))
    models = result.component_models
    parts = dense.from_models(models, {"trend": [1, -2, 1], "seasonal": [1] * 4}, 30)
    covariances = np.fft.ifft(models["cycle"].spectrum(dense.OMEGA)).real
    for name in ("cycle", "seasonal", "irregular"):
        expected = Model(parts, covariances, TERMS).smoothed([name], data)
        assert_moments(result.smoothed, name, expected)


@pytest.mark.parametrize("as_timestamps", [False, True])
def test_months_are_averaged_and_a_partial_quarter_has_an_extra_error(as_timestamps):
    rng, terms = np.random.default_rng(4), TERMS[0]
    y = pd.Series(rng.standard_normal(20).cumsum(), pd.period_range("2001Q1", periods=20, freq="Q"))
    months = pd.period_range("2000-11", periods=63, freq="M")  # to January 2006
    x = pd.Series(50 * rng.standard_normal(63).cumsum(), months)
    x["2003-05"] = np.nan
    data = np.array([np.append(y - 0.5 * np.arange(20), np.nan), x["2001":].resample("Q").mean()])
    extra = np.zeros_like(data)
    extra[1, [9, 20]] = np.array([1 / 3, 2 / 3]) * (40**2 * MODEL.sigma2 + 30**2 + 50**2)
    if as_timestamps:
        x = x.to_timestamp(how="end").pipe(lambda own: own.set_axis(own.index.normalize()))
    result = uh.decompose(y, FILTER, MODEL, indicators=given([x], [terms]))
    model = Model(dense.proietti(MODEL, FILTER, 21), cycle_covariances(MODEL, FILTER), [terms])
    mean, mse = model.smoothed(["cycle"], data, extra)
    assert_moments(result.smoothed, "cycle", (mean[:20], mse[:20]))
    assert_moments(result.forecast(1), "cycle", (mean[20:], mse[20:]))


@pytest.mark.parametrize("robust", [False, True])
def test_filtered_values_do_not_depend_on_later_data(robust):
    y, x = 100 * np.log(uh.example()), uh.example("us-unemployment")
    y["1985Q2":] -= 9 * 0.6 ** np.arange(len(y["1985Q2":]))
    x["1980Q1"] += 6
    model, terms = uh.Arima([0.3], 1, drift=0.8, sigma2=0.7), [Terms((-0.2, -0.1), 0.3, 0.2, 0.1)]
    whole, part = (
        uh.decompose(y[:end], model=model, robust=robust, indicators=given([x[:end]], terms))
        for end in ("2009", "1985")
    )
    assert bool(part.shocks) == robust
    assert_close(whole.filtered.cycle[:"1985"], part.filtered.cycle)
    assert_close(whole.filtered.cycle_mse[:"1985"], part.filtered.cycle_mse)
