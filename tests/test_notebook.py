"""Run examples/curves.ipynb in a real kernel, from an empty folder."""

import os
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parent.parent


def example_notebook():
    return nbformat.read(ROOT / "examples" / "curves.ipynb", as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.fixture(scope="module")
def cells(tmp_path_factory):
    notebook, folder = example_notebook(), str(tmp_path_factory.mktemp("notebook"))
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "IPYTHONDIR": folder}
    environment.pop("MPLBACKEND", None)
    NotebookClient(notebook, timeout=120).execute(cwd=folder, env=environment)
    return code_cells(notebook)


def test_it_is_stored_without_outputs():
    assert all(not cell.outputs and not cell.metadata for cell in code_cells(example_notebook()))


def test_each_figure_appears_once(cells):
    figures = [sum("image/png" in output.get("data", {}) for output in cell.outputs) for cell in cells]
    assert figures == [0, 0, 1, 1, 1, 1, 0, 0, 0]
    assert not [output for cell in cells for output in cell.outputs if output.get("name") == "stderr"]


def test_the_results_are_those_of_the_cem_refit(cells):
    *cells, without = cells
    assert "7 labs, 6 included" in without.outputs[0].text
    assert "".join(output.get("text", "") for cell in cells for output in cell.outputs).splitlines() == [
        "y(500 kPa) = 980.6984 mm², with u = 0.0012 mm²",
        "The check fails from 452 to 1000 kPa.",
        "Lab 1 is discrepant from 476 to 1000 kPa.",
        "Lab 2 is discrepant from 100 to 129 kPa.",
        "Lab 2 is discrepant from 828 to 1000 kPa.",
    ]
    formula = cells[-1].outputs[0].data["text/latex"]
    assert r"y \approx 980.5108" in formula and "The check fails from 452 to 1000 kPa." in formula
