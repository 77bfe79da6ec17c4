import csv
import json
import shutil

import h5py
import pytest
from matplotlib.figure import Figure
from PIL import Image
from support import ROOT, contents, run_here, settings

from analytic import cli, read_result


def tawas(*arguments):
    return cli.main([str(argument) for argument in arguments])


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.fixture
def run(unbroken, tmp_path):
    return shutil.copytree(unbroken, tmp_path / "run")


def test_solve_shares_the_run_s_layout(small_input, unbroken, tmp_path):
    assert tawas("solve", small_input, "--output", tmp_path / "wkb.h5") == 0
    solution, run = read_result(tmp_path / "wkb.h5"), read_result(unbroken)
    assert solution.case == run.case
    assert all(solution[name].shape == values.shape for name, values in run.arrays.items())
    assert {
        "flux_tawas",
        "h",
        "Upsilon",
        "R",
        "Q_real",
        "W_imag",
        "v_imag",
    } <= solution.arrays.keys()


def test_solve_never_replaces_a_run(small_input, run, capsys):
    assert tawas("solve", small_input, "--output", run / "result.h5") == 2
    assert "--overwrite" in capsys.readouterr().err
    assert read_result(run).attrs["kind"] == "result"


@pytest.mark.slow
def test_a_right_run_passes_and_the_report_says_why_wkb_is_off(run, capsys):
    assert tawas("validate", run) == 0
    said = capsys.readouterr()
    assert "drops diffusion along the field" in said.out and not said.err
    report = json.loads((run / "validation.json").read_text())
    assert report["passed"] and report["gaps"]["wkb"]["flux_poynting"] > 0.02
    assert len(list(run.glob("validation_*.png"))) == 3


@pytest.mark.slow
@pytest.mark.parametrize(("name", "factor"), [("flux_poynting", 1.02), ("v_envelope", 1.1)])
def test_a_wrong_run_fails(run, capsys, name, factor):
    with h5py.File(run / "result.h5", "r+") as file:
        file[name][...] *= factor
    assert tawas("validate", run) == 1
    assert f"FAIL: {name}" in capsys.readouterr().out


@pytest.mark.slow
def test_a_run_that_is_not_steady_fails_at_any_tolerance(small_input, tmp_path, capsys):
    assert run_here(small_input, tmp_path / "run", *settings("time.end=60")) == 0
    assert tawas("validate", tmp_path / "run", "--tolerance", "10") == 1
    assert "FAIL: steady state NOT reached" in capsys.readouterr().out


def test_a_sweep_marks_a_bad_point_and_goes_on(small_input, tmp_path):
    table = tmp_path / "sweep.csv"
    heights, viscosities = (
        "equilibrium.magnetic_scale_height=2 Mm,20Mm,5e7",
        "dissipation.viscosity=1e7:1e9:3:log",
    )
    assert (
        tawas("sweep", small_input, "--vary", heights, "--vary", viscosities, "--output", table)
        == 0
    )
    rows = rows_of(table)
    assert [float(row["dissipation.viscosity"]) for row in rows[:3]] == [1e7, 1e8, 1e9]
    assert all("tube_radius" in row["status"] and not row["heat_W"] for row in rows[:3])
    heat = [float(row["heat_W"]) for row in rows[3:6]]
    assert 0 < heat[0] < heat[1] < heat[2]
    assert table.with_suffix(".png").exists()


def test_a_sweep_writes_text_as_text(small_input, tmp_path):
    table = tmp_path / "sweep.csv"
    assert (
        tawas(
            "sweep", small_input, "--vary", r"equilibrium.profile=step,=1+$\x$", "--output", table
        )
        == 0
    )
    assert [row["equilibrium.profile"] for row in rows_of(table)] == ["step", r"'=1+$\x$"]


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ("driver.perid=10,20", "did you mean driver.period"),
        ("driver.period=0:10:3:log", "positive"),
        ("grid.z_max=20:40Mm:3", "both ends"),
        ("driver.period=1:2:1e9", "at most"),
    ],
)
def test_a_bad_sweep_is_refused(small_input, capsys, vary, cause):
    assert tawas("sweep", small_input, "--vary", vary) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.slow
def test_figures_come_from_nothing_and_from_runs(tmp_path, unbroken, capsys):
    quick = settings("grid.nr=40", "grid.nz=80", "time.end=20")
    assert run_here(ROOT / "inputs/C10.yaml", tmp_path / "C10", *quick) == 0
    assert tawas("figures", tmp_path / "C10", "--only", 3, 7, 13, "--output", tmp_path) == 0
    assert sorted(p.stem for p in tmp_path.glob("*.png")) == ["figure03", "figure07", "figure13"]
    assert tawas("figures", unbroken) == 2
    assert "not case B10, C10 or C60" in capsys.readouterr().err


SWEEP = ("--vary", "driver.period=20,30")


@pytest.fixture
def commands(small_input, unbroken, tmp_path, monkeypatch):
    """The arguments of each command, which write into the home folder."""
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "finished").symlink_to(unbroken)
    return {
        "solve": ["solve", "~/small.yaml", "--output=~/out.h5"],
        "sweep": ["sweep", "~/small.yaml", *SWEEP, "--output=~/out.csv"],
        "validate": ["validate", "~/finished", "--output=~"],
        "figures": ["figures", "--only", 5, 8, "--output=~"],
    }


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("solve", "out.h5"),
        ("sweep", "out.csv"),
        ("sweep", "out.png"),
        ("sweep", "out.csv.progress"),
        ("validate", "validation.json"),
        ("validate", "validation_flux.png"),
        ("figures", "figure05.png"),
        ("figures", "figure08.csv"),
    ],
)
def test_no_command_replaces_a_file_that_it_did_not_write(
    commands, tmp_path, capsys, command, name
):
    if name.endswith(".png"):
        Figure().savefig(tmp_path / name)
    else:
        (tmp_path / name).write_text('{"radius": 0, "density": 1}\n')
    before = contents(tmp_path)
    assert tawas(*commands[command]) == 2
    assert f"{tmp_path / name} exists" in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("command", "name"), [("solve", "out.h5"), ("sweep", "out.csv")])
def test_a_command_replaces_what_it_is_told_to_and_then_its_own(commands, tmp_path, command, name):
    (tmp_path / name).write_text("0,1\n1,0.2\n")
    assert tawas(*commands[command], "--overwrite") == 0
    first = (tmp_path / name).read_bytes()
    assert tawas(*commands[command], *settings("driver.amplitude=1")) == 0
    assert (tmp_path / name).read_bytes() != first


def test_a_sweep_replaces_the_output_of_release_0_1(commands, tmp_path):
    header = "driver.period,flux_poynting_ratio,base_flux_W,heat_W,status,warnings\n"
    (tmp_path / "out.csv").write_text(header)
    Figure(figsize=(7.5, 5.5), dpi=110).savefig(tmp_path / "out.png")
    assert tawas(*commands["sweep"]) == 0
    with Image.open(tmp_path / "out.png") as picture:
        assert picture.text["Source"] == "Wigglewave: tawas sweep"
