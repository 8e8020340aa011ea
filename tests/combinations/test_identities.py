"""What the manual promises of any call of `decompose`, on the draws that cover every pair."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.combinations import draws
from tests.combinations.comparing import (
    assert_estimates,
    assert_means,
    assert_mses,
    assert_same_results,
    moments_of,
)

# Random views are often far from the model, and short series often look seasonal.
pytestmark = pytest.mark.filterwarnings("ignore::ucm_hp.UcmWarning")
every_draw = pytest.mark.parametrize("name", draws.names())
WITH_AN_OUTLOOK = draws.names(lambda choices: choices["outlook"] != "none")


def dated_outlook(case):
    """The case's outlook, on dates that stay put when the series grows."""
    outlook = case.arguments.get("outlook")
    if outlook is None or isinstance(outlook.values, pd.Series):
        return outlook
    dates = case.dates[case.last + 1 :][: len(outlook.values)]
    return replace(outlook, values=pd.Series(outlook.values, dates))


@cache
def update_of(name):
    """New values, which are a revision and two more dates, and the result updated with them."""
    case = draws.draw(name)
    new = case.levels[case.last : case.last + 3] * [1.0002, 1.0, 1.0]
    return new, case.result.update(new)


@every_draw
def test_the_parts_add_up(name):
    case = draws.draw(name)
    result = case.result
    for estimates in result.smoothed, result.filtered:
        parts = {name: np.asarray(mean) for name, (mean, _) in moments_of(estimates).items()}
        trend_cycle, adjusted = parts.pop("trend_cycle", None), parts.pop("adjusted", None)
        whole = sum(parts.values())
        is_known = np.isfinite(whole + result.observed.to_numpy())
        assert is_known.any()
        assert_means(whole[is_known], result.observed[is_known], case.sigma)
        if trend_cycle is not None:
            assert_means(
                trend_cycle[is_known], (parts["trend"] + parts["cycle"])[is_known], case.sigma
            )
        if adjusted is not None:
            removed = parts.get("seasonal", 0.0) + parts.get("calendar", 0.0)
            assert_means(adjusted[is_known], (whole - removed)[is_known], case.sigma)


@pytest.mark.parametrize("name", draws.share(WITH_AN_OUTLOOK, 1))
def test_an_outlook_with_no_error_is_data(name):
    case = draws.draw(name)
    outlook = dated_outlook(case)
    if case.choices["outlook"] in ("year-on-year", "years") or outlook.adjusted:
        # These may leave the series' levels open, so no data correspond to them.
        outlook = uh.Outlook(case.levels[case.last + 1 : case.last + 5], "level")
    foreseen = case.decompose(outlook=replace(outlook, relative_error=0.0))
    future = case.levels[outlook.values.dropna().index]
    observed = case.decompose(case.y.combine_first(future), outlook=None)

    rows = observed.cycle.index.get_indexer(case.y.index)
    assert_estimates(foreseen.smoothed, moments_of(observed.smoothed), rows, case.sigma)
    gained = future.index[-1].ordinal - case.y.index[-1].ordinal
    later = moments_of(foreseen.forecast(max(gained, 0) + 2))
    assert_estimates(observed.forecast(2), later, [-2, -1], case.sigma)


@pytest.mark.parametrize("name", draws.share(WITH_AN_OUTLOOK, 2))
def test_an_outlook_as_good_as_the_model_moves_the_means_and_leaves_the_mses(name):
    case = draws.draw(name)
    doubted = case.decompose(outlook=replace(case.arguments["outlook"], relative_error=1.0))
    without = case.decompose(outlook=None)
    for view in (lambda result: result.smoothed), (lambda result: result.forecast(6)):
        means, mses = moments_of(view(case.result)), moments_of(view(without))
        for component, (mean, mse) in moments_of(view(doubted)).items():
            assert_means(mean, means[component][0], case.sigma, component)
            assert_mses(mse, mses[component][1], case.sigma, component)
    assert_estimates(doubted.filtered, moments_of(without.filtered), slice(None), case.sigma)


@pytest.mark.parametrize("name", draws.share(draws.names(), 3))
def test_an_update_is_a_rerun(name):
    case = draws.draw(name)
    new, updated = update_of(name)
    longer = new.combine_first(case.y).reindex(updated.cycle.index)  # it leaves no date out
    rerun = case.decompose(longer, outlook=dated_outlook(case))
    assert_same_results(updated, rerun, case.sigma)
    news = updated.news.cycle
    assert_means(news["from_surprise"] + news["from_revisions"], news["change"], case.sigma)
    assert_means(news["previous"][case.y.index], case.result.cycle, case.sigma)


@pytest.mark.parametrize("name", draws.share(draws.names(), 3))
def test_a_saved_run_reopens_and_can_be_updated(name):
    case = draws.draw(name)
    uh.save(case.result, "run.json")
    reopened = uh.load("run.json")
    assert_same_results(reopened, case.result, case.sigma)
    new, updated = update_of(name)
    expected = moments_of(updated.smoothed)
    assert_estimates(reopened.update(new).smoothed, expected, slice(None), case.sigma)


@every_draw
def test_the_units_do_not_matter(name):
    case = draws.draw(name)
    factor = 10.0 ** np.random.default_rng(case.length).choice([-9, -3, 4, 9])
    # In logs the other units shift the trend; in levels they scale everything.
    scale, shift = (1.0, 100 * np.log(factor)) if case.arguments["log"] else (factor, 0.0)
    model, outlook = case.arguments["model"], case.arguments.get("outlook")
    drift = scale * model.drift + (shift if case.choices["differences"] == 0 else 0.0)
    changes = {"model": replace(model, drift=drift, sigma2=scale**2 * model.sigma2)}
    if outlook is not None and outlook.kind == "level":
        changes["outlook"] = replace(outlook, values=factor * dated_outlook(case).values)
    changes["judgement"] = []
    for view in case.arguments.get("judgement", []):
        times = factor if view.component == "trend_level" else scale
        plus = shift if view.component == "trend" else 0.0
        changes["judgement"].append(
            replace(view, value=times * view.value + plus, se=times * view.se)
        )
    changes["indicators"] = [
        replace(
            indicator,
            values=indicator.values / factor,
            loading=tuple(np.divide(indicator.loading, factor * scale)),
            trend_sd=indicator.trend_sd / factor,
            noise_sd=indicator.noise_sd / factor,
        )
        for indicator in case.arguments.get("indicators", [])
    ]
    changes["regressors"] = [
        replace(regressor, values=regressor.values / factor)
        for regressor in case.arguments.get("regressors", [])
    ]
    rescaled = case.decompose(factor * case.y, **changes)

    for view in "smoothed", "filtered":
        expected = {}
        for component, (mean, mse) in moments_of(getattr(case.result, view)).items():
            has_level = component in ("trend", "trend_cycle", "adjusted")
            expected[component] = scale * mean + (shift if has_level else 0.0), scale**2 * mse
        assert_estimates(getattr(rescaled, view), expected, slice(None), scale * case.sigma)


@every_draw
def test_filtered_values_do_not_depend_on_later_data(name):
    case = draws.draw(name)
    rng, before = np.random.default_rng(case.length), moments_of(case.result.filtered)
    for kept in int(rng.integers(8, 25)), len(case.y) - 3:
        y = case.y
        y.iloc[kept:] *= 1 + 0.03 * rng.normal(size=len(y) - kept)
        changed = case.decompose(y, outlook=None, judgement=())
        assert_estimates(changed.filtered, before, slice(kept), case.sigma, own_rows=slice(kept))


@pytest.mark.parametrize("name", draws.share(draws.names(), 4))
def test_the_default_model_keeps_these_promises_too(name):
    """Its fit, its shocks and its dated volatility must all reach an update and a saved run."""
    case = draws.draw(name)
    future = case.levels[case.last + 1 : case.length + 3]
    outlook = uh.Outlook(future, "level", relative_error=0.0)
    result = case.decompose(model=None, robust=None, outlook=outlook)
    uh.save(result, "run.json")
    assert_same_results(uh.load("run.json"), result, case.sigma)

    updated = result.update(future)
    rows = updated.cycle.index.get_indexer(case.y.index)
    assert_estimates(result.smoothed, moments_of(updated.smoothed), rows, case.sigma)
