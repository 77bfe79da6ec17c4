import numpy as np
import pytest
from support import run_here, settings

from wigglewave import InputError, load_case, read_result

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
        ("r,rho\n0,1\n0.5,\n1,0.2\n", "line 3"),
        ("0,1\n0.5,1\n0.5,2\n", "line 3: the radius repeats line 2"),
        ("0,1.66e-12\n5e6,3e-13\n", "name them in a header"),
        ("radius_Mm,density\n0,1\n5,0.2\n", "[brackets]"),
        ("radius [mm],density\n0,1\n5,0.2\n", "did you mean 'Mm'"),
        ("0.5,1\n1,0.2\n", "must start at 0"),
        ("radius,density\n", "no rows"),
    ],
)
def test_an_ambiguous_table_is_refused(small_input, text, cause):
    with pytest.raises(InputError) as refusal:
        load_case(small_input, use_table(small_input, text))
    assert cause in str(refusal.value)


def test_a_run_folder_stands_without_its_table(small_input, tmp_path):
    changes = use_table(small_input, "0,1\n0.5,0.75\n1,0.2")
    assert run_here(small_input, tmp_path / "run", *settings(*changes, "time.end=40")) == 0
    (tmp_path / "table.csv").unlink()
    stored = tmp_path / "run/resolved_input.yaml"
    assert run_here(stored, tmp_path / "run", "--restart", *settings("time.end=50")) == 0
    assert list(read_result(tmp_path / "run").case.equilibrium.profile_table) == TABLE
