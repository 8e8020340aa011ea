"""The default's volatility by date, and its long cutoffs."""

import numpy as np
import pytest
from scipy.signal import lfilter

import ucm_hp as uh
from tests.helpers import assert_close, quarterly
from tests.robust.made_up import economy


def moderating(seed=0):
    """Errors whose standard deviation falls from 2 to 0.5 halfway."""
    errors = np.random.default_rng(seed).normal(size=240) * np.repeat([2.0, 0.5], 120)
    return quarterly(500 + np.cumsum(0.6 + lfilter([1], [1, -0.3], errors)), "1960Q1")


@pytest.fixture(scope="module")
def result():
    return uh.decompose(moderating())


def test_the_volatility_follows_the_errors_and_ends_at_sigma(result):
    assert result.volatility[20:90].mean() == pytest.approx(2, rel=0.15)
    assert result.volatility[165:210].mean() == pytest.approx(0.5, rel=0.25)
    assert result.volatility.iloc[-1] == result.model.sigma2**0.5
    given = uh.decompose(moderating(), model=result.model, robust=True)
    assert set(given.volatility) == {result.model.sigma2**0.5}


def test_revisions_are_as_large_as_stated_in_both_eras():
    ratios = []
    for seed in range(8):
        gap = uh.decompose(moderating(seed))
        stated = gap.filtered.cycle_mse - gap.smoothed.cycle_mse
        squares = (gap.cycle - gap.filtered.cycle) ** 2 / stated
        ratios.append([squares[12:108].mean(), squares[160:228].mean()])
    assert np.abs(np.log(np.mean(ratios, axis=0)) / 2).max() < np.log(1.35)


def test_every_mse_is_scaled_and_no_estimate_moves(result):
    given = uh.decompose(moderating(), model=result.model, robust=True)
    assert not result.shocks
    scale = result.volatility**2 / result.model.sigma2
    for ours, plain in (
        (result.smoothed, given.smoothed),
        (result.filtered, given.filtered),
        (result.at_lag(3), given.at_lag(3)),
    ):
        assert_close(ours.trend, plain.trend, 1e-12)
        assert_close(ours.trend_mse, scale * plain.trend_mse, 1e-12)
    assert_close(result.revision_ratio, given.revision_ratio, 1e-12)
    assert result.revision_ratio.iloc[150] == pytest.approx(result.reliability.ratio, rel=0.01)
    assert_close(result.revision_variance, scale * given.revision_variance, 1e-10)
    assert_close(result.forecast(4).to_frame(), given.forecast(4).to_frame(), 1e-12)


def test_a_judgement_is_weighed_against_the_band_of_its_own_date(result):
    gap, mse = result.cycle["1975Q1"], result.smoothed.cycle_mse["1975Q1"]
    judged = uh.decompose(
        moderating(), judgement=uh.Judgement("cycle", "1975Q1", gap + 2, mse**0.5)
    )
    assert judged.cycle["1975Q1"] == pytest.approx(gap + 1)
    assert judged.smoothed.cycle_mse["1975Q1"] == pytest.approx(mse / 2)


def test_paths_have_the_dated_variances_and_keep_exact_judgements():
    views = [uh.Judgement("cycle", "1991", 1.0), uh.Judgement("cycle", "1970Q1", 0.0, 1.0)]
    gap = uh.decompose(moderating(), judgement=views, outlook=uh.Outlook([0.1], relative_error=0.5))
    paths = gap.sample_paths(4000, rng=0)
    assert_close(paths.loc["1991"].mean(), np.ones(4000), 1e-9)
    ratios = (paths.var(axis=1) / gap.smoothed.cycle_mse).drop(paths.loc["1991"].index)
    assert np.abs(ratios - 1).max() < 0.12


@pytest.mark.filterwarnings("ignore:The judgement .* bends other dates")
def test_in_a_shock_an_exact_judgement_of_growth_holds_in_every_output():
    y = economy(202)
    gap = uh.decompose(y, judgement=uh.Judgement("trend_growth", y.index[-1], -3.0))
    assert 4 * gap.trend.diff().iloc[-1] == pytest.approx(-3)
    assert gap.trend_growth.iloc[-1].tolist() == pytest.approx([-3, 0], abs=1e-6)


def test_the_volatility_is_saved_and_kept_by_an_update(result):
    uh.save(result, "gap.json")
    assert_close(uh.load("gap.json").to_frame(), result.to_frame(), 1e-12)
    updated = result.update([result.observed.iloc[-1] + 0.6])
    assert_close(updated.volatility, [*result.volatility, result.volatility.iloc[-1]], 1e-14)
    later = uh.decompose(moderating()["1970":], model=result.fit)
    assert_close(later.volatility, result.volatility["1970":], 1e-14)


def credit(rise=0.0):
    rng = np.random.default_rng(5)
    growth = 0.3 + lfilter([1], [1, -0.9], 0.25 * rng.standard_normal(160))
    ratio = 120 + np.cumsum(growth) + 0.15 * rng.standard_normal(160)
    return quarterly(ratio + rise * (np.arange(160) >= 157))


def test_the_memory_of_mean_growth_lengthens_with_the_cutoff():
    y = moderating()[120:]
    roots = [-uh.decompose(y, uh.Filter.hp(period=p)).model.ma[0] for p in (20, 40, 80, 160)]
    assert roots == pytest.approx([0.98, 0.98, 0.98**0.5, 0.98**0.25])


def test_a_lasting_rise_raises_the_credit_gap():
    raised, plain = (uh.decompose(credit(rise), lamb=4e5).cycle.iloc[-1] for rise in (8, 0))
    assert raised > plain


def test_the_summary_says_when_the_forecast_turns_the_sign():
    growth = np.append(np.full(100, 0.2), np.linspace(0.2, 5, 36))
    noise = lfilter([1], [1, -0.5], np.random.default_rng(0).normal(0, 0.2, 136))
    boom = quarterly(80 + np.cumsum(growth + noise))
    gap = uh.decompose(boom, lamb=4e5)
    ahead, summary = gap.forecast(20), " ".join(gap.summary().split())
    rise = (ahead.trend + ahead.cycle).iloc[-1] - boom.iloc[-1]
    assert gap.cycle.iloc[-1] < 0 < uh.hpfilter(boom, 4e5).cycle.iloc[-1]
    assert f"cause is the forecast: this gap expects the series to move by {rise:+.3g}" in summary
    assert "hpfilter(y, 400_000, one_sided=True)" in summary
    usual = uh.decompose(uh.example(), log=True).summary()
    assert "cause" not in usual and "Basel" not in usual
