"""What `wigglewave plot` and `Result.plot` draw and refuse."""

import shutil

import numpy as np
import pytest
from PIL import Image
from support import command

from wigglewave.storage.picture_marks import is_marked


@pytest.fixture
def run(unbroken, tmp_path):
    return shutil.copytree(unbroken, tmp_path / "run")


@pytest.mark.parametrize("kind", ["summary", "fields", "envelopes", "flux", "heating", "animation"])
def test_every_picture_of_a_run_in_progress(run, tmp_path, kind):
    (run / "result.h5").unlink()
    picture = tmp_path / ("picture.gif" if kind == "animation" else "picture.png")
    assert command("plot", run, "--kind", kind, "--output", picture) == 0
    with Image.open(picture) as image:
        assert image.n_frames == (3 if kind == "animation" else 1)
        assert np.asarray(image.convert("L")).std() > 10
    assert is_marked(picture, "wigglewave plot")


def test_several_runs_keep_their_names_as_text(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    odd = shutil.copytree(run, r"_costs $\5 & $6")
    assert command("plot", "run", odd, "--output", "both.svg") == 0
    assert r"_costs $\5 &amp; $6" in (tmp_path / "both.svg").read_text()
