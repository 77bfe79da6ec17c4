"""The Fortran's .dat files and TAWAS's .sav files, read and written here byte by byte."""

import struct

import numpy as np
import pytest
from support import command, run_here, settings

from analytic import cli as tawas
from wigglewave import read_result
from wigglewave.storage.tawas_sav import read_flux_curve

GRID = settings("grid.nz=60", "output.snapshot_interval=100")
SHAPE = (75 + 5, 60 + 5)  # with the layers, and nodes -2..n+2


def read_dat(path):
    data = path.read_bytes()
    assert data[:4] == data[-4:] == struct.pack("<I", len(data) - 8)
    return np.frombuffer(data[4:-4], "<f8").reshape(SHAPE)


def write_sav(path, name, values):
    """An IDL save file of one double array."""

    def words(*numbers):
        return struct.pack(f">{len(numbers)}i", *numbers)

    size = len(values)
    body = words(len(name)) + name.encode().ljust(-(-len(name) // 4) * 4, b"\0")
    body += words(5, 4, 8, 8, 8 * size, size, 1, 0, 0, 8, size, *[1] * 7, 7)
    body += np.asarray(values, ">f8").tobytes()
    path.write_bytes(b"SR\0\4" + words(2, 20 + len(body), 0, 0) + body + words(6, 0, 0, 0))


@pytest.fixture
def exported(small_input, tmp_path):
    assert run_here(small_input, tmp_path / "ours", *GRID, *settings("time.end=200")) == 0
    assert command("export", tmp_path / "ours", "--output", tmp_path / "dat") == 0
    return tmp_path / "dat"


def test_export_has_the_fortran_s_layout(exported, tmp_path):
    result, v = read_result(tmp_path / "ours"), read_dat(exported / "v_002.dat")
    np.testing.assert_array_equal(v[2:63, 2:51], result["v"])
    np.testing.assert_array_equal(v[:, 1], -v[:, 3])
    assert read_dat(exported / "Bz.dat")[2, 2] == 1e-3
    assert len(list(exported.glob("*.dat"))) == 6 + 2 * 4


def test_import_then_export_gives_the_same_bytes(exported, small_input, tmp_path):
    # Like the Fortran's, these files have values in their ghost nodes and layers too.
    for path in exported.glob("*_00?.dat"):
        values = read_dat(path)
        values = values + 1e-3 * values.max() * np.random.default_rng(0).random(SHAPE)
        marker = path.read_bytes()[:4]
        path.write_bytes(marker + values.tobytes() + marker)
    assert command("import", exported, small_input, "--output", tmp_path / "run", *GRID) == 0
    assert command("export", tmp_path / "run", "--output", tmp_path / "again") == 0
    for path in exported.glob("*.dat"):
        assert (tmp_path / "again" / path.name).read_bytes() == path.read_bytes(), path.name


@pytest.mark.slow
def test_an_imported_run_plots_validates_and_continues(exported, small_input, tmp_path, capsys):
    run = tmp_path / "run"
    assert command("import", exported, small_input, "--output", run, *GRID) == 0
    assert command("plot", run, "--output", tmp_path / "picture.png") == 0
    assert command("info", run) == 0
    tawas.main(["validate", str(run)])
    assert "n/a" in capsys.readouterr().out  # it holds no Poynting flux
    for folder in (run, tmp_path / "ours"):
        assert run_here(small_input, folder, "--restart", *GRID, *settings("time.end=400")) == 0
    continued, ours = read_result(run), read_result(tmp_path / "ours")
    np.testing.assert_allclose(continued["v"], ours["v"], atol=1e-3 * ours["v"].max())
    assert len(list((run / "snapshots").iterdir())) == 4


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("grid.nr=50", "should be 48 and 60, not 50 and 60"),
        ("grid.r_max=15 Mm", "psi.dat does not match the input: check grid.r_max"),
        ("equilibrium.density_contrast=3", "rho.dat does not match"),
    ],
)
def test_an_input_that_does_not_fit_is_named(
    exported, small_input, tmp_path, capsys, change, cause
):
    assert (
        command(
            "import", exported, small_input, "--output", tmp_path / "run", *GRID, *settings(change)
        )
        == 2
    )
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "run").exists()


def test_a_cut_file_is_named(exported, small_input, tmp_path, capsys):
    (exported / "b_002.dat").write_bytes((exported / "b_002.dat").read_bytes()[:999])
    assert command("import", exported, small_input, "--output", tmp_path / "run", *GRID) == 2
    assert "b_002.dat is not one whole Fortran record" in capsys.readouterr().err


def test_a_tawas_curve_is_overlaid(unbroken, tmp_path):
    write_sav(tmp_path / "zscale.sav", "ZSCALE", [1e6, 2e7])
    write_sav(tmp_path / "en_lvl_0.sav", "EN_LVL", [4e16, 3e16])
    np.testing.assert_array_equal(read_flux_curve(tmp_path), [[1e6, 2e7], [4e16, 3e16]])
    assert command("plot", unbroken, "--overlay", tmp_path, "--output", tmp_path / "both.svg") == 0
    assert "(TAWAS)" in (tmp_path / "both.svg").read_text()
