"""How long a step each row can take: RK4's limits of stability and of accuracy."""

import math

import numpy as np

from wigglewave.model.arrays import Array, Points
from wigglewave.model.boundaries import base_of
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.model.transport import diffusivities
from wigglewave.model.tube import Tube
from wigglewave.planning.cylindrical.sponges import Sponges
from wigglewave.planning.grid import Grid
from wigglewave.planning.layout import CLOSURE_ROWS
from wigglewave.planning.rays import trace_rays

# RK4 is stable in the diamond with these corners on the imaginary and negative real axes.
_RK4_OSCILLATION, _RK4_DECAY = 2 * math.sqrt(2), 2.785
# The largest eigenvalues of the fourth-order first and second differences.
_FIRST_DIFFERENCE, _SECOND_DIFFERENCE = 1.3723, 16 / 3
# Beside a base that fixes v, the penalty and radial diffusion together push eigenvalues out of the
# diamond. Assembled operators ask for up to 1.22 times the rate there; a test holds it to that.
_AT_A_WALL = 1.25
_BESIDE_THE_AXIS = 1.02  # the terms in 1/r add under 1% to radial diffusion's largest eigenvalue

_FEWEST_STEPS_A_PERIOD = 24


def steps_per_second(advection: Points, diffusion: Points, absorption: Points = 0.0) -> Points:
    """Return the fewest stable steps, given the sums of speed / dx and of diffusivity / dx^2."""
    decay = absorption + _SECOND_DIFFERENCE * diffusion
    return _FIRST_DIFFERENCE * advection / _RK4_OSCILLATION + decay / _RK4_DECAY


def stable_steps(case: Case, grid: Grid, sponges: Sponges, widths: Array) -> Array:
    """Return, for each row, the step that keeps its cells' eigenvalues inside RK4's diamond."""
    tube, fastest = Tube.of(case), np.zeros(len(widths))
    for band in grid.bands(range(len(widths))):
        r, z, dz = grid.r[: widths[band].max()], grid.z[band, None], grid.dz[band, None]
        b_r, b_z = tube.field.vector(r, z)
        impedance = tube.impedance(r, z) * np.sqrt(grid.thickening[band, None])
        drift_r, drift_z = tube.log_density_gradient(r, z)
        drift_z = drift_z + grid.extra_gradient[band, None]
        nu, eta, eta_a = diffusivities(case, r, z).values()
        advection = (np.abs(b_r) / impedance + nu * np.abs(drift_r)) / grid.dr
        advection += (np.abs(b_z) / impedance + nu * np.abs(drift_z)) / dz
        diffusion = np.maximum(nu, eta) * (_BESIDE_THE_AXIS * grid.dr**-2 + dz**-2)
        if case.dissipation.collisions:
            along = (np.abs(b_r) / grid.dr + np.abs(b_z) / dz) ** 2 / (b_r**2 + b_z**2 + 1e-200)
            diffusion += eta_a * along
        rate = steps_per_second(advection, diffusion, sponges.rate(band)[:, : len(r)])
        fastest[band] = np.max(rate, 1, where=np.arange(len(r)) < widths[band, None], initial=0.0)
    if base_of(case).holds_velocity:
        fastest[:CLOSURE_ROWS] *= _AT_A_WALL
    return 1 / np.maximum(fastest, 1e-300)


def accurate_step(case: Case) -> float:
    """Return the longest step at which RK4's own damping does not matter.

    Each step takes (omega dt)^6 / 72 of a wave's energy. On the wave's whole way up, that may add
    up to an eighth of `grid.tolerance`, or to 0.00025 of the base flux if there is none.
    """
    allowed, rays = (case.grid.tolerance or 2e-3) / 8, trace_rays(case)
    loss = sum(share * mode.omega**6 / 72 for mode, share in rays.shares.items())
    worst = rays.across_tube(rays.lines.integrate(np.asarray(loss)), rays.heights(50)).max()
    longest = driver_of(case).shortest_period / _FEWEST_STEPS_A_PERIOD
    return float(min((allowed / worst) ** 0.2, longest))
