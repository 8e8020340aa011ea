"""The command leaves light kernels uncompiled while they are quick, and the numbers stay."""

import importlib.util
import math
import subprocess
import sys

import numba
import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from ucm_hp import interpreter

SOURCE = """
import math
from ucm_hp.compiler import light_kernel, subroutine

@light_kernel
def take_logs(values):
    for i in range(len(values)):
        values[i] = _log(values[i])
    return values[0], len(values)

@subroutine
def _log(x):
    return math.log(x)
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Gives a tiny light kernel as a new process of the command would have it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(interpreter, "_is_allowed", True)
    (tmp_path / "light.py").write_text(SOURCE)

    def take_logs():
        spec = importlib.util.spec_from_file_location("light", tmp_path / "light.py")
        monkeypatch.setitem(sys.modules, "light", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module.take_logs

    return take_logs


def test_short_work_is_not_compiled(load):
    take_logs = load()
    result = take_logs(np.array([math.e, 1.0]))
    assert result == (1.0, 2) and list(map(type, result)) == [float, int]
    assert not take_logs.signatures


def test_a_library_call_is_compiled(load, monkeypatch):
    monkeypatch.setattr(interpreter, "_is_allowed", False)
    take_logs = load()
    assert take_logs(np.ones(2)) == (0.0, 2) and take_logs.signatures


def test_long_work_is_compiled_at_once(load):
    take_logs = load()
    assert take_logs(np.ones(10_001)) == (0.0, 10_001) and take_logs.signatures


def test_a_kernel_that_used_its_allowance_is_stored_for_the_next_run(load, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(interpreter, "_ALLOWANCE", 1e-9)
        load()(np.ones(5000))
    take_logs = load()
    take_logs(np.ones(2))
    assert take_logs.stats.cache_hits and not take_logs.stats.cache_misses


def test_what_python_refuses_is_done_afresh_in_machine_code(load):
    values = np.array([math.e, -1.0])
    load()(values)
    np.testing.assert_array_equal(values, [1.0, np.nan])


WITHOUT_CACHE = """
from ucm_hp import cli, interpreter
from ucm_hp.estimation.arma_kernel import deviance

interpreter.Interpreter.__call__ = lambda self, *arguments: self._run
interpreter._ALLOWANCE = 99
try:
    cli.main()
finally:
    assert not deviance.signatures
"""


def test_the_commands_numbers_do_not_depend_on_what_was_compiled(tmp_path):
    arguments = ["gap", "--example", "us-gdp", "--out", tmp_path / "gap.csv"]
    subprocess.run(
        [sys.executable, "-c", WITHOUT_CACHE, *arguments], check=True, capture_output=True
    )
    plain, compiled = pd.read_csv(tmp_path / "gap.csv"), uh.decompose(uh.example(), log=True)
    np.testing.assert_allclose(plain["cycle"], compiled.cycle, atol=1e-9)
    np.testing.assert_allclose(plain["cycle_se"] ** 2, compiled.smoothed.cycle_mse, rtol=1e-9)
