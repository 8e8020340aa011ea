"""What a program's result looks like, in a form that can be stored and compared.

Run as a script, it stores what the installed release makes of a folder's programs: see README.md.
"""

import contextlib
import importlib.util
import io
import itertools
import json
import shlex
import sys
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

import ucm_hp as uh
from ucm_hp.cli import main


def programs_of(folder):
    spec = importlib.util.spec_from_file_location(folder.name, folder / "programs.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def outline(value, path=""):
    """By path, the `form` of each part of a value, and its last `numbers`."""
    if isinstance(value, Mapping):
        parts = {f"{path}/{key}": part for key, part in value.items()}
    elif isinstance(value, tuple) and hasattr(value, "_fields"):
        parts = {f"{path}/{at}.{name}": value[at] for at, name in enumerate(value._fields)}
    else:
        return {path: {"form": _form(value), "numbers": _last_numbers(value)}}
    found = {path: {"form": type(value).__name__, "numbers": []}}
    for inner, part in parts.items():
        found |= outline(part, inner)
    return found


def _form(value):
    if isinstance(value, pd.DataFrame):
        columns = ", ".join(f"{name}:{dtype.kind}" for name, dtype in value.dtypes.items())
        return f"DataFrame of {columns} on {_index_form(value.index)}"
    if isinstance(value, pd.Series):
        return f"Series {value.name}:{value.dtype.kind} on {_index_form(value.index)}"
    if isinstance(value, np.ndarray):
        return f"array {value.shape}:{value.dtype.kind}"
    for kinds, name in ((bool | np.bool_, "bool"), (int | np.integer, "int"), (float, "float")):
        if isinstance(value, kinds):
            return name
    return type(value).__name__


def _index_form(index):
    """pandas' versions differ in when they make a RangeIndex, so that counts as any other."""
    kind = "Index" if isinstance(index, pd.RangeIndex) else type(index).__name__
    labels = [" ".join(map(str, row)) for row in index.to_frame().itertuples(index=False)]
    return f"{kind} {list(index.names)} of {len(labels)}: {labels[:1]} to {labels[-1:]}"


def _last_numbers(value):
    if isinstance(value, pd.DataFrame):
        value = value.select_dtypes(float).tail(1).to_numpy()
    elif isinstance(value, pd.Series | np.ndarray):
        value = np.ravel(value)[-3:]
    numbers = np.ravel(value) if isinstance(value, np.ndarray | float) else np.empty(0)
    if numbers.dtype.kind != "f":
        return []
    return [float(f"{number:.8g}") if np.isfinite(number) else None for number in numbers]


def written_by(line):
    """Run the command in the current folder, and read the files that it wrote."""
    words = shlex.split(line)
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        main(words)
    found = {"prints": printed.getvalue() or None}
    for flag, name in itertools.pairwise(words):
        if flag != "--out":
            continue
        if name.endswith(".csv"):
            found[name] = pd.read_csv(name, index_col=0)
        elif name.endswith(".xlsx"):
            sheets = pd.read_excel(name, sheet_name=None, index_col=0, engine="openpyxl")
            found[name] = {title: dict.fromkeys(sheet.columns) for title, sheet in sheets.items()}
        else:
            record = json.loads(Path(name).read_text(encoding="utf-8"))
            tables = {title: pd.DataFrame(rows) for title, rows in record["tables"].items()}
            found[name] = record | {"tables": tables}
    return found


def record(folder):
    if folder.name != "v" + uh.__version__.replace(".", "_"):
        sys.exit(f"{folder.name} is to be recorded by its own release, not by {uh.__version__}.")
    module = programs_of(folder)
    module.write_inputs()
    results = {name: program() for name, program in module.PROGRAMS.items()}
    results |= {name: written_by(line) for name, line in module.COMMANDS.items()}
    lines = []
    for name, result in results.items():
        for path, part in outline(result).items():
            # The default may improve, so its numbers are no promise.
            numbers = [] if "default" in name else part["numbers"]
            lines.append(json.dumps([name, path, part["form"], numbers]))
    (folder / "outlines.json").write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")
    (folder / "saved").mkdir(exist_ok=True)
    for name, run in module.RUNS.items():
        if isinstance(run, str):
            written_by(f"{run} --out {name}.json")
        else:
            uh.save(run(), f"{name}.json")
        (folder / "saved" / f"{name}.json").write_bytes(Path(f"{name}.json").read_bytes())


if __name__ == "__main__":
    warnings.simplefilter("ignore", uh.UcmWarning)
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        record(target)
