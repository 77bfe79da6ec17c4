"""Every code block and example of the manual runs, and the gallery shows every input."""

import doctest
import os
import re
import runpy
import shutil
import subprocess
import sys

import nbclient
import nbformat
import pytest
from pages import PAGES, blocks
from PIL import Image
from support import ROOT

import analytic
import wigglewave

TUTORIAL = ROOT / "docs/tutorial.py"
PICTURES = {
    "C60",
    "C60-flux",
    "sweep",
    "doppler",
    "plage",
    "transmission",
    "widths",
    "loop",
    "pulse",
}
TIME_OUT = 900


WITH_OWN_BLOCKS = [page for page in PAGES if any(not block.runner for block in blocks(page))]


@pytest.fixture
def as_a_user(tmp_path, monkeypatch):
    """An empty folder but for the examples, with the commands on the path."""
    shutil.copytree(ROOT / "inputs", tmp_path / "inputs")
    shutil.copy(ROOT / "run.py", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{sys.prefix}/bin{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_OWN_BLOCKS, ids=lambda page: page.stem)
def test_each_page_s_blocks_run_in_their_order(page, as_a_user, tmp_path):
    names = {}
    for _, language, text in (block for block in blocks(page) if not block.runner):
        if language == "python":
            exec(text, names)
        elif language == "sh":
            done = subprocess.run(
                ["bash", "-ec", text], capture_output=True, text=True, timeout=TIME_OUT
            )
            assert done.returncode == 0, text + done.stdout + done.stderr
        else:
            path = tmp_path / text.splitlines()[0].removeprefix("# ")
            path.write_text(text)
            assert path.suffix == f".{language}"
            if language == "yaml":
                wigglewave.load_case(path)
            else:
                assert page.read_text().count(path.name) > 1, "nothing reads this table"


def test_any_other_block_is_run_by_the_script_that_it_names():
    for page in PAGES:
        for runner in {block.runner for block in blocks(page)} - {""}:
            script = (ROOT / runner).read_text()
            assert "pages" in script and str(page.relative_to(ROOT)) in script, (page, runner)


@pytest.mark.slow
def test_every_public_name_has_an_example_that_runs(as_a_user):
    public = {
        name: getattr(package, name)
        for package in (wigglewave, analytic)
        for name in package.__all__
    }
    public |= {
        name: getattr(wigglewave.Result, name) for name in ("plot", "to_xarray", "shares", "save")
    }
    for name, item in public.items():
        examples = doctest.DocTestParser().get_doctest(item.__doc__, {}, name, None, None)
        failed, tried = doctest.DocTestRunner().run(examples)
        assert tried and not failed, name
        assert name in (ROOT / "docs/api.rst").read_text()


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
    assert [path.name for path in tmp_path.iterdir()] == ["tutorial"]
    for folder in (tmp_path, ROOT / "docs/images"):
        assert {path.stem for path in folder.glob("tutorial/*.png")} == PICTURES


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
