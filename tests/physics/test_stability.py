"""The default step against the real eigenvalues, and what happens when a step is too long."""

import numpy as np
import pytest
from support import contents, largest_growth, run_here, settings, solver_for, write_input

from wigglewave import load_case, read_result
from wigglewave.planning import clock

#: With format 1's step this grew to 1e92.
ONCE_UNSTABLE = """\
equilibrium: {magnetic_scale_height: 160 Mm, density_scale_height: 150 Mm, tube_radius: 1.4 Mm,
              density_contrast: 8}
dissipation: {viscosity: 5e8}
driver: {period: 28 s, boundary: velocity, amplitude: 1 km/s}
grid: {z_max: 23 Mm, nr: 120, nz: 300, stretch: true}
time: {end: 20 s}
"""


def tiny(small_input, *changes):
    """An undriven, slim tube on so few cells that each term's limit can be made to count."""
    slim = ["equilibrium.tube_radius=0.5 Mm", "grid.r_max=0.8 Mm", "grid.nr=8", "grid.nz=10"]
    still = ["driver.ramp_time=1e12", "driver.period=1e4", "dissipation.viscous_term=stress"]
    return solver_for(load_case(small_input, [*slim, *still, "grid.z_max=10 Mm", *changes]))


@pytest.mark.parametrize("boundary", ["incoming", "velocity"])
@pytest.mark.parametrize(
    ("viscosity", "diffusivity", "stretch"),
    [
        (0, 0, "no"),
        (5e9, 0, "yes"),
        (0, 5e9, "no"),
        (4e9, 4e9, "no"),
        (0, 1e14, "yes"),
        (1e14, 1e13, "no"),
    ],
)
def test_nothing_grows_at_the_limit_itself(small_input, boundary, viscosity, diffusivity, stretch):
    rates = f"dissipation.viscosity={viscosity}", f"dissipation.magnetic_diffusivity={diffusivity}"
    solver = tiny(
        small_input,
        *rates,
        f"driver.boundary={boundary}",
        f"grid.stretch={stretch}",
        "numerics.courant=1",
    )
    # Without the filter or diffusion, the field's widening feeds a sawtooth very slightly.
    assert largest_growth(solver) < 1 + (1e-9 if viscosity + diffusivity else 1e-3)


def test_the_limit_is_not_far_under_the_true_one(small_input):
    solver = tiny(small_input, "driver.boundary=velocity", "numerics.courant=1.6")
    assert largest_growth(solver) > 1.05


@pytest.mark.slow
def test_nothing_grows_where_zones_meet(small_input, monkeypatch):
    monkeypatch.setattr(clock, "stepping_work", lambda zones, widths: widths / 2.0**zones.levels)
    tall = ["grid.z_max=60 Mm", "grid.nz=44", "equilibrium.tube_radius=0.1 Mm", "grid.r_max=3 Mm"]
    solver = tiny(small_input, *tall, "dissipation.viscosity=1e8", "numerics.courant=1")
    assert solver.plan.zones.levels.max() >= 1
    assert largest_growth(solver) < 1


def test_a_wall_with_diffusion_is_stable_at_the_default_step(tmp_path):
    assert run_here(write_input(tmp_path / "case.yaml", ONCE_UNSTABLE), tmp_path / "run") == 0
    # The driver has reached 1 - exp(-(20/150)^3) of its peak speed, 385 m/s.
    assert 0.1 < np.abs(read_result(tmp_path / "run")["v"]).max() < 1


@pytest.mark.slow
def test_growth_stops_the_run_at_once_and_keeps_the_last_checkpoint(tmp_path, capsys):
    path, folder = write_input(tmp_path / "case.yaml", ONCE_UNSTABLE), tmp_path / "run"
    too_long = settings("numerics.local_steps=no", "numerics.courant=1.45")
    assert run_here(path, folder, *too_long, *settings("time.end=0.2")) == 0
    saved = contents(folder / "checkpoints")
    assert run_here(path, folder, "--restart", *too_long, *settings("time.end=200")) == 1
    message = capsys.readouterr().err
    assert "outgrew what the driver put in" in message and "courant = 1.45" in message
    assert contents(folder / "checkpoints") == saved
