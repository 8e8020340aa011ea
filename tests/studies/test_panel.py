import os
import signal
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import airline, assert_close
from ucm_hp.studies import batches

MODEL = uh.Arima([0.3], drift=0.5)


def ragged(count, model=MODEL, length=70):
    rng = np.random.default_rng(count)
    dates = pd.period_range("1950", periods=length, freq="Y")
    frame = pd.DataFrame({f"s{n}": 100 + model.simulate(length, rng) for n in range(count)}, dates)
    frame.iloc[:4, ::2] = frame.iloc[-2:, ::2] = frame.iloc[30, ::2] = np.nan
    return frame


def assert_same_panel(one, other):
    pd.testing.assert_frame_equal(one.to_frame(), other.to_frame(), check_exact=True)


@pytest.mark.parametrize(
    ("count", "options"),
    [
        (6, {}),
        (6, {"model": (1, 1, 0), "log": True, "exclude": ("1950", "1955")}),
        (300, {"model": MODEL}),
        (300, {"model": uh.Arima([0.3], 2, [0.4]), "log": True, "outliers": [("TC", "1990")]}),
        (300, {"model": airline()}),
    ],
)
def test_each_result_is_that_of_decompose(count, options):
    frame = ragged(count)
    panel = uh.decompose_many(frame, **options)
    assert list(panel) == list(frame)
    for name in ("s0", "s5", frame.columns[-2]):
        alone = uh.decompose(frame[name], **options)
        for column, values in alone.to_frame().items():
            assert_close(panel[name].to_frame()[column], values, 1e-10)
        assert panel[name].summary() == alone.summary()


@pytest.mark.parametrize("model", [MODEL, (1, 1, 0)], ids=str)
def test_bad_series_are_reported_and_the_rest_go_on(model):
    frame = ragged(6).assign(empty=np.nan, text="n/a")
    frame.iloc[9, 1], frame.iloc[9, 3] = np.inf, -1
    with pytest.warns(uh.UcmWarning, match="4 of 8 series failed"):
        panel = uh.decompose_many(frame, model=model, log=True)
    assert list(panel) == ["s0", "s2", "s4", "s5"]
    causes = {
        "s1": "infinite at 1959",
        "s3": "positive",
        "empty": "only missing",
        "text": "numbers",
    }
    assert all(cause in str(panel.failures[name]) for name, cause in causes.items())
    assert "s1" not in panel


def test_tables_run_over_each_series_own_dates():
    panel = uh.decompose_many(ragged(3), model=MODEL)
    assert panel.to_frame().groupby("series").size().tolist() == [64, 70, 64]
    wide = panel.to_frame("cycle")
    np.testing.assert_array_equal(wide["s1"], panel["s1"].cycle)
    assert wide.index.is_monotonic_increasing
    assert panel.latest()["date"].tolist() == ["2017", "2019", "2017"]


def test_worker_processes_give_the_same(monkeypatch):
    monkeypatch.setattr(batches, "_WORTH_PROCESSES", 0)
    frame = ragged(8)
    assert_same_panel(*(uh.decompose_many(frame, model=(1, 1, 1), jobs=jobs) for jobs in (1, 2)))


def test_what_an_executor_loses_is_done_here():
    class Flaky(ThreadPoolExecutor):
        def submit(self, work, batch):
            if batch.names != ["s2"]:
                return super().submit(work, batch)
            future = Future()
            future.set_exception(ConnectionError("gone"))
            return future

    with Flaky(2) as executor, pytest.warns(uh.UcmWarning, match="lost 1 of 5"):
        panel = uh.decompose_many(ragged(5), model=(1, 1, 0), executor=executor)
    assert_same_panel(panel, uh.decompose_many(ragged(5), model=(1, 1, 0)))


def test_a_dask_cluster_gives_the_same_also_when_a_worker_dies():
    from distributed import Client, LocalCluster

    frame = ragged(24)
    expected = uh.decompose_many(frame, jobs=1)
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        assert_same_panel(
            uh.decompose_many(frame, model=MODEL, executor=client.get_executor()),
            uh.decompose_many(frame, model=MODEL),
        )
        executor, victims = (
            client.get_executor(pure=False),
            list(client.run(os.getpid).values())[:1],
        )
        submit = executor.submit

        def kill_a_worker(_):
            while victims:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        def submit_and_watch(*arguments):
            future = submit(*arguments)
            future.add_done_callback(kill_a_worker)  # on the first result, with the rest under way
            return future

        executor.submit = submit_and_watch
        assert_same_panel(uh.decompose_many(frame, executor=executor), expected)
        assert not victims


def test_the_progress_bar_goes_to_standard_error(capsys):
    uh.decompose_many(ragged(3), model=MODEL, progress=True)
    printed = capsys.readouterr()
    assert not printed.out
    assert "0/3" in printed.err


@pytest.mark.skipif(os.name == "nt", reason="needs process groups")
def test_ctrl_c_stops_the_command_and_its_workers():
    ragged(1500).to_csv("panel.csv", index_label="year")
    # The script says when the first result has come back from a worker.
    script = (
        "import sys; from ucm_hp.studies import batches; from ucm_hp.cli import main\n"
        # A shell starts a job in the background with Ctrl-C ignored.
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "wait = batches.wait\n"
        "def told(*a, **k):\n"
        "    result = wait(*a, **k)\n"
        "    if result.done: print('working', flush=True)\n"
        "    return result\n"
        "batches.wait = told; main(['gap', 'panel.csv', '--all', '--jobs', '2', '--out', 'o.csv'])"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", script], start_new_session=True, **pipes
    ) as process:
        assert process.stdout.readline() == "working\n"
        os.killpg(process.pid, signal.SIGINT)
        try:  # the pipes close only when the workers are gone
            errors = process.communicate(timeout=60)[1]
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert (process.returncode, "Traceback" in errors, "Interrupted." in errors) == (
        130,
        False,
        True,
    )
    assert os.listdir() == ["panel.csv"]


def test_ctrl_c_waits_until_the_futures_are_unlocked(monkeypatch):
    wait, ended = batches.wait, []

    def interrupted(*args, **kwargs):
        signal.raise_signal(signal.SIGINT)
        ended.append(wait(*args, **kwargs))
        return ended[-1]

    monkeypatch.setattr(batches, "wait", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with ThreadPoolExecutor(1) as threads, pytest.raises(KeyboardInterrupt):
            batches.Runner(threads).run(abs, [1, 2], [1, 1], "series")
        assert len(ended) == 1
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_mixed_frequencies_and_stray_dates_are_refused():
    annual = ragged(2)["s1"]
    with pytest.raises(uh.UcmError, match=r"a is annual.*q is quarterly"):
        uh.decompose_many({"a": annual, "q": uh.example()})
    for stray in ({"outliers": [("AO", "2202")]}, {"exclude": ("2202", "2203")}):
        for run in (uh.decompose_many, lambda frame, **k: uh.realtime(frame["s1"], **k)):
            with pytest.raises(uh.UcmError, match="runs from 1950 to 2019"):
                run(ragged(2), **stray)


def test_a_panel_is_not_taken_for_vintages():
    with pytest.raises(uh.UcmError, match="different series, not vintages"):
        uh.realtime(ragged(12), model=MODEL)


@pytest.mark.parametrize(
    "effects",
    [
        {"calendar": pd.Index(["td", "easter[8]"])},
        {"calendar": ["td"], "holidays": pd.to_datetime(["2000-12-25", "2001-12-25"])},
        {"holidays": pd.to_datetime(["2000-12-25", "2001-12-25"])},
    ],
)
def test_calendars_and_holidays_may_come_in_an_index(effects):
    gdp = uh.example()
    panel = uh.decompose_many({"US": gdp}, log=True, **effects)
    assert panel["US"].cycle.equals(uh.decompose(gdp, log=True, **effects).cycle)
