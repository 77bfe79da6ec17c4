"""Results that have been through xarray and NetCDF: read, or refused for the true cause."""

import numpy as np
import pytest
import xarray
from support import command

from analytic import cli, read_result, solve
from wigglewave import InputError, Result

LAST = "snapshots/snapshot_00003.h5"
ENGINES = ["netcdf4", "h5netcdf"]


def tawas(*arguments):
    return cli.main([str(argument) for argument in arguments])


@pytest.fixture
def original(request, unbroken, small_case, tmp_path):
    if request.param != "solution":
        return unbroken / request.param
    solve(small_case, "extended").save(tmp_path / "solution.h5")
    return tmp_path / "solution.h5"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("original", ["result.h5", LAST, "solution"], indirect=True)
def test_a_copy_reads_as_its_original(original, tmp_path, capsys, engine):
    expected, copy = read_result(original), tmp_path / "copy.nc"
    expected.to_xarray().to_netcdf(copy, engine=engine)
    found = read_result(copy)
    np.testing.assert_equal(found.arrays, expected.arrays)
    assert repr(sorted(found.attrs.items())) == repr(sorted(expected.attrs.items()))
    found.to_xarray().to_netcdf(tmp_path / "again.nc", engine=engine)
    outputs = []
    for path in original, copy:
        assert command("info", path) == 0
        said = capsys.readouterr().out.replace(path.name, "")
        assert command("export", path, "--output", tmp_path / "out.csv", "--overwrite") == 0
        outputs.append((said, capsys.readouterr(), (tmp_path / "out.csv").read_text()))
    assert outputs[0] == outputs[1]


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["result.h5", LAST])
def test_the_other_commands_take_a_copy(unbroken, tmp_path, capsys, name, engine):
    read_result(unbroken / name).to_xarray().to_netcdf(copy := tmp_path / "copy.nc", engine=engine)
    assert command("plot", copy, "--output", tmp_path / "summary.png") == 0
    assert command("export", copy, "--format", "fortran") == 0
    assert tawas("validate", copy) == 0
    assert tawas("figures", copy) == 2
    assert "not case B10" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("result.h5", lambda d: d.drop_vars("flux_poynting"), "no array 'flux_poynting'"),
        (LAST, lambda d: d[["v", "v_envelope"]], "lacks the b_envelope, flux_density, heating"),
        ("result.h5", lambda d: d.isel(height=slice(9, None)), "292 of the 301 points"),
        (LAST, lambda d: d.isel(z=3), "1 of the 62 points along z"),
        (LAST, lambda d: d.sortby("z", ascending=False), "not in rising order"),
        (LAST, lambda d: d.drop_vars("r"), "lacks its coordinates"),
        (LAST, lambda d: d.transpose(), "must lie on (z, r)"),
        (LAST, lambda d: d.assign(v=d.v.assign_attrs(scale_factor=2.0)), "is packed"),
        (LAST, lambda d: xarray.concat([d, d], "time"), "joins 2 snapshots"),
        (LAST, lambda d: d.assign_coords(time=70.0), "maps of t = 70 s but the attributes"),
        (LAST, lambda d: d["v"], "lost its root attributes"),
        (LAST, lambda d: (d.attrs.pop("steady"), d)[1], "no attribute 'steady'"),
    ],
)
def test_a_copy_that_lacks_something_is_refused(unbroken, tmp_path, capsys, name, change, cause):
    change(read_result(unbroken / name).to_xarray()).to_netcdf(copy := tmp_path / "copy.nc")
    assert command("info", copy) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message and str(copy) in message and "damaged" not in message


def test_netcdf_3_is_named(unbroken, tmp_path):
    read_result(unbroken).to_xarray().to_netcdf(tmp_path / "old.nc", engine="scipy")
    with pytest.raises(InputError, match="is NetCDF 3"):
        read_result(tmp_path / "old.nc")


def test_a_subset_serves_where_it_is_enough(unbroken, tmp_path, capsys):
    copy, picture = tmp_path / "copy.nc", tmp_path / "flux.png"
    read_result(unbroken).to_xarray()[["flux_poynting", "v"]].to_netcdf(copy)
    assert command("plot", copy, "--kind", "flux", "--output", picture) == 0
    assert command("export", copy, "--format", "fortran") == tawas("validate", copy) == 2
    assert "lacks b" in capsys.readouterr().err
    assert sorted(tmp_path.iterdir()) == [copy, picture]


def test_a_user_s_own_array_comes_back_and_can_be_saved(unbroken, tmp_path):
    run = read_result(unbroken)
    mine = Result(run.case, {**run.arrays, "mine": np.ones((2, 3, 4))}, run.attrs)
    mine.to_xarray().to_netcdf(tmp_path / "mine.nc")
    read_result(tmp_path / "mine.nc").save(tmp_path / "mine.h5")
    np.testing.assert_equal(read_result(tmp_path / "mine.h5").arrays, mine.arrays)
    assert command("info", tmp_path / "mine.nc") == 0
