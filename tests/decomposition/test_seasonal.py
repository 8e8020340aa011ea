import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import (
    REFERENCE,
    airline,
    assert_close,
    quarterly,
    random_seasonal_model,
    reference,
    reference_input,
)

SEATS = reference("seats.json")
SERIES = pd.read_csv(REFERENCE / "seats.csv", index_col="case")
# With an AR part SEATS' forecasts are not exact. These are its trend-cycle's known distances from
# the exact estimate, rounded up. The other components share that error among them.
DISTANCE = {
    "usaccdeaths_airline": 1e-6,
    "mexico_311": 1e-2,
    "mexico_210": 5e-3,
    "austres_110": 4e-4,
    "airpassengers_110": 5e-5,
}


def seats_result(name):
    case = SEATS[name]
    model = uh.Arima(
        case["ar"],
        1,
        case["ma"],
        seasonal_d=1,
        seasonal_ma=case["seasonal_ma"],
        season=case["period"],
    )
    return uh.decompose(
        reference_input(case["input"], case["log"]), uh.Filter.hp(case["hp"]["lambda"]), model
    )


@pytest.mark.parametrize("name", SEATS)
def test_series_are_those_of_seats(name):
    smoothed = seats_result(name).smoothed
    for component in {"trend_cycle", "seasonal", "transitory", "irregular"} & set(
        smoothed.components
    ):
        allowed = DISTANCE.get(name, 1e-9)
        allowed = allowed if component == "trend_cycle" else max(3 * allowed, 1e-7)
        np.testing.assert_allclose(
            getattr(smoothed, component), SERIES.loc[name, component], rtol=0, atol=allowed
        )


@pytest.mark.parametrize("name", [name for name in SEATS if name.endswith("airline")])
def test_the_hp_step_of_seats_is_plain_hp_with_forecasts_only(name):
    result = seats_result(name)
    count = len(result.cycle)
    extended = np.append(
        result.smoothed.trend_cycle, result.forecast(min(120, count - 2)).trend_cycle
    )
    cycle = uh.hpfilter(extended, result.filter.lamb).cycle[:count]
    np.testing.assert_allclose(
        cycle, SERIES.loc[name, "hp_cycle_long"], atol=DISTANCE.get(name, 1e-7)
    )


@pytest.mark.parametrize("name", [name for name in SEATS if name != "nottem_airline"])
def test_final_errors_are_those_of_seats(name):
    result, case = seats_result(name), SEATS[name]
    assert result.reliability.final_mse == pytest.approx(
        case["hp"]["cycle_final_error_var_printed"], rel=5e-3, abs=5e-4
    )
    long = uh.decompose(np.zeros(2000), result.filter, result.model).smoothed
    found = [long.trend_cycle_mse[1000], long.adjusted_mse[1000]]
    assert found == pytest.approx(
        [case["final_mse"]["trend_cycle"], case["final_mse"]["sa"]], rel=2e-3
    )


@pytest.mark.parametrize("seed", range(12))
def test_estimates_add_up_and_one_step_equals_two(seed):
    rng = np.random.default_rng(seed)
    model, filter, reach = random_seasonal_model(rng), uh.Filter.hp(period=rng.uniform(10, 30)), 250
    y = model.simulate(70, rng)
    result = uh.decompose(y, filter, model)
    for estimates in (result.smoothed, result.filtered):
        parts = [
            getattr(estimates, n)
            for n in estimates.components
            if n not in ("trend_cycle", "adjusted")
        ]
        assert_close(sum(parts)[15:], y[15:], 1e-10)
    extended = uh.decompose(
        np.pad(y, reach, constant_values=np.nan), filter, model
    ).smoothed.trend_cycle
    assert_close(result.cycle, uh.hpfilter(extended, filter.lamb).cycle[reach:-reach])


def test_an_inadmissible_model_is_refused_if_fixed_and_replaced_if_chosen():
    y = quarterly(airline(-0.4, 0.6).simulate(160, rng=0))
    for fixed in (airline(-0.4, 0.6), ((0, 1, 1), (0, 1, 1, 4))):
        with pytest.raises(uh.UcmError, match="no admissible decomposition"):
            uh.decompose(y, model=fixed)
    with pytest.warns(uh.UcmWarning, match="no admissible decomposition. The nearest"):
        by_bic = uh.decompose(y, robust=False)
    for result in by_bic, uh.decompose(y):
        assert result.fit.model == result.model
        assert result.component_models["irregular"].variance >= 0


def test_a_model_whose_roots_must_move_is_split_by_decompose_too():
    # SEATS' allocation has no split here. With the root in the trend-cycle, the irregular's
    # variance is the spectrum's minimum, at frequency π.
    y = quarterly(uh.Arima([0.4]).simulate(300, rng=0))
    for model in uh.Arima([0.4]), (1, 1, 0):
        result = uh.decompose(y, model=model, denoise=True)
        least = result.model.sigma2 / (2 * (1 + result.model.ar[0])) ** 2
        assert result.component_models["irregular"].variance == pytest.approx(least)
        assert "transitory" not in result.smoothed.components
    wider = result.parameter_uncertainty(20, rng=0).smoothed.cycle_mse
    assert wider.mean() == pytest.approx(result.smoothed.cycle_mse.mean(), rel=0.2)


def test_what_exists_depends_on_denoise():
    y = uh.example("mexico-gdp")
    assert uh.decompose(y, log=True, denoise=False).smoothed.components == (
        "trend",
        "cycle",
        "seasonal",
        "adjusted",
    )
    plain = uh.decompose(uh.example(), log=True)
    assert plain.smoothed.seasonal is None
    assert plain.smoothed.irregular_mse is None
    band = uh.decompose(uh.example(), log=True, denoise=uh.Filter.hp(period=5))
    assert band.smoothed.components == ("trend", "cycle", "irregular", "trend_cycle")
    two_steps = uh.hpfilter(uh.hpfilter(band.observed, 0.523607).trend).cycle
    np.testing.assert_allclose(band.cycle[80:120], two_steps[80:120], atol=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_a_line_with_a_fixed_pattern_has_a_summary_or_a_reason(seed):
    dates = np.arange(40)
    y = quarterly(dates + dates % 4 + 1e-3 * np.random.default_rng(seed).standard_normal(40))
    try:
        outcome = uh.decompose(y, model=((1, 0, 1), (0, 1, 1, 4))).summary()
    except uh.UcmError as error:
        outcome = str(error)
    assert "nan" not in outcome
    assert any(words in outcome for words in ("Latest gap", "fixed line", "no admissible"))


def test_the_defaults_model_can_be_given_again_with_denoise():
    y = 100 * np.log(uh.example("us-gdp")[:"1985"])
    model = uh.Arima([0.3], 2, [-0.97])  # SEATS' allocation of the root admits no split
    for given in (model, (1, 1, 0)):
        result = uh.decompose(y, model=given, denoise=True)
        np.testing.assert_allclose(result.trend + result.cycle + result.smoothed.irregular, y)
        # Mid-sample the irregular is its variance times the inverse spectrum, applied to y.
        ar = np.convolve([1, -result.model.ar[0]], np.poly([1] * result.model.d))
        if not result.model.ma:
            noise = result.component_models["irregular"].variance / result.model.sigma2
            expected = noise * np.convolve(y, np.convolve(ar, ar[::-1]), "same")
            np.testing.assert_allclose(result.smoothed.irregular[5:-5], expected[5:-5], atol=1e-8)
