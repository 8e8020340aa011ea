"""A season that is never observed. Any one value for it leaves the cycle and the fit alone."""

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import airline

pytestmark = pytest.mark.filterwarnings("ignore:The series never has a value")


def series(season, count):
    rng, dates = np.random.default_rng(0), np.arange(count)
    level = 460 + np.cumsum(0.3 + 0.3 * rng.standard_normal(count))
    index = pd.period_range("2005-01", periods=count, freq="M" if season == 12 else "Q")
    pattern = 4 * np.cos(2 * np.pi * (dates + 0.3) / season)
    return pd.Series(level + pattern + 0.3 * rng.standard_normal(count), index)


def without_seasons(y, season, places):
    return y.mask(np.isin(np.arange(len(y)) % season, places))


CASES = [(12, [0], "January"), (12, [0, 1], "January or February"), (12, [11], "December")]
CASES += [(4, [0], "Q1"), (4, [2], "Q3")]


@pytest.mark.parametrize(("season", "places", "name"), CASES)
def test_the_gap_is_that_with_any_one_value_for_the_season(season, places, name):
    whole, model = series(season, 96), airline(season=season)
    y = without_seasons(whole, season, places)
    y.iloc[[season + 3, 41]] = np.nan
    once = y.copy()
    dates = 3 * season + np.array(places)
    once.iloc[dates] = whole.iloc[dates] + 7
    given = {"model": model, "calendar": ["td1coef"], "outliers": [("LS", y.index[55])]}
    y, once, given["log"] = np.exp(y / 100), np.exp(once / 100), True
    with pytest.warns(uh.UcmWarning, match=f"never has a value for {name}\\. .*constant"):
        got = uh.decompose(y, **given)
    want = uh.decompose(once, **given)
    for name in "cycle", "cycle_se", "filtered_cycle", "filtered_cycle_se":
        np.testing.assert_allclose(got.to_frame()[name], want.to_frame()[name], atol=1e-6)
    assert np.ptp(got.trend - want.trend) < 1e-6
    assert abs((got.observed - got.trend - got.cycle).mean()) < 0.5  # at the level of the data
    assert got.observed.isna().equals(y.isna())

    fits = [uh.fit_arima(z, (0, 1, 1), (0, 1, 1, season), log=True) for z in (y, once)]
    np.testing.assert_allclose(fits[0].params, fits[1].params, atol=1e-3)
    assert fits[0].nobs == fits[1].nobs


@pytest.mark.parametrize(("season", "places"), [(12, [0]), (4, [0]), (4, [1, 2])])
@pytest.mark.parametrize("options", [{}, {"robust": False, "outliers": True}], ids=str)
def test_a_chosen_model_finds_the_season_and_the_gap(season, places, options):
    whole = series(season, 120)
    got = uh.decompose(without_seasons(whole, season, places), **options)
    assert got.model.is_seasonal and not got.outliers
    assert (got.cycle - uh.decompose(whole, **options).cycle).abs().mean() < 0.3
    assert "never has a value" in " ".join(got.warnings)


def test_updating_saving_and_filtering_agree_with_a_rerun(tmp_path):
    whole, model = series(12, 110), airline(season=12)
    y = without_seasons(whole, 12, [0])
    early, late = (uh.decompose(z, model=model) for z in (y[:70], y))
    uh.save(early, tmp_path / "run.json")
    np.testing.assert_allclose(uh.load(tmp_path / "run.json").update(y[70:]).trend, late.trend)
    np.testing.assert_allclose(early.filtered.trend, late.filtered.trend[:70])
    published = early.update(whole[70:])
    rerun = uh.decompose(pd.concat([y[:70], whole[70:]]), model=model)
    np.testing.assert_allclose(published.trend, rerun.trend)
    spread = late.sample_paths(2000, rng=0).std(axis=1)
    np.testing.assert_allclose(spread, late.to_frame()["cycle_se"], rtol=0.1)


def test_without_a_february_the_leap_year_is_left_out():
    y = without_seasons(series(12, 96), 12, [0, 1])
    fit = uh.fit_arima(y, (0, 1, 1), (0, 1, 1, 12), calendar=["td1coef"])
    assert list(fit.params.index) == ["ma1", "sma1", "weekday"]


def test_an_outlook_may_not_rest_on_the_season():
    whole, model = series(12, 111), airline(season=12)
    y = without_seasons(whole, 12, [0])
    outlook = uh.Outlook(y[107:].dropna(), "level", relative_error=0)
    got = uh.decompose(y[:107], model=model, outlook=outlook)
    np.testing.assert_allclose(got.cycle, uh.decompose(y, model=model).cycle[:107], atol=1e-6)
    with pytest.raises(uh.UcmError, match="depends on the value for January"):
        uh.decompose(y[:107], model=model, outlook=uh.Outlook(whole[107:], "level"))


def test_a_panel_under_one_model_warns_too():
    y, model = without_seasons(series(12, 60), 12, [0]), airline(season=12)
    with pytest.warns(uh.UcmWarning, match="never has a value for January"):
        panel = uh.decompose_many(pd.DataFrame({"a": y, "b": 2 * y}), model=model)
    np.testing.assert_allclose(panel["b"].trend, 2 * uh.decompose(y, model=model).trend)
