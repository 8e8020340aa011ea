"""A bad cache costs one compilation and nothing else."""

import importlib.util
import os
import pickle
import struct
import subprocess
import sys
from collections import namedtuple
from pathlib import Path
from types import ModuleType

import numba
import numpy as np
import pytest

from ucm_hp import compiler

SOURCE = """
from ucm_hp.compiler import kernel

@kernel
def ratio(pair):
    return 1.2345 * pair.top / pair.bottom
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Call a tiny kernel as a new process would, and give its value and whether it compiled."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.chdir(tmp_path)
    Path("tiny.py").write_text(SOURCE)
    records = ModuleType("records")
    monkeypatch.setitem(sys.modules, "records", records)

    def call(name="Pair", fields="top bottom", top=6.0, bottom=3.0):
        for old in [n for n in vars(records) if not n.startswith("_")]:
            delattr(records, old)
        setattr(records, name, kind := namedtuple(name, fields, module="records"))
        spec = importlib.util.spec_from_file_location("tiny", tmp_path / "tiny.py")
        monkeypatch.setitem(sys.modules, "tiny", module := importlib.util.module_from_spec(spec))
        exec(compile(Path("tiny.py").read_text(), spec.origin, "exec"), vars(module))
        value = module.ratio(kind(top=top, bottom=bottom))
        return round(value / 1.2345, 12), bool(module.ratio.stats.cache_misses)

    return call


def cached(suffix):
    return sorted(Path("__pycache__").glob(f"tiny.ratio*.{suffix}"))


def test_a_sound_cache_is_used(run):
    assert [run(), run()] == [(2, True), (2, False)]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: bytes(len(data)),
        lambda data: pickle.dumps(numba.__version__, -1) + b"cgone\nRenamed\n.",
    ],
    ids=["empty", "cut short", "zeroed", "naming a lost class"],
)
def test_a_damaged_file_is_replaced(run, suffix, damage):
    run()
    (path,) = cached(suffix)
    path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == [(2, True), (2, False)]


def test_damaged_machine_code_is_not_run(run):
    run()
    (path,) = cached("nbc")
    right, wrong = struct.pack("d", 1.2345), struct.pack("d", 9.0)
    if right not in path.read_bytes():
        pytest.skip("this processor's code does not hold the constant in one piece")
    path.write_bytes(path.read_bytes().replace(right, wrong))
    assert [run(), run()] == [(2, True), (2, False)]


def test_code_for_other_arguments_is_not_run(run):
    run(), run(top=6, bottom=3)
    for_floats, for_integers = cached("nbc")
    for_floats.write_bytes(for_integers.read_bytes())
    assert [run(top=7.5), run(top=7.5)] == [(2.5, True), (2.5, False)]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_failed_write_neither_ends_the_call_nor_revives_old_code(run, monkeypatch, suffix):
    run()
    Path("tiny.py").write_text(SOURCE.replace("pair.top", "10 * pair.top"))
    replace = os.replace

    def disk_full(source, target):
        if target.endswith(suffix):
            raise OSError(28, "No space left on device")
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", disk_full)
        assert run() == (20, True)
    assert [run(), run()] == [(20, True), (20, False)]


@pytest.mark.parametrize("change", [{"name": "Renamed"}, {"fields": "bottom top"}], ids=str)
def test_a_class_changed_in_another_file(run, change):
    run()
    assert [run(**change), run(**change)] == [(2, True), (2, False)]


def test_changed_options_take_effect(run, monkeypatch):
    assert run(bottom=0.0) == (float("inf"), True)
    monkeypatch.setitem(compiler._OPTIONS, "error_model", "python")
    with pytest.raises(ZeroDivisionError):
        run(bottom=0.0)


def test_a_kernel_without_a_source_file_is_compiled():
    exec(SOURCE, names := {})
    assert names["ratio"](namedtuple("Pair", "top bottom")(1.0, 1.0)) == 1.2345


EVERY_KERNEL = """
import sys
import numpy as np, pandas as pd
import ucm_hp as uh

gdp = 100 * np.log(uh.example("us-gdp"))[:36]
holed = gdp.mask(np.arange(36) % 9 == 4)
model = uh.Arima([0.3], drift=0.8)
panel = pd.DataFrame(model.simulate(130 * 20, rng=0).reshape(130, 20).T)
found = [
    uh.decompose(holed).to_frame(),
    uh.decompose(holed, model=(1, 1, 0), regressors=np.sin(np.arange(36.0))).at_lag(2).cycle,
    uh.decompose_many(panel, model=model, jobs=1).to_frame("cycle"),
    uh.hpfilter(holed).trend,
    uh.bayesian_hp(gdp[:12], draws=100, rng=0).to_frame().iloc[:, :1],
]
np.save(sys.argv[1], np.concatenate([np.ravel(part) for part in found]))
"""


def test_the_kernels_give_the_same_as_plain_python(tmp_path):
    """Plain Python also checks every index, which compiled code does not."""
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", EVERY_KERNEL]
    for disabled in "01":
        environment = os.environ | {"NUMBA_DISABLE_JIT": disabled}
        subprocess.run([*command, tmp_path / disabled], env=environment, check=True)
    compiled, plain = (np.load(tmp_path / f"{disabled}.npy") for disabled in "01")
    np.testing.assert_allclose(plain, compiled, rtol=1e-6, atol=1e-6)
