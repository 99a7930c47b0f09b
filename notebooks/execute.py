"""Run the notebooks in an empty folder, with the installed package. --save keeps their output."""

import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

for path in sorted(Path(__file__).resolve().parent.glob("*.ipynb")):
    notebook, started = nbformat.read(path, as_version=4), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        place = {"metadata": {"path": folder}}
        NotebookClient(notebook, timeout=300, record_timing=False, resources=place).execute()
    print(f"{path.name}: {time.perf_counter() - started:.0f} s")
    if "--save" in sys.argv:
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.outputs = [part for part in cell.outputs if part.get("name") != "stderr"]
        nbformat.write(notebook, path)
