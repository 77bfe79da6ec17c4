"""A result and a case as Python shows them, and the index of the snapshots."""

import shutil
from xml.etree import ElementTree as xml

import h5py
import numpy as np
import pytest
import xarray
from support import ROOT

from analytic import load_case, read_result, solve
from wigglewave import Result
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.xdmf import write_index


def test_to_xarray_gives_what_xarray_reads_from_the_file(unbroken):
    found = read_result(unbroken).to_xarray()
    with xarray.open_dataset(unbroken / "result.h5", engine="h5netcdf") as expected:
        xarray.testing.assert_equal(found, expected)
        for name in expected.variables:
            assert found[name].attrs == {k: expected[name].attrs[k] for k in ("units", "long_name")}
        assert found.attrs["transmitted_share"] == expected.attrs["transmitted_share"]


def test_snapshots_join_along_their_time(unbroken):
    series = [read_result(path).to_xarray() for path in RunFolder(unbroken).snapshots()]
    joined = xarray.concat(series, "time")
    assert joined["v"].dims == ("time", "z", "r") and list(joined["time"]) == [70, 140, 210]


def test_curves_alone_and_a_user_s_own_array_go_to_netcdf(small_case, tmp_path):
    curves = solve(small_case, maps=False)
    mine = Result(small_case, {**curves.arrays, "mine": np.arange(3.0)}, curves.attrs)
    mine.to_xarray().to_netcdf(tmp_path / "curves.nc", engine="h5netcdf")
    with xarray.open_dataset(tmp_path / "curves.nc", engine="h5netcdf") as found:
        assert dict(found.sizes) == {"height": 301, "mine_0": 3}
    assert "curves (height: 301)" in repr(mine) and "maps" not in repr(mine)


def test_reprs_are_short_and_say_what_matters(unbroken):
    case, result = load_case(ROOT / "inputs/photosphere.yaml"), read_result(unbroken)
    for shown in (repr(case), str(case)):
        assert len(shown) < 700 and "<81 rows from 0 to 12 Mm>" in shown and "period=80" in shown
    assert "profile_table=<8 rows>" in repr(load_case(ROOT / "inputs/table-profile.yaml"))
    assert len(repr(result)) < 700 and "maps (z: 62, r: 49)" in repr(result)
    assert f"transmitted {result.attrs['transmitted_share']:.3g}" in repr(result)


def test_the_index_lists_the_parts_of_the_heating_only_where_they_are(unbroken, tmp_path):
    folder = RunFolder(shutil.copytree(unbroken, tmp_path / "run"))
    for path in folder.snapshots()[1:]:
        with h5py.File(path, "a") as file:
            file["ohmic_heating"] = file["heating"][()]
    write_index(folder, [70.0, 140.0, 210.0], 48, 61)
    grids = xml.parse(folder.index).findall(".//Grid[@GridType='Uniform']")
    for path, grid in zip(folder.snapshots(), grids, strict=True):
        listed = {node.get("Name") for node in grid.findall("Attribute")}
        assert listed == read_result(path).arrays.keys() - {"r", "z"}


def test_the_background_of_a_stored_run_is_the_paper_s():
    result = read_result(ROOT / "tests/data/format-1")
    given, found = result.case.equilibrium, result.background()
    on_axis, height = found.isel(r=0), found["z"].values
    density = given.density * np.exp(-height / given.density_scale_height)
    field = given.field_strength * np.exp(-height / given.magnetic_scale_height)
    np.testing.assert_allclose(on_axis["density"], density)
    np.testing.assert_allclose(on_axis["alfven_speed"], field / np.sqrt(4e-7 * np.pi * density))
    np.testing.assert_allclose(found["foot_radius"][0], found["r"], rtol=1e-6)
    assert found["field_strength"].dims == ("z", "r") and "temperature" not in found


def test_a_solution_without_maps_has_a_background_with_its_table_s_temperature():
    found = solve(
        ROOT / "inputs/photosphere.yaml", "steady", maps=False, tolerance=0.1
    ).background()
    assert found["temperature"][[0, -1], 0].values == pytest.approx([6500, 9e5])
    # High up the field is uniform, so the flux inside a line is B r^2 / 2.
    top = found.isel(z=-1, r=1)
    assert top["foot_radius"] == pytest.approx(top["r"].item() * 0.1**0.5, rel=0.005)
    assert found["temperature"].units == "K"
