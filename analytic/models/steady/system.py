"""The matrices of one frequency, element by element, and their solution.

Along a line the two fields are staggered. One is a continuous polynomial, and the other is of one
degree less and jumps between elements. Each is then the exact slope of the other, in the weak
sense. Two continuous fields of one degree would allow a sawtooth, which swamps the slight slopes in
a transition region.

If the second field diffuses, its slope needs its values at the elements' ends too, and those are
further unknowns. If not, it is coupled to no other line and is eliminated inside each element,
which leaves an eighth of the dense work. So a trace of a second diffusivity changes nothing.

A boundary's condition is one on the *totals*: each field plus the other's diffusive flux. Those
are the whole stress and the whole electric field. Nothing else is imposed, so no boundary layer
forms, except on lines so weak that the layer cannot be told from the wave.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analytic.models.steady import dissection
from analytic.models.steady.equations import Equations, Gradient
from wigglewave.model.arrays import Array, B, V, Vector
from wigglewave.model.boundaries import Boundary, ends_of
from wigglewave.model.drivers import radial_shape

_FIXED = 1e13  # times the impedance: a penalty so stiff that no static twist leaks through it


class Response(NamedTuple):
    """The periodic state for a driver of unit amplitude, at the mesh's nodes."""

    fields: Array  # U and W
    slopes: Array  # one for each of `Equations.gradients`
    totals: Array  # [U or W, line, end]
    u_of_tension: Array  # the U that the magnetic tension alone would give


class _Space(NamedTuple):
    """Matrices from a field's unknowns in an element to its values and d/dx at the nodes."""

    values: Array
    slopes: Array


class Kept(dict[tuple[int, int], tuple[Array, Array]]):
    """The parts of some elements' matrices that are real and the same at every frequency.

    They are listed under the first of those elements, with the scales of their unknowns.
    """

    def __init__(self, room: float) -> None:
        self._room = room  # in bytes

    def offer(self, key: tuple[int, int], matrices: Array, scales: Array) -> None:
        self._room -= matrices.nbytes
        if self._room > 0:
            self[key] = matrices.copy(), scales


class System:
    def __init__(
        self, equations: Equations, omega: float, drives: tuple[complex, complex], kept: Kept
    ) -> None:
        ends = zip(ends_of(equations.case), drives, strict=True)
        self._ends = [replace(end, drive=drive) for end, drive in ends]
        e, along, self._kept = equations, equations.mesh.along, kept
        self._equations, self._omega, self._size = e, omega, along.degree + 1
        self._first, self._second = e.continuous, 1 - e.continuous
        self._solved = [self._first, *({self._second} & {*e.diffusing})]
        self.counts, self.field_count = (len(e.mesh.across), len(along)), len(self._solved)
        self.degrees = along.degree, along.degree + self.field_count - 1
        self._spaces = self._make_spaces()
        self._ideal_inertia = self._inertia = e.duration * (e.fading - 1j * omega) * e.admittance
        # The second field's equation holds tension * d/dy + coupling, applied to the first.
        sign = 1 if self._first == B else -1
        self._tension = -e.flux * along.weights
        self._coupling = -e.flux * e.duration * (self._turning + sign * e.coupling)
        #: Turbulence damps both fields, and couples them alike where the two waves' rates differ.
        self._exchange = np.zeros_like(e.density)
        if e.rates is not None:
            self._inertia = self._inertia + e.duration * e.admittance * e.rates.mean(axis=0)
            self._exchange = e.flux * e.duration * (e.rates[0] - e.rates[1]) / 2
        # Every line counts alike. Elements must scale a node that they share alike, too.
        roots = np.array([e.impedance**-0.5, e.impedance**0.5])
        self._scale = roots / np.sqrt(e.tube.V0) / e.tube.r0
        self._scale[:, -1] = self._scale[e.zero_on_axis, 0] = 0.0

    @cached_property
    def _factors(self) -> dict[int, Array]:
        """For each field that diffuses, the factors of its gradients as [factor, gradient, ...]."""
        e = self._equations
        return {
            field: np.stack([self._rooted(g) for g in e.gradients if g.field == field], axis=1)
            for field in e.diffusing
        }

    @property
    def _turning(self) -> complex:
        """What the phase adds to a rate. Without it most of the arithmetic stays real."""
        return 1j * self._omega if self._equations.mesh.removes_phase else 0.0

    def _rooted(self, g: Gradient) -> Array:
        factors = np.array([g.per_foot, g.per_along, g.plain + self._turning * g.phase])
        return np.asarray(np.sqrt(g.weight * self._equations.volume) * factors)

    def _make_spaces(self) -> dict[int, _Space]:
        """The second field's unknowns are its lower end, its Legendre modes and its upper end."""
        along, n = self._equations.mesh.along, self._size
        nodal = np.eye(n)
        if self.field_count == 2:  # an idle unknown gives both fields as many
            nodal = np.insert(nodal, 1, 0.0, axis=1)
        values = np.pad(np.linalg.inv(along.to_modes)[:, :-1], ((0, 0), (1, 1)))
        slopes, weight = along.derivative @ values, 2 / (n * (n - 1))  # that of an end's node
        slopes[[0, -1]] += values[[0, -1]] * [[1 / weight], [-1 / weight]]
        slopes[0, 0], slopes[-1, -1] = -1 / weight, 1 / weight
        continuous = _Space(nodal, along.derivative @ nodal)
        return {self._first: continuous, self._second: _Space(values, slopes)}

    def _condition(self, end: Boundary) -> tuple[int, Array, Array]:
        """Return the end's node, the totals' factors in its condition, and the driver's shape."""
        e, node = self._equations, 0 if end.inward > 0 else -1
        mismatch = end.mismatch(e.impedance[:, node]) + 0j
        if e.case.grid.top == "continued" and end.inward < 0:
            # The corona goes on, so what enters is the echo of its gradient.
            gamma = e.lines.reflection_rate[:, node]
            echo = -1j * gamma / (self._omega + np.sqrt(self._omega**2 - gamma**2 + 0j))
            mismatch -= echo * mismatch * [[1], [-1]]
        if end.holds_velocity and self._first == V:
            mismatch[B] = -end.inward / (_FIXED * e.impedance[:, node])
        return node, mismatch, radial_shape(e.lines.foot, e.tube.r0)

    def _of(self, values: Array, across: Array, along: Array) -> Array:
        """Return some elements' values as [..., element, node across, node along]."""
        blocks = values.reshape(*values.shape[:-2], self.counts[0], self._size, -1, self._size)
        return np.asarray(blocks.swapaxes(-3, -2)[..., across, along, :, :])

    def _along_lines(self, field: int, factor: Array, plain: Array, along: Array) -> Array:
        """Return factor d/dy + plain on each line of some elements, as [..., node, unknown]."""
        factor = factor / self._equations.mesh.along.half_widths[along, None, None]
        values, slopes = self._spaces[field]
        return np.asarray(factor[..., None] * slopes + plain[..., None] * values)

    def matrices(self, across: Array, along: Array) -> Array:
        """Return those of some elements, as `dissection` takes them."""
        if (kept := self._kept.get(key := (across[0], along[0]))) is None:
            scale = self._scales(across, along)
            found = self._without_inertia(across, along, scale)
            self._kept.offer(key, found.real, scale)
        else:
            found, scale = kept[0].astype(complex), kept[1]
        found[along == 0, :, -1] *= self._ends[0].drive
        found[along == self.counts[1] - 1, :, -1] *= self._ends[1].drive
        matrix = found[..., :-1].reshape(*scale.shape, *scale.shape[1:])
        inertia = self._of(self._inertia, across, along)
        for k, field in enumerate(self._solved):
            values = self._spaces[field].values
            own = (values.T * inertia[field, :, :, None]) @ values
            if self.field_count == 1:
                on_second, on_first = self._forces(across, along)
                own += on_first @ self._over_inertia(inertia[self._second, ..., None], on_second)
            _on_lines(matrix[:, k, :, :, k])[...] += (
                own * scale[:, k, ..., None] * scale[:, k, :, None]
            )
        return found

    def _forces(self, across: Array, along: Array) -> Vector:
        """Return on each line the first field's force on the second, and minus the reverse."""
        tension, coupling = (self._of(x, across, along) for x in (self._tension, self._coupling))
        ideal = self._along_lines(self._first, tension, coupling, along)
        if self._equations.rates is None:
            return ideal, ideal.conj().swapaxes(-1, -2)
        exchange = (
            self._of(self._exchange, across, along)[..., None] * self._spaces[self._first].values
        )
        return ideal - exchange, (ideal + exchange).conj().swapaxes(-1, -2)

    def _without_inertia(self, across: Array, along: Array, scale: Array) -> Array:
        count, size = len(scale), scale[0].size
        found = np.zeros((count, size, size + 1), complex)
        matrix, sources = found[..., :-1].reshape(*scale.shape, *scale.shape[1:]), found[..., -1]
        for k, field in enumerate(self._solved):
            if field in self._equations.diffusing:
                matrix[:, k, :, :, k] = self._diffusion(field, across, along)
        if self.field_count == 2:
            values, (on_second, on_first) = (
                self._spaces[self._second].values,
                self._forces(across, along),
            )
            _on_lines(matrix[:, 1, :, :, 0])[...] = values.T @ on_second
            _on_lines(matrix[:, 0, :, :, 1])[...] = -on_first @ values
        for end in self._ends:
            for i in np.flatnonzero(along == (0 if end.inward > 0 else self.counts[1] - 1)):
                self._add_end(end, across[i], matrix[i], sources[i].reshape(scale.shape[1:]))
        scale = scale.reshape(count, -1)
        found[..., :-1] *= scale[:, :, None] * scale[:, None]
        np.einsum("eii->ei", found[..., :-1])[...] += scale == 0
        sources *= scale
        return found

    def _over_inertia(self, inertia: Array, force: Array) -> Array:
        """Return the polynomial of one degree less that a force moves. Nodes are on axis -2."""
        highest = self._equations.mesh.along.to_modes[-1][:, None]
        free, of_highest = force / inertia, highest / inertia
        excess = (highest.T @ free) / (highest.T @ of_highest)
        return np.asarray(free - excess * of_highest)

    def _diffusion(self, field: int, across: Array, along: Array) -> Array:
        """Return G* w G as [element, line, unknown, line, unknown].

        A gradient at one node involves only the nodes in its own row and on its own line.
        """
        per_foot, per_along, plain = self._of(self._factors[field], across, along)
        elements, values = self._equations.mesh.across, self._spaces[field].values
        per_foot, d = per_foot.real / elements.half_widths[across, None, None], elements.derivative
        on_line = self._along_lines(field, per_along, plain, along)
        in_rows = np.tensordot((per_foot**2).sum(axis=0), d[:, :, None] * d[:, None], (1, 0))
        in_rows = np.moveaxis(in_rows, 1, -1)
        mixed = values.T @ (per_foot[..., None] * on_line).sum(axis=0)
        half = np.tensordot(in_rows / 2, values[:, :, None] * values[:, None], 1)
        half = (half + d.T[:, :, None, None] * mixed[:, None]).swapaxes(2, 3)
        matrix = half + half.conj().transpose(0, 3, 4, 1, 2)
        _on_lines(matrix)[...] += (on_line.conj().swapaxes(-1, -2) @ on_line).sum(axis=0)
        return np.asarray(matrix)

    def _add_end(self, end: Boundary, element: int, matrix: Array, sources: Array) -> None:
        """The first field's equation needs the second's total at an end: its condition gives it."""
        node, mismatch, driven = self._condition(end)
        lines, i = slice(element * self._size, (element + 1) * self._size), np.arange(self._size)
        of_first, of_second = mismatch[[self._first, self._second], lines]
        factor = -end.inward * self._equations.flux[lines, 0] / of_second
        matrix[0, i, node, 0, i, node] += factor * of_first
        sources[0, :, node] = factor * driven[lines]
        if self.field_count == 2:
            # The equation of the second field's end value is its diffusive flux, which belongs
            # to the first's total. In its place, the slope is carried on smoothly to the end.
            matrix[0, :, node] += (of_first / of_second)[:, None, None, None] * matrix[1, :, node]
            highest = self._equations.mesh.along.to_modes[-1] @ self._spaces[self._second].slopes
            i = i[self._equations.has_no_layer[lines, node]]  # on the others that flux is zero
            matrix[1, i, node] = 0.0
            admittance = self._equations.admittance[self._second, lines, node, None]
            matrix[1, i, node, 1, i] = admittance[i] * highest

    def _scales(self, across: Array, along: Array) -> Array:
        """Return [element, field, line, unknown]. An unknown of scale 0 is held at zero."""
        scale = self._of(self._scale, across, along)
        found = [scale[self._first] @ self._spaces[self._first].values]
        if self.field_count == 2:
            found.append(np.insert(scale[self._second], 1, scale[self._second, ..., 1], axis=-1))
        return np.stack(found, axis=1)

    def solve(self) -> Response:
        e, (first, second) = self._equations, (self._first, self._second)
        across, along = e.mesh.across, e.mesh.along
        solved = dissection.solve(self.counts, self.degrees, self.field_count, self.matrices)
        scales = self._scales(*np.indices(self.counts).reshape(2, -1))
        scales = scales.reshape(*self.counts, *scales.shape[1:]).transpose(2, 0, 3, 1, 4)
        fields, per_along = np.zeros((2, 2, *e.density.shape), complex)
        for field, own in zip(self._solved, solved * scales.reshape(solved.shape), strict=True):
            fields[field], per_along[field] = (along.apply(x, own) for x in self._spaces[field])
        per_along /= along.half_widths.repeat(self._size)
        force = self._tension * per_along[first] + self._coupling * fields[first]
        ideal = self._moved(self._ideal_inertia[second], force)
        if self.field_count == 1 and e.rates is None:
            fields[second] = ideal
        elif self.field_count == 1:
            fields[second] = self._moved(
                self._inertia[second], force - self._exchange * fields[first]
            )
        slopes = np.zeros((len(e.gradients), *e.density.shape), complex)
        for g, slope in zip(e.gradients, slopes, strict=True):
            slope += g.per_foot * across.differentiate(fields[g.field].T).T
            slope += g.per_along * per_along[g.field]
            slope += (g.plain + self._turning * g.phase) * fields[g.field]
        totals = self._as_held(inside := self._totals(fields, slopes))
        u_of_tension = ideal if second == V else self._from_tension(fields[B], (totals - inside)[B])
        return Response(fields, slopes, totals, u_of_tension)

    def _moved(self, inertia: Array, force: Array) -> Array:
        by_element = (self._equations.mesh.along.by_element(x)[..., None] for x in (inertia, force))
        return -self._over_inertia(*by_element).reshape(force.shape)

    def _from_tension(self, w: Array, jumps_at_ends: Array) -> Array:
        """Where W jumps, at an end or between elements, the node there takes the jump's force."""
        e, along = self._equations, self._equations.mesh.along
        force = along.by_element(self._coupling.conj() * w - self._tension * along.differentiate(w))
        inertia, w = along.by_element(self._ideal_inertia[V]), along.by_element(w)
        force[:, [0, -1], [0, -1]] += e.flux * jumps_at_ends * [-1, 1]
        above, below = np.s_[:, 1:, 0], np.s_[:, :-1, -1]
        shared = force[above] + force[below] + e.flux * (w[above] - w[below])
        u_of_tension = force / inertia
        u_of_tension[above] = u_of_tension[below] = shared / (inertia[above] + inertia[below])
        return np.asarray(u_of_tension.reshape(e.density.shape))

    def _totals(self, fields: Array, slopes: Array) -> Array:
        e, ends = self._equations, np.s_[..., [0, -1]]
        totals = fields[ends]
        for g, slope in zip(e.gradients, slopes, strict=True):
            length = (e.lines.slowness / np.sqrt(e.density))[ends]
            totals[1 - g.field] += length * g.weight[ends] * g.per_along[ends] * slope[ends]
        return totals

    def _as_held(self, totals: Array) -> Array:
        """What an end's condition gives is far more accurate than a polynomial at its end."""
        e, totals = self._equations, totals.copy()
        for end in self._ends:
            node, mismatch, driven = self._condition(end)
            given = V if end.holds_velocity else self._second
            known = end.mismatch(e.impedance[:, node]) if end.holds_velocity else mismatch
            rest = end.drive * driven - known[1 - given] * totals[1 - given, :, node]
            totals[given, :, node] = rest / known[given]
        return totals


def _on_lines(matrix: Array) -> Array:
    """Return a view of what couples the unknowns of one line, as [element, line, row, column]."""
    return np.asarray(np.einsum("eijil->eijl", matrix))
