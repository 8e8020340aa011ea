"""Other people's axes, narrow encodings, terminals and worker processes."""

import io
import multiprocessing
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from matplotlib.figure import Figure

import ucm_hp as uh
from ucm_hp import progress
from ucm_hp.cli import main
from ucm_hp.hp.bayes import graduation
from ucm_hp.report.plain_text import for_stdout
from ucm_hp.studies import batches

GDP = 100 * np.log(uh.example())
MODEL = uh.Arima([0.3], drift=0.8, sigma2=0.7)


def cycle_line(ax):
    return next(line for line in ax.lines if line.get_label().startswith("smoothed"))


@pytest.mark.filterwarnings("ignore:.*Period.*:FutureWarning")
@pytest.mark.parametrize(
    "index",
    [
        GDP.index,
        pd.date_range("1959", periods=203, freq="QE"),
        pd.date_range("1959", periods=203, freq="MS", tz="Asia/Tokyo"),
        pd.period_range("1959Q1", periods=203, freq="Q-MAR"),
        pd.date_range("2001", periods=203, freq="W-WED"),
        pd.bdate_range("2001", periods=203),
    ],
    ids=lambda index: index.freqstr,
)
@pytest.mark.parametrize("is_twin", [False, True])
def test_a_plot_over_pandas_own_has_the_same_dates(index, is_twin):
    y, ax = GDP.set_axis(index), Figure().subplots()
    theirs = y.plot(ax=ax).lines[0].get_xydata()[:, 0]
    formatter, mine = ax.xaxis.get_major_formatter(), ax.twinx() if is_twin else ax
    uh.decompose(y[40:150], model=MODEL).plot(ax=mine)
    np.testing.assert_array_equal(cycle_line(mine).get_xydata()[:, 0], theirs[40:150])
    assert ax.xaxis.get_major_formatter() is formatter
    assert ax.get_xlim()[0] <= theirs[0] and theirs[-1] <= ax.get_xlim()[1]
    ax.figure.draw_without_rendering()


def test_quarters_over_pandas_years_stay_apart():
    ax = GDP.groupby(GDP.index.asfreq("Y")).mean().plot(ax=Figure().subplots())
    recessions = (GDP.index.year == 1982) + 0 * GDP
    uh.decompose(GDP, model=MODEL).plot(ax=ax, recessions=recessions)
    years = 1970 + cycle_line(ax).get_xydata()[:, 0]
    np.testing.assert_allclose(years, 1959 + np.arange(203) / 4, rtol=0, atol=0.005)
    assert ax.patches[0].get_x() == 12 and ax.patches[0].get_width() == 1


def test_plots_in_subfigures():
    figure = Figure()
    axes = figure.subfigures(1, 2)[0].subfigures(2)[1].subplots(3)
    results = (
        uh.decompose(GDP, model=MODEL),
        uh.bayesian_hp(GDP, draws=500, rng=0),
        uh.compare_cycles(GDP, 4, 1),
    )
    assert all(result.plot(ax=ax) is figure for result, ax in zip(results, axes, strict=True))
    figure.draw_without_rendering()


@pytest.mark.parametrize(("first", "count"), [(1, 203), (1270, 750), (1700, 320), (2300, 50)])
def test_dates_beyond_nanoseconds(first, count):
    index = pd.PeriodIndex.from_ordinals(first - 1970 + np.arange(count), freq="Y")
    result = uh.decompose(pd.Series(MODEL.simulate(count, rng=0), index), model=MODEL)
    ax = result.plot("cycle").axes[0]
    ax.figure.draw_without_rendering()
    x = cycle_line(ax).get_xydata()[:, 0]
    assert x[0] == date2num(np.datetime64(f"{first:04}-01-01"))
    assert ax.get_xlim()[0] <= x[0] and x[-1] < ax.get_xlim()[1] < x[-1] + 10 * 365


def stream(monkeypatch, name, encoding):
    monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
    return getattr(sys, name).buffer


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "λ = −1 ± σ², Δ log₁₀ Gómez 产"),
        ("cp1252", "lambda = -1 ± sigma², Delta log10 Gómez \\u4ea7"),
        ("ascii", "lambda = -1 +/- sigma^2, Delta log10 Gomez \\u4ea7"),
    ],
)
def test_symbols_are_spelled_out_only_where_they_must_be(monkeypatch, encoding, expected):
    stream(monkeypatch, "stdout", encoding)
    assert for_stdout("λ = −1 ± σ², Δ log₁₀ Gómez 产") == expected


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "cp932"])
@pytest.mark.parametrize(
    "line",
    [
        "gap --example us-gdp --order 1,1,0 --diagnostics",
        "bayes --example us-gdp --kappa 2 --draws 500",
        "lambda --help",
        "lambda --freq 1 --lambda 0.01",
        "bayes --example us-gdp --prior-spread 50",
    ],
)
def test_a_windows_pipe_loses_no_symbol(monkeypatch, encoding, line):
    out, err = (stream(monkeypatch, name, encoding) for name in ("stdout", "stderr"))
    with pytest.raises(SystemExit):
        main(line.split())
    text = (out.getvalue() + err.getvalue()).decode(encoding)
    assert ("lambda" in text or "λ" in text) and "?" not in text and "\\u" not in text


@pytest.mark.parametrize("is_terminal", [False, True])
@pytest.mark.parametrize(
    "work",
    [
        lambda: uh.bayesian_hp(GDP, draws=500, rng=0),
        lambda: uh.estimate_lambda(uh.Filter.hp().implied_model().simulate(400, rng=1)),
        lambda: uh.convert_lambda(1600, 4, 1, method="distance", y=GDP),
    ],
)
def test_long_work_shows_progress_on_a_terminal(monkeypatch, capsys, work, is_terminal):
    monkeypatch.setattr(progress, "_DELAY", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    work()
    assert ("passes" in capsys.readouterr().err) == is_terminal


def test_reporting_progress_changes_no_draw(monkeypatch):
    whole = uh.bayesian_hp(GDP, draws=500, rng=0)
    monkeypatch.setattr(graduation, "_BATCH", 6000)
    assert uh.bayesian_hp(GDP, draws=500, rng=0).to_frame().equals(whole.to_frame())


def test_a_daemonic_worker_does_the_work_itself(monkeypatch):
    """As those of multiprocessing.Pool and of Dask are. They may have no children."""
    monkeypatch.setattr(batches, "_WORTH_PROCESSES", 0)
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    frame = pd.DataFrame(MODEL.simulate(40 * 60, rng=0).reshape(60, 40).T)
    inside, alone = (uh.decompose_many(frame, model=(0, 1, 0), jobs=jobs) for jobs in (2, 1))
    assert inside.to_frame().equals(alone.to_frame())


def test_a_child_process_leaves_no_workers_to_wait_for(monkeypatch):
    monkeypatch.setattr(batches, "_WORTH_PROCESSES", 0)
    monkeypatch.setattr(multiprocessing, "parent_process", object)
    assert batches.Runner(jobs=2).run(abs, [-1, -2, -3, -4], [1] * 4, "numbers") == [1, 2, 3, 4]
    assert multiprocessing.active_children() == []
