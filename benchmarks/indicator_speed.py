"""The speed of a decomposition with indicators, and how it grows with their length and number."""

import warnings
from functools import partial

import numpy as np
from scipy.signal import lfilter
from statsmodels.datasets import macrodata
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.mlemodel import MLEModel
from timing import best_times, peak_bytes, report

import ucm_hp as uh


class Peer(MLEModel):
    """The same state space in statsmodels, which is spared the fit of the series' own model.

    The states are the series' stationary ones, the indicators' gaps, their trends, and the rest of
    the series'. Each indicator is divided by the s.d. of its changes, and has our starting values.
    """

    def __init__(self, alone, indicators):
        own, cycle = alone.to_statsmodels()
        self.count = count = indicators.shape[1]
        sources = own.ssm.k_posdef
        stationary = max(max(block) + 1 for block in own.initialization.blocks if 0 in block)
        size = own.k_states - 1 + 2 * count  # the default has no drift, so no constant state
        standardized = indicators / np.diff(indicators, axis=0).std(axis=0)
        super().__init__(np.hstack([own.endog, standardized]), size, k_posdef=sources + 2 * count)
        self.gaps, self.trends = stationary + np.arange(2 * count).reshape(2, count)
        series = np.setdiff1d(np.arange(size), [self.gaps, self.trends])
        self.base = np.zeros((size, size)), np.zeros((size, sources + 2 * count))
        self.base[0][np.ix_(series, series)] = own["transition"][:-1, :-1]
        self.base[0][self.trends, self.trends] = 1
        self.base[1][series, :sources] = own["selection"][:-1] * alone.model.sigma2**0.5
        self.cycle, design = np.zeros(size), np.zeros((count + 1, size))
        self.cycle[series], design[0, series] = cycle[:-1], own["design"][0, :-1]
        design[1:, self.gaps] = design[1:, self.trends] = np.eye(count)
        self["design"], self["state_cov"] = design, np.eye(sources + 2 * count)
        start = Initialization(size)
        start.set((0, stationary + count), "stationary")
        start.set((stationary + count, size), "diffuse")
        self.ssm.initialization, self.ssm.filter_univariate = start, True
        moves = np.diff(alone.cycle)
        loadings = moves @ np.diff(standardized, axis=0) / (moves @ moves)
        self._start = np.concatenate([loadings, np.repeat([0, 0, 0, np.log(0.3)], count)])

    @property
    def start_params(self):
        return self._start

    def update(self, params, **keywords):
        now, before, persistence, trend, noise = super().update(params, **keywords).reshape(5, -1)
        transition, selection = (matrix.astype(now.dtype) for matrix in self.base)
        transition[self.gaps] = np.outer(now, self.cycle @ transition) + np.outer(
            before, self.cycle
        )
        transition[self.gaps, self.gaps] = np.tanh(persistence)
        selection[self.gaps] = np.outer(now, self.cycle @ selection)
        own_sources = np.arange(-2 * self.count, 0)
        selection[[*self.gaps, *self.trends], own_sources] = np.exp([*noise, *trend])
        self["transition"], self["selection"] = transition, selection

    def gap(self):
        """Real differences are quicker than the default complex steps, and no errors are asked."""
        found = self.fit(disp=False, maxiter=500, return_params=True, optim_complex_step=False)
        return self.cycle @ self.smooth(found, return_ssm=True).smoothed_state


def simulated(length, count):
    rng = np.random.default_rng(0)
    y = np.cumsum(0.8 + rng.standard_t(8, length))
    cycle = uh.hpfilter(y).cycle
    noise = rng.normal(size=(2, count, length))
    indicators = lfilter([1], [1, -0.5], 0.4 * cycle + 0.2 * noise[0]) + 0.3 * noise[1].cumsum(1)
    return partial(uh.decompose, y, indicators=indicators.T)


def main():
    warnings.simplefilter("ignore")
    data = macrodata.load_pandas().data
    gdp = 100 * np.log(data["realgdp"].to_numpy())
    investment = 100 * np.log(data["realinv"] / data["realgdp"])
    indicators = np.column_stack([data["unemp"], investment])
    alone = uh.decompose(gdp)

    def ours():
        return uh.decompose(gdp, indicators=indicators).cycle

    def theirs():
        return Peer(alone, indicators).gap()

    print(
        f"The two gaps correlate {np.corrcoef(ours(), theirs())[0, 1]:.3f}; only ours has priors."
    )
    own, peer, one_fit = best_times(
        ours, theirs, lambda: ARIMA(gdp, order=(1, 1, 0), trend="t").fit()
    )
    report("US GDP with two indicators", own, peer, "statsmodels' MLEModel", 10)
    report("the same", own, 20 * one_fit, "twenty statsmodels fits of (1,1,0)", 1)

    jobs = simulated(10_000, 2), simulated(100_000, 2)
    times, sizes = best_times(*jobs, least=1), [peak_bytes(job) for job in jobs]
    print(
        f"Two indicators, 10,000 to 100,000 dates: time {times[1] / times[0]:.1f}×, memory "
        f"{sizes[1] / sizes[0]:.1f}×; {times[1]:.1f} s, {sizes[1] / 1e6:.0f} MB"
    )
    for count in (1, 4, 16):
        print(
            f"{count} indicators, 300 dates: {best_times(simulated(300, count), least=1)[0]:.2f} s"
        )


if __name__ == "__main__":
    main()
