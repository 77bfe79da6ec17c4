"""Our files in other programs, and files of every format version in this release.

The folder of a new format version N is made in tests/data, and then never changed:

    wigglewave run format-1/resolved_input.yaml --output format-N
    rm format-N/{.lock,jobs.log,summary.png}
"""

import csv
import importlib.util
import json
import pickle
import shutil
import warnings
from dataclasses import replace

import h5py
import numpy as np
import pytest
import xarray
from support import ROOT, command, require, run_here, settings

from analytic import cli as tawas
from analytic import solve
from wigglewave import InputError, load_case, read_result
from wigglewave.model.sections import FORMER_VALUES
from wigglewave.planning.cylindrical import geometry
from wigglewave.planning.cylindrical.sponges import make_sponges
from wigglewave.storage.hdf5 import FORMAT_VERSION

VERSIONS = range(1, FORMAT_VERSION + 1)


def test_xarray_opens_every_kind_of_file_without_a_warning(unbroken, small_case, tmp_path):
    solve(small_case).save(tmp_path / "wkb.h5")
    for path in (
        unbroken / "result.h5",
        unbroken / "snapshots/snapshot_00001.h5",
        tmp_path / "wkb.h5",
    ):
        with (
            warnings.catch_warnings(action="error"),
            xarray.open_dataset(path, engine="h5netcdf") as data,
        ):
            axes = ("time", "z", "r") if data.kind == "snapshot" else ("z", "r")
            assert data["v"].dims == axes and data["b"].units == "T"
            assert set(data.dims) <= {*axes, "height"}
            assert all("units" in variable.attrs for variable in data.variables.values())
            np.testing.assert_array_equal(data["v"].squeeze(), read_result(path)["v"])


def assert_snapshots_join(folder, times, **options):
    with (
        warnings.catch_warnings(action="error"),
        xarray.open_mfdataset(f"{folder}/snapshots/*.h5", **options) as data,
    ):
        assert data["time"].values.tolist() == times and data["time"].units == "s"
        for time, path in zip(times, sorted(folder.glob("snapshots/*.h5")), strict=True):
            np.testing.assert_array_equal(data["v"].sel(time=time), read_result(path)["v"])


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_snapshots_join_along_time(unbroken, engine):
    assert_snapshots_join(unbroken, [70, 140, 210], engine=engine)


def test_a_snapshot_is_saved_as_it_was_read(unbroken, tmp_path):
    for path in unbroken.glob("snapshots/*.h5"):
        read_result(path).save(tmp_path / "snapshots" / path.name)
    assert_snapshots_join(tmp_path, [70, 140, 210])


def test_vtk_reads_the_snapshots_through_their_index(unbroken):
    require(importlib.util.find_spec("vtkmodules"), "the vtk package")
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

    reader = vtkXdmfReader()
    reader.SetFileName(str(unbroken / "snapshots.xdmf"))
    reader.UpdateInformation()
    reader.UpdateTimeStep(140.0)
    grid, expected = (
        reader.GetOutputDataObject(0),
        read_result(unbroken / "snapshots/snapshot_00002.h5"),
    )
    assert grid.GetBounds() == (0, 12e6, 0, 24e6, 0, 0)
    np.testing.assert_array_equal(
        vtk_to_numpy(grid.GetPointData().GetArray("v")), expected["v"].ravel()
    )


def test_curves_export_to_csv_exactly(unbroken, tmp_path):
    assert command("export", unbroken, "--output", tmp_path / "flux.csv") == 0
    with (tmp_path / "flux.csv").open() as file:
        flux = [float(row["flux_poynting [W]"]) for row in csv.DictReader(file)]
    assert flux == read_result(unbroken)["flux_poynting"].tolist()
    assert command("export", unbroken, "--output", tmp_path / "flux.csv") == 2


@pytest.mark.parametrize("version", VERSIONS)
def test_stored_files_open_whole(version):
    for name in ("result.h5", "snapshots/snapshot_00001.h5"):
        path = ROOT / f"tests/data/format-{version}" / name
        result = read_result(path)
        with h5py.File(path) as file:
            assert result.arrays.keys() >= file.keys() - {"time"}
            assert file.attrs["format_version"] == version
        assert result.case.driver.period == 30 and result["v"].any()


@pytest.mark.parametrize("version", VERSIONS)
def test_a_stored_checkpoint_continues(version, tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / f"tests/data/format-{version}", tmp_path / "old")
    stored, longer = folder / "resolved_input.yaml", settings("time.end=90")
    as_then = [f"{key}={value}" for key, value in FORMER_VALUES.items() if version == 1]
    with monkeypatch.context() as then:
        if version < 4:  # diffusion went on above the top, and a run continues as it began
            then.setattr(
                geometry, "make_sponges", lambda *x: replace(make_sponges(*x), diffuses=True)
            )
        assert run_here(stored, tmp_path / "new", *longer, *settings(*as_then)) == 0
    assert run_here(stored, folder, "--restart", *longer) == 0
    assert "resuming" in (folder / "jobs.log").read_text()
    continued, fresh = read_result(folder), read_result(tmp_path / "new")
    # Other processors round differently. Format 1 also had another base for its first 47 s.
    allowed = 0.01 if version == 1 else 1e-9
    for name in ("v", "v_envelope"):
        np.testing.assert_allclose(continued[name], fresh[name], atol=allowed * fresh[name].max())


@pytest.mark.slow
def test_a_run_of_format_3_along_the_lines_continues_to_the_steady_state(tmp_path):
    folder = shutil.copytree(ROOT / "tests/data/format-3-lines", tmp_path / "old")
    assert run_here(folder / "resolved_input.yaml", folder, "--restart", "--set=time.end=1500") == 0
    assert "resuming" in (folder / "jobs.log").read_text()
    run = read_result(folder)
    exact = solve(run.case, "steady", maps=False)
    for name, error in run.errors().items():
        found, expected = ({**x.attrs, **x.arrays}[name] for x in (run, exact))
        assert np.abs(found - expected).max() < min(3 * error, 0.05) * np.abs(found).max(), name


@pytest.mark.parametrize("version", VERSIONS)
def test_a_continued_folder_s_old_and_new_snapshots_join(version, tmp_path):
    stored, name = ROOT / f"tests/data/format-{version}", "snapshots/snapshot_00001.h5"
    folder = shutil.copytree(stored, tmp_path / "old")
    assert run_here(folder / "resolved_input.yaml", folder, "--restart", "--set=time.end=90") == 0
    assert_snapshots_join(folder, [40, 80])
    rewritten = {"format_version": FORMAT_VERSION} if version < 3 else {}
    before, after = read_result(stored / name), read_result(folder / name)
    unknown = {"ponderomotive_acceleration": np.nan * before["v"]}
    np.testing.assert_equal(after.arrays, unknown | before.arrays)
    np.testing.assert_equal(after.attrs, before.attrs | rewritten)


@pytest.mark.slow
@pytest.mark.parametrize("version", VERSIONS)
def test_a_stored_run_plots_and_validates(version, tmp_path):
    folder = ROOT / f"tests/data/format-{version}"
    for name, source in (("a.png", folder), ("b.png", folder / "snapshots/snapshot_00001.h5")):
        assert command("plot", source, "--kind=flux", "--output", tmp_path / name) == 0
    assert tawas.main(["validate", str(folder), "--output", str(tmp_path)]) == 1
    assert not json.loads((tmp_path / "validation.json").read_text())["steady"]


def test_a_run_that_took_an_earlier_default_continues_from_its_own_input(tmp_path):
    """Its input names no r_max, for which today's default would be another."""
    folder = shutil.copytree(ROOT / "tests/data/format-1", tmp_path / "old")
    stored, own = folder / "resolved_input.yaml", tmp_path / "own.yaml"
    own.write_text(stored.read_text().replace("  r_max: 8000000.0\n", ""))
    assert load_case(own).grid.r_max != 8e6
    assert run_here(own, folder, "--restart", "--set=time.end=60") == 0
    case = read_result(folder).case
    assert (case.grid.r_max, case.grid.top, case.numerics.scheme) == (8e6, "continued", 2)


def test_a_case_and_a_result_pickled_with_format_1_still_load():
    case, result = pickle.loads((ROOT / "tests/data/format-1-case-and-result.pickle").read_bytes())
    stored = read_result(ROOT / "tests/data/format-1")
    assert case == result.case == stored.case
    np.testing.assert_array_equal(result["v"], stored["v"])
    assert solve(case, maps=False)["flux_poynting"][0] > 0


def test_a_later_format_is_refused(unbroken, tmp_path):
    path = shutil.copy(unbroken / "result.h5", tmp_path)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    with pytest.raises(InputError, match="upgrade"):
        read_result(path)
