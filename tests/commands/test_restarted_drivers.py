"""A run keeps the driver that it began with, and says which row of a table has changed."""

import shutil

import numpy as np
import pytest
import yaml
from support import ROOT, SMALL, assert_same_run, run_here, settings, write_input

from wigglewave import load_case, read_result
from wigglewave.model.drivers import driver_of
from wigglewave.planning import modes
from wigglewave.storage.checkpoints import read_header

pytestmark = pytest.mark.filterwarnings("ignore::wigglewave.errors.InputWarning")

#: Each holds an input, any table of it, and the checkpoint that the release of format 3 wrote.
STORED = ROOT / "tests/data/format-3-drivers"


def stored_run(name, tmp_path):
    folder = shutil.copytree(STORED / name, tmp_path / "old")
    own = shutil.copytree(folder, tmp_path / "own") / "input.yaml"
    for path in (folder / "input.yaml", folder / "driver.csv"):
        path.unlink(missing_ok=True)
    return own, folder, read_header(next(folder.glob("checkpoints/*.h5"))).case


@pytest.mark.parametrize("name", ["spectrum", "table", "lines"])
def test_a_run_of_format_3_keeps_the_modes_that_it_began_with(name, tmp_path):
    own, folder, stored = stored_run(name, tmp_path)
    assert driver_of(load_case(own)).spectrum != driver_of(stored).spectrum
    for end in (40, 50):  # the second restart is from a checkpoint of today's
        assert run_here(own, folder, "--restart", f"--set=time.end={end}") == 0
    assert read_result(folder).case.driver == stored.driver
    assert "solved again" not in (folder / "jobs.log").read_text()


@pytest.mark.parametrize(("name", "restarts"), [("record", 0), ("corners", 1)])
def test_a_record_of_format_3_is_solved_again_only_if_its_signal_was_off(name, restarts, tmp_path):
    own, folder, _ = stored_run(name, tmp_path)
    for end in (50, 70):
        assert run_here(own, folder, "--restart", f"--set=time.end={end}") == 0
    assert (folder / "jobs.log").read_text().count("solved again") == restarts
    assert run_here(own, tmp_path / "new", "--set=time.end=70") == 0
    continued, fresh = read_result(folder)["v"], read_result(tmp_path / "new")["v"]
    np.testing.assert_allclose(continued, fresh, atol=0.01 * np.abs(fresh).max())


@pytest.mark.parametrize("name", ["table", "lines", "record"])
def test_a_run_of_format_3_refuses_another_table(name, tmp_path):
    own, folder, _ = stored_run(name, tmp_path)
    rows = own.with_name("driver.csv").read_text().splitlines()
    rows[-2] = rows[-2].split(",")[0] + ",25"
    own.with_name("driver.csv").write_text("\n".join(rows))
    assert run_here(own, folder, "--restart", "--set=time.end=40") == 2


def test_a_restart_keeps_its_harmonics_whatever_would_be_chosen_now(tmp_path, monkeypatch):
    own = STORED / "spectrum/input.yaml"
    for name, end in (("unbroken", 60), ("continued", 30)):
        assert run_here(own, tmp_path / name, f"--set=time.end={end}") == 0
    monkeypatch.setattr(modes, "_COUNTS", (40,))
    assert load_case(own).driver != read_result(tmp_path / "unbroken").case.driver
    assert run_here(own, tmp_path / "continued", "--restart", "--set=time.end=60") == 0
    assert_same_run(tmp_path / "continued", tmp_path / "unbroken")


def series(late):
    return {"driver": {"series": [[t, late if t == 18 else t % 3] for t in range(20)]}}


def several_modes(late):
    rows = [{"period": 10 * k, "amplitude": late if k == 4 else 1} for k in range(1, 6)]
    return {"driver": {"modes": rows}}


def atmosphere(late):
    density = [1e-12 * (late if k == 7 else 1) for k in range(9)]
    table = {"height": [5e6 * k for k in range(9)], "density": density}
    return {"equilibrium": {"magnetic_scale_height": 2e7, "atmosphere": table}}


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        (series, "driver.series, row 19: was (18.0, 1.0), now (18.0, 1.5)"),
        (several_modes, "driver.modes, row 4: was {'period': 40.0, 'amplitude': 1.0,"),
        (atmosphere, "equilibrium.atmosphere.density, row 8: was 1e-12, now 1.5e-12"),
    ],
)
def test_a_refused_restart_names_the_row_that_was_edited(keys, named, tmp_path, capsys):
    small = yaml.safe_load(SMALL)
    first, edited = (
        write_input(tmp_path / f"{x}.yaml", yaml.safe_dump(small | keys(x))) for x in (1, 1.5)
    )
    assert run_here(first, tmp_path / "run", *settings("time.end=5")) == 0
    assert run_here(edited, tmp_path / "run", "--restart", *settings("time.end=9")) == 2
    assert named in capsys.readouterr().err
