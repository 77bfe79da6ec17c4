"""Atmospheres and fields from tables, in the formats in which models are published."""

import io
import re

import numpy as np
import pytest
from astropy import units
from astropy.table import QTable
from support import write_input

from wigglewave import InputError, build_case, load_case
from wigglewave.errors import InputWarning
from wigglewave.reading.loading import case_from_text, case_to_text

pytestmark = pytest.mark.filterwarnings("error::wigglewave.errors.InputWarning")

CASE = """\
dissipation: {viscosity: 1e7}
driver: {period: 30 s, amplitude: 1 km/s}
grid: {r_max: 10 Mm}
time: {end: 100 s}
equilibrium:
  magnetic_scale_height: 20 Mm
  tube_radius: 1 Mm
  atmosphere: model.txt
"""

# From the top down, in km, K and cm^-3, with a scale height of 500 km.
H = np.linspace(3000, 0, 13)
T = 6000 + 1e5 * (H / 3000) ** 8
N_H = 1e14 * np.exp(-H / 500)
N_HI, N_P, N_E = 0.75 * N_H, 0.25 * N_H, 0.3 * N_H
RHO = 1.4 * 1.6735e-24 * N_H
IN_SI = {
    "height": 1e3 * H, "density": 1e3 * RHO, "temperature": T, "hydrogen_density": 1e6 * N_H,
    "neutral_density": 1e6 * N_HI, "electron_density": 1e6 * N_E,
}  # fmt: skip


def rows(*columns, separator="  "):
    return "".join(separator.join(f"{x:.9E}" for x in row) + "\n" for row in np.transpose(columns))


def ecsv():
    per_cm3 = units.cm**-3
    columns = [H * units.km, T * units.K, N_H * per_cm3, N_HI * per_cm3, N_E * per_cm3]
    table = QTable(columns, names=["h", "T", "n_H", "n_HI", "n_e"])
    table.write(text := io.StringIO(), format="ascii.ecsv")
    return text.getvalue()


def multi(scale="Mass scale", depth=None):
    depth = np.log10(RHO * 500e5) if depth is None else depth
    return (
        f"* A model\n*\n  MINE_13\n  {scale}\n* log g\n  4.44\n* Ndep\n  13\n"
        f"*lg column Mass  Temperature  Ne  V  Vturb\n{rows(depth, T, N_E, 0 * H, 0 * H)}"
        f"* Hydrogen populations\n{rows(0.6 * N_HI, *[0.1 * N_HI] * 4, N_P)}"
    )


def ipac(*types):
    header = (("h", "T", "nH", "nHI", "ne"), types, ("km", "K", *["cm-3"] * 3))
    lines = ["|" + "".join(f"{word:>15}|" for word in words) for words in header]
    body = rows(H, T, N_H, N_HI, N_E, separator=" ").splitlines()
    return "\n".join(["\\ A model", *lines, *(f" {line}" for line in body)])


def load(folder, text, keys="", overrides=()):
    (folder / "model.txt").write_text(text)
    return load_case(write_input(folder / "case.yaml", CASE + keys), overrides)


def refusal(*arguments):
    with pytest.raises(InputError) as error:
        load(*arguments)
    return str(error.value)


def assert_columns(case, *lacking):
    for key, expected in IN_SI.items():
        found = getattr(case.equilibrium.atmosphere, key)
        if key in lacking:
            assert found is None
        else:
            np.testing.assert_allclose(found, expected[::-1], rtol=1e-7, err_msg=key)


FORMATS = {
    "ecsv": ecsv(),
    "mass scale": multi(),
    "height scale": multi("Height scale", H),
    "log g beside the count": multi().replace("4.44\n* Ndep\n", "4.44"),
    "two numbers for log g": multi().replace("4.44", "4.44  0.0"),
    "ipac": ipac("d", "DOUBLE", "R", "dou", "f"),
    "ipac in capitals": ipac(*["DOUBLE"] * 5),
    "protons": "Height (Mm),Temp (K),nH (cm-3),np (cm-3),ne (m^-3)\n"
    + rows(H / 1e3, T, N_H, N_P, 1e6 * N_E, separator=","),
    "row of units": "z T n_HI n_p n_e\nkm K cm^-3 cm^-3 cm^-3\n" + rows(H, T, N_HI, N_P, N_E),
    "levels": "z_km T_K nh1_cm3 nh2_cm3 n_H_cm3 n_e_cm3\n"
    + rows(H, T, 0.9 * N_HI, 0.1 * N_HI, N_H, N_E),
}


@pytest.mark.parametrize("name", FORMATS)
def test_names_and_units_come_from_the_file(tmp_path, name):
    assert_columns(load(tmp_path, FORMATS[name], "", ["dissipation.collisions=true"]))


def test_units_may_stand_in_a_comment_and_tabs_may_only_align(tmp_path):
    header = "#z [km]\t\trho [g cm-3]   T [K]   ratio[a/b+c] n_i[cm3]\tn_e [cm3]\n"
    header += "Z\t\trho\t\tT\t\tratio\t\tn_i\t\tn_e\n"
    body = rows(H, RHO, T, T / T, N_H, N_E, separator="\t\t").replace("\t\t", " \t", 7)
    assert_columns(load(tmp_path, header + body), "hydrogen_density", "neutral_density")
    assert "n_HI" in refusal(tmp_path, header + body, "", ["dissipation.collisions=true"])


def keys_in(message):
    return re.search(r"(?m)^  # under.*\n(  .*\n)+", message)[0]


def test_missing_units_are_asked_for_with_keys_that_can_be_pasted(tmp_path):
    text = "cell,h,m,T,n_H,n_HI,n_e\n" + rows(H, H, RHO, T, N_H, N_HI, N_E, separator=",")
    message = refusal(tmp_path, text)
    assert "does not say the unit of h, n_H, T, n_HI, n_e" in message
    assert_columns(load(tmp_path, text, keys_in(message)))


def test_missing_names_are_asked_for_and_can_be_given_in_any_way(tmp_path):
    text = "\n" + rows(H, T, N_H, N_P, N_E, RHO).replace("\n", "\n \n", 2)
    keys = keys_in(refusal(tmp_path, text))
    assert "no single column 'NUMBER'" in refusal(tmp_path, text, keys)
    keys = keys.replace("NUMBER", "1", 1).replace("NUMBER", "6", 1)
    others = {
        "temperature": "2 K", "hydrogen_density": "3 [cm^-3]", "proton_density.column": 4,
        "proton_density.unit": "cm^-3", "electron_density": "{column: 5, unit: 1/cm3}",
    }  # fmt: skip
    sets = [f"equilibrium.atmosphere_columns.{key}={value}" for key, value in others.items()]
    assert_columns(load(tmp_path, text, keys, sets))


def test_a_sir_model_whose_heights_repeat_by_rounding(tmp_path):
    table = np.transpose([0 * H, T, *[1 + 0 * H] * 6, H, 1 + 0 * H, RHO])
    table = np.insert(table, 3, table[3], axis=0)
    table[3:5, 10] *= [0.9, 1.1]
    text = "  0.0  1.0  0.0\n" + rows(*table.T)
    keys = "  atmosphere_columns: {height: 9 km, density: 11 g/cm3, temperature: 2 K}\n"
    with pytest.warns(InputWarning, match="line 6: the height repeats .* merged"):
        assert_columns(load(tmp_path, text, keys), *list(IN_SI)[3:])


def test_a_case_built_in_python_reads_tables_too(tmp_path):
    (tmp_path / "model.txt").write_text(rows(H, RHO))
    columns = {"height": {"column": 1, "unit": units.km}, "density": "2 g/cm3"}
    tube = {"atmosphere": tmp_path / "model.txt", "atmosphere_columns": columns}
    case = build_case(
        equilibrium={"magnetic_scale_height": "20 Mm", "tube_radius": "1 Mm", **tube},
        dissipation={"viscosity": 0},
        driver={"period": 30},
    )
    assert_columns(case, *list(IN_SI)[2:])


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (ecsv(), "  atmosphere_colums: {}\n", "did you mean equilibrium.atmosphere_columns?"),
        (ecsv(), "  atmosphere_columns: {heigth: h}\n", "line 9: equilibrium.atmosphere_columns"),
        (ecsv(), "  atmosphere_columns: {height: h s}\n", "'s' is not a unit that converts to m"),
        (ecsv(), "  field_columns: {radius: r}\n", "only when field_table names a file"),
        (ecsv().replace("\n0.0 6000.0", "\n0.0 -6000.0"), "", "must be positive, not -6000.0"),
        ("z [km],rho [kg/m3]\n0,1\n5,0.5\n5,0.1\n", "", "line 4: the height repeats line 3"),
        ("z [km],h [km],rho [kg/m3]\n0,1,1\n5,6,0.5\n", "", "could both be the height"),
        ("z [km] rho [kg/m3] p\n0 1 1\n0.5 1\n9 0.1 1\n", "", "line 3: expected 3 values"),
        ("depth [km],rho [kg/m3]\n0,1\n5,2\n", "", "which column holds the height"),
        ("z [km],nH [m-3],np [m-3]\n0,9,1\n5,2,3\n", "", "line 3: there are more protons"),
        (multi("Tau scale"), "", "line 4: optical depths give no heights"),
        (multi("Tau 500 scale"), "", "line 4: optical depths give no heights"),
        (multi().partition("* Hydrogen")[0], "", "hydrogen populations"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_mistake_is_named(tmp_path, text, keys, cause):
    assert cause in refusal(tmp_path, text, keys)


@pytest.mark.parametrize("slip", [10, 0.1])
def test_a_misprint_draws_a_warning_and_a_transition_region_none(tmp_path, slip):
    density = np.where(H > 2000, RHO / 100, RHO)
    assert load(tmp_path, "z [km] rho [g/cm3]\n" + rows(H, density)).grid.z_max == 3e6
    density[8] *= slip
    with pytest.warns(InputWarning, match="line 10: far out of line") as caught:
        load(tmp_path, "z [km] rho [g/cm3]\n" + rows(H, density))
    assert len(caught) == 1


def test_a_unit_that_contradicts_the_file_draws_a_warning(tmp_path):
    is_too_tall = pytest.warns(InputWarning, match="check the height's unit")
    with is_too_tall, pytest.warns(InputWarning, match="is in km, but is read in Mm"):
        case = load(tmp_path, ecsv(), "  atmosphere_columns: {height: Mm}\n", ["grid.z_max=5 Mm"])
    assert case.equilibrium.atmosphere.height[-1] == 3e9


@pytest.mark.parametrize(("heading", "values"), [("rho [g/cm3]", RHO), ("n_e [cm-3]", N_E)])
def test_an_absolute_profile_is_relative_to_the_atmosphere_at_the_base(tmp_path, heading, values):
    (tmp_path / "tube.txt").write_text(f"r {heading}\n" + rows([0, 1], values[-3] * np.r_[2, 0.5]))
    keys = "  base_height: 500 km\n  profile: table\n  profile_table: tube.txt\n"
    profile = load(tmp_path, ecsv(), keys).equilibrium.profile_table
    np.testing.assert_allclose(profile, [(0, 2), (1, 0.5)])


FIELD = [
    "equilibrium.magnetic_scale_height=", "equilibrium.field=table", "grid.r_max=",
]  # fmt: skip


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("r [km],B_z [G]\n", ""),
        ("radius,B(r)\nkm,gauss\n", ""),
        ("km,G\n", ""),
        ("", "  field_columns: {radius: 1 km, field: 2 G}\n"),
    ],
)
def test_a_field_table(tmp_path, header, keys):
    (tmp_path / "pore.csv").write_text(header + "2500,10\n1500,40\n500,100\n")
    case = load(tmp_path, ecsv(), "  field_table: pore.csv\n" + keys, FIELD)
    expected = [(5e5, 0.01), (1.5e6, 0.004), (2.5e6, 0.001)]
    np.testing.assert_allclose(case.equilibrium.field_table, expected)


def test_a_field_without_units_is_not_guessed_at(tmp_path):
    (tmp_path / "pore.csv").write_text("r,Bz\n0,100\n2500,10\n")
    message = refusal(tmp_path, ecsv(), "  field_table: pore.csv\n", FIELD)
    assert "field: {column: Bz, unit: G}" in message


@pytest.mark.slow
def test_the_largest_tables_are_stored_whole_and_read_back_exactly(tmp_path):
    x = np.linspace(0, 1, 2000)
    n = 1e13 * np.exp(-7 * x)
    text = "z_Mm T_K nH_cm3 nHI_cm3 ne_cm3\n" + rows(3 * x, 1e4 + x, n, n / 3, n / 7)
    (tmp_path / "pore.txt").write_text("r_Mm B_G\n" + rows(3 * x, 10 + 90 * np.exp(-9 * x**2)))
    (tmp_path / "tube.txt").write_text(rows(x, 1 - x**2 / 3))
    keys = "  field_table: pore.txt\n  profile: table\n  profile_table: tube.txt\n"
    case = load(tmp_path, text, keys, FIELD)
    stored = write_input(tmp_path / "resolved_input.yaml", case_to_text(case))
    assert load_case(stored) == case == case_from_text(stored.read_text(), "stored")
