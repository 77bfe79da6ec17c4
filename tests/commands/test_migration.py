"""A restart takes its discretisation from the checkpoint, or migrates one that has none."""

import shutil

import h5py
import numpy as np
import pytest
from support import ROOT, assert_same_run, run_here, settings

from analytic import cli
from wigglewave import read_result
from wigglewave.planning import clock
from wigglewave.planning.cylindrical import geometry, reached_cells, rows
from wigglewave.storage import checkpoints

#: Written by the release of format 1: a stretched grid, a rigid base, and both kinds of diffusion.
RIGID_BASE = ROOT / "tests/data/format-1-rigid-base"
#: Written by the release of format 2, on an r-z grid: a patch under a table, with collisions.
PATCH = ROOT / "tests/data/format-2-patch"


def smooth_the_rows(monkeypatch, width):
    monkeypatch.setattr(rows, "_SMOOTHING", width)
    monkeypatch.setattr(geometry, "row_density", rows.row_density.__wrapped__)  # past its cache


def test_a_restart_is_unaffected_by_the_rules_for_choosing_a_grid(
    small_input, tmp_path, monkeypatch
):
    def run(name, end, *flags):
        keys = settings("grid.stretch=true", f"time.end={end}")
        assert run_here(small_input, tmp_path / name, *keys, *flags) == 0

    run("unbroken", 150)
    run("continued", 80)
    smooth_the_rows(monkeypatch, 0.2)
    monkeypatch.setattr(reached_cells, "_SPARE_CELLS", 20)
    monkeypatch.setattr(clock, "_MOST_STEPS_AN_INTERVAL", 3)
    run("continued", 150, "--restart")
    assert_same_run(tmp_path / "continued", tmp_path / "unbroken")
    run("afresh", 10)
    moved = read_result(tmp_path / "afresh")["z"] - read_result(tmp_path / "unbroken")["z"]
    assert np.abs(moved).max() > 1e4


def test_the_checksum_covers_the_discretisation(unbroken, tmp_path):
    path = shutil.copy(max(unbroken.glob("checkpoints/*.h5")), tmp_path / "copy.h5")
    with h5py.File(path, "r+") as file:
        file["discretisation/grid.z"][3] += 1
    with pytest.raises(checkpoints.Damaged, match="checksum"):
        checkpoints.read_header(path)


@pytest.mark.slow
@pytest.mark.parametrize("parts", [1, 2])
def test_a_run_of_format_1_continues_under_today_s_scheme_and_says_so(tmp_path, monkeypatch, parts):
    if parts == 2:  # its step is then past the limit, and has to be split
        monkeypatch.setattr(geometry, "_AT_A_WALL", 1.7 * geometry._AT_A_WALL)
    folder = shutil.copytree(RIGID_BASE, tmp_path / "old")
    own, before = folder / "resolved_input.yaml", read_result(folder)
    for end in (100, 400):  # the second restart is from a checkpoint of today's
        assert run_here(own, folder, "--restart", f"--set=time.end={end}") == 0
        assert np.isnan(read_result(folder).attrs["ohmic_share"]) == (end == 100)
    assert (folder / "jobs.log").read_text().count("continues under today's") == 1
    assert run_here(own, tmp_path / "new") == 0
    continued, fresh = read_result(folder), read_result(tmp_path / "new")
    assert continued.attrs["dt"] == pytest.approx(before.attrs["dt"] / parts)
    assert continued.case == fresh.case and fresh.case.numerics.scheme == 2
    for name in ("v", "v_envelope", "ohmic_heating"):
        np.testing.assert_allclose(continued[name], fresh[name], atol=0.01 * fresh[name].max())


def test_an_older_checkpoint_is_not_continued_on_rows_that_have_moved(tmp_path, monkeypatch):
    folder = shutil.copytree(RIGID_BASE, tmp_path / "old")
    smooth_the_rows(monkeypatch, 0.07)
    assert run_here(folder / "resolved_input.yaml", folder, "--restart", "--set=time.end=90") == 0
    assert "solved again from t = 0" in (folder / "jobs.log").read_text()


@pytest.mark.slow
def test_a_patch_of_format_2_moves_onto_the_lines_and_keeps_its_axes_and_snapshots(tmp_path):
    folder = shutil.copytree(PATCH, tmp_path / "old")
    own, before = folder / "resolved_input.yaml", read_result(folder)
    assert before.plot().axes
    for end in (600, 900):  # the second restart is from a checkpoint on the lines
        assert run_here(own, folder, "--restart", f"--set=time.end={end}") == 0
    assert (folder / "jobs.log").read_text().count("solved again from t = 0") == 1
    stored, kept = (read_result(run / "snapshots/snapshot_00001.h5") for run in (PATCH, folder))
    for name in stored.arrays:
        np.testing.assert_array_equal(kept[name], stored[name])
    times = [read_result(path).attrs["time"] for path in sorted(folder.glob("snapshots/*.h5"))]
    assert times == [150.0 * number for number in range(1, 7)]
    after = read_result(folder)
    assert after.case.dissipation == before.case.dissipation
    for axis in ("r", "z"):
        np.testing.assert_allclose(after[axis], before[axis], rtol=1e-9)
    assert cli.main(["validate", str(folder), "--tolerance=0.03"]) == 0
