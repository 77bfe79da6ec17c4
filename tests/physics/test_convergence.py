"""Orders of accuracy, against exact solutions."""

import numpy as np
import pytest
from scipy.special import j1
from support import advance_to, set_fields, solver_for

from wigglewave import build_case
from wigglewave.model.background import Background
from wigglewave.model.drivers import driver_of, radial_shape

MM = 1e6


def orders(errors):
    return np.log2(np.array(errors[:-1]) / errors[1:])


def straight_tube(nr, nz, *, contrast=5, dissipation=None, driver=None, numerics=None):
    return build_case(
        equilibrium={
            "magnetic_scale_height": 1e18,
            "density_scale_height": np.inf,
            "density_contrast": contrast,
        },
        dissipation=dissipation or {"viscosity": 0},
        driver={"period": 1000, "ramp_time": 1e12} | (driver or {}),
        grid={"r_max": 8 * MM, "z_max": 60 * MM, "nr": nr, "nz": nz},
        time={"end": 100},
        numerics={"skip_unreached": False} | (numerics or {}),
    )


def start_from(solver, v, b):
    set_fields(solver, np.stack([v / solver.plan.v_unit, b / solver.plan.b_unit], axis=1))


def nodes(solver):
    grid = solver.plan.grid
    return grid.r, grid.z[:, None], (slice(grid.nz + 1), slice(grid.nr + 1))


def widening_tube_error(cells, stretch):
    """v = r f(psi) and b = g(psi) / r are exact steady solutions for any f and g."""
    case = build_case(
        equilibrium={"magnetic_scale_height": 20 * MM, "density_scale_height": 50 * MM},
        dissipation={"viscosity": 0},
        driver={"period": 1000, "ramp_time": 1e12},
        grid={"r_max": 16 * MM, "z_max": 40 * MM, "nr": cells, "nz": 2 * cells, "stretch": stretch},
        time={"end": 100},
        numerics={"skip_unreached": False},
    )
    solver, tube = solver_for(case), Background.of(case)
    r, z, physical = nodes(solver)
    q = tube.field.psi(r, z) / tube.field.psi_b
    v, b = 1e-2 * r * np.exp(-q), 50 * q * np.exp(-q) / np.maximum(r, 1)
    start_from(solver, v, b)
    found, _ = advance_to(solver, 2.0)
    # The base and the layers disturb this solution, so look where they have not yet reached.
    clear = ((np.abs(z - 20 * MM) < 8 * MM) & (r < 10 * MM))[physical]
    return np.abs(found - v[physical])[clear].max()


@pytest.mark.parametrize("stretch", [False, True])
def test_fourth_order_in_space_in_the_widening_field(stretch):
    errors = [widening_tube_error(cells, stretch) for cells in (40, 80, 160)]
    assert orders(errors).min() > 3.8


def pulse(r, z):
    return 1e4 * j1(r / MM) * np.exp(-(((z - 20 * MM) / (3 * MM)) ** 2))


def test_fourth_order_in_space_for_a_phase_mixing_pulse():
    errors = []
    for nz in (100, 200, 400):
        case = straight_tube(8, nz, numerics={"courant": 0.1})
        solver, tube = solver_for(case), Background.of(case)
        r, z, physical = nodes(solver)
        start_from(solver, pulse(r, z), -pulse(r, z) * tube.impedance(r, z))
        exact = pulse(r, z - 15.0 * tube.alfven_speed(r, z))
        errors.append(np.abs(advance_to(solver, 15.0)[0] - exact[physical]).max())
    assert orders(errors).min() > 3.8


def test_fourth_order_in_time():
    """Against the exact exponential of the discrete operator, which has no error in time."""
    errors = []
    for courant in (0.8, 0.4, 0.2):
        case = straight_tube(8, 200, contrast=1, numerics={"courant": courant, "filter": 0})
        solver, tube = solver_for(case), Background.of(case)
        r, z, physical = nodes(solver)
        start = pulse(r, z)
        start_from(solver, start, -start * tube.impedance(r, z))
        v, _ = advance_to(solver, 20.0)
        phase = 2 * np.pi * np.fft.fftfreq(len(z))[:, None]
        frequency = tube.V0 * (8 * np.sin(phase) - np.sin(2 * phase)) / (6 * z[1])
        exact = np.fft.ifft(np.fft.fft(start, axis=0) * np.exp(-20j * frequency), axis=0).real
        errors.append((solver.plan.clock.dt, np.abs(v - exact[physical])[:, :8].max()))
    steps, errors = np.log(errors).T
    np.testing.assert_allclose(np.diff(errors) / np.diff(steps), 4, atol=0.1)


def test_fourth_order_with_diffusion():
    """In a weak field b only diffuses, and r times a spreading Gaussian is exact."""
    errors = []
    for cells in (24, 48, 96):
        case = straight_tube(
            cells,
            4 * cells,
            contrast=1,
            dissipation={"viscosity": 1e11, "magnetic_diffusivity": 1e11},
        )
        weak = case.equilibrium.model_copy(update={"field_strength": 1e-12})
        solver = solver_for(case.model_copy(update={"equilibrium": weak}))
        r, z, physical = nodes(solver)

        def spot(t, r=r, z=z):
            variance = MM**2 + 2e11 * t
            gauss = np.exp(-(r**2 + (z - 30 * MM) ** 2) / (2 * variance))
            return 1e-6 * r * gauss * (MM**2 / variance) ** 2.5

        start_from(solver, 0 * spot(0), spot(0))
        errors.append(np.abs(advance_to(solver, 2.0)[1] - spot(2.0)[physical]).max())
    assert orders(errors).min() > 3.7


@pytest.mark.parametrize("boundary", ["incoming", "velocity"])
def test_the_lower_boundary_is_at_least_third_order(boundary):
    """Its closure is of second order in four rows, which costs the solution one order at most."""
    errors = []
    for nz in (300, 600, 1200):
        case = straight_tube(8, nz, driver={"period": 10, "ramp_time": 10, "boundary": boundary})
        solver, tube = solver_for(case), Background.of(case)
        r, z, physical = nodes(solver)
        since_arrival = np.maximum(30.0 - z / tube.alfven_speed(r, 0.0), 0)
        exact = radial_shape(r, tube.r0) * driver_of(case).signal(since_arrival)
        errors.append(np.abs(advance_to(solver, 30.0)[0] - exact[physical]).max() / exact.max())
    assert orders(errors).min() > 2.9
    assert errors[-1] < 1e-4
