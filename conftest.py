"""Fixtures for the tests and for the examples in the docstrings."""

import os
import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

import matplotlib
import pytest

from ucm_hp.cli import main

matplotlib.use("Agg")
collect_ignore = [] if find_spec("shiny") else ["ucm_hp/explore"]  # it needs its extra
DATA = Path(os.environ["UCM_HP_DATA"]).resolve() if os.environ.get("UCM_HP_DATA") else None


@pytest.fixture(autouse=True)
def empty_folder(tmp_path_factory, monkeypatch):
    """Every test runs outside the checkout, and leaves no figure open."""
    monkeypatch.chdir(tmp_path_factory.mktemp("work"))
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(scope="session")
def published():
    """The folder of publishers' files, which are not ours to distribute."""
    if DATA is None:
        pytest.skip("needs published data files: set UCM_HP_DATA to their folder")
    return DATA


@pytest.fixture
def command(capsys):
    """Run `ucm-hp` on a line of arguments, and give its status, output and messages."""

    def run(line):
        with pytest.raises(SystemExit) as ended:
            main(shlex.split(line))
        return (ended.value.code, *capsys.readouterr())

    return run


def pytest_make_parametrize_id(val, argname):
    """Bytes make no name: an archive holds the time, and parallel workers must agree on names."""
    return argname if isinstance(val, bytes) else None
