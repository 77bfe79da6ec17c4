"""Runs at their ends, in a transition region and at the tube's edge, against exact solutions."""

import numpy as np
import pytest

import wigglewave
from analytic import solve
from benchmarks.random_cases import random_case, random_tube
from wigglewave import build_case
from wigglewave.model.background import Background
from wigglewave.model.constants import MU0
from wigglewave.planning.plan import make_plan

MM = 1e6
SPEED, DENSITY = 1 * MM, 1e-12
STRAIGHT = {"field": "uniform", "field_strength": SPEED * np.sqrt(MU0 * DENSITY)}
STRAIGHT |= {"density_contrast": 1, "tube_radius": 2 * MM}
EVEN = {"density": DENSITY, "density_scale_height": np.inf}
QUIET = {"snapshot_interval": np.inf}


def one_line(case):
    """Return z, the Poynting flux, the heat below z by cause, and the reflected power, in watts.

    This is for a straight tube so wide that its lines do not feel each other, with one field that
    diffuses. The total fields are carried down from the top through thin, uniform layers.
    """
    tube, omega = Background.of(case), 2 * np.pi / case.driver.period
    z = np.linspace(0, case.grid.z_max, 20_001)
    middle, step = (z[1:] + z[:-1]) / 2, z[1]
    impedance, speed = tube.impedance(0.0, z), tube.alfven_speed(0.0, middle)
    rates = dict.fromkeys(("viscous", "ohmic", "ambipolar"), 0 * middle)
    rates |= {term.cause: term.diffusivity(tube, 0.0, middle) + 0 * middle for term in tube.terms}
    stress = 1 - 1j * omega * rates["viscous"] / speed**2
    electric = 1 - 1j * omega * (rates["ohmic"] + rates["ambipolar"]) / speed**2
    phase = omega * step / (speed * np.sqrt(stress * electric))
    ratio = tube.impedance(0.0, middle) * np.sqrt(stress / electric)
    is_tied = case.driver.boundary == "velocity"
    fields = [(0j, 1.0) if is_tied and tube.is_loop else (1.0, -impedance[-1])]
    for cos, sin, layer in zip(np.cos(phase)[::-1], np.sin(phase)[::-1], ratio[::-1], strict=True):
        v, b = fields[-1]
        fields.append((cos * v + 1j * sin * b / layer, cos * b + 1j * sin * layer * v))
    v, b = np.array(fields[::-1]).T
    v, b = np.array([v, b]) / (v[0] if is_tied else (v[0] - b[0] / impedance[0]) / 2)
    area = np.pi * tube.r0**2 / 12  # with the driver's mean square shape
    ideal_v, ideal_b = (v[1:] + v[:-1]) / (2 * electric), (b[1:] + b[:-1]) / (2 * stress)
    flux = -area * tube.B0 * (ideal_v * ideal_b.conj()).real / (2 * MU0)
    shear, current = omega * np.abs(ideal_b) / tube.B0, omega * np.abs(ideal_v) / speed
    squares = {"viscous": shear**2, "ohmic": current**2, "ambipolar": current**2}
    mass = area * step * tube.density(0.0, middle)
    heat = {cause: np.cumsum(mass * rates[cause] * squares[cause] / 2) for cause in rates}
    leaving = np.abs(v[0] + b[0] / impedance[0]) / 2
    return middle, flux, heat, area * tube.B0 * impedance[0] * leaving**2 / (2 * MU0)


@pytest.mark.parametrize("cause", ["viscosity", "magnetic_diffusivity"])
@pytest.mark.parametrize("boundary", ["incoming", "velocity"])
def test_the_boundaries_hold_for_the_total_stress_and_electric_field(tmp_path, boundary, cause):
    """omega nu / V_A^2 is 0.3, and a sawtooth of that size once stood in the rows at the ends."""
    case = build_case(
        equilibrium=STRAIGHT | EVEN | {"tube_radius": 3000 * MM, "loop_length": 40 * MM},
        dissipation={"viscosity": 0, "viscous_term": "stress", cause: 3e12},
        driver={"period": 60, "amplitude": 1, "boundary": boundary, "ramp_time": 60},
        grid={"nr": 24, "nz": 32},
        time={"end": 960 if boundary == "velocity" else 300},
        output=QUIET,
    )
    run, (z, flux, heat, reflected) = wigglewave.run(case, tmp_path), one_line(case)
    gap = run["flux_poynting"] - np.interp(run["height"], z, flux)
    assert np.abs(gap).max() < 0.003 * flux.max()
    incident, shares = run.attrs["incident_power"], run.shares()
    assert incident * shares["reflected"] == pytest.approx(reflected, rel=0.005)
    lost = sum(below[-1] for below in heat.values())
    kept = 1 - shares["reflected"] - shares.get("transmitted", 0)
    assert incident * kept == pytest.approx(lost, rel=0.004)


def under_the_corona(rows, viscosity=0):
    """A half-ionised layer, which ends within a kilometre."""
    hydrogen, neutral = np.repeat([[1e17, 1e15], [0.5, 1e-6]], 2, axis=1)
    table = {"z [km]": [0, 1000, 1001, 3000], "T [K]": [8e3, 8e3, 1e6, 1e6], "n_H [m^-3]": hydrogen}
    table |= {"n_HI [m^-3]": hydrogen * neutral, "n_e [m^-3]": hydrogen * (1 - neutral)}
    return build_case(
        equilibrium=STRAIGHT
        | {"atmosphere": table, "field_strength": "10 G", "tube_radius": 3000 * MM},
        dissipation={"collisions": True, "viscosity": viscosity, "viscous_term": "stress"},
        driver={"period": 100, "amplitude": 1},
        grid={"z_max": 3 * MM, "nr": 16, "nz": rows},
        time={"end": 700},
        output=QUIET,
    )


@pytest.mark.parametrize(("rows", "viscosity"), [(40, 0), (44, 1e3)])
def test_each_heat_is_right_wherever_a_transition_region_cuts_a_row(tmp_path, rows, viscosity):
    run = wigglewave.run(under_the_corona(rows, viscosity), tmp_path)
    heat = one_line(under_the_corona(rows))[2]
    for cause in ("ohmic", "ambipolar"):
        assert run[f"{cause}_heat"][-1] == pytest.approx(heat[cause][-1], rel=0.008)


def test_a_trace_of_diffusion_takes_the_exact_heat_from_the_driver_s_own_shear(tmp_path):
    """That is nu (16 / r0^2 + k^2) of the energy each second, much of it beside the kink at r0."""
    case = build_case(
        equilibrium=STRAIGHT | EVEN,
        dissipation={"viscosity": 10, "viscous_term": "stress"},
        driver={"period": 60, "amplitude": 1},
        grid={"z_max": 20 * MM},
        output=QUIET,
    )
    run = wigglewave.run(case, tmp_path)
    share = 10 * (16 / (2 * MM) ** 2 + (2 * np.pi / (60 * SPEED)) ** 2) * 20 * MM / SPEED
    assert run.attrs["viscous_share"] == pytest.approx(share, rel=0.002)
    assert run["viscous_heat"][-1] == pytest.approx(share * run.attrs["incident_power"], rel=0.01)


@pytest.mark.parametrize("viscosity", [0, 1e3, 1e8])
def test_the_discretisation_of_a_resonant_loop_does_not_depend_on_its_end(viscosity):
    plans = [
        make_plan(
            build_case(
                equilibrium=STRAIGHT | EVEN | {"loop_length": 50 * MM},
                dissipation={"viscosity": viscosity, "viscous_term": "stress"},
                driver={"period": 100, "amplitude": 1, "boundary": "velocity"},
                time=time,
            )
        )
        for time in ({"end": 100}, {"end": 3000}, {})
    ]
    assert len({(p.grid.z.tobytes(), p.geometry.label.tobytes(), p.clock) for p in plans}) == 1


@pytest.mark.slow
def test_the_edge_amplitude_of_a_pulse_is_its_peak(tmp_path):
    def edge_amplitude(slower):
        """The same wave, with all times longer."""
        case = build_case(
            equilibrium={"magnetic_scale_height": 20 * MM, "density_scale_height": 50 * MM}
            | {"field_strength": 1e-3 / slower, "tube_radius": 2 * MM},
            dissipation={"viscosity": 1e9 / slower, "viscous_term": "stress"},
            driver={"pulse_duration": 20 * slower, "amplitude": 1},
            grid={"z_max": 10 * MM, "r_max": 12 * MM, "nr": 48, "nz": 40},
            time={"end": 60 * slower},
            output=QUIET,
        )
        return wigglewave.run(case, tmp_path / str(slower)).attrs["edge_amplitude"]

    assert 0 < edge_amplitude(1) == pytest.approx(edge_amplitude(16), rel=0.01)


def flux_gap(run):
    exact = solve(run.case, "steady", maps=False)["flux_poynting"]
    return np.abs(run["flux_poynting"] - exact) / exact[0]


@pytest.mark.slow
def test_the_plasma_above_an_open_top_is_ideal_on_r_z_too(tmp_path):
    """A rigid base feels an echo at first order. Diffusion in the sponge would add 1.3%."""
    run = wigglewave.run(random_case(9, tolerance=0.005), tmp_path)
    assert flux_gap(run).max() < run.attrs["estimated_error"] <= 0.005


@pytest.mark.slow
def test_weak_heating_on_r_z_is_right_by_itself(tmp_path):
    """Cells that served the flux alone left it 10% short."""
    run = wigglewave.run(random_case(15, tolerance=0.005), tmp_path)
    exact = solve(run.case, "steady", maps=False)["viscous_heat"][-1]
    assert abs(run["viscous_heat"][-1] / exact - 1) < run.errors()["viscous_heat"] < 0.04


@pytest.mark.slow
def test_strong_viscosity_at_a_rigid_base_keeps_the_tolerance(tmp_path):
    """This was once off by 0.011."""
    run = wigglewave.run(random_tube(187), tmp_path)
    assert flux_gap(run).max() < run.attrs["estimated_error"] < 0.005
