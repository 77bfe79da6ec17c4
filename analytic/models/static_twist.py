"""The twist that a pulse leaves in a loop after its waves, with r b even along each line."""

import numpy as np

from wigglewave.model.boundaries import base_of
from wigglewave.model.case import Case
from wigglewave.model.drivers import radial_shape
from wigglewave.model.drivers.transient import TransientDriver
from wigglewave.model.fieldlines import cover, cumulative
from wigglewave.model.transport import diffusivities
from wigglewave.model.tube import MU0, Tube


def static_twist(case: Case, driver: TransientDriver) -> tuple[float, float]:
    """Return its energy in joules, and the rate at which it decays. An open tube keeps none."""
    tube = Tube.of(case)
    if not tube.is_loop:
        return 0.0, np.inf
    lines = cover(tube, case.grid.z_max, lines=96, positions=100)
    foot, r, b_z = lines.foot, lines.points[0], lines.field[1]
    compliance = cumulative(1 / (r**2 * b_z), lines.step)[:, -1]
    per_displacement = radial_shape(foot, tube.r0) / (foot * compliance)
    flux = 2 * np.pi * foot * b_z[:, 0] * np.gradient(foot) / MU0
    energy = flux @ (compliance * per_displacement**2) / 2
    if not base_of(case).holds_velocity:  # it leaks out through both feet, as a very long wave
        return 0.0, float(np.min(2 / (tube.impedance(foot, 0.0) * foot**2 * compliance)))
    spreading = diffusivities(case, *lines.points)["ohmic"] * np.hypot(*lines.foot_gradient) ** 2
    resistance = cumulative(spreading / (r**2 * b_z), lines.step)[:, -1]
    heating = flux @ (resistance * np.gradient(per_displacement, foot) ** 2)
    return float(energy * driver.displacement**2), float(heating / (2 * energy))
