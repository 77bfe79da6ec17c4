"""The matrices of one mode, element by element, and their solution."""

import numpy as np

from analytic.models.steady import dissection
from analytic.models.steady.equations import B, Equations, V
from wigglewave.model.arrays import Array
from wigglewave.model.boundaries import Boundary, ends_of
from wigglewave.model.case import Mode
from wigglewave.model.drivers import radial_shape

_SMOOTHING = 0.1  # of a ripple's power, in each element; more would damp the wave's own decay
_FIXED = 1e9  # a penalty that holds a value to nine digits


def solve(equations: Equations, mode: Mode) -> Array:
    """Return U and W."""
    system = _System(equations, mode)
    counts = len(equations.mesh.across), len(equations.mesh.along)
    return np.asarray(
        dissection.solve(counts, equations.mesh.degree, system.matrices) * system.scale
    )


class _System:
    """The matrices of one mode. Rows and columns are scaled so that every line counts alike."""

    def __init__(self, equations: Equations, mode: Mode) -> None:
        e, omega = equations, mode.omega
        self._equations, self._omega, self._size = e, omega, e.mesh.along.degree + 1
        impedance = np.sqrt(e.density) / e.s**2
        self._impedances = e.admittance
        # Two elements must scale a node that they share alike, so their widths stay out of it.
        self.scale = (self._impedances * e.tube.r0 / e.mesh.across.weights[:, None]) ** -0.5
        self.scale[:, [0, -1]] = 0.0  # v = b = 0 on the axis and on the last line
        # What couples a node to itself: [equation, field or right-hand side, across, along].
        self._local = local = np.zeros((2, 3, *impedance.shape), complex)
        decay = e.duration * (e.absorption - 1j * omega)
        turning = 1j * omega * e.mesh.phased
        local[V, V], local[B, B] = decay * self._impedances
        local[V, B] = -e.flux * e.duration * (turning + e.coupling)
        local[B, V] = -e.flux * e.duration * (turning - e.coupling)
        for end in ends_of(e.case):
            self._add_end(end, mode, impedance)
        self._tension = -e.flux * e.mesh.along.weights
        self._gradients = []
        for g in e.gradients:
            root = np.sqrt(g.weight * e.volume)
            factors = np.array([root * g.per_foot, root * g.per_along, root * g.plain])
            self._gradients.append((g.field, factors, omega * root * g.phase))
        same, along = np.eye(self._size), e.mesh.along
        self._d_foot = np.kron(e.mesh.across.derivative, same)
        self._d_along = np.kron(same, along.derivative)
        self._highest = np.kron(same, np.outer(along.to_modes[-1], along.to_modes[-1]))

    def _add_end(self, end: Boundary, mode: Mode, impedance: Array) -> None:
        """Add the same penalty as in the time domain, at each line's first or last node."""
        e, node = self._equations, 0 if end.inward > 0 else -1
        impedance = impedance[:, node]
        mismatch = end.mismatch(impedance) + 0j
        if e.case.grid.top == "continued" and not end.is_driven:
            # The corona goes on, so what enters is the echo of its gradient.
            gamma = e.lines.reflection_rate[:, node]
            echo = -1j * gamma / (self._omega + np.sqrt(self._omega**2 - gamma**2 + 0j))
            mismatch -= echo * mismatch * [[1], [-1]]
        driven = end.is_driven * mode.amplitude * radial_shape(e.lines.foot, e.tube.r0)
        push = end.entering_wave(impedance) * [impedance, 1 / impedance]
        if end.holds_velocity and e.case.dissipation.viscosity:
            push[V] *= _FIXED
        self._local[..., node] += e.flux[:, 0] * push[:, None] * np.vstack([mismatch, driven])

    def matrices(self, across: range, along: range) -> Array:
        e, size = self._equations, self._size
        nodes, mesh = size**2, e.mesh

        def of(values: Array) -> Array:
            """The block's values as [..., element across, element along, node]."""
            block = values[..., size * across.start : size * across.stop, :]
            block = block[..., size * along.start : size * along.stop]
            block = block.reshape(*block.shape[:-2], len(across), size, len(along), size)
            return block.swapaxes(-3, -2).reshape(*block.shape[:-4], len(across), len(along), nodes)

        d_foot = self._d_foot / mesh.across.half_widths[across, None, None, None]
        d_along = self._d_along / mesh.along.half_widths[along, None, None]
        matrix = np.zeros((len(across), len(along), 2 * nodes, 2 * nodes + 1), complex)
        span, node = (slice(0, nodes), slice(nodes, 2 * nodes)), np.arange(nodes)
        local, scale = of(self._local), of(self.scale)

        own = list(self._smoothing(of(self._impedances), of(e.duration)))
        for field, factors, phase in self._gradients:
            per_foot, per_along, plain = of(factors)
            slope = per_foot[..., None] * d_foot + per_along[..., None] * d_along
            slope[..., node, node] += plain
            if mesh.phased:
                slope = slope + 1j * of(phase)[..., None] * np.eye(nodes)
            own[field] = own[field] + slope.conj().swapaxes(-1, -2) @ slope
        tension = of(self._tension)[..., None] * d_along
        for field in (V, B):
            for other in (V, B):
                block = matrix[..., span[field], span[other]]
                scaled = (own[field] if field == other else tension) * scale[other][..., None, :]
                block[...] = scaled * scale[field][..., None]
                block[..., node, node] += local[field, other] * scale[field] * scale[other]
            matrix[..., span[field], -1] = local[field, 2] * scale[field]
            matrix[..., field * nodes + node, field * nodes + node] += scale[field] == 0
        return matrix

    def _smoothing(self, impedances: Array, duration: Array) -> Array:
        """Damp each line's highest polynomial, which central differences leave undetermined.

        Where the wavelength itself fills an element, that polynomial is part of the wave.
        """
        size, mesh = self._size, self._equations.mesh
        by_line = (*duration.shape[:-1], size, size)
        radians = self._omega * duration.reshape(by_line).sum(axis=-1) * (not mesh.phased)
        mean = np.exp(np.log(impedances).reshape(2, *by_line).mean(axis=-1))
        strength = _SMOOTHING * mean / (1 + (radians / 2.5) ** 4)
        return np.asarray(strength.repeat(size, axis=-1)[..., None] * self._highest)
