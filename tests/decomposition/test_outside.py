import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag, null_space

import ucm_hp as uh
from tests import dense
from tests.helpers import airline, assert_close, quarterly, random_filter, random_model

GDP = uh.example()
MODEL = uh.Arima([0.3], drift=0.8, sigma2=0.7)
RATES = [2.5, 2.5, 3.0, 3.0]


def posterior(parts, y):
    """The mean and covariance of all components, stacked, given y, by dense algebra."""
    prior, free = (block_diag(*blocks) for blocks in zip(*parts.values(), strict=True))
    total = np.tile(np.eye(len(y)), len(parts))[~np.isnan(y)]
    unbiased = free @ np.linalg.pinv(total @ free)
    contrasts = null_space((total @ free).T) if free.size else np.eye(len(total))
    rest, seen = np.eye(len(prior)) - unbiased @ total, contrasts.T @ total
    gain = np.linalg.solve(seen @ prior @ seen.T, seen @ prior @ rest.T).T
    rest -= gain @ seen
    return (unbiased + gain @ contrasts.T) @ y[~np.isnan(y)], rest @ prior @ rest.T


def given(mean, covariance, rows):
    if not rows:
        return mean, covariance
    weights, targets, errors = map(np.array, zip(*rows, strict=True))
    shared = weights @ covariance
    gain = np.linalg.solve(shared @ weights.T + np.diag(errors**2), shared).T
    return mean + gain @ (targets - weights @ mean), covariance - gain @ shared


def random_case(seed):
    """A model with gaps, outliers and a regressor, and its components for six more dates."""
    rng, length = np.random.default_rng(seed), 46
    if seed % 4 == 3:
        model, filter = (
            airline(sigma2=rng.uniform(0.5, 2)),
            uh.Filter.hp(period=rng.uniform(10, 30)),
        )
        units = {"trend": [1, -2, 1], "seasonal": [1, 1, 1, 1]}
        parts = dense.from_models(uh.component_models(model, filter), units, length)
    else:
        model = random_model(rng, seed % 4, sigma2=rng.uniform(0.5, 2))
        filter = random_filter(rng, model.d)
        parts = dense.proietti(model, filter, length)
    y = model.simulate(length, rng=rng)
    truth, dates, options = y.copy(), np.arange(length), {}
    y[40:] = y[rng.choice([0, 1, 7, 19, 39], 2)] = np.nan
    if seed % 3:
        noise = "irregular" if "irregular" in parts else "cycle"
        parts = dense.with_effects(
            parts, "trend", [1.0 * (dates >= 30), x := rng.normal(size=length)]
        )
        parts = dense.with_effects(parts, noise, [(dates >= 30) * 0.5 ** (dates - 30.0)])
        options = {
            "outliers": [("LS", 30), ("TC", 30, 0.5)],
            "regressors": [uh.Regressor(x, "trend")],
        }
    return rng, y, truth, parts, {"model": model, "filter": filter, **options}


@pytest.mark.filterwarnings("ignore:The outlook lies", "ignore:The judgement of")
@pytest.mark.parametrize("seed", range(24))
def test_any_mix_is_gaussian_conditioning(seed):
    rng, y, truth, parts, options = random_case(seed)
    names, eye = list(parts), np.eye(len(y) * len(parts)).reshape(len(parts), len(y), -1)
    judgements, judged = [], []
    for component, date in zip(
        ("cycle", "trend", "trend_growth"),
        rng.choice([1, 2, 25, 39, 45], 3, replace=False),
        strict=True,
    ):
        value, se = rng.normal(), rng.choice([0.0, 0.7])
        row = (
            eye[names.index(component[:5]), date] - (component == "trend_growth") * eye[0, date - 1]
        )
        judgements.append(uh.Judgement(component, date, value, se))
        judged.append((row, value, se))
    after = np.flatnonzero(~np.isnan(y))[-1] + 1
    levels, error = truth[after : after + 4] * [1, np.nan, 1, 1], rng.choice([0, 0.5, 1, 1.5])
    foreseen = [(eye[:, after + k].sum(axis=0), levels[k], 0.0) for k in (0, 2, 3)]
    outlook = uh.Outlook(levels, "level", relative_error=error)

    result = uh.decompose(y[:40], **options, outlook=outlook, judgement=judgements)
    alone = posterior(parts, y)
    mean, known = given(*alone, judged + foreseen)
    mse = np.diag(known + error**2 * (given(*alone, judged)[1] - known))
    for name, part, part_mse in zip(
        names, mean.reshape(-1, len(y)), mse.reshape(-1, len(y)), strict=True
    ):
        for attribute, expected in ((name, part), (f"{name}_mse", part_mse)):
            found = [
                getattr(estimates, attribute) for estimates in (result.smoothed, result.forecast(6))
            ]
            assert_close(np.concatenate(found), expected)
    cycles = [m.reshape(-1, len(y))[1, :40] for m in (alone[0], given(*alone, foreseen)[0], mean)]
    assert_close(result.contributions.cumsum(axis=1).T, cycles)
    change = eye[0, 1:40] - eye[0, :39]
    assert_close(result.trend_growth["growth"][1:], change @ mean)
    covariance = known + error**2 * (given(*alone, judged)[1] - known)
    assert_close(result.trend_growth["se"][1:] ** 2, np.diag(change @ covariance @ change.T))


def test_no_error_is_appending_and_the_models_own_error_leaves_the_bands():
    levels = GDP.iloc[-1] * np.cumprod((1 + np.array(RATES) / 100) ** 0.25)
    plain = uh.decompose(GDP, model=MODEL, log=True)
    appended = plain.update(levels).smoothed.to_frame()
    exact = uh.decompose(
        GDP, model=MODEL, log=True, outlook=uh.Outlook(RATES, "annualized", relative_error=0)
    )
    assert_close(exact.smoothed.to_frame(), appended[:-4], 1e-10)
    assert_close(exact.forecast(4).to_frame(), appended[-4:], 1e-10)
    usual = uh.decompose(GDP, model=MODEL, log=True, outlook=uh.Outlook(levels, "level"))
    assert_close(usual.cycle, exact.cycle, 1e-10)
    assert_close(usual.smoothed.cycle_mse, plain.smoothed.cycle_mse, 1e-12)
    assert_close(usual.filtered.to_frame()[1:], plain.filtered.to_frame()[1:], 1e-12)


def test_the_iris_toolboxs_tunes():
    views = [uh.Judgement("trend", 4, 5), uh.Judgement("trend_growth", 9, 0.5)]
    result = uh.decompose([1, 3, 2, 5, 4, 6, 8, 7], lamb=10, model="implied", judgement=views)
    iris = [
        1.253821,
        2.202166,
        3.125129,
        4.077111,
        5,
        5.927974,
        6.780110,
        7.482689,
        8.083978,
        8.583978,
    ]
    np.testing.assert_allclose(np.r_[result.trend, result.forecast(2).trend], iris, atol=1e-6)


def continued(result, steps):
    ahead = (
        result.forecast(steps)
        .to_frame()
        .filter(["trend", "cycle", "seasonal", "transitory", "irregular"])
    )
    whole = pd.concat([result.observed, ahead.sum(axis=1)])
    return np.exp(whole / 100) if result.log else whole


@pytest.mark.parametrize("log", [True, False])
@pytest.mark.parametrize("name", ["us-gdp", "mexico-gdp"])
@pytest.mark.parametrize(
    "years",
    [[2009, 2010], ["2009", "2010"], pd.date_range("2009", periods=2, freq="YE")],
    ids=["int", "text", "stamps"],
)
def test_yearly_averages_hold_in_a_partly_observed_year(log, name, years):
    rates = [-2.5, 2.0] if name == "us-gdp" else [-6.2, 4.0]
    result = uh.decompose(
        uh.example(name)[:"2009Q2"], log=log, outlook=uh.Outlook(pd.Series(rates, years))
    )
    path = continued(result, 6)
    growth = 100 * path.groupby(path.index.year).mean().pct_change()
    np.testing.assert_allclose(growth[[2009, 2010]], rates, atol=1e-6)


@pytest.mark.parametrize("log", [True, False])
def test_every_kind_says_the_same(log):
    past, whole = GDP[:"2005"], GDP[:"2007Q2"]
    ways = [
        uh.Outlook(whole["2006":].to_numpy(), "level"),
        uh.Outlook(0.37 * whole["2004":], "level"),
        uh.Outlook(100 * whole.pct_change()["2005":].to_timestamp()),
        uh.Outlook(100 * ((whole / whole.shift()) ** 4 - 1)["2006":], "annualized"),
        uh.Outlook(100 * whole.pct_change(4)["2006":].rename(str), "year-on-year"),
    ]
    for outlook in ways:
        assert_close(continued(uh.decompose(past, log=log, outlook=outlook), 6), whole, 1e-10)


def test_judgements_on_a_year_are_of_its_average():
    views = [uh.Judgement("cycle", 2005, 0.0), uh.Judgement("trend_growth", "2012", 1.8)]
    result = uh.decompose(GDP, log=True, judgement=views)
    assert result.cycle["2005"].mean() == pytest.approx(0, abs=1e-9)
    assert 4 * result.forecast(13).trend.diff()["2012"].mean() == pytest.approx(1.8)


@pytest.mark.filterwarnings("ignore:The judgement of the trend growth at 208")
def test_paths_odds_and_revisions_follow():
    views = [uh.Judgement("cycle", "2008Q4", -1.5), uh.Judgement("trend_growth", "2011Q1", 2, 0.3)]
    outlook = uh.Outlook(RATES, "annualized", relative_error=0.5)
    result = uh.decompose(GDP, model=MODEL, log=True, outlook=outlook, judgement=views)
    paths = result.sample_paths(6000, rng=0)
    np.testing.assert_allclose(paths.loc["2008Q4"], -1.5, atol=1e-8)
    np.testing.assert_allclose(paths.var(axis=1)[-3:], result.smoothed.cycle_mse[-3:], rtol=0.06)
    np.testing.assert_allclose(
        (paths.diff() > 0).mean(axis=1)[-9:], result.probability_rising()[-9:], atol=0.02
    )
    later = uh.decompose(
        np.r_[GDP, np.full(200, 1.3e4)],
        model=MODEL,
        log=True,
        judgement=[uh.Judgement("cycle", 199, -1.5), uh.Judgement("trend_growth", 208, 0.5, 0.075)],
    )
    assert_close(
        result.revision_variance, result.smoothed.cycle_mse - later.smoothed.cycle_mse[:203]
    )


def test_in_a_shock_the_outlook_is_believed_and_the_gap_is_still_the_filter():
    y = GDP[:"2006Q2"] * np.r_[np.ones(189), 0.88]
    rates = np.r_[9, np.full(119, 0.7)]
    result = uh.decompose(y, log=True, outlook=uh.Outlook(rates))
    assert result.shocks and not result.warnings
    whole = np.r_[y, y.iloc[-1] * np.cumprod(1 + rates / 100)]
    assert result.cycle.iloc[-1] == pytest.approx(
        uh.hpfilter(100 * np.log(whole)).cycle[189], abs=1e-4
    )


def test_an_update_keeps_what_is_left_of_the_outlook():
    result = uh.decompose(GDP, model=MODEL, log=True, outlook=uh.Outlook(RATES, "annualized"))
    rest = uh.Outlook(RATES[1:], "annualized")
    expected = uh.decompose(
        np.r_[GDP, 13000], model=MODEL, log=True, freq="quarterly", outlook=rest
    )
    assert_close(result.update([13000]).cycle, expected.cycle, 1e-10)


def test_a_panel_takes_an_outlook_for_each_column():
    table, outlook = pd.DataFrame({"a": GDP, "b": GDP[:-2]}), uh.Outlook(RATES, "annualized")
    panel = uh.decompose_many(table, model=MODEL, log=True, outlook={"b": outlook})
    assert_close(
        panel["b"].cycle[:-2], uh.decompose(GDP[:-2], model=MODEL, log=True, outlook=outlook).cycle
    )
    assert not panel["a"].contributions["outlook"].any()
    with pytest.raises(uh.UcmError, match="no such series"):
        uh.decompose_many(table, outlook={"c": outlook})


def test_judgements_that_agree_may_be_redundant():
    level = 100 * np.log(GDP["2005Q1"])
    views = [uh.Judgement("cycle", "2005Q1", 1), uh.Judgement("trend", "2005Q1", level - 1)]
    both, one = (uh.decompose(GDP, log=True, judgement=v) for v in (views, views[0]))
    assert_close(both.cycle, one.cycle)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            lambda: {"judgement": [uh.Judgement("cycle", "2005Q1", v) for v in (0, 1)]},
            "contradicts",
        ),
        (
            lambda: {"judgement": [uh.Judgement(c, "2005Q1", 0) for c in ("cycle", "trend")]},
            "contradicts",
        ),
        (lambda: {"judgement": uh.Judgement("cycle", "2109", 0)}, "too far ahead"),
        (lambda: {"judgement": uh.Judgement("cycle", "1950", 0)}, "before the series"),
        (lambda: {"judgement": uh.Judgement("cycle", "2005-02", 0)}, "less than one"),
        (lambda: {"judgement": uh.Judgement("gap", "2005", 0)}, "trend_growth"),
        (lambda: {"judgement": uh.Judgement("cycle", "2005", 0, -1)}, "se must be"),
        (lambda: {"judgement": [("cycle", "2005", 0)]}, "must be a Judgement"),
        (lambda: {"outlook": uh.Outlook([13e3, -1], "level")}, "not positive"),
        (lambda: {"outlook": uh.Outlook([-100])}, "leaves nothing"),
        (lambda: {"outlook": uh.Outlook({"2009-11": 0.2})}, "frequency"),
        (
            lambda: {
                "outlook": uh.Outlook(
                    pd.Series(0.2, pd.date_range("2009-12", periods=2, freq="MS"))
                )
            },
            "frequency",
        ),
        (lambda: {"outlook": uh.Outlook([1], "percent")}, "kind"),
        (lambda: {"outlook": uh.Outlook([1], relative_error=-1)}, "relative_error"),
        (lambda: {"outlook": [0.5, 0.5]}, "must be an Outlook"),
    ],
)
def test_errors_name_the_cause(arguments, message):
    with pytest.raises(uh.UcmError, match=message):
        uh.decompose(GDP, log=True, **arguments())


@pytest.mark.parametrize(
    ("outlook", "message"),
    [(uh.Outlook(RATES), "standard errors"), (uh.Outlook(quarterly([1, 1], "2008Q1")), "stale")],
)
def test_doubtful_outlooks_give_a_warning(outlook, message):
    with pytest.warns(uh.UcmWarning, match=message):
        assert message in uh.decompose(GDP, log=True, outlook=outlook).warnings[0]


@pytest.mark.parametrize(
    "views",
    [
        [uh.Judgement("cycle", f"2000Q{quarter}", 0) for quarter in (1, 2, 3, 4)],
        uh.Judgement("trend", "2008Q1", 13000),
    ],
)
def test_judgements_that_the_model_finds_absurd_are_warned_of(views):
    with pytest.warns(uh.UcmWarning, match="standard errors from what the data"):
        uh.decompose(GDP, log=True, judgement=views)


@pytest.mark.parametrize("rates", [[2.0] * 4, [1.5] * 8, [2.5]])
def test_modest_annual_rates_given_as_growth_are_warned_of(rates):
    with pytest.warns(uh.UcmWarning, match="kind and units"):
        uh.decompose(GDP[:"2007Q2"], log=True, outlook=uh.Outlook(rates))
    strong = uh.Outlook([1.2] * len(rates))
    assert not uh.decompose(GDP[:"2007Q2"], log=True, outlook=strong).warnings


def test_text_dates_in_an_outlook_are_the_series_own_fiscal_quarters():
    fiscal = GDP.set_axis(pd.period_range("1959Q1", periods=len(GDP), freq="Q-MAR"))
    dated, listed = (
        uh.decompose(fiscal, log=True, outlook=uh.Outlook(values)).cycle
        for values in ({str(fiscal.index[-1] + 1): -1.0}, [-1.0])
    )
    assert_close(dated, listed, 1e-10)
