"""The tutorial runs, as a script and in Jupyter, and the gallery shows every example."""

import os
import re
import runpy
import subprocess
import sys

import nbclient
import nbformat
import pytest
from PIL import Image
from support import ROOT

TUTORIAL = ROOT / "docs/tutorial.py"
PICTURES = {"C60", "C60-flux", "sweep", "doppler", "plage", "transmission", "widths"}
TIME_OUT = 900


@pytest.mark.slow
def test_the_tutorial_runs_as_a_script_in_an_empty_folder(tmp_path):
    done = subprocess.run(
        [sys.executable, TUTORIAL], cwd=tmp_path, capture_output=True, text=True, timeout=TIME_OUT
    )
    assert done.returncode == 0, done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["tutorial"]
    assert {path.stem for path in tmp_path.glob("tutorial/*.png")} == PICTURES


def outputs_in_jupyter(cells, folder, monkeypatch):
    monkeypatch.setenv("PATH", f"{sys.prefix}/bin{os.pathsep}{os.environ['PATH']}")
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.execute(notebook, cwd=str(folder), timeout=TIME_OUT)
    return [output for cell in notebook.cells for output in cell.outputs]


@pytest.mark.slow
def test_the_tutorial_shows_each_picture_once_in_jupyter(tmp_path, monkeypatch):
    cells = re.split(r"^# %%.*\n", TUTORIAL.read_text(), flags=re.MULTILINE)
    outputs = outputs_in_jupyter(cells, tmp_path, monkeypatch)
    assert sum("image/png" in output.get("data", {}) for output in outputs) == len(PICTURES)


@pytest.mark.slow
def test_jupyter_shows_a_figure_without_pyplot(unbroken, tmp_path, monkeypatch):
    cells = [
        f"import sys, wigglewave; wigglewave.read_result({str(unbroken)!r}).plot('widths')",
        "'matplotlib.pyplot' in sys.modules",
    ]
    figure, has_pyplot = outputs_in_jupyter(cells, tmp_path, monkeypatch)
    assert "image/png" in figure.data and has_pyplot.data["text/plain"] == "False"


def test_the_gallery_is_up_to_date_and_has_a_small_picture_of_every_example():
    page = (ROOT / "docs/gallery.md").read_text()
    assert page == runpy.run_path(str(ROOT / "docs/make_gallery.py"))["page"]()
    paths = [ROOT / "docs" / link for link in re.findall(r"\((images/.*?)\)", page)]
    assert {path.stem for path in paths} >= {path.stem for path in ROOT.glob("inputs/*.yaml")}
    for path in paths:
        with Image.open(path) as picture:
            assert picture.mode == "P" and path.stat().st_size < 80_000
