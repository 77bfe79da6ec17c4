"""Tables of the area and the viscosity, tables along a loop, and the keys of a second driver."""

import numpy as np
import pytest

from wigglewave import InputError, InputWarning, build_case, load_case
from wigglewave.model.background import Background
from wigglewave.reading.loading import case_from_text, case_to_text

S = np.linspace(0, 60, 31)
ROWS = np.c_[S, 60 / np.pi * np.sin(np.pi * S / 60), 20 + S, 1e-12 * np.cosh((S - 25) / 12)]
UNIFORM = {"field": "uniform", "tube_radius": 1e6}
CORONA = UNIFORM | {"density_scale_height": 5e7}


def built(equilibrium, **sections):
    usual = {"dissipation": {"viscosity": 1e8}, "driver": {"period": 60}}
    return build_case(equilibrium=equilibrium, **usual | sections)


def saved(folder, header, rows=ROWS):
    np.savetxt(path := folder / "line.csv", rows, delimiter=",", header=header, comments="")
    return path


@pytest.mark.parametrize(
    ("header", "strongest"),
    [
        ("s [Mm],height [Mm],|B| [G],rho [kg/m^3]", 4),
        ("distance [Mm],x,Br [G],density [kg/m^3]", 4),
        ("arc length [Mm],h [Mm],area [km^2],density [kg/m^3]", 1 / 4),
        ("position [Mm],h [Mm],expansion factor,density [kg/m^3]", 1 / 4),
    ],
)
def test_one_file_serves_two_keys_and_gives_the_loop_its_length(tmp_path, header, strongest):
    path = saved(tmp_path, header)
    columns = {"expansion_columns": {"field": "Br"}} if "Br" in header else {}
    case = built(UNIFORM | {"atmosphere": path, "expansion": path} | columns)
    tube = Background.of(case)
    assert case.equilibrium.loop_length == case.grid.z_max == 6e7
    assert tube.field_strength(0.0, 6e7) == pytest.approx(strongest * 1e-3)
    np.testing.assert_allclose(tube.density(0.0, 1e6 * S), ROWS[:, 3])
    assert case_from_text(case_to_text(case), "stored").flattened() == case.flattened()


def test_a_whole_loop_under_the_name_height_is_read_as_a_distance(tmp_path):
    path = saved(tmp_path, "height [Mm],x,B [G],density [kg/m^3]")
    with pytest.warns(InputWarning, match="read as the distance"):
        case = built(UNIFORM | {"atmosphere": path, "expansion": path, "loop_length": 6.05e7})
    assert Background.of(case).density(0.0, 6.05e7) == pytest.approx(ROWS[-1, 3], abs=0, rel=1e-9)
    assert Background.of(case).field_strength(0.0, 6.05e7) == pytest.approx(4e-3)


def test_the_atmosphere_s_own_heights_keep_its_base_in_another_key(tmp_path):
    rows = np.c_[S, 100 / (10 + S), 1e-12 * np.exp(-S / 50)]
    path = saved(tmp_path, "height [Mm],B [G],density [kg/m^3]", rows)
    case = built(UNIFORM | {"atmosphere": path, "expansion": path, "base_height": 1e7})
    assert Background.of(case).field_strength(0.0, 2e7) == pytest.approx(5e-4)


def test_a_loop_meets_tables_of_height_in_both_legs():
    table = {"viscosity_table": [["2 Mm", 0], ["4 Mm", 3e8]], "viscosity": 10}
    case = built(CORONA | {"expansion": "Spherical", "loop_length": 1e8}, dissipation=table)
    tube, z = Background.of(case), 1e8 / np.pi * np.arcsin(np.pi * 3e6 / 1e8)
    np.testing.assert_allclose(tube.diffusion(0.0, np.array([z, 1e8 - z])).nu, 1.5e8 + 10)
    assert tube.field_strength(0.0, 5e7) == pytest.approx(1e-3 / (1 + 1e8 / np.pi / 6.957e8) ** 2)


def test_an_rms_speed_stands_for_the_amplitude_and_either_replaces_the_other(tmp_path):
    case = built(CORONA, driver={"period": 60, "rms_speed": "2 km/s"})
    assert case.driver.amplitude == pytest.approx(2e3 * 24**0.5)
    (path := tmp_path / "in.yaml").write_text(case_to_text(case))
    assert load_case(path).driver == case.driver
    assert load_case(path, ["driver.amplitude=5"]).driver.amplitude == 5
    assert load_case(path, ["driver.rms_speed=1"]).driver.amplitude == pytest.approx(24**0.5)


ALONG = {"distance": 1e6 * S, "density": ROWS[:, 3]}
LOW = {"height": [0, 1e7], "density": [1e-12, 5e-13]}
PAPER = {"field": "paper", "magnetic_scale_height": 2e7}
LOOP = CORONA | {"loop_length": 5e7}


@pytest.mark.parametrize(
    ("equilibrium", "sections", "message"),
    [
        (CORONA | {"expansion": [[0, 1], [1e7, 2]]}, {"grid": {"z_max": 2e7}}, "is too short"),
        (CORONA | {"expansion": [[1e6, 1], [1e7, 2]]}, {}, "is too short"),
        (UNIFORM | {"atmosphere": ALONG, "loop_length": 8e7}, {}, "is too short: it spans 60 Mm"),
        (CORONA | {"expansion": [["0 m", "5 G"], ["9 Mm", "-1 G"]]}, {}, "changes sign"),
        (CORONA | {"expansion": [[0, 1], [1e6, 100]]}, {}, "too fast"),
        (CORONA | {"expansion": [[0, 1], [1e6, 0]]}, {}, "greater than 0"),
        (CORONA | {"expansion": 3}, {}, "expansion must be the path"),
        (CORONA | PAPER | {"expansion": "spherical"}, {}, "widens itself"),
        (CORONA, {"driver": {"period": 60, "far_amplitude": 1}}, "needs a far foot"),
        (LOOP, {"driver": {"period": 60, "far_phase": 1}}, "needs a far driver of one period"),
        (LOOP, {"driver": {"period": 60, "amplitude": 0}}, "unless the far foot is driven"),
        (LOOP, {"driver": {"period": 60, "amplitude": 1, "rms_speed": 1}}, "together"),
        (LOOP, {"driver": {"pulse_duration": 60, "rms_speed": 1}}, "goes on"),
        (UNIFORM | {"atmosphere": LOW}, {"grid": {"z_max": 2e7}}, "above_table: hydrostatic"),
        (UNIFORM | {"atmosphere": LOW, "loop_length": 1e8}, {}, "above_table to hydrostatic"),
        (UNIFORM | {"atmosphere": LOW, "above_table": "hydrostatic"}, {}, "needs the temperature"),
        (CORONA, {"dissipation": {"viscosity_table": [[0, 1], [1e6, -1]]}}, "at least 0"),
        (CORONA, {"dissipation": {"viscosity_table": [[0, 1, 2]]}}, "needs rows of"),
    ],
)  # fmt: skip
def test_bad_input_gets_one_message(equilibrium, sections, message):
    with pytest.raises(InputError, match=message) as raised:
        built(equilibrium, **sections)
    assert "\n" not in str(raised.value)
