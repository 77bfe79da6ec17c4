"""Tables as models, archives and instruments give them: read rightly, or refused with the cause."""

import gzip
import io
import zipfile

import h5py
import netCDF4
import numpy as np
import pandas
import pytest
import xarray
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time, TimeDelta
from table_forms import tables_of

from wigglewave import InputError, InputWarning, build_case, load_case
from wigglewave.model.background import Background
from wigglewave.reading.loading import case_from_text, case_to_text
from wigglewave.reading.tables.widths import read_widths

pytestmark = pytest.mark.filterwarnings("error::wigglewave.errors.InputWarning")

Z = np.linspace(0, 2400, 13)  # km
RHO = 3e-7 * np.exp(-Z / 150)  # g/cm^3
T = 5000 + Z
TIME = 120.0 * np.arange(24)
COUNTS = np.round(900 * np.sin(TIME / 200)).astype(np.int16)  # m/s
SUN = 695.7e6


@pytest.fixture
def saved(tmp_path):
    def save(header, *columns, separator="  "):
        rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
        (tmp_path / "table.txt").write_text("\n".join([header, *rows]))
        return tmp_path / "table.txt"

    return save


def atmosphere(table, **columns):
    keys = {"atmosphere": table} | ({"atmosphere_columns": columns} if columns else {})
    return tables_of(equilibrium=keys)["equilibrium"]["atmosphere"]


def assert_is_the_model(found):
    np.testing.assert_allclose(found["height"], 1e3 * Z)
    np.testing.assert_allclose(found["density"], 1e3 * RHO)


def record(table):
    return np.array(tables_of(driver={"table": table, "table_as": "series"})["driver"]["series"])


def assert_is_the_record(table):
    np.testing.assert_allclose(record(table), np.c_[TIME, COUNTS], atol=1e-3)


def assert_lacks_row_6(table):
    with pytest.warns(InputWarning, match=r"1 of its 24 rows .* row 6"):
        rows = record(table)
    np.testing.assert_allclose(np.interp(TIME, *rows.T), COUNTS, atol=160)


def tube(table, **keys):
    return build_case(
        equilibrium={"field": "uniform", "tube_radius": "1 Mm", "atmosphere": table, **keys},
        dissipation={"viscosity": 1e7},
        driver={"period": 100},
        grid={"nr": 16, "nz": 64, "r_max": "2 Mm"},
        time={"end": 100},
    )


@pytest.mark.parametrize("number", [9, 10, 11, 100])
@pytest.mark.parametrize("short", ["{} g/cm^3", "{}  g cm-3", "{} [g/cm3]"])
def test_a_number_before_a_unit_is_a_column(saved, number, short):
    table = saved("", Z, *[T] * (number - 2), RHO, T)
    assert_is_the_model(atmosphere(table, height="1 km", density=short.format(number)))


def test_a_number_that_is_no_column_is_a_scale_only_from_a_hundred_up(saved):
    assert_is_the_model(atmosphere(saved("z rho[g/cm3]", Z / 100, RHO), height="100 km"))
    table = saved("z rho[g/cm3]", Z / 10, RHO)
    with pytest.raises(InputError, match=r"no single column .10.*a scale goes under"):
        atmosphere(table, height="10 km")
    assert_is_the_model(atmosphere(table, height={"unit": "10 km"}))


@pytest.mark.parametrize("separator", ["  ", "\t", ",", ";", " | "])
@pytest.mark.parametrize(
    "header",
    [
        "# z  x  T  v  rho  y\n# [km]  dimless  [K]  [km/s] [g/cm^3]  ratio",
        "{names}\n# km dimless K km/s g/cm^3 ratio",
        "% z, x, T, v, rho, y\n% km, -, K, km/s, g/cm^3, ratio",
        "#\tz [km]\tx\tT [K]\tv\trho [g/cm3]\ty",
        "# columns: z[km] x T[K] v rho[g/cm3] y",
        "# z[km] x T[K] v rho[g/cm3] y\n# {row}",
        "# z[km] x T[K] v rho[g/cm3] y\n# -200 1 4800 nan 1.1e-6 1",
        "{names}\n# [km] [-] [K] [km/s] [g/cm3] [-]\n#{row}\n# {row} is a bad row",
    ],
)
def test_a_commented_header_is_read_as_a_bare_one(saved, header, separator):
    names = separator.join(["z", "x", "T", "v", "rho", "y"])
    row = separator.join(["-200.0", "1", "4800", "2", "1.1e-6", "1"])
    table = saved(header.format(names=names, row=row), Z, Z, T, Z, RHO, Z, separator=separator)
    assert_is_the_model(found := atmosphere(table))
    np.testing.assert_allclose(found["temperature"], T)


def test_a_comment_under_the_header_does_not_hide_a_logarithm(saved):
    assert_is_the_model(atmosphere(saved("z[km] lg(rho)[g/cm3]\n# my model", Z, np.log10(RHO))))


def test_a_comment_in_a_csv_file_is_not_its_header(saved):
    table = saved("z,rho\nkm,g/cm3\n# observing log", Z, RHO, separator=",")
    assert_is_the_model(atmosphere(table))


def test_remarks_after_a_row_and_a_journal_s_column_numbers_are_passed_over(saved):
    for mark in ("  ", ","):
        header = mark.join(["z[km]", "rho[g/cm3]\n(1)", "(2)"])
        remarked = [f"{x} # checked, twice" if x == RHO[4] else x for x in RHO]
        assert_is_the_model(atmosphere(saved(header, Z, remarked, separator=mark)))


def test_an_exponent_does_not_decide_what_the_point_of_1_200_means(saved):
    heights = [f"{z:,.0f}".replace(",", ".") for z in Z]
    with pytest.raises(InputError, match=r"'1\.000' is ambiguous"):
        atmosphere(saved("z[km];rho[g/cm3]", heights, map("{:e}".format, RHO), separator=";"))


def test_gauss_in_a_journal_s_table(tmp_path):
    Table({"r": [0, 1] * u.Mm, "B": [80, 5] * u.G}).write(tmp_path / "b.txt", format="ascii.mrt")
    found = tables_of(equilibrium={"field_table": tmp_path / "b.txt"})["equilibrium"]
    np.testing.assert_allclose(found["field_table"], [(0, 8e-3), (1e6, 5e-4)])


@pytest.mark.parametrize("counts", ["2  8  0", "2 8 0   * Nradius, Ncore, Ninter"])
def test_a_spherical_model_of_rh_is_refused_with_a_cure_that_works(saved, counts):
    text = "* A star\nMINE\nHeight scale\n4.44  6.96E5\n{}\n900 6e3 1e11 0 1\n0 5e3 1e13 0 1\n"
    text += "1e13 1 1 1 1 1e11\n1e16 1 1 1 1 1e13"
    with pytest.raises(InputError, match=r"line 5: .* spherical .* keep just the first number"):
        atmosphere(saved(text.format(counts)))
    assert atmosphere(saved(text.format(2)))["height"] == [0, 9e5]


@pytest.mark.parametrize("kind", ["file", "dict in SI"])
def test_an_atmosphere_that_is_upside_down_is_refused_with_the_cure(saved, kind):
    table = saved("z[km] rho[g/cm3]", -Z, RHO)
    given = table if kind == "file" else {"height": -1e3 * Z[::-1], "density": 1e3 * RHO[::-1]}
    with pytest.raises(InputError, match=r"rises by 6\.9 decades .* \{height: \{unit: -1 km\}\}"):
        tube(given)
    case = tube(table, atmosphere_columns={"height": {"unit": "-1 km"}})
    assert_is_the_model(case.equilibrium.atmosphere.model_dump())


def test_a_stored_case_that_makes_no_sense_still_opens_and_continues(tmp_path):
    text = case_to_text(tube({"height": [0, 2e6], "density": [2e-9, 3e-12]}))
    text = text.replace("[2.0e-09, 3.0e-12]", "[3.0e-12, 2.0e-09]")
    (path := tmp_path / "resolved_input.yaml").write_text(text)
    with pytest.warns(InputWarning, match="as if its height were a depth"):
        assert load_case(path) == case_from_text(text, "stored")


@pytest.mark.parametrize("decades", [0.4, 4])
def test_a_distance_along_a_whole_loop_is_not_taken_for_a_height(decades):
    s = np.linspace(0, 60e6, 41)
    table = {"height": s, "density": 1e-12 * 10 ** (decades * np.abs(s / 29e6 - 1) ** 3)}
    with pytest.warns(InputWarning, match="read as the distance"):
        assert tube(table, loop_length="60 Mm").equilibrium.atmosphere.distance == tuple(s)
    with pytest.warns(InputWarning, match="along a whole loop"):
        tube(table)


@pytest.mark.parametrize(("near", "far"), [(0.14, 0.14), (4, 0.3), (4, 1.1)])
def test_a_loop_that_is_nearly_level_or_lopsided_is_noticed_by_its_length(near, far):
    s = np.linspace(0, 60e6, 41)
    decades = np.where(s < 30e6, near, far) * (s / 30e6 - 1) ** 2
    with pytest.warns(InputWarning, match="read as the distance"):
        tube({"height": s, "density": 1e-12 * 10**decades}, loop_length="60 Mm")


def test_a_density_that_falls_further_than_it_rises_is_not_called_upside_down():
    with pytest.warns(InputWarning, match="falls up to 2 Mm and then comes back"):
        tube({"height": [0, 2e6, 9e6], "density": [1e-7, 1e-12, 1e-11]})


def test_one_leg_of_a_loop_draws_a_warning_and_a_taller_atmosphere_none():
    s = np.linspace(0, 30e6, 41)
    table = {"height": s, "density": 1e-12 * np.exp(-s / 50e6)}
    with pytest.warns(InputWarning, match=r"half the loop's length.* \(L/pi\) sin"):
        tube(table, loop_length="60 Mm")
    for length in ("30 Mm", "50 Mm"):
        tube(table, loop_length=length)


@pytest.mark.parametrize("offset", [0, 0.01])
@pytest.mark.parametrize("sign", [1, -1])
def test_heights_that_go_up_and_come_down_again_are_refused(saved, offset, sign):
    z = sign * 2000 * np.sin(np.linspace(offset, np.pi, 21)).round(6)
    with pytest.raises(InputError, match=r"line 12: the height turns back .* one leg"):
        atmosphere(saved("z[km] rho[g/cm3]", z, 1e-7 * np.exp(-z / 900)))


def test_two_blocks_in_opposite_orders_are_only_sorted(saved):
    order = np.r_[0:6, 12:5:-1]
    with pytest.warns(InputWarning, match="get sorted"):
        assert_is_the_model(atmosphere(saved("z[km] rho[g/cm3]", Z[order], RHO[order])))


N_H = 1e3 * RHO / (1.4 * 1.6735e-27)


@pytest.mark.parametrize(
    ("columns", "doubt"),
    [
        ({"hydrogen_density": N_H / 10}, "its density is 14 m_H n_H"),
        ({"electron_density": 1e6 * N_H}, "electrons for each m_H"),
        ({"temperature": 1e6 * T}, r"temperature is 5e\+09 K at 0 Mm"),
        ({"temperature": T / 100}, "temperature is 50 K"),
        ({"density": np.where(Z == 0, 9.97e36, 1e3 * RHO)}, r"density is 9\.97e\+36 kg"),
        ({"height": 10 * Z}, r"6\.9 decades in 0\.024 Mm.* the height's unit"),
        ({"height": 1e6 * Z}, r"5\.2 decades in 1\.8e\+03 Mm"),
        ({"density": 1e-9 * np.exp(Z / 700)}, r"rises by 1\.5 decades"),
    ],
)
def test_columns_that_make_no_physical_sense_draw_a_warning(columns, doubt):
    with pytest.warns(InputWarning, match=doubt):
        tube({"height": 1e3 * Z, "density": 1e3 * RHO} | columns)


def test_rows_too_close_for_a_slope_count_as_a_repeat(saved):
    with pytest.raises(InputError, match="line 3: the time repeats line 2"):
        record(saved("t[s] v[m/s]", np.r_[0, 1e-320, TIME[2:]], COUNTS))


def test_a_fill_value_for_a_height_is_refused():
    with pytest.raises(InputError, match=r"height of 1e\+308 m"):
        tube({"height": np.r_[1e3 * Z[:-1], 1e308], "density": 1e3 * RHO})


def test_a_netcdf_file_is_refused_before_its_many_rows_are_loaded(tmp_path):
    with netCDF4.Dataset(tmp_path / "v.nc", "w") as file:
        file.createVariable("v", "f8", file.createDimension("row", 3_000_000))
    with pytest.raises(InputError, match="claims 3000000 rows"):
        record(tmp_path / "v.nc")


def test_a_speed_past_light_s_is_refused(saved):
    with pytest.raises(InputError, match=r"line 3: column 'v' is faster than light.* km/s"):
        record(saved("t[s] v[km/s]", TIME, 1e3 * COUNTS))
    with pytest.raises(InputError, match="faster than light"):
        read_widths(saved("z[Mm] width[km/s]", [10], [3e6]))


@pytest.mark.parametrize("rows", [2400, pytest.param(50_000, marks=pytest.mark.slow)])
def test_a_simulation_s_atmosphere_is_kept_whole(saved, rows):
    z = np.linspace(0, 2400, rows)
    density = 3e-7 * np.exp(-z / 300) * (1.01 - np.tanh((z - 2000) / 3))
    case = tube(saved("z[km] rho[g/cm3] T[K]", z, density, 5000 + z))
    np.testing.assert_allclose(Background.of(case).density(0.0, 1e3 * z), 1e3 * density)
    assert case_from_text(case_to_text(case), "stored") == case


def test_rows_past_the_limit_are_refused_and_never_cut_off():
    rows = [(1e3 * n, 1.0) for n in range(50_001)]
    with pytest.raises(InputError, match="needs 2 to 50000 rows, not 50001"):
        tube(rows, atmosphere_columns={"height": "1 m", "density": "2 kg/m3"})


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Height above limb (Rsun)", [0.05, 0.4]),
        ("Heliocentric distance (Rsun)", [1.05, 1.4]),
        ("r/Rsun", [1.05, 1.4]),
        ("Off-limb height (Rs)", [0.05, 0.4]),
        ("Height [Mm] from the centre", [730.485, 973.98]),
        ("Height (solar radii)", [0.05, 0.4]),
        ("Radial distance from the limb (Rsun)", [0.05, 0.4]),
    ],
)
def test_widths_are_placed_above_the_limb(saved, heading, values):
    table = saved(f"{heading},width [km/s]", values, [20, 30], separator=",")
    np.testing.assert_allclose(read_widths(table).height, [0.05 * SUN, 0.4 * SUN])


def test_heights_that_may_count_from_sun_centre_are_refused(saved):
    for unit, values in (("Rsun", [1.05, 1.4]), ("Rsun", [0.95, 1.3]), ("Mm", [730, 970])):
        with pytest.raises(InputError, match="ambiguous: head them 'height above limb' or"):
            read_widths(saved(f"Height ({unit}),xi [km/s]", values, [20, 30], separator=","))
    for unit in ("arcsec", '"'):
        table = saved(f"Height above limb ({unit})  xi (km/s)", [10, 1000], [20, 30])
        with pytest.warns(InputWarning, match="1 au"):
            np.testing.assert_allclose(read_widths(table).height, [7.25271e6, 7.25271e8], rtol=1e-6)


@pytest.mark.parametrize("day", ["2021-03-04", "2021-03-31", "1999-12-31", "2014-07-23"])
@pytest.mark.parametrize(
    "layout", ["%y/%m/%d,", "%y-%m-%d", "%y.%m.%d", "%d/%m/%y", "%m/%d/%y", "%d-%b-%y", "%y-%b-%d"]
)
def test_two_digit_years_across_midnight_are_read_or_refused_as_ambiguous(saved, day, layout):
    times = pandas.Timestamp(f"{day} 23:55") + pandas.to_timedelta(TIME, unit="s")
    table = saved("time;v [m/s]", times.strftime(f"{layout} %H:%M:%S"), COUNTS, separator=";")
    if day == "2021-03-04" and layout in ("%d/%m/%y", "%m/%d/%y"):
        with pytest.raises(InputError, match="the day or the month first"):
            record(table)
    else:
        assert_is_the_record(table)


@pytest.mark.parametrize("separator", [",", ", ", "  ", "\t"])
@pytest.mark.parametrize("names", [["time"], ["date", "time"]])
def test_a_comma_between_the_date_and_the_time(saved, separator, names):
    times = pandas.Timestamp("2021-03-04 23:55") + pandas.to_timedelta(TIME, unit="s")
    stamps = times.strftime(f"%y/%m/%d,{separator.strip(',') if names[1:] else ' '}%H:%M:%S")
    header = separator.join([*names, "v [m/s]"])
    assert_is_the_record(saved(header, stamps, COUNTS, separator=separator))


def test_a_date_in_an_unusual_layout_is_read_or_refused_as_a_date(saved):
    times = pandas.Timestamp("2021-03-04 23:55") + pandas.to_timedelta(TIME, unit="s")
    assert_is_the_record(saved("t,v[m/s]", times.strftime("%Y%m%d %H%M%S"), COUNTS, separator=","))
    for layout in ("%Y-%jT%H:%M:%S", "%y%m%d %H:%M:%S"):
        with pytest.raises(InputError, match=r"line 2: .* is not a time like '2021-03-04T17"):
            record(saved("t,v[m/s]", times.strftime(layout), COUNTS, separator=","))


@pytest.mark.parametrize(("unit", "seconds"), [("s", 1), ("h", 3600)])
def test_numbers_that_start_again_at_midnight_are_refused(saved, unit, seconds):
    with pytest.raises(InputError, match=r"line 6: the time falls back, as at midnight"):
        record(saved(f"t[{unit}] v[m/s]", (86000 + TIME) % 86400 / seconds, COUNTS))


DATES = Time(59277 + 0 * TIME, TIME / 86400, format="mjd")


@pytest.mark.parametrize(
    "times",
    [
        list(DATES),
        [date.tai if row % 2 else date for row, date in enumerate(Time(DATES, format="jd"))],
        pandas.Series(list(DATES), dtype=object),
        list(TimeDelta(TIME / 86400, format="jd")),
        list(DATES.datetime),
        xarray.DataArray(TIME / 60, attrs={"units": "minutes since 2021-03-04"}),
    ],
    ids=["Time", "two scales", "Series", "TimeDelta", "datetime", "CF"],
)
def test_times_in_memory_keep_their_meaning(times):
    assert_is_the_record({"time": times, "v": COUNTS * u.m / u.s})


def test_rows_of_times_and_quantities():
    assert_is_the_record(list(zip(DATES, COUNTS * u.m / u.s, strict=True)))


@pytest.mark.parametrize("kind", ["file", "getdata", "slice", "HDU", "HDUList"])
@pytest.mark.parametrize("is_ascii", [False, True])
def test_fits_in_memory_keeps_its_units_scales_and_nulls(tmp_path, kind, is_ascii):
    time = fits.Column("t", "F8.2" if is_ascii else "D", "min", array=TIME / 60)
    counts = np.where(TIME == 600, 7, COUNTS)
    v = fits.Column("v", "I6" if is_ascii else "I", "m/s", "7" if is_ascii else 7, array=counts)
    kind_of_hdu = fits.TableHDU if is_ascii else fits.BinTableHDU
    kind_of_hdu.from_columns([time, v]).writeto(path := tmp_path / "v.fits")
    if not is_ascii:
        fits.setval(path, "TSCAL2", value=1e-3, ext=1)
        fits.setval(path, "TUNIT2", value="km/s", ext=1)
    with fits.open(path) as hdus:
        data = fits.getdata(path)
        forms = {"file": path, "getdata": data, "slice": data[:24], "HDU": hdus[1], "HDUList": hdus}
        assert_lacks_row_6(forms[kind])


@pytest.mark.parametrize("kind", ["raw", "decoded", "file", "h5py", "netCDF4"])
@pytest.mark.parametrize("mark", [{"_FillValue": 7777}, {"valid_range": [-2000, 2000]}])
def test_packing_and_fill_values_are_heeded(tmp_path, kind, mark):
    attrs = {"units": "km/s", "scale_factor": 1e-3, "add_offset": 0.5}
    attrs |= {key: np.array(value, np.int16)[()] for key, value in mark.items()}
    packed = np.where(TIME == 600, 7777, COUNTS - 500).astype(np.int16)
    raw = xarray.Dataset({"v": ("t", packed, attrs)}, {"t": ("t", TIME, {"units": "s"})})
    raw.to_netcdf(path := tmp_path / "v.nc")
    with h5py.File(path) if kind == "h5py" else netCDF4.Dataset(path) as file:
        opened = file if kind == "h5py" else {name: file[name] for name in "tv"}
        forms = {"raw": raw, "decoded": xarray.decode_cf(raw), "file": path}
        assert_lacks_row_6(forms.get(kind, opened))


def test_packing_under_other_names_and_in_other_places_is_heeded(tmp_path):
    packed = np.where(TIME == 600, 7, 10 * COUNTS)
    attrs = {"BUNIT": "m/s", "BSCALE": 0.1, "FILLVAL": 7}
    assert_lacks_row_6({"t": TIME * u.s, "v": xarray.DataArray(packed, attrs=attrs)})
    v = MaskedColumn(packed, mask=TIME == 600, unit="m/s", meta={"scale_factor": 0.1})
    Table({"t": TIME * u.s, "v": v}).write(tmp_path / "v.ecsv")
    assert_lacks_row_6({"t": TIME * u.s, "v": v})
    with pytest.warns(InputWarning, match="1 of its 24 rows"):
        assert np.abs(record(tmp_path / "v.ecsv")[:, 1]).max() == pytest.approx(COUNTS.max())


def test_a_coordinate_that_is_positive_downward_is_refused_with_the_cure():
    depth = "z", -Z, {"units": "km", "positive": "down"}
    model = xarray.Dataset({"rho": ("z", RHO, {"units": "g cm-3"})}, {"z": depth})
    with pytest.raises(InputError, match="says 'down'"):
        atmosphere(model)
    assert_is_the_model(atmosphere(model, height={"unit": "-1 km"}))


def test_a_scale_for_no_particular_column_is_refused():
    frame = pandas.DataFrame({"t [s]": TIME, "v [m/s]": COUNTS})
    frame.attrs["scale_factor"] = 0.1
    with pytest.raises(InputError, match="not for which column"):
        record(frame)


UNUSED = {
    "SkyCoord": SkyCoord(TIME / 10, 0 * TIME, unit="arcsec"),
    "TimeDelta": TimeDelta(TIME * u.s),
    "vectors": np.ones((24, 3)),
    "ragged": np.array([np.ones(1 + row % 3) for row in range(24)], object),
    "flags": TIME > 500,
}


@pytest.mark.parametrize("name", UNUSED)
def test_an_unused_column_may_hold_anything(tmp_path, name):
    table = QTable({"x": UNUSED[name], "t": TimeDelta(TIME * u.s), "v": COUNTS * u.m / u.s})
    table.write(tmp_path / "v.fits")
    assert_is_the_record(table)
    assert_is_the_record(tmp_path / "v.fits")


def test_a_column_of_bits_and_a_column_of_masks(tmp_path):
    bits = fits.Column("quality", "11X", array=np.ones((24, 11), bool))
    time, v = fits.Column("t", "D", "s", array=TIME), fits.Column("v", "I", "m/s", array=COUNTS)
    fits.BinTableHDU.from_columns([bits, time, v]).writeto(tmp_path / "bits.fits")
    assert_is_the_record(tmp_path / "bits.fits")
    v = MaskedColumn(np.where(TIME == 600, 5e3, COUNTS), mask=TIME == 600, unit="m/s")
    Table({"t": TIME * u.s, "v": v}).write(tmp_path / "v.fits", serialize_method="data_mask")
    assert_lacks_row_6(tmp_path / "v.fits")
    assert_lacks_row_6(fits.getdata(tmp_path / "v.fits"))


def test_an_idl_structure_with_scalars_and_other_arrays(tmp_path):
    arrays = {"t": [TIME] * u.s, "v": [COUNTS] * u.m / u.s, "xy": [[1.0, 2.0]]}
    Table({"n": [24], "name": ["SST"], **arrays}).write(tmp_path / "idl.fits")
    assert_is_the_record(tmp_path / "idl.fits")


def test_an_idl_structure_as_scipy_reads_it():
    structure = np.recarray(1, [("z", object), ("rho", object), ("logg", "f4"), ("name", object)])
    structure[0] = Z, RHO, 4.44, b"mine"
    assert_is_the_model(atmosphere(structure, height="km", density="g/cm^3"))


def test_a_cube_is_named_as_the_reason_for_a_missing_column():
    cube = xarray.Dataset({"rho": (("t", "z"), [RHO, RHO])}, {"z": ("z", Z, {"units": "km"})})
    with pytest.raises(InputError, match="not having one value a row: rho"):
        atmosphere(cube)


def test_a_file_of_another_kind_is_refused_with_the_cure(tmp_path):
    with zipfile.ZipFile(workbook := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    others = {gzip.compress(b"0 1"): "unpack it", b'[{"z": 0}]': "JSON", b"<html>": "HTML"}
    for data, cure in ({workbook.getvalue(): "as CSV"} | others).items():
        (tmp_path / "table").write_bytes(data)
        with pytest.raises(InputError, match=cure):
            atmosphere(tmp_path / "table")
