"""A value keeps its unit and its meaning, in a table's heading and as a Python object."""

import io
from datetime import timedelta

import numpy as np
import pandas
import pytest
import xarray
from astropy import units as u
from astropy.table import Column, MaskedColumn, QTable, Table
from astropy.time import Time, TimeDelta

from analytic import sweep
from analytic.studies.axes import axis_of
from wigglewave import InputError, InputWarning, build_case, load_case
from wigglewave.model.quantities import Quantity
from wigglewave.reading.document import BUILD_CASE, Settings
from wigglewave.reading.loading import read_settings, standing_alone
from wigglewave.reading.tables.widths import read_widths

pytestmark = pytest.mark.filterwarnings("error::wigglewave.errors.InputWarning")

Z = np.array([0.0, 400, 800, 1200, 1600])  # km
RHO = 3e-7 * np.exp(-Z / 200)  # g/cm^3
T = np.array([6500.0, 4500, 5200, 6100, 6800])
ARCSEC = 725.271e3


def build(**equilibrium):
    keys = {"magnetic_scale_height": "20 Mm", "tube_radius": "1 Mm"} | equilibrium
    keys |= {} if "atmosphere" in keys else {"density_scale_height": "50 Mm"}
    sections = {"grid": {"r_max": "2 Mm", "z_max": "1 Mm"}, "time": {"end": 100}}
    return build_case(
        equilibrium=keys, dissipation={"viscosity": 0}, driver={"period": 30}, **sections
    ).equilibrium


def field(table, **keys):
    """The rows alone: a whole case would spend seconds on the field above them."""
    settings = Settings(BUILD_CASE, {"equilibrium": {"field_table": table, **keys}})
    return standing_alone(settings).values["equilibrium"]["field_table"]


@pytest.fixture
def saved(tmp_path):
    def save(text, *columns):
        rows = "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
        (tmp_path / "table.txt").write_text(f"{text}\n{rows}")
        return tmp_path / "table.txt"

    return save


def assert_is_the_model(table, **keys):
    found = build(atmosphere=table, **keys).atmosphere
    np.testing.assert_allclose(found.height, 1e3 * Z)
    np.testing.assert_allclose(found.density, 1e3 * RHO, rtol=1e-5)
    np.testing.assert_allclose(found.temperature, T, rtol=1e-5)


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (1 / (5 * u.mHz), "s", 200),
        (7.7 * u.dex(u.m**2 / u.s), "m^2/s", 10**7.7),
        ("11.7 dex(cm2/s)", "m^2/s", 10**7.7),
        (-5 * u.mag(u.km), "m", 1e5),
        (2 * u.Unit(1.23456789 * u.km), "m", 2469.13578),
        (3 * u.def_unit("cadence", 12 * u.s), "s", 36),
        (50 * u.percent, "", 0.5),
        (1 * u.Mm / (200 * u.km), "", 5),
        (xarray.DataArray(2, attrs={"units": "min"}), "s", 120),
        (timedelta(minutes=2), "s", 120),
        (np.timedelta64(2, "m"), "s", 120),
        (pandas.Timedelta("2 min"), "s", 120),
        (TimeDelta(2 * u.min), "s", 120),
    ],
    ids=str,
)
def test_any_quantity_is_converted(value, unit, expected):
    assert Quantity(unit)(value) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    "value", [5 * u.mHz, [1, 2] * u.s, 3 * u.dex, "30 -40 s", "1 2 s", "2 [s]", np.ma.masked, 2j]
)
def test_what_is_not_one_time_is_refused(value):
    with pytest.raises(ValueError, match=r"not a|needs one|ambiguous"):
        Quantity("s")(value)


def test_quantities_reach_the_case_and_leave_plain_exact_settings(small_input):
    changes = {"driver.period": 1 / (5 * u.mHz), "dissipation.viscosity": 7.7 * u.dex(u.m**2 / u.s)}
    case = load_case(small_input, changes)
    assert (case.driver.period, case.dissipation.viscosity) == pytest.approx((200, 10**7.7))
    rows = {"equilibrium.profile_table": np.array([[0, 1], [1, 1 / 3]])}
    values = standing_alone(read_settings(small_input), rows).values
    assert repr(values["equilibrium"]["profile_table"]) == repr([[0.0, 1.0], [1.0, 1 / 3]])


@pytest.mark.parametrize(
    "values",
    [
        Table({"p": [1, 2] * u.min})["p"],
        [1, 2] * u.min,
        1 / ([1000 / 60, 1000 / 120] * u.mHz),
        np.log10([1, 2]) * u.dex(u.min),
        xarray.DataArray([1, 2], attrs={"units": "min"}),
        xarray.DataArray([60, 120]),
        pandas.Series([60, 120], index=[7, 3]),
        pandas.Series([1, 2], name="period [min]"),
        pandas.to_timedelta([1, 2], unit="min"),
        TimeDelta([1, 2] * u.min),
        [1 * u.min, "120 s"],
    ],
    ids=lambda values: type(values).__name__,
)
def test_the_values_of_a_sweep_keep_their_unit(values):
    assert axis_of("driver.period", values).numbers == pytest.approx([60, 120])


def test_a_masked_value_of_a_sweep_is_not_the_number_beneath():
    assert axis_of("driver.period", MaskedColumn([1, 2], mask=[0, 1])).texts == ("1", "nan")


MODEL = QTable({"z": Z * u.km, "rho": RHO * u.g / u.cm**3, "T": T * u.K})
FRAME = pandas.DataFrame({"z [km]": Z, "rho [g/cm3]": RHO, "T [K]": T})
UNDER_OWN_NAMES = Table(MODEL, names=["height", "density", "temperature"])
WITH_ATTRS = pandas.DataFrame({"rho": RHO, "T": T}, pandas.Index(Z, name="z"))
WITH_ATTRS.attrs["units"] = {"z": "km", "rho": "g/cm3", "T": "K"}
IN_MEMORY = {
    "QTable": MODEL,
    "Table": Table(MODEL)[::-1],
    "dict of Columns": dict(UNDER_OWN_NAMES),
    "dict of quantities": dict(MODEL),
    "dict in SI": {"height": 1e3 * Z, "density": 1e3 * RHO, "temperature": T},
    "dict partly in SI": {"height": list(Z * u.km), "density": 1e3 * RHO, "temperature": T},
    "DataFrame": FRAME,
    "DataFrame with attrs": WITH_ATTRS,
    "dict of lists": FRAME.to_dict("list"),
    "list of dicts": FRAME.to_dict("records"),
    "record array": FRAME.to_records(),
    "Dataset": xarray.Dataset(
        {"rho": ("z", RHO, {"units": "g cm-3"}), "T": ("z", T, {"units": "K"})},
        {"z": ("z", Z, {"units": "km"})},
    ),
}


@pytest.mark.parametrize("name", IN_MEMORY)
def test_an_atmosphere_in_memory(name):
    assert_is_the_model(IN_MEMORY[name])


def test_bare_columns_in_memory_are_asked_about_in_python():
    with pytest.raises(InputError, match=r"'height': \{'column': 'z', 'unit': 'km'\},"):
        build(atmosphere=MODEL.to_pandas())
    keys = {"height": u.km, "density": {"unit": 1 * u.g / u.cm**3}, "temperature": "T [K]"}
    assert_is_the_model(MODEL.to_pandas(), atmosphere_columns=keys)
    with pytest.warns(InputWarning, match="has no unit, and is taken to be in"):
        assert_is_the_model(pandas.DataFrame(IN_MEMORY["dict in SI"]))


def test_every_table_may_be_in_memory(small_input):
    radius, strength = [0, 1, 3] * u.Mm, [100, 40, 10] * u.G
    for table in (QTable({"r": radius, "B": strength}), list(zip(radius, strength, strict=True))):
        np.testing.assert_allclose(field(table), [(0, 0.01), (1e6, 0.004), (3e6, 0.001)])
    profile = pandas.DataFrame({"density": [1, 0.2], "radius [Mm]": [0, 5]})
    time = np.arange(40) * u.min / 12
    series = {"t": time, "v": np.sin(np.pi * np.arange(40) / 5) * u.km / u.s}
    tube = {"profile": "table", "profile_table": profile}
    case = load_case(small_input, {"equilibrium": tube, "driver.table": series})
    assert case.equilibrium.profile_table == ((0, 1), (1, 0.2))
    assert [(m.period, m.amplitude) for m in case.driver.modes] == [pytest.approx((50, 1e3))]
    widths = read_widths(QTable({"height": radius, "width": [20, 25, 30] * u.km / u.s}))
    np.testing.assert_allclose(widths[1:3], [[0, 1e6, 3e6], [2e4, 2.5e4, 3e4]])


def test_a_sweep_over_tables_in_memory(small_input):
    tables = [{"period [s]": [period], "amplitude [km/s]": [10]} for period in (30, 60)]
    case = load_case(small_input, {"equilibrium.density_scale_height": "10 Mm"})
    with pytest.warns(InputWarning, match="no phases"):
        found = sweep(case, {"driver.table": [pandas.DataFrame(tables[0]), tables[1]]}, "extended")
    expected = sweep(case, {"driver.period": Column([0.5, 1], unit="min")}, "extended")
    assert list(found["driver.table"]) == ["table 1", "table 2"]
    for name in found.data_vars.keys() - {"status", "warnings"}:
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-6)


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda path: load_case({"driver": {}}), "build_case makes a case from dicts"),
        (lambda path: load_case(None), "must be the path of a file"),
        (lambda path: load_case("a\0b"), "must name a file"),
        (lambda path: load_case(path, 5), "overrides must be a dict"),
        (lambda path: load_case(path, [("driver.period", 60)]), "overrides must be a dict"),
        (lambda path: load_case(path, {"driver": 60}), "driver: must be a dict"),
        (lambda path: load_case(path, {"driver.period": [1, 2] * u.s}), "needs one number"),
        (lambda path: load_case(path, {"driver.period": (x for x in "a")}), "needs one number"),
        (lambda path: load_case(path, {"driver.period": print}), "is not a number"),
        (lambda path: load_case(path, {"driver.table": 5}), "a DataFrame, an astropy table"),
        (lambda path: load_case(path, {"driver.table": [1, 2]}), "a DataFrame, an astropy table"),
        (lambda path: load_case(path, {"driver.period": MODEL}), "'<QTable>' is not a number"),
        (lambda path: load_case(path, {"driver.period": Time("2021-03-04")}), "driver.period"),
        (lambda path: build_case({"driver": {}}), "by name"),
        (lambda path: build_case(driver="period: 60"), "driver: must be a dict"),
        (lambda path: build_case(driver=60), "driver: must be a dict"),
        (lambda path: build(atmosphere={"z": Z * u.km, "rho": RHO[1:]}), "differ in length"),
        (lambda path: build(atmosphere=pandas.DataFrame()), "no rows"),
        (lambda path: build(atmosphere=FRAME.where(FRAME != 400)), "row 2: a value is missing"),
    ],
)
def test_misuse_from_python_is_answered_in_python(small_input, misuse, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        misuse(small_input)
    assert "--set" not in str(refusal.value) and "indented" not in str(refusal.value)


@pytest.mark.parametrize("kind", ["ecsv", "ipac", "mrt"])
def test_a_logarithmic_unit_in_astropy_s_formats(saved, kind):
    table = Table(MODEL)
    table["T"] = Column(np.log10(T), unit="K" if kind == "mrt" else "dex(K)")
    table.write(text := io.StringIO(), format=f"ascii.{kind}")
    assert_is_the_model(saved(text.getvalue().replace(" K  ", " [K]")))


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("T [dex(K)]", np.log10(T)),
        ("log10(T/K)", np.log10(T)),
        ("log10(T) [K]", np.log10(T)),
        ("lg T (kK)", np.log10(T / 1e3)),
        ("lnT [K]", np.log(T)),
        ("T [K] (log10)", np.log10(T)),
        ("T_log10 [K]", np.log10(T)),
        ("T [[K]]", np.log10(T)),
    ],
)
def test_a_logarithm_in_a_heading(saved, heading, values):
    assert_is_the_model(saved(f"z [km],rho [g/cm3],{heading}", Z, RHO, values))


def test_a_logarithm_that_is_chosen_or_unmarked(saved):
    table = saved("z [km],rho [g/cm3],logT,x", Z, RHO, np.log10(T), np.log10(T))
    with pytest.warns(InputWarning, match="base 10"):
        assert_is_the_model(table, atmosphere_columns={"temperature": "logT K"})
    with pytest.raises(InputError, match=r"reaches only 3\.83 K"):
        build(atmosphere=table, atmosphere_columns={"temperature": "x K"})
    assert_is_the_model(table, atmosphere_columns={"temperature": "x [dex(K)]"})
    assert_is_the_model(saved("z [km],rho [g/cm3],logT [K],T [K]", Z, RHO, 0 * T, T))


def test_angles_are_seen_from_the_earth_and_other_units_are_asked_for(saved):
    table = saved("r [arcsec],B [G]", [0, 4], [100, 10])
    with pytest.warns(InputWarning, match="as seen from 1 au"):
        assert field(table)[1][0] == pytest.approx(4 * ARCSEC)
    assert field(table, field_columns={"radius": {"unit": "725 km"}})[1][0] == 2.9e6
    with pytest.warns(InputWarning, match="is in arcsec, but is read in Mm"):
        field(table, field_columns={"radius": "Mm"})
    with pytest.raises(InputError, match="'unit': 'NUMBER km'"):
        field(table := saved("r [pixel],B [G]", [0, 40], [100, 10]))
    assert field(table, field_columns={"radius": {"unit": 70 * u.km}})[1][0] == 2.8e6


@pytest.mark.parametrize(
    "heights",
    [
        (0, 400, 800, '"1,200"', '"1,600"'),
        (0, 400, 800, "1.200", "1.600"),
        (0, 400.5, 800, '"1,200"', 1600),
    ],
)
def test_a_mark_that_may_part_thousands_is_refused(saved, heights):
    with pytest.raises(InputError, match=r"line 5: '1.200' is ambiguous: write 1200 or 1\.2000"):
        build(atmosphere=saved("z [km],rho [g/cm3]", heights, [f"{n}e-9" for n in range(9, 4, -1)]))


def test_a_table_that_uses_both_decimal_marks_settles_nothing(saved):
    with pytest.raises(InputError, match=r"'6\.520' is ambiguous"):
        build(atmosphere=saved("z [km];rho [g/cm3];T [K]\n0;2.7e-7;6.520\n0,5;1e-7;4.560"))


def test_units_in_capitals_are_read_unless_a_prefix_is_in_doubt(saved):
    assert_is_the_model(saved("HEIGHT [KM],RHO [G/CM3],t [k]", Z, RHO, T))
    with pytest.raises(InputError, match="did you mean 'Mm'"):
        build(atmosphere=saved("HEIGHT [MM],RHO [G/CM3]", Z, RHO))


@pytest.mark.parametrize("last", ['"1,200","1,600.0"', "1 200,1 600", "1'200,1'600"])
def test_thousands_that_are_beyond_doubt_are_read(saved, last):
    heights = [0, 400, 800, *last.replace('","', '";"').split(";" if '"' in last else ",")]
    assert_is_the_model(saved("z [km],rho [g/cm3],T [K]", heights, RHO, T))


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("z [km] x 1000", "x 1000"),
        ("z (km) / 100", "/ 100"),
        ("z [km] (10^3)", r"10\^3"),
        ("z [km] below the surface", "below"),
        ("-z [km]", "-"),
    ],
)
def test_a_heading_that_changes_the_meaning_is_named(saved, heading, words):
    table = saved(f"{heading},rho [g/cm3],T [K]", -Z / 2, RHO, T)
    with pytest.raises(InputError, match=f"says '{words}'"):
        build(atmosphere=table)
    assert_is_the_model(table, atmosphere_columns={"height": {"unit": "-2 km"}})


def test_other_remarks_are_named_unless_they_only_place_the_zero(saved):
    assert_is_the_model(saved("z [km] above tau=1,rho [g/cm3],T [K]", Z, RHO, T))
    with pytest.warns(InputWarning, match="also says 'smoothed'"):
        assert_is_the_model(saved("z [km],rho [g/cm3],T [K] (smoothed)", Z, RHO, T))
    with pytest.raises(InputError, match="says 'FWHM'"):
        read_widths(saved("height [Mm],width [km/s] (FWHM)", [1], [30]))
