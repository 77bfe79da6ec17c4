"""How long a step each row can take: RK4's limits of stability and of accuracy."""

import math

import numpy as np

from wigglewave.model.arrays import Points
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.planning.rays import trace_rays

# RK4 is stable in the diamond with these corners on the imaginary and negative real axes.
_RK4_OSCILLATION, _RK4_DECAY = 2 * math.sqrt(2), 2.785
# The largest eigenvalues of the fourth-order differences: max (8 sin x - sin 2x) / 6, and 16/3.
_FIRST_DIFFERENCE, _SECOND_DIFFERENCE = 1.3723, 16 / 3

#: The e-folds that turbulence may take in one step, beside a wave at the limit of stability.
MOST_DAMPING = 0.6

_FEWEST_STEPS_A_PERIOD = 24
_USUAL_ERRORS = 0.001, 0.0032  # the bounds in `allowed_damping`


def steps_per_second(advection: Points, diffusion: Points, absorption: Points = 0.0) -> Points:
    """Return the fewest stable steps, given the sums of speed / dx and of diffusivity / dx^2."""
    decay = absorption + _SECOND_DIFFERENCE * diffusion
    return _FIRST_DIFFERENCE * advection / _RK4_OSCILLATION + decay / _RK4_DECAY


def allowed_damping(case: Case, grid_error: float = 0.0) -> float:
    """Return the share of the net flux that RK4's own damping may take.

    That is a quarter of `grid.tolerance`, or else a quarter of the error that the grid makes
    anyway, within bounds.
    """
    return (case.grid.goal or float(np.clip(grid_error, *_USUAL_ERRORS))) / 4


def accurate_step(case: Case, allowed: float) -> float:
    """Return the longest step at which RK4 damps no more than a share of the incident power.

    Each step takes (omega dt)^6 / 72 of a wave's energy, and that adds up on its way.
    """
    rays = trace_rays(case)
    loss = sum(share * mode.omega**6 / 72 for mode, share in rays.shares.items())
    worst = rays.across_tube(rays.lines.integrate(np.asarray(loss)), rays.heights(50)).max()
    longest = driver_of(case).shortest_period / _FEWEST_STEPS_A_PERIOD
    return float(min((allowed / worst) ** 0.2, longest))
