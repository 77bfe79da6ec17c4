"""Cases on which `steady` was once far off while it claimed a small error."""

import numpy as np
import pytest
from support import ROOT

import wigglewave
from analytic import build_case, cli, solve
from benchmarks.survey.draws import random_case
from benchmarks.survey.steady import gaps_between, try_steady
from wigglewave import InputError
from wigglewave.model.background import Background
from wigglewave.model.constants import MU0
from wigglewave.model.drivers import driver_of, radial_shape

pytestmark = pytest.mark.filterwarnings("ignore::wigglewave.InputWarning")

UNIFORM = {"field": "uniform", "density_scale_height": np.inf}
STRESS = {"viscous_term": "stress"}


def rooted_loop(viscosity):
    tube = {"atmosphere": ROOT / "inputs/quiet-sun.csv", "base_height": "1.5 Mm"}
    tube |= {"field": "patch", "field_strength": "500 G", "coronal_field": "80 G"}
    tube |= {"patch_radius": 5e5, "tube_radius": 5e5, "loop_length": 3e7, "density_contrast": 1.5}
    dissipation = STRESS | {"collisions": True, "viscosity": viscosity}
    return build_case(equilibrium=tube, dissipation=dissipation, driver={"period": 300})


def tied_pulse(diffusivity=0.0):
    tube = {"field": "uniform", "field_strength": "20 G", "loop_length": "60 Mm"}
    return build_case(
        equilibrium=tube | {"tube_radius": 2e6, "density_scale_height": 5e7, "density_contrast": 3},
        dissipation=STRESS | {"viscosity": 3e9, "magnetic_diffusivity": diffusivity},
        driver={"boundary": "velocity", "pulse_duration": 60, "amplitude": 1e3},
        grid={"tolerance": 0.02},
        output={"snapshot_interval": np.inf},
    )


@pytest.mark.slow
def test_a_trace_of_viscosity_moves_no_magnetic_heat():
    without, trace = (solve(rooted_loop(nu), "steady", maps=False) for nu in (0, 1e3))
    for name in "ambipolar_heat", "ohmic_heat":
        np.testing.assert_allclose(trace[name], without[name], atol=0.002 * without[name][-1])
        assert trace.errors()[name] <= 0.002


@pytest.mark.slow
@pytest.mark.parametrize("longest", [900, 1200])
def test_a_tied_loop_absorbs_what_its_resonances_take_from_a_continuum(longest):
    """Whatever damps it, each harmonic of a line takes rho V_A^2 S(f) / 2L for a unit of area."""
    tube = UNIFORM | {"field_strength": "20 G", "density": 2e-12, "loop_length": 1e8}
    spectrum = {"shortest_period": 30, "longest_period": longest}
    case = build_case(
        equilibrium=tube | {"tube_radius": 1e6, "density_contrast": 1.2},
        dissipation=STRESS | {"viscosity": 1e7},
        driver={"boundary": "velocity", "amplitude": 7e3, "spectrum": spectrum},
    )
    r, continuum = np.linspace(0, 1e6, 20001), driver_of(case).continuum
    harmonics = np.outer(np.arange(1, 20), Background.of(case).alfven_speed(r, 0.0) / 2e8)
    power = np.interp(harmonics, continuum.frequency, continuum.density, 0, 0).sum(axis=0)
    per_area = 2e-3**2 / MU0 / 2e8 * power * radial_shape(r, 1e6) ** 2
    found = solve(case, "steady", maps=False, tolerance=0.01)
    exact = np.sum(2 * np.pi * r * per_area) * r[1]
    # Below the first resonance the driver's own shear adds nu rho (16 / r0^2) v^2, a hundredth.
    assert exact < found["flux_poynting"][0] < 1.02 * exact
    assert longest != 900 or found["flux_poynting"][0] == pytest.approx(5.63e12, rel=0.003)


@pytest.mark.slow
@pytest.mark.parametrize("width", [0.015, 0.004])
def test_the_maps_of_a_thin_resonant_edge_are_within_their_errors(width):
    x = np.linspace(0, 1.2, 1201)
    rows = np.c_[x, (2 - np.tanh((x - 0.6) / width)) / 3].tolist()
    tube = UNIFORM | {"field_strength": "10 G", "density": 1e-12, "loop_length": 8e7}
    case = build_case(
        equilibrium=tube | {"tube_radius": 2e6, "profile": "table", "profile_table": rows},
        dissipation=STRESS | {"viscosity": 1e6},
        driver={"boundary": "velocity", "period": 1.6e8 * np.sqrt(MU0 * 2e-12 / 3) / 1e-3},
        grid={"nr": 400, "nz": 20, "r_max": 2.4e6},
    )
    found = solve(case, "steady")
    gaps = gaps_between(found, solve(case, "steady", tolerance=1e-4))
    assert found["r"][found["v_envelope"].max(axis=0).argmax()] == pytest.approx(1.2e6, rel=0.01)
    assert {name: x for name, x in gaps.items() if not x[0] < 3 * x[1]} == {}
    assert max(gaps[name][1] for name in ("v_envelope", "b_envelope", "heating")) <= 0.002


def test_a_trace_of_viscosity_carries_the_exact_power_through_the_edge():
    """A short wave carries the driver's kink upward, and viscosity rounds it off on the way.

    After a time t, a slope s has left v = s sqrt(nu t / 2 pi) at the edge, and half of that slope.
    """
    tube = UNIFORM | {"field_strength": 1e-3, "density_contrast": 1, "tube_radius": 2e6}
    case = build_case(
        equilibrium=tube,
        dissipation=STRESS | {"viscosity": 1e4},
        driver={"period": 2, "amplitude": 1},
        grid={"z_max": 2e7},
    )
    found, speed, slope = solve(case, "steady", maps=False), Background.of(case).V0, 2 / 2e6
    at_the_top = 1e4 * case.equilibrium.density * slope**2 * np.sqrt(1e4 * 1e7 / speed / np.pi) / 4
    exact = 2 * np.pi * 2e6 * 2e7 * at_the_top * 2 / 3
    assert found["power_sideways"][-1] == pytest.approx(exact, rel=0.01)


def test_a_trace_of_the_paper_s_viscosity_leaves_the_ohmic_heating_on_the_axis():
    def heating(viscosity):
        dissipation = {"viscosity": viscosity, "magnetic_diffusivity": 1e8}
        case = build_case(
            equilibrium=UNIFORM,
            dissipation=dissipation,
            driver={"period": 300},
            grid={"z_max": 1e7},
        )
        return solve(case, "steady", tolerance=0.01)["ohmic_heating"][:, 0]

    assert heating(0).min() > 0 and heating(1) == pytest.approx(heating(0), rel=0.01, abs=0)


@pytest.mark.slow
def test_both_solvers_agree_at_the_lowest_surface_of_a_viscous_rooted_loop(tmp_path):
    tube = {"atmosphere": ROOT / "inputs/quiet-sun.csv", "base_height": 1.2e6, "loop_length": 3e7}
    tube |= {"field": "patch", "field_strength": 0.01, "coronal_field": 1e-3, "patch_radius": 1e6}
    case = build_case(
        equilibrium=tube | {"density_contrast": 2},
        dissipation=STRESS | {"viscosity": 1e8},
        driver={"period": 80},
    )
    run, steady = wigglewave.run(case, tmp_path), solve(case, "steady", maps=False)
    assert run["flux_poynting"][:3] == pytest.approx(steady["flux_poynting"][:3], rel=0.003)


@pytest.mark.slow
def test_a_pulse_leaves_a_tied_loop_twisted_in_both_solvers(tmp_path, capsys):
    wigglewave.run(tied_pulse(), tmp_path)
    assert cli.main(["validate", str(tmp_path)]) == 0
    assert "note:" not in capsys.readouterr().out


@pytest.mark.slow
def test_a_slight_resistivity_does_not_change_the_work_that_a_pulse_does():
    ideal, resistive = (
        solve(tied_pulse(eta), "steady", maps=False, tolerance=0.004).attrs for eta in (0, 1e6)
    )
    assert resistive["incident_energy"] == pytest.approx(ideal["incident_energy"], rel=0.001)


def photospheric(tube, viscosity, driver, z_max):
    tube |= {"field": "patch", "atmosphere": ROOT / "inputs/quiet-sun.csv"}
    return build_case(
        equilibrium=tube,
        dissipation=STRESS | {"collisions": True, "viscosity": viscosity},
        driver=driver | {"amplitude": 1},
        grid={"z_max": z_max},
    )


@pytest.mark.slow
def test_a_resonance_far_out_in_a_long_pulse_s_spectrum_is_not_cut_off():
    """A tied base makes a cavity of the chromosphere. It rings with half of the Ohmic heat."""
    tube = {"field_strength": 0.0934, "patch_radius": 290160, "coronal_field": 0.00587421}
    tube |= {"base_height": 3.9e5, "tube_radius": 2.48e5, "density_contrast": 3.15}
    case = photospheric(tube, 0, {"pulse_duration": 1094, "boundary": "velocity"}, 9.43e6)
    found = solve(case, "steady", maps=False, tolerance=0.01)
    assert found.attrs["ohmic_share"] == pytest.approx(5.46e-4, rel=0.01)


def test_weak_lines_beside_a_patch_s_wall_leave_the_chromosphere_resolved():
    """Their boundary layer is a hundred times the tube's own."""
    tube = {"field_strength": 0.0374, "patch_radius": 1.00749e6, "coronal_field": 0.00236709}
    tube |= {"base_height": 2.13e5, "tube_radius": 7.81e5, "density_contrast": 1}
    case = photospheric(tube, 5.79e8, {"period": 127}, 3.44e6)
    found = solve(case, "steady", maps=False, tolerance=0.02)
    assert found.attrs["viscous_share"] == pytest.approx(0.8286, abs=0.002)
    assert sum(found.shares().values()) == pytest.approx(1, abs=0.001)


@pytest.mark.slow
def test_a_trace_of_resistivity_makes_no_layer_on_the_outer_lines_of_a_viscous_tube():
    case = random_case(200010)
    resistive = case.with_chosen("dissipation", magnetic_diffusivity=1e-3)
    without, found = (solve(x, "steady")["ponderomotive_acceleration"] for x in (case, resistive))
    assert np.abs(found - without).max() < 0.002 * np.abs(without).max()


@pytest.mark.parametrize("last", [[2.5e7, 2e9], [1e7 + 1e-6, 1e9]])
def test_rows_of_viscosity_that_meet_at_an_apex_or_nearly_coincide_make_no_sliver(last):
    def transmitted(last):
        table = {"viscosity_table": [[5e6, 0], [1e7, 1e9], last]}
        tube = UNIFORM | {"loop_length": 6.09e7, "tube_radius": 1e6}
        case = build_case(equilibrium=tube, dissipation=STRESS | table, driver={"period": 200})
        return solve(case, "steady", maps=False).attrs["transmitted_share"]

    below_the_apex = [1.938e7, np.interp(1.938e7, [1e7, last[0]], [1e9, last[1]])]
    assert transmitted(last) == pytest.approx(transmitted(below_the_apex), rel=0.001)


@pytest.mark.slow
def test_every_figure_has_an_error_which_follows_the_tolerance(tmp_path):
    case = rooted_loop(0)
    loose, tight = (solve(case, "steady", tolerance=x) for x in (0.02, 5e-4))
    figures = {*loose.arrays, *(name for name in loose.attrs if name.endswith("_share"))}
    figures -= {"r", "z", "height", *(name for name in figures if name.startswith("error_of"))}
    assert loose.errors().keys() == figures | {"coronal_heat"}
    assert tight.errors()["heating"] <= 5e-4 < loose.errors()["heating"] <= 0.02
    assert all(gap < 3 * error for gap, error in gaps_between(loose, tight).values())
    tight.save(tmp_path / "steady.h5")
    assert wigglewave.read_result(tmp_path / "steady.h5").errors() == tight.errors()


@pytest.mark.parametrize(("model", "tolerance"), [("steady", 0), ("steady", "fine"), ("wkb", 0.01)])
def test_a_tolerance_that_cannot_be_used_is_refused(model, tolerance):
    with pytest.raises(InputError, match="tolerance"):
        solve(ROOT / "inputs/C60.yaml", model, tolerance=tolerance)


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [6, 9, 13, 16, 41, 3016, 3102, 3166, 4083, 20052, 20092, 20201, 100003]
)
def test_a_slice_of_the_survey(seed):
    """The later seeds once failed.

    They have steep or coarse profiles, the paper's term on a tied end, a node by the tube's edge,
    a trace of resistivity on a tied and viscous base, and a peak between nodes.
    """
    outcome = try_steady(seed)
    assert outcome.figures and not outcome.doubts
    assert outcome.worst[0] < 3, outcome.worst
