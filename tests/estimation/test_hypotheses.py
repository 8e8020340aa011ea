import warnings

import numpy as np
import pytest
from statsmodels.tsa import stattools

import ucm_hp as uh
from tests.helpers import reference_input
from ucm_hp.estimation.hypotheses import (
    choose_differences,
    detect_seasonality,
    detect_weekly_pattern,
    dickey_fuller,
    kpss,
)


@pytest.mark.parametrize("seed", range(4))
def test_unit_root_tests_are_statsmodels(seed):
    y = uh.Arima([0.5, -0.3], seed % 2).simulate(200, rng=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # its p-values are off the table
        assert kpss(y) == pytest.approx(stattools.kpss(y, nlags=3)[0])
        theirs = stattools.adfuller(y, maxlag=4, autolag="BIC")
    assert dickey_fuller(y) == pytest.approx((theirs[0], theirs[4]["5%"]))


@pytest.mark.parametrize(
    ("name", "season"), [("AirPassengers", 12), ("UKgas", 4), ("mexico_gdp", 4), ("nottem", 12)]
)
def test_four_years_show_a_clear_season(name, season):
    assert detect_seasonality(
        reference_input(name, log=True).to_numpy()[: 4 * season], season
    ).is_seasonal


@pytest.mark.parametrize(
    "model",
    [uh.Arima(d=0), uh.Arima([0.4]), uh.Arima([0.95]), uh.Arima([1.3, -0.7]), uh.Arima(d=2)],
    ids=repr,
)
@pytest.mark.parametrize("season", [4, 12])
def test_false_alarms_are_rare(model, season):
    rng = np.random.default_rng(season)
    assert (
        sum(detect_seasonality(model.simulate(200, rng), season).is_seasonal for _ in range(150))
        <= 3
    )


def test_no_us_vintage_is_seasonal_or_twice_integrated(published):
    vintages = np.log(uh.read_vintages(published / "vintages/ROUTPUTQvQd.xlsx"))
    for _, vintage in vintages.items():
        y = vintage.dropna().to_numpy()
        assert (choose_differences(y, 2), detect_seasonality(y, 4).is_seasonal) == (1, False)


@pytest.mark.parametrize(
    ("size", "years", "is_seasonal"),
    [(0.7, slice(0, 35), False), (0.7, slice(35, 65), True), (3.0, slice(0, 35), True)],
    ids=["faint and over", "faint but current", "strong though over"],
)
def test_a_faint_season_counts_only_while_it_lasts(size, years, is_seasonal):
    changes = np.random.default_rng(0).standard_normal((65, 4))
    changes[years] += size * np.array([1, -1, -1, 1])
    y = changes.ravel().cumsum()
    assert detect_weekly_pattern(y, 4).pvalue < 1e-4  # significant, over the whole sample
    assert detect_seasonality(y, 4).is_seasonal == is_seasonal


def test_interest_spreads_have_no_season_but_unadjusted_debts_have(published):
    table = uh.read_panel(published / "fred/2026-02-QD.csv")
    for name in "MORTG10YRx", "TB6M3Mx", "GS1TB3Mx", "CPF3MTB3Mx", "TB3SMFFM":
        assert not detect_seasonality(table[name].to_numpy(), 4).is_seasonal
    for name in "TLBSHNOx", "DTCTHFNM", "DTCOLNVHFNM", "GFDEGDQ188S", "BOGMBASEREALx", "USSTHPI":
        assert detect_seasonality(np.log(table[name].to_numpy()), 4).is_seasonal
