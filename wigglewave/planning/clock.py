"""The time step, from RK4's limits of stability and accuracy, and how steps are grouped.

    step  <  stride: filter, sample the averages  <  window: one whole set of averages

Nothing here depends on the end time, so an extended run retraces a longer one exactly.
"""

import math
from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.driver import Window, averaging_window, modes_of
from wigglewave.model.forecast import forecast
from wigglewave.model.tube import Tube
from wigglewave.planning.grid import Grid
from wigglewave.planning.layers import Layers

# RK4 is stable in the diamond with these corners on the imaginary and negative real axes.
_RK4_OSCILLATION, _RK4_DECAY = 2 * math.sqrt(2), 2.785
# The largest eigenvalues of the fourth-order first and second differences.
_FIRST_DIFFERENCE, _SECOND_DIFFERENCE = 1.3723, 16 / 3

_FLUX_LOST_TO_RK4 = 1e-3  # of the base flux, at most
_FEWEST_STEPS_A_PERIOD = 24
_FEWEST_SAMPLES_A_PERIOD = 6
_LONGEST_STRIDE = 32


@dataclass(frozen=True)
class Clock:
    window: Window
    samples: int  # strides in a window
    stride: int  # steps in a stride
    limit: str  # what set the step

    @property
    def window_steps(self) -> int:
        return self.samples * self.stride

    @property
    def dt(self) -> float:
        return self.window.length / self.window_steps

    def last_step_by(self, time: float) -> int:
        return math.floor(time / self.dt + 1e-6)


def make_clock(case: Case, grid: Grid, layers: Layers, widths: Array) -> Clock:
    limits = {
        "stability": case.numerics.courant * stable_step(case, grid, layers, widths),
        "accuracy": accurate_step(case),
    }
    limit = min(limits, key=lambda name: limits[name])
    modes = modes_of(case.driver)
    window = averaging_window(modes)
    steps = math.ceil(window.length / limits[limit] - 1e-9)
    periods = window.length / min(mode.period for mode in modes)
    samples = math.ceil(max(_FEWEST_SAMPLES_A_PERIOD * periods - 1e-9, steps / _LONGEST_STRIDE))
    return Clock(window, samples, math.ceil(steps / samples), limit)


def stable_step(case: Case, grid: Grid, layers: Layers, widths: Array) -> float:
    """The largest step that keeps every updated cell's eigenvalues inside RK4's diamond."""
    tube, nu = Tube.of(case), case.dissipation.viscosity
    diffusion = max(nu, case.dissipation.magnetic_diffusivity)
    fastest = 0.0
    for band in grid.bands(range(len(widths))):
        z, dz = grid.z[band, None], grid.dz[band, None]
        v_r, v_z = tube.alfven_velocity(grid.r, z)
        drift_r, drift_z = tube.log_density_gradient(grid.r, z)
        oscillation = _FIRST_DIFFERENCE * (
            (np.abs(v_r) + nu * np.abs(drift_r)) / grid.dr
            + (np.abs(v_z) + nu * np.abs(drift_z)) / dz
        )
        decay = layers.rate(band) + _SECOND_DIFFERENCE * diffusion * (grid.dr**-2 + dz**-2)
        rate = oscillation / _RK4_OSCILLATION + decay / _RK4_DECAY
        updated = np.arange(len(grid.r)) < widths[band, None]
        fastest = max(fastest, rate.max(where=updated, initial=0.0))
    return float(1 / fastest)


def accurate_step(case: Case) -> float:
    """The step at which RK4's own damping, (omega dt)^6 / 72 of the energy a step, is slight."""
    rays = forecast(case)
    heights = np.linspace(0, case.grid.z_max, 50)
    loss = sum(share * mode.omega**6 / 72 for mode, share in rays.shares.items())
    worst = rays.across_tube(rays.lines.integrate(np.asarray(loss)), heights).max()
    shortest = min(mode.period for mode in rays.shares)
    return float(min((_FLUX_LOST_TO_RK4 / worst) ** 0.2, shortest / _FEWEST_STEPS_A_PERIOD))
