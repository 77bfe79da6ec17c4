"""FITS, NetCDF and VTK, opened by the programs that they are meant for."""

import importlib.util

import numpy as np
import pytest
import xarray
from astropy import units
from astropy.io import fits
from astropy.wcs import WCS
from PIL import Image
from support import ROOT, require

from analytic import solve
from wigglewave import cli, read_result

LINE = "--line", "Fe XIII 10747", "--temperature", "1.6 MK", "--pixel", "2 arcsec"


def command(*arguments):
    return cli.main(list(map(str, arguments)))


@pytest.fixture(scope="module")
def observed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("observed")
    solve(ROOT / "inputs/demo.yaml", "extended").save(folder / "demo.h5")
    (folder / "widths.csv").write_text("height [Mm],width [km/s]\n10,20\n20,25\n")
    outputs = [f"--output={folder}/seen.{ending}" for ending in ("fits", "nc", "png", "gif")]
    more = "--times", "10:25:4", "--spectra", "--measured", folder / "widths.csv"
    assert command("observe", folder / "demo.h5", *LINE, *more, *outputs) == 0
    return folder


@pytest.mark.slow
def test_ndcube_opens_the_fits_with_its_axes_and_units(observed):
    require(importlib.util.find_spec("ndcube"), "the ndcube package")
    import sunpy.coordinates  # noqa: F401 (which teaches astropy the solar frames)
    from ndcube import NDCube

    seen = xarray.load_dataset(observed / "seen.nc")
    with fits.open(observed / "seen.fits") as hdus:
        hdus.verify("exception")
        cubes = {x.name: NDCube(x.data + 0, WCS(x.header), unit=x.header["BUNIT"]) for x in hdus}
    assert cubes["DOPPLER_VELOCITY"].unit == cubes["LINE_WIDTH"].unit == units.m / units.s
    assert cubes["SPECTRA"].unit * units.m / units.s == cubes["INTENSITY"].unit == units.m**-3.5
    for name, cube in cubes.items():
        np.testing.assert_array_equal(cube.data, seen[name.lower()])
    wavelength, sky, time = cubes["SPECTRA"].axis_world_coords()
    np.testing.assert_allclose(wavelength.to_value("m"), seen["wavelength"], rtol=1e-12)
    np.testing.assert_allclose((time - time[0]).sec + 10, seen["time"], atol=1e-6)
    assert time[0].isot == "2000-01-01T00:00:10.000"
    x, y = (angle.rad * 1.495978707e11 for angle in (sky.Tx, sky.Ty))
    np.testing.assert_allclose(x[0], seen["x"], atol=1e3)
    np.testing.assert_allclose(y[:, 0] - 6.957e8, seen["y"], atol=1e3)
    assert sky.observer.radius.to_value("au") == pytest.approx(1)


@pytest.mark.slow
def test_the_film_has_a_frame_for_each_time_and_only_own_files_are_replaced(
    observed, tmp_path, capsys
):
    assert Image.open(observed / "seen.gif").n_frames == 4
    for ending in "fits", "nc":
        path = tmp_path / f"again.{ending}"
        path.write_bytes((observed / f"seen.{ending}").read_bytes())
        assert command("observe", observed / "demo.h5", *LINE, "--times=1", "--output", path) == 0
        path.write_text("mine")
        assert command("observe", observed / "demo.h5", *LINE, "--output", path) == 2
        assert "--overwrite" in capsys.readouterr().err and path.read_text() == "mine"


@pytest.mark.slow
def test_a_table_of_g_in_cgs_gives_a_radiance(observed, tmp_path):
    (table := tmp_path / "g.csv").write_text("log T [K],G [erg cm^3/s]\n5,1e-24\n7,1e-24\n")
    keys = {"temperature": 1e6, "times": 0, "mass": 56, "wavelength": "195 Angstrom", "pixel": 2e6}
    result = read_result(observed / "demo.h5")
    ours = result.observe(table, **keys)["intensity"]
    plain = result.observe({"temperature": [1e5, 1e7], "G": [1, 1]}, **keys)["intensity"]
    assert ours.attrs["units"] == "W m-2 sr-1"
    np.testing.assert_allclose(ours, plain * 1e-37 / (4 * np.pi), rtol=1e-5)


@pytest.mark.parametrize("ending", ["vts", "vtk"])
def test_vtk_reads_the_tube_in_three_dimensions(unbroken, tmp_path, ending):
    require(importlib.util.find_spec("vtkmodules"), "the vtk package")
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOLegacy import vtkStructuredGridReader
    from vtkmodules.vtkIOXML import vtkXMLStructuredGridReader

    path, result = tmp_path / f"tube.{ending}", read_result(unbroken)
    assert command("export", unbroken, "--output", path) == 0
    reader = vtkXMLStructuredGridReader() if ending == "vts" else vtkStructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid, shape = reader.GetOutput(), (*result["v"].shape, 33, -1)
    x, y, z = np.moveaxis(vtk_to_numpy(grid.GetPoints().GetData()).reshape(shape), -1, 0)
    velocity, density, heating = (
        vtk_to_numpy(grid.GetPointData().GetArray(name)).reshape(shape)
        for name in ("velocity", "density", "heating")
    )
    np.testing.assert_allclose(density[..., 0], result.tube.density(np.hypot(x, y), z), rtol=1e-4)
    np.testing.assert_allclose(heating[:, :, 5, 0], result["heating"], rtol=1e-6, atol=1e-30)
    turning = (x * velocity[..., 1] - y * velocity[..., 0])[:, :, 7]
    np.testing.assert_allclose(turning, result["r"] * result["v"], rtol=1e-4, atol=1e3)


@pytest.mark.parametrize("name", ["format-1", "format-2-patch", "format-3", "snapshot", "curves"])
def test_any_result_exports_with_its_background_and_reads_back(unbroken, tmp_path, name):
    source = {"snapshot": unbroken / "snapshots/snapshot_00001.h5", "curves": tmp_path / "c.h5"}
    source = source.get(name, ROOT / "tests/data" / name)
    if name == "curves":
        solve(ROOT / "inputs/demo.yaml", maps=False).save(source)
    for ending in "nc", "vts":
        assert command("export", source, "--output", tmp_path / f"out.{ending}") == 0
    original, copy = read_result(source), read_result(tmp_path / "out.nc")
    assert copy.case == original.case
    for key, values in original.arrays.items():
        np.testing.assert_array_equal(copy[key], values)
    assert ("density" in xarray.load_dataset(tmp_path / "out.nc")) == (name != "curves")
