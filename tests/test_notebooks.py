"""The course runs from an empty folder, and reads without being run."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

import ucm_hp as uh
from notebooks.refresh import METADATA, NOTEBOOKS, WIDGET, execute, outputs

FOLDER = NOTEBOOKS[0].parent
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def pictures(notebook):
    """How many each cell shows."""
    return [
        sum("image/png" in output.get("data", {}) for output in cell.get("outputs", []))
        for cell in notebook.cells
    ]


@each_notebook
def test_runs_and_draws_as_many_pictures_as_are_stored(path, monkeypatch):
    monkeypatch.setenv("UCM_HP_VINTAGES", "a file that must not be read.xlsx")
    fresh, stored = execute(path), nbformat.read(path, as_version=4)
    assert pictures(fresh) == pictures(stored)


@each_notebook
def test_is_stored_complete_small_and_clean(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert sum(pictures(notebook)) >= 2
    assert path.stat().st_size < 300_000
    assert notebook.metadata == METADATA
    assert not any(cell.metadata for cell in notebook.cells)
    for output in outputs(notebook):
        assert output.output_type != "error" and output.get("name") != "stderr"
        assert WIDGET not in output.get("data", {})
        text = output.get("text") or output.data["text/plain"]
        assert not re.search(r"(?<!\w)/\w+/|\b[A-Z]:\\| at 0x", text), "a path or an address"


def test_the_index_lists_every_notebook_in_order():
    index = (FOLDER / "README.md").read_text(encoding="utf-8")
    assert re.findall(r"\((\S+\.ipynb)\)", index) == [path.name for path in NOTEBOOKS]


def test_the_real_time_notebook_reads_a_vintage_file(tmp_path):
    gdp, rng = uh.example("us-gdp"), np.random.default_rng(0)
    vintages = {
        f"GDP{end + 1}": gdp[:end] * rng.normal(1, 0.001, len(gdp[:end]))
        for end in gdp["1979Q1":"1988Q4"].index
    }
    pd.DataFrame(vintages).to_csv(tmp_path / "vintages.csv")
    notebook = execute(FOLDER / "5-real-time.ipynb", tmp_path / "vintages.csv")
    text = "".join(output.get("text", "") for output in outputs(notebook))
    assert "Real time, from 40 vintages" in text
    assert float(re.search(r"data revisions\s+([\d.]+)", text)[1]) > 0


@pytest.mark.parametrize(
    ("source", "error"),
    [
        ("raise ValueError('broken')", CellExecutionError),
        ("import warnings; warnings.warn('broken')", RuntimeError),
        ("import ipywidgets; ipywidgets.interact(lambda x: {}['broken'], x=1)", RuntimeError),
    ],
    ids=["error", "warning", "slider"],
)
def test_a_broken_cell_stops_the_run(source, error, tmp_path):
    nbformat.write(new_notebook(cells=[new_code_cell(source)]), tmp_path / "broken.ipynb")
    with pytest.raises(error, match=r"broken'|Warning: broken"):
        execute(tmp_path / "broken.ipynb")


def test_a_slow_cell_leaves_no_progress_bar(tmp_path):
    source = (
        "import time; from ucm_hp.progress import progress_bar\n"
        "with progress_bar(1, 'steps') as advance:\n"
        "    time.sleep(1.7)\n"
        "    advance(1)"
    )
    nbformat.write(new_notebook(cells=[new_code_cell(source)]), tmp_path / "slow.ipynb")
    assert not list(outputs(execute(tmp_path / "slow.ipynb")))
