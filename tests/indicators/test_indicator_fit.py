"""The fit of the indicators' parameters, and the weights of their values."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import ucm_hp as uh
from tests import dense
from tests.dense_indicators import Model, Terms, cycle_covariances
from tests.helpers import assert_close
from ucm_hp.indicators.equation import Equation
from ucm_hp.indicators.evidence import Evidence
from ucm_hp.indicators.joint_likelihood import minus_log_likelihood
from ucm_hp.models.components import split_model
from ucm_hp.statespace.system import assemble

MODEL = uh.Arima([0.3], 1, sigma2=0.8)


def simulated(length, equations, seed=0):
    """A series, its true cycle, and indicators that follow the model."""
    rng, parts = np.random.default_rng(seed), uh.component_models(MODEL)

    def path(part):
        return lfilter(part.ma, part.ar, part.variance**0.5 * rng.standard_normal(length + 300))

    cycle, indicators = path(parts["cycle"]), []
    for loading, persistence, trend_sd, noise_sd in equations:
        steps, noise = rng.standard_normal((2, len(cycle)))
        gap = lfilter([1], [1, -persistence], lfilter(loading, [1], cycle) + noise_sd * noise)
        indicators.append((gap + trend_sd * steps.cumsum())[300:])
    return (path(parts["trend"]) + cycle)[300:], cycle[300:], indicators


def held(result):
    fields = ("loading", "persistence", "trend_sd", "noise_sd")
    return [
        uh.Indicator(own.observed, **{field: getattr(own, field) for field in fields})
        for own in result.indicators.values()
    ]


@pytest.mark.parametrize("length", [25, 150])
def test_the_likelihood_and_its_gradient_are_those_of_dense_algebra(length):
    model, filter = uh.Arima([0.4], 2, [-0.5]), uh.Filter.hp(period=10)
    data = np.random.default_rng(1).standard_normal((3, length)).cumsum(axis=1)
    data[0, [1, 9, -1]] = data[1, :4] = data[2, [9, 10]] = np.nan
    table = np.array([[-0.4, -0.2, 0.5, 0.6, 0.5], [0.9, 0.1, -0.3, 0.7, 0.8]])
    variance = np.where(np.isnan(data[1:].T), np.inf, 0.0)
    evidence = Evidence([Equation(*row) for row in table], data[1:].T, variance, variance < 0)
    system, gradient = assemble(split_model(model, filter).parts), np.zeros(table.shape)
    minus_log_likelihood(system, data[0], evidence, gradient)

    def ours(table):
        equations = [Equation(*row) for row in table]
        return minus_log_likelihood(system, data[0], replace(evidence, equations=equations))

    def theirs(table):
        terms = [Terms(row[:2], *row[2:]) for row in table]
        parts, covariances = dense.proietti(model, filter, length), cycle_covariances(model, filter)
        return Model(parts, covariances, terms).deviance(data) / 2

    assert ours(table) - ours(0.8 * table) == pytest.approx(theirs(table) - theirs(0.8 * table))
    steps = 1e-5 * np.eye(table.size).reshape(-1, *table.shape)
    differences = [(ours(table + step) - ours(table - step)) / 2e-5 for step in steps]
    np.testing.assert_allclose(gradient.ravel(), differences, rtol=1e-5, atol=1e-6)


def test_a_long_sample_gives_the_true_parameters_and_honest_bands():
    truth = [Terms((-0.3, -0.1), 0.6, 0.1, 0.15), Terms((1.5, 0.0), 0.0, 0.5, 1.0)]
    y, cycle, indicators = simulated(4000, truth)
    result = uh.decompose(y, model=MODEL, indicators=indicators)
    for found, (loading, persistence, *spreads) in zip(
        result.indicators.values(), truth, strict=True
    ):
        assert found.loading == pytest.approx(loading, abs=0.1 * abs(loading[0]))
        assert found.persistence == pytest.approx(persistence, abs=0.06)
        assert (found.trend_sd, found.noise_sd) == pytest.approx(spreads, rel=0.15)
    errors = (result.cycle - cycle) ** 2
    assert errors.mean() == pytest.approx(result.smoothed.cycle_mse.mean(), rel=0.2)
    assert errors.mean() < 0.6 * np.mean((uh.decompose(y, model=MODEL).cycle - cycle) ** 2)


def test_unemployment_deepens_the_gap_of_2009(gdp, jobless):
    result = uh.decompose(gdp, log=True, indicators=jobless)
    assert result.model == uh.decompose(gdp, log=True).model
    assert -6.5 < result.cycle.iloc[-1] < -4.5  # the CBO's gap is near −5
    assert -0.7 < result.indicators["unemployment"].long_run < -0.35  # Okun's is about a half


def test_units_sign_level_and_order_do_not_matter(gdp, jobless):
    other = simulated(203, [Terms((1.0, 0.0), 0.0, 0.5, 1.0)])[2][0] + uh.hpfilter(gdp).cycle / 30
    other["1990Q1"] += 30
    plain = uh.decompose(gdp, log=True, indicators={"a": jobless, "b": other})
    changed = uh.decompose(gdp, log=True, indicators={"b": 1e-7 * other, "a": 3e9 - 1e8 * jobless})
    assert_close(changed.cycle, plain.cycle, 1e-6)
    assert_close(changed.indicators["a"].trend, 3e9 - 1e8 * plain.indicators["a"].trend, 1e-6)


@pytest.mark.parametrize("model", [None, (1, 1, 0)])
def test_the_reported_parameters_give_the_gap_again(gdp, jobless, model):
    result = uh.decompose(gdp, model=model, log=True, indicators=jobless)
    shocks = list(result.shocks) or False
    again = uh.decompose(
        gdp, None, result.model, log=True, outliers=shocks, indicators=held(result)
    )
    assert_close(again.cycle, result.cycle)


@pytest.mark.parametrize(
    "given", [{"trend_sd": 0.0}, {"noise_sd": 0.0}, {"loading": (-0.3, 0.0), "persistence": 0.25}]
)
def test_what_is_given_is_held_and_the_rest_fitted(gdp, jobless, given):
    result = uh.decompose(gdp, log=True, indicators=uh.Indicator(jobless, **given))
    found = result.indicators["unemployment"]
    assert {name: getattr(found, name) for name in given} == given
    assert found.long_run < -0.2


def test_fifteen_annual_values_give_something_sensible(gdp, jobless):
    y, x = gdp["1968":"1982"].groupby(lambda date: date.asfreq("Y")).mean(), jobless
    result = uh.decompose(y, log=True, indicators=x)
    assert -0.7 < result.indicators["unemployment"].long_run < -0.25
    assert -8 < result.cycle["1982"] < uh.decompose(y, log=True).cycle["1982"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("persistence", [0.0, 1.0])
def test_an_indicator_that_says_nothing_leaves_the_gap_alone(gdp, persistence, seed):
    noise = lfilter([1], [1, -persistence], np.random.default_rng(seed).standard_normal(len(gdp)))
    result = uh.decompose(gdp, log=True, indicators={"noise": noise})
    assert_close(result.cycle, uh.decompose(gdp, log=True).cycle)
    assert "noise adds nothing" in result.summary()


@pytest.mark.parametrize("model", [None, (1, 1, 0)])
@pytest.mark.parametrize(
    "dates", [slice("2009Q3", None), slice("1995Q1", "1995Q1"), slice("1995", None)]
)
def test_an_extreme_error_of_its_own_does_not_drag_the_gap(gdp, jobless, dates, model):
    clean = uh.decompose(gdp, model=model, log=True, indicators=jobless).cycle
    jobless[dates] += 8
    result = uh.decompose(gdp, model=model, log=True, indicators=jobless)
    assert (result.cycle - clean).abs().max() < 0.5
    assert "extreme error" in " ".join(result.summary().split())


@pytest.mark.parametrize("jump", [0.0, 9.0])
def test_an_indicator_gets_little_weight_while_a_shock_lasts(gdp, jobless, jump):
    """Unemployment leapt in the US in 2020, and hardly moved in Europe."""
    y, x = 100 * np.log(gdp[:"2005Q3"]), jobless[:"2005Q3"].copy()
    before = uh.decompose(y, indicators=x).contributions["indicators"].iloc[-1]
    y["2005Q2":] -= [11, 5]
    x["2005Q2":] += [jump, jump / 2]
    result = uh.decompose(y, indicators=x)
    assert pd.Period("2005Q2") in [shock.date for shock in result.shocks]
    assert result.contributions["indicators"].iloc[-1] == pytest.approx(before, abs=0.6)


def test_a_dozen_indicators_are_fitted():
    y, cycle, indicators = simulated(120, [Terms((0.5, 0.0), 0.2, 0.5, 0.3)] * 12, seed=2)
    result = uh.decompose(y, model=MODEL, indicators=indicators)
    assert np.mean([own.long_run for own in result.indicators.values()]) == pytest.approx(
        0.625, rel=0.2
    )
    assert np.mean((result.cycle - cycle) ** 2) < 0.5 * uh.reliability(MODEL).final_mse


def test_a_nowcast_says_when_it_discounts_an_extreme_value(gdp, jobless):
    def summary():
        return " ".join(uh.decompose(gdp[:-1], log=True, indicators=jobless).summary().split())

    assert "put the gap at" in summary() and "discounts" not in summary()
    jobless.iloc[-1] += 9
    assert "That discounts an extreme move" in summary()
