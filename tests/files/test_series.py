"""Observers' records: gaps, missing values, dates and FITS."""

import numpy as np
import pandas
import pytest
from astropy import units as u
from astropy.io import fits
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time

from wigglewave import InputError, InputWarning, load_case

pytestmark = pytest.mark.filterwarnings("error::wigglewave.errors.InputWarning")

TIME = 30.0 * np.arange(40)
SINE = np.round(np.sin(2 * np.pi * TIME / 300 + 0.3), 9)  # km/s
DATES = pandas.Timestamp("2021-03-04 17:00:30") + pandas.to_timedelta(TIME, unit="s")
OVER_MIDNIGHT = DATES + pandas.Timedelta("6h 50min")


@pytest.fixture
def modes(small_input):
    def load(table, *columns, separator=",", **keys):
        if columns:
            rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
            small_input.with_name("v.txt").write_text("\n".join([table, *rows]))
            table = small_input.with_name("v.txt")
        return load_case(small_input, {"driver": {"table": table, **keys}}).driver.modes

    return load


def assert_is_the_sine(found, period=300, tolerance=1e-6):
    """Of amplitude 1 km/s, with all but `tolerance` of its power within 3% of the period."""
    near = sum(mode.amplitude**2 for mode in found if abs(mode.period / period - 1) < 0.03)
    total = sum(mode.amplitude**2 for mode in found)
    assert (near, total) == pytest.approx((1e6, 1e6), rel=tolerance)


@pytest.mark.parametrize("lost", [0, 0.05])
def test_each_day_of_a_record_is_analysed_by_itself(modes, lost):
    time = np.concatenate([86400 * day + np.arange(0, 6 * 3600, 90) for day in range(3)])
    time = time[np.random.default_rng(0).random(len(time)) >= lost]
    with pytest.warns(InputWarning, match="3 stretches"):
        found = modes("t [s],v [km/s]", time, np.sin(2 * np.pi * time / 310) + time // 86400)
    assert_is_the_sine(found, 310, 0.07)


def test_days_may_differ_in_cadence_and_count_by_their_length(modes):
    fast, slow = np.arange(0, 3000, 5), 86400 + np.arange(0, 9000, 60)
    velocity = np.r_[np.sin(2 * np.pi * fast / 100), np.sin(2 * np.pi * slow / 300)]
    with pytest.warns(InputWarning, match="2 stretches"):
        found = modes("t [s],v [m/s]", np.r_[fast, slow], velocity)
    expected = [(300, 0.75), (100, 0.25)]
    np.testing.assert_allclose([(mode.period, mode.amplitude**2) for mode in found], expected)


@pytest.mark.parametrize(
    "mark", ["", "NaN", "N/A", "#DIV/0!", "--", "inf", -999, "-9999.0", -99.9, 9999, 1e30, -32768]
)
@pytest.mark.parametrize("separator", [",", " "])
def test_a_missing_value_is_no_velocity(modes, mark, separator):
    velocity = [mark if row in (7, 24) else value for row, value in enumerate(SINE)]
    with pytest.warns(InputWarning, match=r"2 of its 40 rows are left out .* on line 9"):
        found = modes(f"t[s]{separator}v[km/s]", TIME, velocity, separator=separator)
    assert_is_the_sine(found, tolerance=0.04)


def test_an_unknown_mark_is_named_and_a_real_99_is_kept(modes):
    with pytest.warns(InputWarning, match=r"-555\.0 on line 9 is far from all other"):
        modes("t [s],v [km/s]", TIME, np.where(TIME == 210, -555, SINE))
    with pytest.warns(InputWarning, match="runs of exact zeros"):
        modes("t [s],v [km/s]", TIME, SINE * (TIME > 200))
    velocity = np.tile([0, 99, 0, -99, 0, 98, 0, -98], 5)
    found = modes("t [s],v [m/s]", TIME, velocity)
    assert sum(mode.amplitude**2 / 2 for mode in found) == pytest.approx(velocity.var())


@pytest.mark.parametrize(
    ("header", "layout"),
    [
        ("time,v [km/s]", "%Y-%m-%dT%H:%M:%S"),
        ("DATE-OBS,v [km/s]", "%Y-%m-%dT%H:%M:%S.%fZ"),
        ("time (UTC),v [km/s]", "%Y/%m/%d %H:%M:%S+01:00"),
        ("T_REC,v [km/s]", "%Y.%m.%d_%H:%M:%S_TAI"),
        ("time,v [km/s]", "%d-%b-%Y %H:%M:%S"),
        ("time,v [km/s]", "%d.%m.%Y %H:%M:%S"),
        ("time,v [km/s]", "%H:%M:%S"),
        ("time,v [km/s]", "%I:%M:%S %p"),
        ("date,time,v [km/s]", "%Y-%m-%d,%H:%M:%S"),
        ("date time v[km/s]", "%Y-%m-%d %H:%M:%S"),
        ("time v[km/s]", "%Y-%m-%d %H:%M:%S"),
    ],
)
def test_dates_and_times_of_day(modes, header, layout):
    separator = "," if "," in header else " "
    assert_is_the_sine(modes(header, OVER_MIDNIGHT.strftime(layout), SINE, separator=separator))


def test_a_date_is_refused_only_where_the_order_of_day_and_month_matters(modes):
    layout = "%m/%d/%Y %H:%M:%S"
    assert_is_the_sine(modes("time,v [km/s]", DATES.strftime(layout), SINE))
    later = OVER_MIDNIGHT + pandas.Timedelta(days=8)
    assert_is_the_sine(modes("time,v [km/s]", later.strftime(layout), SINE))
    with pytest.raises(InputError, match="may have the day or the month first"):
        modes("time,v [km/s]", OVER_MIDNIGHT.strftime(layout), SINE)


def test_two_part_times_need_their_meaning(modes):
    times = DATES.strftime("%M:%S")
    with pytest.raises(InputError, match="line 2: '00:30' is ambiguous"):
        modes("time,v [km/s]", times, SINE)
    assert_is_the_sine(modes("time [mm:ss],v [km/s]", times, SINE))
    assert_is_the_sine(modes("time [hh:mm],v [km/s]", times, SINE), 60 * 300)


def test_times_in_memory_and_in_days(modes):
    assert_is_the_sine(modes(pandas.Series(SINE, DATES, name="v [km/s]")))
    assert_is_the_sine(modes(pandas.DataFrame({"t": DATES.tz_localize("CET"), "v [km/s]": SINE})))
    assert_is_the_sine(modes(QTable({"time": Time(DATES), "v": SINE * u.km / u.s})))
    assert_is_the_sine(modes("MJD,v [km/s]", np.round(59277 + TIME / 86400, 7), SINE))
    with pytest.raises(InputError, match=r"time: \{column: time, unit: d\}"):
        modes("time,v [km/s]", 44259 + TIME / 86400, SINE)


@pytest.mark.parametrize("name", ["v.fits", "v.fits.gz", "v.ecsv"])
@pytest.mark.parametrize("time", [TIME / 60 * u.min, Time(DATES), list(DATES.strftime("%FT%T"))])
def test_a_series_as_astropy_writes_it(modes, tmp_path, name, time):
    Table({"TIME": time, "VELOCITY": SINE * u.km / u.s}).write(tmp_path / name)
    assert_is_the_sine(modes(tmp_path / name))


def test_masked_cells_and_fits_nulls_are_missing(modes, tmp_path):
    counts = np.where(TIME == 210, 7, np.round(1000 * SINE)).astype(np.int16)
    masked = Table({"t": TIME * u.s, "v": MaskedColumn(counts, mask=counts == 7, unit="m/s")})
    time = fits.Column("t", "D", "s", array=TIME)
    velocity = fits.Column("v", "I", "km/s", null=7, array=counts)
    fits.BinTableHDU.from_columns([time, velocity]).writeto(path := tmp_path / "v.fits")
    fits.setval(path, "TSCAL2", value=1e-3, ext=1)
    for table in (masked, path):
        with pytest.warns(InputWarning, match=r"1 of its 40 rows are left out .* on row 8"):
            assert_is_the_sine(modes(table), tolerance=0.04)


def test_a_fits_table_of_one_row_of_arrays_and_one_of_images(modes, tmp_path):
    Table({"t": [TIME] * u.s, "v": [SINE] * u.km / u.s}).write(tmp_path / "idl.fits")
    assert_is_the_sine(modes(tmp_path / "idl.fits"))
    fits.writeto(tmp_path / "image.fits", np.zeros((2, 2)))
    with pytest.raises(InputError, match="holds only images"):
        modes(tmp_path / "image.fits")
