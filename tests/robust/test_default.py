import json
import pickle

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests import dense
from tests.helpers import airline, assert_close, quarterly
from tests.robust.made_up import economy, faded
from ucm_hp.robust.variance import recent_variance

GDP = 100 * np.log(uh.example())
FILTERS = [uh.Filter.hp(), uh.Filter(1, 0, period=20), uh.Filter(3, 3, period=16)]


def two_sided(filter, y):
    """The cycle by the filter's own weights, far from the ends."""
    weights = filter.weights(249)
    return y - np.convolve(y, np.r_[weights[:0:-1], weights], "same")


@pytest.mark.parametrize("filter", FILTERS, ids=str)
def test_mid_sample_it_is_the_filter_with_the_shocks_in(filter):
    y = economy(560, 275)
    result = uh.decompose(y, filter)
    assert y.index[276] in [shock.date for shock in result.shocks]
    assert_close(result.cycle[260:300], two_sided(filter, y.to_numpy())[260:300], 1e-8)


def test_a_band_pass_takes_its_share_of_a_shock():
    y, short = economy(560, 275), uh.Filter.hp(period=6)
    expected = two_sided(uh.Filter.hp(), y.to_numpy() - two_sided(short, y.to_numpy()))
    result = uh.decompose(y, denoise=short)
    assert result.shocks
    assert result.cycle.iloc[276] == pytest.approx(expected[276], abs=1e-5)


@pytest.mark.parametrize("holes", [[], [0, 17, 57], [59]])
def test_the_end_is_the_filter_on_the_forecasts_with_the_shocks_fading(holes):
    model, y = uh.Arima([0.4], sigma2=0.3), economy(60, 54) - 0.5 * np.arange(60)
    y.iloc[holes] = np.nan
    result = uh.decompose(y, model=model, robust=True)
    parts = dense.proietti(model, result.filter, 60)
    later = pd.period_range(y.index[0], periods=600)
    path = faded(result.shocks, later)
    mean, mse = dense.smoothed(parts, ["cycle"], y.to_numpy() - path[:60])

    def cycle_of(path):
        return two_sided(result.filter, np.r_[np.zeros(300), path])[300:360]

    assert_close(result.cycle, mean + cycle_of(path))
    last = y.index.get_loc(y.last_valid_index())
    doubt = sum((s.size * 0.6 ** (last - y.index.get_loc(s.date))) ** 2 for s in result.shocks)
    move = 1 - 0.6 ** np.maximum(np.arange(600) - last, 0)
    in_hole = np.zeros(60)
    if 57 in holes:  # the shocks may not have faded in that one quarter
        in_hole[57] = 0.4**2 * sum(
            (s.size * 0.6 ** (56 - at)) ** 2
            for s in result.shocks
            if (at := y.index.get_loc(s.date)) < 57
        )
    assert_close(result.smoothed.cycle_mse, mse + doubt * cycle_of(move) ** 2 + in_hole)


def test_filtered_and_lagged_estimates_use_nothing_later():
    model, y = uh.Arima([0.4], drift=0.5, sigma2=0.3), economy(70, 50)
    y.iloc[53] = np.nan
    whole = uh.decompose(y, model=model, robust=True)
    for end in range(48, 60):
        cut = uh.decompose(y[: end + 1], model=model, robust=True).smoothed.to_frame()
        assert_close(whole.filtered.to_frame().iloc[end], cut.iloc[-1], 1e-10)
        assert_close(whole.at_lag(2).to_frame().iloc[end - 2], cut.iloc[-3], 1e-10)


def test_a_crash_in_the_last_quarter_is_a_slump_with_a_wide_band_that_narrows_again():
    ratios = []
    for seed in range(9):
        y = economy(sigma2=0.07, seed=seed)
        before, during, after = (uh.decompose(y[:end]) for end in (200, 202, 220))
        assert -14 < during.cycle.iloc[-1] < -9
        assert after.model.ar[0] == pytest.approx(before.model.ar[0], abs=0.12)
        calm, *later = (r.smoothed.cycle_mse.iloc[-1] ** 0.5 for r in (before, during, after))
        ratios.append(np.array(later) / calm)
    wide, narrow = np.median(ratios, axis=0)
    assert wide > 4 and narrow < 1.3
    assert 'exclude="2010"' in " ".join(during.summary().split())


def test_a_lasting_rise_in_volatility_is_soon_believed():
    steps = np.random.default_rng(0).normal(size=(9, 240)) * np.repeat([0.2, 2.0], 120)
    results = [uh.decompose(row.cumsum()) for row in steps]
    assert all(2 <= len(result.shocks) <= 12 for result in results)
    assert 3 < np.median([result.model.sigma2 for result in results]) < 6


def test_the_band_covers_the_revisions_of_normal_series():
    inside = []
    for seed in range(150):
        y = uh.Arima([0.4], drift=0.5).simulate(220, rng=seed)
        result = uh.decompose(y[:120])
        revision = uh.hpfilter(y).cycle[119] - result.cycle[-1]
        inside.append(abs(revision) < 1.96 * result.revision_variance[-1] ** 0.5)
    assert 0.92 < np.mean(inside) < 0.99


def test_recent_variance_counts_for_more_than_old():
    errors = np.tile([1.0, -1.0], 200) * np.repeat([5.0, 1.0], 200)
    assert recent_variance(errors, 4.0) == pytest.approx(1.05, abs=0.02)
    assert recent_variance(errors[::-1], 4.0) == pytest.approx(25)


def test_a_slowdown_is_not_read_as_a_slump():
    growth = np.repeat([6.0, 1.0], 32) + np.random.default_rng(3).normal(size=64)
    y = pd.Series(growth.cumsum(), pd.period_range("1960", periods=64, freq="Y"))
    ends = range(52, 60)
    final = uh.decompose(y).cycle
    bias = np.mean([uh.decompose(y[:end]).cycle.iloc[-1] - final.iloc[end - 1] for end in ends])
    assert abs(bias) < 0.4


@pytest.mark.parametrize("scale", [1e-9, -3.0, 1e12])
def test_units_do_not_matter(scale):
    y = economy()
    usual, scaled = uh.decompose(y), uh.decompose(scale * (y - 100))
    assert [s.date for s in scaled.shocks] == [s.date for s in usual.shocks]
    assert_close(scaled.cycle, scale * usual.cycle, 1e-8)
    assert_close(scaled.smoothed.cycle_mse, scale**2 * usual.smoothed.cycle_mse, 1e-8)


@pytest.mark.parametrize(
    ("freq", "length"), [("YS", 60), ("QS", 12), ("MS", 400), ("W", 900), ("D", 3000)]
)
def test_any_frequency_with_gaps(freq, length):
    y = pd.Series(
        uh.Arima(drift=0.1).simulate(length, rng=1),
        pd.date_range("1950", periods=length, freq=freq),
    )
    y.iloc[[4, length // 2]] = np.nan
    result, truth = uh.decompose(y), uh.decompose(y, model=uh.Arima(drift=0.1))
    assert (
        abs(result.cycle.iloc[-1] - truth.cycle.iloc[-1]) < truth.smoothed.cycle_mse.iloc[-1] ** 0.5
    )
    assert 0.5 < result.model.sigma2 < 3


def test_noise_around_a_level_is_not_taken_for_a_random_walk():
    result = uh.decompose(quarterly(np.random.default_rng(0).normal(size=200)))
    assert result.fit.candidates["note"][0] == "drifting level"
    assert result.trend.abs().max() < 0.6


def test_in_unadjusted_data_a_recession_stays_in_the_cycle():
    y = economy() + np.tile([4.0, -1, 2, -5], 60)
    result = uh.decompose(y)
    assert result.model.is_seasonal
    assert result.cycle.iloc[201] == pytest.approx(uh.decompose(economy()).cycle.iloc[201], abs=1)
    parts = result.smoothed.to_frame().filter(
        ["trend", "cycle", "seasonal", "transitory", "irregular"]
    )
    assert_close(parts.sum(axis=1), y, 1e-10)


def test_a_model_without_a_canonical_split_gives_way_in_silence():
    y = uh.Arima([0.33], drift=0.5).simulate(3000, rng=0)
    result = uh.decompose(y, denoise=True)
    assert result.smoothed.irregular_mse.min() > 0 and not result.warnings


def test_without_shocks_it_is_the_embedding_in_its_model():
    result = uh.decompose(GDP)
    assert not result.shocks and result.fit.model == result.model
    given = uh.decompose(GDP, model=result.model)
    assert_close(result.cycle, given.cycle, 1e-12)
    scale = result.volatility**2 / result.model.sigma2
    assert_close(result.smoothed.cycle_mse, scale * given.smoothed.cycle_mse, 1e-12)
    exported, vector = result.to_statsmodels()
    assert_close(vector @ exported.smooth([]).smoothed_state, result.cycle)


def test_the_fit_is_exact_at_its_coefficients():
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    fit = uh.decompose(GDP).fit
    peer = SARIMAX(np.diff(GDP, 2), order=(4, 0, 1), concentrate_scale=True)
    assert fit.loglik == pytest.approx(peer.loglike(fit.params.drop("drift").to_numpy()), abs=1e-4)
    assert fit.candidates["note"][0] == "drifting growth" and len(fit.candidates) == 4


def test_robust_off_chooses_by_bic_and_on_keeps_a_given_order():
    assert uh.decompose(GDP, robust=False).model == uh.fit_arima(GDP).model
    y = economy(202, sigma2=0.07)
    guarded = uh.decompose(y, model=(1, 1, 0), robust=True)
    assert guarded.model.order == (1, 1, 0) and guarded.cycle.iloc[-1] < -9
    assert guarded.model.ar[0] == pytest.approx(
        uh.fit_arima(y[:200], (1, 1, 0)).model.ar[0], abs=0.1
    )
    with pytest.raises(uh.UcmError, match="robust must be"):
        uh.decompose(y, robust="yes")


def test_all_that_a_result_offers_works_in_a_shock():
    y = economy(203)
    result = uh.decompose(y)
    for same in (
        uh.decompose(y, model=result.fit),
        uh.decompose(y[:200], model=result.fit).update(y[200:]),
        pickle.loads(pickle.dumps(result)),
        uh.decompose_many({"a": y})["a"],
    ):
        assert_close(same.to_frame(), result.to_frame(), 1e-12)
    given = uh.decompose(y, model=result.model, robust=True)
    assert_close(given.cycle, result.cycle, 1e-12)
    assert_close(given.to_frame().iloc[-1], result.to_frame().iloc[-1], 1e-12)
    updated = uh.decompose(y[:200], model=result.model, robust=True).update(y[200:])
    assert_close(updated.to_frame(), given.to_frame(), 1e-12)
    assert result.sample_paths(4000, rng=0).iloc[-1].var() == pytest.approx(
        result.smoothed.cycle_mse.iloc[-1], rel=0.08
    )
    wider = result.parameter_uncertainty(20, rng=0).smoothed.cycle_mse / result.smoothed.cycle_mse
    assert 0.9 < wider.iloc[-1] < 1.2
    with pytest.warns(uh.UcmWarning, match="leaves out the shocks"):
        result.to_filterpy()


def test_the_first_releases_recipe_repeats_a_run_with_shocks():
    y = economy(203)
    result = uh.decompose(y)
    uh.save(result, "gap.json")
    with open("gap.json") as file:
        settings = json.load(file)["settings"]
    same = {name: settings[name] for name in ("log", "denoise", "outliers", "exclude")}
    again = uh.decompose(y, uh.Filter(**settings["filter"]), uh.Arima(**settings["model"]), **same)
    assert again.shocks == result.shocks
    assert_close(again.cycle, result.cycle, 1e-12)
    given = uh.decompose(y, model=result.model, robust=True)  # which keeps one variance too
    assert_close(again.to_frame(), given.to_frame(), 1e-12)


def test_an_excluded_year_is_no_shock_and_leaves_the_trend_alone():
    result = uh.decompose(economy(), exclude=[("2010", "2011")])
    assert not result.shocks
    assert result.trend.iloc[202] > uh.decompose(economy()).trend.iloc[202] + 1


@pytest.mark.parametrize("robust", [True, False])
def test_an_overdifferenced_seasonal_model_does_not_erase_the_cycle_in_silence(robust):
    noise = uh.Arima(ma=[-0.3, -0.4, -0.3], seasonal_d=1, seasonal_ma=[-0.9], season=4)
    y = quarterly(noise.simulate(260, rng=2) + np.tile([0.5, 0, -0.5, 0], 65))
    with pytest.warns(uh.UcmWarning, match="differenced too often"):
        uh.decompose(y, model=((0, 1, 3), (0, 1, 1, 4)), robust=robust)
    assert not uh.decompose(quarterly(airline().simulate(200, rng=0)), robust=robust).warnings


def test_unadjusted_data_give_nearly_the_adjusted_series_latest_gap():
    """The airline model alone forgets mean growth within three years."""
    distances = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        y = economy(200, 190, seed + 10)[:160]
        pattern = rng.normal(0, 0.25, (40, 4)).cumsum(axis=0) + np.array([4, -1, 2, -5])
        unadjusted = y + (pattern - pattern.mean(axis=1, keepdims=True)).ravel()
        results = (
            uh.decompose(unadjusted),
            uh.decompose(unadjusted, model=((0, 1, 1), (0, 1, 1, 4))),
        )
        target = uh.decompose(y).filtered.cycle[60:]
        distances.append([(r.filtered.cycle[60:] - target).std() for r in results])
    ours, airline_like = np.mean(distances, axis=0)
    assert ours < 0.85 * airline_like


def test_a_seasonal_default_has_standard_errors_and_parameter_bands():
    result = uh.decompose(uh.example("mexico-gdp"), log=True)
    assert "drifting growth" in result.fit.candidates["note"][0]
    assert result.fit.stderr["sma1"] == pytest.approx(0.1, abs=0.05)
    wider = result.parameter_uncertainty(30, rng=0).smoothed.cycle_mse / result.smoothed.cycle_mse
    assert 0.8 < wider.iloc[-1] < 1.6


def test_a_boom_that_stays_for_years_goes_into_the_trend():
    growth = np.append(np.random.default_rng(0).normal(3, 2, 50), [36, 18, 49, 29])
    y = pd.Series(growth.cumsum(), pd.period_range("1970", periods=54, freq="Y"))
    result = uh.decompose(y)
    assert all(shock.size < y.diff()[shock.date] for shock in result.shocks)
    assert abs(result.cycle.iloc[-1]) < 2 * uh.hpfilter(y, 6.66).cycle.iloc[-1]


@pytest.mark.parametrize(("at", "factor"), [(-1, 0.001), (-7, 10), (100, 1000)])
def test_a_slip_in_units_is_not_passed_off_as_a_shock(at, factor):
    gdp = uh.example()
    gdp.iloc[at] *= factor
    with pytest.warns(uh.UcmWarning, match=f"{gdp.index[at]}.*own units"):
        uh.decompose(gdp, log=True)


def test_quasi_real_gaps_in_a_crisis_are_those_of_the_series_cut_there():
    y = economy(204)
    quasi = uh.realtime(y, min_obs=199, jobs=1).table["quasi_real"]
    assert_close(quasi.iloc[-4:], [uh.decompose(y[:date]).cycle[date] for date in y.index[-4:]])
