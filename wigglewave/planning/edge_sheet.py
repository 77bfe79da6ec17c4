"""The heat in a sheet on the tube's edge that is too thin for the grid.

Where heavy or tied footpoints keep the driver's kink sharp, viscosity drags on the edge line alone,
and only a spike in b can pull against it. That current sheet makes more Ohmic heat the thinner it
is, so two grids that are too coarse agree, and both miss it. Resistivity can do the like to v.

So each wave number k across the lines is followed by itself along the edge line. That is then a
lossy transmission line, on which nu k^2 damps v and eta k^2 damps b.
"""

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.boundaries import ends_of
from wigglewave.model.case import Case
from wigglewave.model.drivers import SHAPE_WAVE_NUMBER
from wigglewave.planning.rays import trace_rays
from wigglewave.planning.single_lines import between

_NUMBERS = np.geomspace(SHAPE_WAVE_NUMBER, 1e6, 50)  # k r0
_RESOLVED_RADIANS = 2.0  # in a cell
_RIGID = 1e30  # the impedance of a tied end


def sheet_errors(case: Case, spacing: float) -> dict[str, float]:
    """Return the heat that is missed over the rest, by cause, for a cell's width over r0.

    A kink's amplitude goes as 1/k^2, so each e-fold in k makes a heat of 1/k times that of a unit
    wave over k^2. Where the latter does not grow with k, `kink_errors` covers it.
    """
    rays, found = trace_rays(case), {}
    tube, (r, z) = rays.tube, (x[-1] for x in rays.lines.points)
    energies, finest = _energies(case), _RESOLVED_RADIANS / spacing
    for term in (term for term in tube.terms if term.is_isotropic):
        heat = between(term.diffusivity(tube, r, z) + np.zeros_like(r)) @ energies[term.field]
        grown = np.maximum(heat - np.interp(finest, _NUMBERS, heat), 0.0) * (finest < _NUMBERS)
        if rest := np.sum((heat - grown) / _NUMBERS):
            found[term.cause] = float(np.sum(grown / _NUMBERS) / rest)
    return found


def _energies(case: Case) -> Array:
    """Return each step's energy times its (k / k at the foot)^2, as [v or b, step, k]."""
    rays, (base, far) = trace_rays(case), ends_of(case)
    lines, (r, z) = rays.lines, (x[-1] for x in rays.lines.points)
    omega, power = np.array([(mode.omega, mode.amplitude**2) for mode in rays.shares]).T
    stretch = (np.hypot(*lines.foot_gradient)[-1] / lines.tube.r0) ** 2

    def in_steps(values: Array) -> Array:
        """Arrays are now indexed [step, k, mode]."""
        return between(values)[:, None, None]

    delay = np.abs(np.diff(lines.travel_time[-1]))[:, None, None]
    ideal = in_steps(np.sqrt(lines.density[-1] / lines.density[-1, 0]) * (r / r[0]) ** 2)
    of_v, of_b = (
        np.sqrt(in_steps(diffusivity * stretch) * _NUMBERS[:, None] ** 2 - 1j * omega)
        for diffusivity in lines.tube.diffusion(r, z)[:2]
    )
    impedance, e_folds = ideal * of_v / of_b, delay * of_v * of_b
    # From the far end down, find the echo in b at the top and at the bottom of each step.
    passed, load = np.exp(-e_folds), _RIGID if far.holds_velocity else ideal[-1]
    top, bottom = np.empty_like(passed), np.empty_like(passed)
    for step in reversed(range(len(passed))):
        top[step] = (load - impedance[step]) / (load + impedance[step])
        bottom[step] = top[step] * passed[step] ** 2
        load = impedance[step] * (1 + bottom[step]) / (1 - bottom[step])
    # From the base up, find the twist at the bottom of each step. It fades within the step.
    gains = np.cumprod((1 - top) * passed / (1 - bottom), axis=0)
    twist = np.concatenate([np.ones_like(gains[:1]), gains[:-1]])
    twist *= 1.0 if base.holds_velocity else 2 / (1 + load)
    fading = 2 * e_folds.real + 1e-12
    v = ideal * np.abs(twist) ** 2 * delay * in_steps(stretch) * -np.expm1(-fading) / fading
    b = v * np.abs(impedance / ideal * (1 + bottom) / (1 - bottom)) ** 2
    return np.asarray(np.array([v, b]) @ power)
