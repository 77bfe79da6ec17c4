"""The grid along the field lines: its order, its energy, its stability and its flux curve."""

import ctypes

import numpy as np
import pytest
from scipy.integrate import trapezoid
from support import PHOTOSPHERE, ROOT, fields_of, largest_growth, set_fields, solver_for

import wigglewave
from analytic import cli, solve
from benchmarks.random_cases import random_tube
from wigglewave import build_case, load_case
from wigglewave.diagnostics.checks import open_balance
from wigglewave.kernels.sums import ABSORBED, DISSIPATED, FILTERED, INPUT, STORED
from wigglewave.mesh import closure
from wigglewave.mesh.layout import Slab
from wigglewave.planning.top import top_effect
from wigglewave.solver.slab_solver import SlabSolver

MM = 1e6
STILL = "driver.ramp_time=1e12", "numerics.local_steps=no"


def test_the_differences_sum_by_parts_and_their_flux_is_the_scheme_s_own():
    rows = np.arange(count := 14)
    padded = np.zeros((count, count + 6))
    for row, weights in enumerate(closure.slopes(rows, count)):
        padded[row, row : row + 7] = weights
    q = closure.norm(rows, count)[:, None] * padded[:, 3:-3]
    np.testing.assert_allclose(q + q.T, np.diag([-1, *[0] * 12, 1]), atol=1e-14)
    assert np.linalg.eigvalsh(closure.squared_slopes(rows, count)).min() > -1e-14
    # A constant g carries the flux f, whatever straight line f is.
    f = np.lib.stride_tricks.sliding_window_view(np.arange(-3.0, count + 3), 7)
    flux = (closure.flux_pairs(rows, count) * (f[:, :, None] + f[:, None, :])).sum(axis=(1, 2))
    np.testing.assert_allclose(flux, rows, atol=1e-13)


def error_against(exact, duration, case):
    """Start from exact(r, z, t) = (v, b) in the solver's units, and return the rms error later."""
    solver = solver_for(case)
    plan = solver.plan
    cells = plan.geometry.cells(case, plan.tube, plan.grid, np.arange(plan.grid.nz + 1))
    to_si = np.stack([cells.x, 1 / cells.x], axis=1)
    set_fields(solver, np.stack(exact(*cells.points, 0.0), axis=1) / to_si)
    while solver.step < plan.clock.last_step_by(duration):
        solver.advance()
    with solver.at(duration):
        found = fields_of(solver)[..., : len(cells.label)] * to_si
    squares = (found - np.stack(exact(*cells.points, duration), axis=1)) ** 2
    return np.sqrt(np.sum(squares * cells.volume[:, None]) / cells.volume.sum())


def orders(errors):
    return np.log2(np.divide(errors[:-1], errors[1:]))


def test_a_phase_mixing_pulse_on_stretched_rows_converges_at_fourth_order():
    def error(rows):
        case = build_case(
            equilibrium={"field": "table", "field_table": [[0, 1e-3], [8 * MM, 1e-3]]}
            | {"density_scale_height": np.inf, "density_contrast": 2},
            dissipation={"viscosity": 0},
            driver={"period": 10, "ramp_time": 1e12},
            grid={"z_max": 30 * MM, "nr": 8, "nz": rows, "stretch": True},
            time={"end": 6},
            numerics={"courant": 0.2},  # so that the error is that of the rows
        )

        def exact(r, z, t):
            density = (1 + np.maximum(1 - (r / (5 * MM)) ** 2, 0) ** 2) / 2
            speed = 1e-3 / np.sqrt(4e-7 * np.pi * 1.66e-12 * density)
            v = np.exp(-(((z - 11 * MM - speed * t) / (2 * MM)) ** 2))
            return v, -np.sqrt(density) * v

        return error_against(exact, 6.0, case)

    found = orders([error(rows) for rows in (160, 320, 640)])
    print("orders", found)
    assert found.min() > 3.85


@pytest.mark.slow
@pytest.mark.parametrize("field", [0, 1])
def test_a_spot_diffuses_across_slanting_lines_at_fourth_order(field):
    """The field is so weak that v and b only diffuse, as (lap - 1/r^2) of themselves."""
    name, rate = ("viscosity", "magnetic_diffusivity")[field], 1e9

    def error(cells):
        case = build_case(
            equilibrium={"field": "patch", "field_strength": 1e-11, "coronal_field": 1e-12}
            | {"patch_radius": 4 * MM, "density_scale_height": np.inf, "density_contrast": 1}
            | {"density": 1e3},
            dissipation={"viscosity": 0, "viscous_term": "stress", name: rate},
            driver={"period": 1e6, "ramp_time": 1e12},
            grid={"z_max": 10 * MM, "nr": cells, "nz": cells},
            time={"end": 100},
        )

        def exact(r, z, t):
            width = 4 * rate * (t + 200)
            spot = r / MM * (1 + t / 200) ** -2.5 * np.exp(-(r**2 + (z - 5 * MM) ** 2) / width)
            return spot * (field == 0), spot * (field == 1)

        return error_against(exact, 60.0, case)

    found = orders([error(cells) for cells in (60, 120, 240)])
    print("orders", found)
    assert found.min() > 3.7


def noisy(small_input, *changes):
    solver = solver_for(load_case(small_input, [*PHOTOSPHERE, *STILL, *changes]))
    (part,) = solver.subdomains
    cells = solver.plan.geometry.cells(
        solver.plan.case, solver.plan.tube, solver.plan.grid, np.array(part.slab.owned)
    )
    noise = np.random.default_rng(0).normal(size=cells.inertia.shape)
    noise[..., :4] = 0  # beside the axis the heating is exact only for smooth fields
    set_fields(solver, (noise / np.sqrt(cells.inertia * cells.volume)).swapaxes(0, 1))
    return solver, part


@pytest.mark.parametrize("term", ["stress", "paper"])
@pytest.mark.parametrize("boundary", ["incoming", "velocity"])
def test_even_noise_keeps_its_energy_budget(small_input, boundary, term):
    """The density falls a thousandfold in a few rows, and all cells start with one energy."""
    changes = "numerics.courant=0.02", f"driver.boundary={boundary}", "dissipation.viscosity=1e8"
    changes += ("equilibrium.density_contrast=2",)
    solver, part = noisy(small_input, *changes, f"dissipation.viscous_term={term}")
    history = []
    for _ in range(41):
        part.measure(solver.step, weight=0.0)
        history.append(solver.plan.row_heights @ part.budget.latest)
        solver.advance()
    history = np.array(history).T
    change = history[STORED, -1] - history[STORED, 0]
    power = history[INPUT] - history[DISSIPATED] - history[ABSORBED]
    assert change < 0
    assert trapezoid(power, dx=solver.plan.clock.dt) == pytest.approx(change, rel=0.002)


def test_the_filter_only_takes_energy_away_and_counts_it(small_input):
    solver, part = noisy(small_input)
    part.measure(0, weight=0.0)
    before = solver.energies()[0]
    solver.filter_and_sample()
    removed = part.budget.summed[:, FILTERED] @ solver.plan.row_heights
    left = part.budget.latest[:, STORED] @ solver.plan.row_heights
    assert 0.001 < removed / (removed + left) == pytest.approx(1 - solver.energies()[0] / before)


@pytest.mark.parametrize("boundary", ["incoming", "velocity"])
@pytest.mark.parametrize(
    "changes",
    [
        ["dissipation.collisions=no", "dissipation.viscosity=0"],
        ["dissipation.viscosity=0", "equilibrium.base_height=0", "equilibrium.density_contrast=3"],
        ["dissipation.viscosity=0", "equilibrium.field_strength=3 kG", "grid.z_max=1.3 Mm"],
        ["dissipation.viscosity=1e10", "equilibrium.tube_radius=1.8 Mm", "grid.stretch=no"],
        ["dissipation.viscosity=1e12", "dissipation.viscous_term=paper", "grid.z_max=1 Mm"],
        ["dissipation.viscosity=0", "dissipation.magnetic_diffusivity=1e13", "grid.z_max=1 Mm"],
        ["dissipation.viscosity=1e9", "dissipation.magnetic_diffusivity=1e9", "grid.z_max=0.1 Mm"],
    ],
)
def test_nothing_grows_at_the_limit_itself(small_input, boundary, changes):
    tiny = "grid.nr=8", "grid.nz=12", "numerics.courant=1", "driver.period=1e4", "time.end=1e-6"
    keys = [*PHOTOSPHERE, *STILL, *tiny, f"driver.boundary={boundary}", *changes]
    assert largest_growth(solver_for(load_case(small_input, keys))) < 1 + 1e-9


@pytest.fixture
def freed_memory_is_nan():
    """With glibc, so that a read past an array's end shows."""
    mallopt, m_perturb = getattr(ctypes.CDLL(None), "mallopt", lambda *_: None), -6
    mallopt(m_perturb, 0xFF)
    yield
    mallopt(m_perturb, 0)


@pytest.mark.usefixtures("freed_memory_is_nan")
def test_a_slab_needs_nothing_but_its_ghost_rows_wherever_it_is_cut(small_input):
    whole, part = noisy(small_input, "grid.nz=24", "grid.nr=8")
    before = part.fields.copy()
    whole.advance()
    for cut in range(4, 22):
        for slab in (Slab(0, cut), Slab(cut, 25)):
            solver = SlabSolver(whole.plan, slab)
            (own,) = solver.subdomains
            own.fields[:] = before[own.slab.held]
            solver.advance()
            np.testing.assert_array_equal(fields_of(solver), fields_of(whole)[slab.owned])


@pytest.mark.slow
def test_flux_and_heat_add_up_when_nearly_all_is_reflected(tmp_path):
    """On an r-z grid this run's flux started twice too high and rang, with no warning."""
    tube = {"field_strength": "1.4 kG", "patch_radius": "1.2 Mm", "coronal_field": "82 G"}
    changes = {
        "equilibrium": tube | {"tube_radius": "732 km", "density_contrast": 1.3},
        "driver": {"period": 810, "ramp_time": None, "amplitude": 1},
    }
    case = load_case(ROOT / "inputs/photosphere.yaml", changes)
    run, steady = wigglewave.run(case, tmp_path), solve(case, "steady", maps=False)
    net = steady["flux_poynting"][0]
    assert steady.attrs["reflected_share"] > 0.995
    assert all("above z_max" in line for line in run.attrs["warnings"].splitlines())
    assert np.abs(run["flux_poynting"] - steady["flux_poynting"]).max() < 0.005 * net
    assert np.ptp(run["flux_poynting"] + run["heat_deposited"]) < 0.005 * net
    assert cli.main(["validate", str(tmp_path)]) == 0


@pytest.mark.slow
def test_a_grid_that_is_too_coarse_for_the_net_flux_warns_and_fails_validation(tmp_path):
    coarse = ["grid.tolerance=", "grid.nr=12", "grid.nz=40", "grid.stretch=true"]
    run = wigglewave.run(load_case(ROOT / "inputs/photosphere.yaml", coarse), tmp_path)
    steady = solve(run.case, "steady", maps=False)
    gap = np.abs(run["flux_poynting"] - steady["flux_poynting"]).max()
    assert 0.02 * steady["flux_poynting"][0] < gap < 0.01 * steady.attrs["incident_power"]
    assert "may leave the flux off" in (tmp_path / "run.log").read_text()
    assert cli.main(["validate", str(tmp_path)]) == 1


@pytest.mark.slow
def test_what_diffuses_out_of_the_tube_closes_the_balance(tmp_path):
    run = wigglewave.run(random_tube(134), tmp_path)
    steady = solve(run.case, "steady", maps=False)
    net = steady["flux_poynting"][0]
    assert run["power_sideways"][-1] > 0.04 * net
    assert open_balance(run.arrays, run.case) < run.case.grid.tolerance


@pytest.mark.slow
def test_a_run_knows_how_much_depends_on_what_lies_above(tmp_path):
    """Viscosity acts across the whole tube at the top, and goes on doing so above it."""
    run = wigglewave.run(random_tube(22), tmp_path)
    higher = run.case.with_chosen("grid", z_max=top_effect(run.case).top)
    steady = solve(higher, "steady", maps=False)
    expected = np.interp(run["height"], steady["height"], steady["flux_poynting"])
    gap = np.abs(run["flux_poynting"] - expected).max() / expected[0]
    assert run.attrs["top_sensitivity"] == pytest.approx(gap, rel=0.5)


@pytest.mark.slow
def test_the_paper_s_viscous_term_agrees_with_steady_on_the_lines(tmp_path):
    changes = ["dissipation.viscous_term=paper", "dissipation.viscosity=2e8", "grid.z_max=30 Mm"]
    run = wigglewave.run(load_case(ROOT / "inputs/plume.yaml", changes), tmp_path)
    steady = solve(run.case, "steady", maps=False)
    assert run.attrs["viscous_share"] == pytest.approx(steady.attrs["viscous_share"], abs=0.001)
    assert sum(run.shares().values()) == pytest.approx(1, abs=0.001)


@pytest.mark.slow
def test_lines_that_turn_over_under_a_table_stay_on_the_r_z_grid(small_input, tmp_path):
    height = np.linspace(0, 24 * MM, 9)
    n = 1e16 * np.exp(-height / (20 * MM))
    table = {"z [m]": height, "n_H [m^-3]": n, "n_HI [m^-3]": n / 2, "n_e [m^-3]": n / 2}
    tube = {"magnetic_scale_height": "6 Mm", "tube_radius": "3 Mm", "density_scale_height": None}
    changes = {
        "equilibrium": tube | {"atmosphere": table | {"T [K]": 8000 + 0 * n}},
        "dissipation": {"collisions": True, "viscosity": 1e8, "viscous_term": "stress"},
        "driver": {"period": 300, "amplitude": 1},
        "grid": {"r_max": None, "z_max": 16 * MM, "tolerance": 0.01},
        "time": {"end": None},
        "output": {"snapshot_interval": np.inf},
    }
    run = wigglewave.run(load_case(small_input, changes), tmp_path)
    steady = solve(run.case, "steady", maps=False)
    assert "absorbing layers" in (tmp_path / "run.log").read_text()
    assert run.attrs["ambipolar_share"] == pytest.approx(steady.attrs["ambipolar_share"], rel=0.05)
    gap = np.abs(run["flux_poynting"] - steady["flux_poynting"]).max()
    assert gap < 0.01 * steady["flux_poynting"][0]
