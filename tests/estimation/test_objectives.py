import io
import tracemalloc

import numpy as np
import pytest

import ucm_hp as uh
from tests.helpers import airline, assert_close
from ucm_hp.estimation.likelihood import Integration, Likelihood, Orders, Pulse
from ucm_hp.estimation.maxima import Search

CASES = [
    (Integration(0, drift=True), Orders(2, 1)),
    (Integration(1, drift=True), Orders()),
    (Integration(1, drift=True), Orders(3, 0)),
    (Integration(2), Orders(1, 3)),
    (Integration(1, 1, 4), Orders(2, 1, 1, 1)),
    (Integration(1, 1, 4), Orders(3, 3, 1, 1)),  # more parameters than one pass across gaps takes
    (Integration(1, 1, 12), Orders(0, 1, 0, 1)),
    (Integration(0, 1, 7, True), Orders(1, 0, 1, 0)),
]


def holed(values, share, rng):
    values = values.copy()
    values[rng.random(len(values)) < share] = np.nan
    return values


@pytest.mark.parametrize(("integration", "orders"), CASES)
@pytest.mark.parametrize(("share", "count"), [(0.3, 1), (0.3, 9), (0.01, 9), (0.0, 9)])
def test_every_objective_is_the_engines_likelihood(integration, orders, share, count):
    rng = np.random.default_rng(0)
    y = holed(integration.model(Orders(), np.empty(0)).simulate(500, rng), share, rng)
    if share:
        y[[1, *range(200, 230)][: 31 if share > 0.1 else 1]] = np.nan  # one in the diffuse start
    regressors = {f"x{i}": rng.standard_normal(500) for i in range(count)}
    likelihood = Likelihood(y, integration, [Pulse(300, 0.6)], regressors)
    free = rng.uniform(-0.8, 0.8, sum(orders))

    def on_engine(point):
        white, log_variance, dates = likelihood.whiten(point, orders)
        errors = white[-1] - np.linalg.lstsq(white[:-1].T, white[-1], rcond=None)[0] @ white[:-1]
        return 0.5 * (np.log(np.mean(errors**2)) + log_variance), errors, dates

    value, errors, dates = on_engine(free)
    gradient = np.zeros(len(free))
    assert likelihood.objective(orders)(free, gradient) == pytest.approx(value, abs=1e-9)
    steps = 1e-5 * np.eye(len(free))
    slopes = [(on_engine(free + step)[0] - on_engine(free - step)[0]) / 2e-5 for step in steps]
    np.testing.assert_allclose(gradient, slopes, atol=1e-6)

    expected = np.full(500, np.nan)
    expected[likelihood.span.start + dates] = errors
    assert_close(likelihood.regression(free, orders).residuals, expected)


@pytest.mark.parametrize("seed", range(3))
def test_a_search_on_the_filled_series_finds_the_exact_searchs_maximum(monkeypatch, seed):
    y = holed(airline(season=12).simulate(300, rng=seed), 0.05, np.random.default_rng(seed))
    likelihood, orders = Likelihood(y, Integration(1, 1, 12)), Orders(1, 1, 0, 1)
    assert likelihood.pilot(orders) is not None
    quick = Search(likelihood).maximize(orders)
    monkeypatch.setattr(likelihood, "pilot", lambda orders: None)
    assert quick.value == pytest.approx(Search(likelihood).maximize(orders).value, abs=1e-7)


@pytest.mark.parametrize("model", [uh.Arima([0.3], drift=0.8), airline(season=12)], ids=str)
def test_a_long_series_with_gaps_takes_300_bytes_a_point(model):
    y = holed(model.simulate(40_000, rng=0), 0.05, np.random.default_rng(0))
    y[1] = np.nan
    uh.fit_arima(y[:5000], model.order, model.seasonal_order)  # loads the kernels
    tracemalloc.start()
    uh.fit_arima(y, model.order, model.seasonal_order)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300 * len(y)


def test_a_long_fit_shows_progress_on_a_terminal(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    monkeypatch.setattr("ucm_hp.progress._DELAY", 0)
    uh.fit_arima(uh.example("us-gdp"), (1, 1, 0), log=True)
    assert "steps of the fit" in terminal.getvalue()
