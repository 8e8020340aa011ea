"""Programs written for a release keep working, and the runs that it saved reopen."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.releases.outlines import outline, programs_of, written_by

FOLDERS = {
    path.parent.name: path.parent for path in sorted(Path(__file__).parent.glob("*/programs.py"))
}
MODULES = {release: programs_of(folder) for release, folder in FOLDERS.items()}
PROGRAMS = [
    (release, name)
    for release, module in MODULES.items()
    for name in module.PROGRAMS | module.COMMANDS
]
RUNS = [(release, name) for release, module in MODULES.items() for name in module.RUNS]


def less_the_added_column(found):
    """Since 0.3.0 the gap's table in a file ends with `trend_growth`, which moves no other."""
    if isinstance(found, dict):
        return {key: less_the_added_column(part) for key, part in found.items()}
    if isinstance(found, pd.DataFrame) and found.columns[-1] == "trend_growth":
        return found.iloc[:, :-1]
    return found


@pytest.mark.filterwarnings("ignore::ucm_hp.UcmWarning")  # a new warning breaks no program
@pytest.mark.parametrize(("release", "name"), PROGRAMS)
def test_a_program_gets_what_it_got(release, name):
    module = MODULES[release]
    module.write_inputs()
    is_command = name in module.COMMANDS
    if is_command:
        today = outline(less_the_added_column(written_by(module.COMMANDS[name])))
    else:
        today = outline(module.PROGRAMS[name]())
    stored = json.loads((FOLDERS[release] / "outlines.json").read_text(encoding="utf-8"))
    forms = {path: form for program, path, form, _ in stored if program == name}
    assert len(forms) > 1
    # A mapping may gain keys. A table may not gain columns.
    assert {path: today[path]["form"] for path in forms if path in today} == forms
    for program, path, _, numbers in stored:
        if program == name and numbers:
            now, then = np.array(today[path]["numbers"], float), np.array(numbers, float)
            np.testing.assert_allclose(now, then, rtol=1e-4, atol=1e-4, err_msg=path)


@pytest.mark.parametrize(("release", "name"), RUNS)
def test_a_saved_run_reopens_with_its_means_and_bands(release, name):
    path = FOLDERS[release] / "saved" / f"{name}.json"
    record = json.loads(path.read_text(encoding="utf-8"))
    rows = record["tables"]["gap"]
    stored = pd.DataFrame(rows[: len(rows) - len(record["tables"].get("forecast", ()))])
    result = uh.load(path)
    assert result.warnings == tuple(record.get("warnings", ()))
    assert result.model == uh.Arima(**record["settings"]["model"])

    table = result.to_frame()
    assert [str(date)[:10] for date in table.index] == [str(date) for date in stored["date"]]
    assert list(table.columns) == list(stored.columns[1 : 1 + table.shape[1]])
    assert {"observed", "trend", "trend_se", "cycle", "cycle_se"} <= set(table.columns)
    for column, values in table.items():
        finite = values.replace([np.inf, -np.inf], np.nan)  # JSON has no infinity
        np.testing.assert_allclose(
            finite, stored[column].astype(float), rtol=1e-6, atol=1e-6, err_msg=column
        )
    upper = stored["cycle"] + 1.959964 * stored["cycle_se"]
    np.testing.assert_allclose(result.smoothed.interval().upper, upper, rtol=1e-6, atol=1e-5)

    uh.save(result, "again.json")
    np.testing.assert_allclose(uh.load("again.json").cycle, stored["cycle"], rtol=1e-6, atol=1e-6)
