"""The matrices of one mode, element by element, and their solution.

Both fields are continuous polynomials in general. But a field that does not diffuse is coupled to
no other line, and can be eliminated inside each element. That halves the unknowns, and leaves an
eighth of the dense work.
"""

from abc import ABC, abstractmethod

import numpy as np

from analytic.models.steady import dissection
from analytic.models.steady.equations import B, Equations, V
from wigglewave.model.arrays import Array
from wigglewave.model.boundaries import Boundary, ends_of
from wigglewave.model.case import Mode
from wigglewave.model.drivers import radial_shape

_SMOOTHING = 0.1  # of a ripple's power, in each element; more would damp the wave's own decay
_FIXED = 1e9  # a penalty that holds a value to nine digits


def system_of(equations: Equations, mode: Mode) -> "System":
    return (TwoFields if equations.only_field is None else OneField)(equations, mode)


class System(ABC):
    """Rows and columns are scaled so that every line counts alike."""

    field_count: int

    def __init__(self, equations: Equations, mode: Mode) -> None:
        e, omega = equations, mode.omega
        self._equations, self._mode, self._size = e, mode, e.mesh.degree + 1
        self.counts, self.degree = (len(e.mesh.across), len(e.mesh.along)), e.mesh.degree
        self._impedance = np.sqrt(e.density) / e.s**2
        # Two elements must scale a node that they share alike, so their widths stay out of it.
        self._scale = (e.admittance * e.tube.r0 / e.mesh.across.weights[:, None]) ** -0.5
        self._scale[:, [0, -1]] = 0.0  # v = b = 0 on the axis and on the last line
        # What couples a node to itself: [equation, field or right-hand side, across, along].
        self._local = local = np.zeros((2, 3, *e.density.shape), complex)
        turning = 1j * omega * e.mesh.phased
        local[V, V], local[B, B] = e.duration * (e.absorption - 1j * omega) * e.admittance
        local[V, B] = -e.flux * e.duration * (turning + e.coupling)
        local[B, V] = -e.flux * e.duration * (turning - e.coupling)
        for end in ends_of(e.case):
            self._add_end(end)
        self._tension = -e.flux * e.mesh.along.weights
        factors: dict[int, list[tuple[Array, ...]]] = {}
        for g in e.gradients:
            root = np.sqrt(g.weight * e.volume)
            plain = g.plain + 1j * omega * g.phase if e.mesh.phased else g.plain
            factors.setdefault(g.field, []).append(
                (root * g.per_foot, root * g.per_along, root * plain)
            )
        #: For each field that diffuses, those three factors as [gradient, across, along].
        self._gradients = {
            field: [np.array(x) for x in zip(*own, strict=True)] for field, own in factors.items()
        }

    @abstractmethod
    def _add_end(self, end: Boundary) -> None: ...

    @abstractmethod
    def matrices(self, across: Array, along: Array) -> Array:
        """Return those of some elements, as `dissection` takes them."""

    @abstractmethod
    def fields_from(self, solved: Array) -> Array:
        """Return U and W, given the solution of the matrices."""

    def solve(self) -> Array:
        return self.fields_from(
            dissection.solve(self.counts, self.degree, self.field_count, self.matrices)
        )

    def _condition(self, end: Boundary) -> tuple[int, Array, Array]:
        """Return the end's node, the factors of U and W in its condition, and what it equals."""
        e, omega, node = self._equations, self._mode.omega, 0 if end.inward > 0 else -1
        mismatch = end.mismatch(self._impedance[:, node]) + 0j
        if e.case.grid.top == "continued" and not end.is_driven:
            # The corona goes on, so what enters is the echo of its gradient.
            gamma = e.lines.reflection_rate[:, node]
            echo = -1j * gamma / (omega + np.sqrt(omega**2 - gamma**2 + 0j))
            mismatch -= echo * mismatch * [[1], [-1]]
        driven = end.is_driven * self._mode.amplitude * radial_shape(e.lines.foot, e.tube.r0)
        return node, mismatch, driven

    def _of(self, values: Array, across: Array, along: Array) -> Array:
        """Return some elements' values as [..., element, node across, node along]."""
        blocks = values.reshape(*values.shape[:-2], self.counts[0], self._size, -1, self._size)
        return np.asarray(blocks.swapaxes(-3, -2)[..., across, along, :, :])

    def _along_lines(self, factor: Array, plain: Array, along: Array) -> Array:
        """Return factor d/dy + plain on each line of some elements, as [..., node, node]."""
        elements = self._equations.mesh.along
        factor = factor / elements.half_widths[along, None, None]
        return np.asarray(
            factor[..., None] * elements.derivative + plain[..., None] * np.eye(self._size)
        )

    def _add_diffusion(self, matrix: Array, field: int, across: Array, along: Array) -> None:
        """Add G* w G for a field's gradients to matrix[element, i, j, k, l], for nodes ij and kl.

        A gradient at one node involves only the nodes in its own row and on its own line.
        """
        if field not in self._gradients:
            return
        per_foot, per_along, plain = (self._of(x, across, along) for x in self._gradients[field])
        elements = self._equations.mesh.across
        per_foot, d = per_foot / elements.half_widths[across, None, None], elements.derivative
        on_line = self._along_lines(per_along, plain, along)
        mixed = (per_foot[..., None] * on_line).sum(axis=0).swapaxes(1, 2)[:, None] * d.T[
            :, None, :, None
        ]
        matrix += mixed + mixed.conj().transpose(0, 3, 4, 1, 2)
        in_rows = (d.T * (per_foot**2).sum(axis=0).swapaxes(1, 2)[:, :, None]) @ d
        np.einsum("eijkj->ejik", matrix)[...] += in_rows
        _on_lines(matrix)[...] += (on_line.conj().swapaxes(-1, -2) @ on_line).sum(axis=0)

    def _finished(self, matrix: Array, sources: Array, scale: Array) -> Array:
        """Scale matrix[element, unknown..., unknown...], and append the right-hand side."""
        scale = scale.reshape(len(scale), -1)
        count, size = scale.shape
        found = np.empty((count, size, size + 1), complex)
        np.multiply(
            matrix.reshape(count, size, size),
            scale[:, :, None] * scale[:, None],
            out=found[..., :-1],
        )
        np.einsum("eii->ei", found[..., :-1])[...] += scale == 0
        found[..., -1] = sources.reshape(count, size) * scale
        return found


def _on_lines(matrix: Array) -> Array:
    """Return a view of what couples the nodes of one line, as [element, line, node, node]."""
    return np.asarray(np.einsum("eijil->eijl", matrix))


class TwoFields(System):
    field_count = 2

    def _add_end(self, end: Boundary) -> None:
        """Add the same penalty as in the time domain, at each line's first or last node."""
        e, (node, mismatch, driven) = self._equations, self._condition(end)
        impedance = self._impedance[:, node]
        push = end.entering_wave(impedance) * [impedance, 1 / impedance]
        if end.holds_velocity and e.case.dissipation.viscosity:
            push[V] *= _FIXED
        self._local[..., node] += e.flux[:, 0] * push[:, None] * np.vstack([mismatch, driven])

    def matrices(self, across: Array, along: Array) -> Array:
        local, scale, tension = (
            self._of(x, across, along) for x in (self._local, self._scale, self._tension)
        )
        matrix = np.zeros((len(across), *[2, self._size, self._size] * 2), complex)
        for field, smoothing in enumerate(self._smoothing(across, along)):
            own, coupled = (matrix[:, field, :, :, other] for other in (field, 1 - field))
            self._add_diffusion(own, field, across, along)
            _on_lines(own)[...] += smoothing + local[field, field, ..., None] * np.eye(self._size)
            _on_lines(coupled)[...] = self._along_lines(tension, local[field, 1 - field], along)
        return self._finished(matrix, local[:, 2].swapaxes(0, 1), scale.swapaxes(0, 1))

    def _smoothing(self, across: Array, along: Array) -> Array:
        """Damp each line's highest polynomial, which central differences leave undetermined.

        Where the wavelength itself fills an element, that polynomial is part of the wave.
        """
        e, highest = self._equations, self._equations.mesh.along.to_modes[-1]
        radians = self._mode.omega * self._of(e.duration, across, along).sum(axis=-1)
        mean = np.exp(np.log(self._of(e.admittance, across, along)).mean(axis=-1))
        strength = _SMOOTHING * mean / (1 + (radians * (not e.mesh.phased) / 2.5) ** 4)
        return np.asarray(strength[..., None, None] * np.outer(highest, highest))

    def fields_from(self, solved: Array) -> Array:
        return np.asarray(solved * self._scale)


class OneField(System):
    """The other field's equation is A u + C kept = 0 at each node, where A is a plain number.

    Integrated by parts, its term in the kept field's equation is then C^T A^-1 C kept, and at the
    ends of each line the boundary's condition gives it.
    """

    field_count = 1

    @property
    def _fields(self) -> tuple[int, int]:
        """The one that is kept, and the other."""
        return (V, B) if self._equations.only_field == V else (B, V)

    def _add_end(self, end: Boundary) -> None:
        (kept, other), (node, mismatch, driven) = self._fields, self._condition(end)
        of_other = mismatch[other]
        if end.holds_velocity and kept == V:
            of_other = -end.inward / (_FIXED * self._impedance[:, node])
        factor = -end.inward * self._equations.flux[:, 0] / of_other
        self._local[kept, kept, :, node] += factor * mismatch[kept]
        self._local[kept, 2, :, node] += factor * driven

    def matrices(self, across: Array, along: Array) -> Array:
        (kept, other), size = self._fields, self._size
        local, scale, tension = (
            self._of(x, across, along) for x in (self._local, self._scale[kept], self._tension)
        )
        diffusion = np.zeros((len(across), size, size, size, size))
        self._add_diffusion(diffusion, kept, across, along)
        matrix, c = (
            diffusion.astype(complex),
            self._along_lines(tension, local[other, kept].real, along),
        )
        _on_lines(matrix)[...] += c.swapaxes(-1, -2) @ (c / local[other, other, ..., None])
        _on_lines(matrix)[...] += local[kept, kept, ..., None] * np.eye(size)
        return self._finished(matrix, local[kept, 2], scale)

    def fields_from(self, solved: Array) -> Array:
        (kept, other), e = self._fields, self._equations
        fields = np.array([solved[0] * self._scale[kept]] * 2)
        c = (
            self._tension * e.mesh.along.differentiate(fields[kept])
            + self._local[other, kept] * fields[kept]
        )
        fields[other] = -c / self._local[other, other]
        for end in ends_of(e.case):
            node, mismatch, driven = self._condition(end)
            if mismatch[other].all():  # this is far more accurate there than the slope
                fields[other, :, node] = (
                    driven - mismatch[kept] * fields[kept, :, node]
                ) / mismatch[other]
        fields[other, [0, -1]] = 0.0
        return fields
