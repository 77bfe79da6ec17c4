import io

import numpy as np
import pytest
from astropy import units
from astropy.table import QTable
from support import run_here, settings

from wigglewave import InputError, InputWarning, load_case, read_result

TABLE = [(0, 1), (0.5, 0.75), (1, 0.2)]


def use_table(small_input, text, encoding="utf-8"):
    path = small_input.with_name("table.csv")
    path.write_bytes(text.encode(encoding))
    return ["equilibrium.profile=table", f"equilibrium.profile_table={path}"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "0,1\n0.5,0.75\n1,0.2",
        "radius,density\r\n0,1\r\n\r\n0.5, 0.75\r\n1,2.0D-1\r\n,\r\n",
        "Données 2024, plume 3\n\nr/r0;rho/rho0\n0;1\n0,5;0,75\n1;0,2\n",
        'sep=,\n"radius","density"\n"0","1"\n"0,5","0,75"\n"1","0,2"\n',
        "# r rho\n0 1\n0.5   0.75\n# the edge\n1 0.2\n",
        "0\t1\n0,5\t0,75\n1\t0,2\n",
        "0 1\n0,5 0,75\n1 0,2\n",
        "Density,note,Radius\n0.2,edge,1\n0.75,,0.5\n1,axis,0\n",
        ",radius,density\n0,0,1\n1,0.5,0.75\n2,1,0.2\n",
        "radius [Mm],density (g/cm^3)\n0,1.66e-15\n2.5,1.245e-15\n5,3.32e-16\n",
        "radius,density\nMm,\n0,1\n2.5,0.75\n5,0.2\n",
        "radius,density\nMm,1\n0,1\n2.5,0.75\n5,0.2\n",
        "radius;density\n[km];[-]\n0;1\n2500;0,75\n5000;0,2\n",
        "radius,density\nm,\n0,1\n2.5e6,0.75\n5e6,0.2\n",
        "radius\tdensity\n\tkg/m3\n0\t1.66e-12\n0.5\t1.245e-12\n1\t3.32e-13\n",
        "r rho\n# Mm -\n--- ---\n0 1\n2.5 0.75\n5 0.2\n",
        "```csv\nr,rho\n0,1\n0.5,0.75\n1,0.2\n```\n",
        "Mm,-\n0,1\n2.5,0.75\n5,0.2\n",
        "# units: Mm, relative\nr,rho\n0,1\n2.5,0.75\n5,0.2\n",
        "Radius in Mm\nradius,density\n0,1\n2.5,0.75\n5,0.2\n",
        "r,rho\n0,1\n2.5,0.75\n5,0.2\n# r is in megametres\n",
        "A plume 10 Mm wide\nr,rho\n0,1\n0.5,0.75\n1,0.2\n",
        "density,radius\n# from the model\n1,0\n0.75,0.5\n0.2,1\n",
        "r_Mm,rho_kg_m3\n0,1.66e-12\n2.5,1.245e-12\n5,3.32e-13\n",
        "r / Mm,rho / rho0\n0,1\n2.5,0.75\n5,0.2\n",
        "r / Mm  rho / (g cm-3)\n0 1.66e-15\n2.5 1.245e-15\n5 3.32e-16\n",
        "r (Mm) from the axis,rho [10^-12 kg m^-3]\n0,1.66\n2.5,1.245\n5,0.332\n",
        "r in km\t\trho\n0\t\t1\n2500.000\t0.75\n5000.000\t0.2\n",
    ],
)
def test_tables_as_people_save_them(small_input, text, encoding):
    case = load_case(small_input, use_table(small_input, text, encoding))
    np.testing.assert_allclose(case.equilibrium.profile_table, TABLE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,1\n0,5,0,75\n1,0,2\n", "line 2: expected 2 values"),
        ("r,rho\n0,1\n0.5,n/a\n", "line 3: 'n/a' is not a number"),
        ("r,rho\n0,1\n#DIV/0!,0.5\n1,0.2\n", "line 3: 'DIV/0!' is not a number"),
        ("r,rho\n0 Mm,1\n1,0.2\n", "line 2: '0 Mm' is not a plain number"),
        ("r,rho\nabout 0,1\n1,0.2\n", "line 2: 'about 0' is not a number"),
        ("r,rho\nabout 0,1e0\n0.05,1\n1,0.2\n", "line 2: 'about 0' is not a number"),
        ("about 0,1\n0.05,1\n1,0.2\n", "line 1: 'about 0' is not a number"),
        ("r,rho\n0,1\n0.5,\n1,0.2\n", "line 3"),
        ("0,1\n0.5,1\n0.5,2\n", "line 3: the radius repeats line 2"),
        ("0,1.66e-12\n5e6,3e-13\n", "name them in a header"),
        ("# lengths in Mm\nr,rho\n0,1\n5,0.2\n", "line 1: this line names the unit 'Mm'"),
        ("r rho\nkm\n0 1\n5 0.2\n", "line 2: this line names the unit 'km'"),
        ("0,1\n5,0.2\n# measured in arcsec and km\n", "line 3: this line names the unit 'km'"),
        ("r [km],rho\nMm,\n0,1\n5,0.2\n", "is in 'km' here, but in 'Mm' on line 2"),
        ("r/r0,rho\nMm,\n0,1\n5,0.2\n", "is in 'Mm' here, but a ratio on line 1"),
        ("r,rho\npixel,\n0,1\n5,0.2\n", "line 2: 'pixel' is not a unit that converts to m"),
        ("r,rho\nfurlong,\n0,1\n5,0.2\n", "line 2: 'furlong' is not a unit"),
        ("r,log rho\n0,1\n1,0.2\n", "holds logarithms"),
        ("# %ECSV 1.0\n# ---\n# datatype: [\nr rho\n0 1\n", "is not valid ECSV"),
        ("radius [mm],density\n0,1\n5,0.2\n", "did you mean 'Mm'"),
        ("0.5,1\n1,0.2\n", "must start at 0"),
        ("radius,density\n", "no rows"),
    ],
)
def test_an_ambiguous_table_is_refused(small_input, text, cause):
    with pytest.raises(InputError) as refusal:
        load_case(small_input, use_table(small_input, text))
    assert cause in str(refusal.value)


@pytest.mark.parametrize("kind", ["ecsv", "ipac", "mrt"])
def test_astropy_s_formats_are_read_with_their_units(small_input, kind):
    radius, density = np.transpose(TABLE)
    table = QTable({"rho": density * 1.66e-15 * units.g / units.cm**3, "r": radius * 5 * units.Mm})
    table.write(text := io.StringIO(), format=f"ascii.{kind}")
    case = load_case(small_input, use_table(small_input, text.getvalue()))
    np.testing.assert_allclose(case.equilibrium.profile_table, TABLE)


@pytest.mark.parametrize(
    ("heading", "hydrogen_masses"), [("n_e (cm^-3)", 1.4 / 1.2), ("nH [1/cm3]", 1.4)]
)
def test_a_number_density_counts_by_its_mass(small_input, heading, hydrogen_masses):
    text = f"T [MK],{heading},r\n1,1e9,0\n1,2e8,1\n"
    case = load_case(small_input, use_table(small_input, text))
    on_axis = 1e15 * hydrogen_masses * 1.6735e-27 / 1.66e-12
    np.testing.assert_allclose(case.equilibrium.profile_table, [(0, on_axis), (1, on_axis / 5)])


def test_a_radius_in_arcsec_is_seen_from_the_earth(small_input):
    with pytest.warns(InputWarning, match="as seen from 1 au"):
        case = load_case(small_input, use_table(small_input, "r,rho\narcsec,\n0,1\n5,0.2\n"))
    assert case.equilibrium.profile_table[1] == pytest.approx((0.725271, 0.2))


def test_cell_centres_are_continued_to_the_axis(small_input):
    case = load_case(small_input, use_table(small_input, "0.05,1\n0.15,0.8\n0.25,0.2\n"))
    assert case.equilibrium.profile_table == ((0, 1), (0.05, 1), (0.15, 0.8), (0.25, 0.2))


def test_a_run_folder_stands_without_its_table(small_input, tmp_path):
    changes = use_table(small_input, "0,1\n0.5,0.75\n1,0.2")
    assert run_here(small_input, tmp_path / "run", *settings(*changes, "time.end=40")) == 0
    (tmp_path / "table.csv").unlink()
    stored = tmp_path / "run/resolved_input.yaml"
    assert run_here(stored, tmp_path / "run", "--restart", *settings("time.end=50")) == 0
    assert list(read_result(tmp_path / "run").case.equilibrium.profile_table) == TABLE
