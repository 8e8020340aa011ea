"""Run the notebooks and store their outputs, small and with no trace of the machine.

Usage: python notebooks/refresh.py [NOTEBOOK ...]. With no arguments it refreshes them all.
"""

import base64
import io
import os
import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from nbclient import NotebookClient
from nbclient.output_widget import OutputWidget
from PIL import Image

NOTEBOOKS = sorted(Path(__file__).resolve().parent.glob("*.ipynb"))
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
WIDGET = "application/vnd.jupyter.widget-view+json"
WIDGET_STATE = "application/vnd.jupyter.widget-state+json"


class ThisInterpreter(KernelSpecManager):
    """The running Python, whatever kernels are registered."""

    def get_kernel_spec(self, kernel_name):
        return KernelSpec(
            argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
            language="python",
        )


class SilentOutput(OutputWidget):
    """Collects a widget's output without replying, since a reply can stall the kernel."""

    def send(self, *_, **__):
        """Nothing in the kernel reads it."""


def execute(path, vintages=""):
    """The notebook after a run in an empty folder. A cell that fails or warns is an error.

    `vintages` replaces the caller's UCM_HP_VINTAGES, so that private data are never stored.
    """
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as profile:
        kernel = AsyncKernelManager(kernel_spec_manager=ThisInterpreter())
        if os.name == "posix":  # no ports for parallel runs to compete for
            kernel.transport, kernel.ip = "ipc", str(Path(profile, "kernel"))
        client = NotebookClient(notebook, km=kernel, timeout=300, coalesce_streams=True)
        client.widget_registry["@jupyter-widgets/output"]["OutputModel"] = SilentOutput
        environment = os.environ | {
            "IPYTHONDIR": profile,
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
            "TQDM_DISABLE": "1",  # whether a bar appears depends on the machine's speed
            "UCM_HP_VINTAGES": str(vintages),
        }
        client.execute(cwd=folder, env=environment, cleanup_kc=True)
    for output in outputs(notebook):
        if output.get("name") == "stderr" or output["output_type"] == "error":
            raise RuntimeError(f"{path.name}: {output.get('text') or output['evalue']}")
    return notebook


def outputs(notebook):
    """What the cells show, and what their widgets do: a widget keeps its errors to itself."""
    widgets = notebook.metadata.get("widgets", {}).get(WIDGET_STATE, {}).get("state", {})
    holders = [*notebook.cells, *(widget["state"] for widget in widgets.values())]
    return [output for holder in holders for output in holder.get("outputs", [])]


def clean(notebook):
    """Drop the metadata, and the sliders, which need a live kernel. Shrink the pictures."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        cell.metadata = {}
        if cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if WIDGET not in out.get("data", {})]
    for output in outputs(notebook):
        if "image/png" in output.get("data", {}):
            output.data["image/png"] = shrink(output.data["image/png"])


def shrink(encoded):
    """The same PNG in 256 colours, which takes a third of the space."""
    picture, content = Image.open(io.BytesIO(base64.b64decode(encoded))), io.BytesIO()
    picture = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    picture.save(content, "PNG", optimize=True)
    return base64.b64encode(content.getvalue()).decode()


def main(paths):
    for path in paths:
        notebook = execute(path)
        clean(notebook)
        path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")
        print(f"{path.name}: {path.stat().st_size / 1000:.0f} KB")


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or NOTEBOOKS)
