"""The shining tube as rings and slabs, and its images on a `Frame`'s fine pixels."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from wigglewave.diagnostics.interpolation import cubic_matrix
from wigglewave.diagnostics.sight_lines import Column, ring_emission, visible_radius
from wigglewave.errors import InputError
from wigglewave.model.arrays import Array, Vector
from wigglewave.model.background import Background
from wigglewave.model.constants import ELECTRONS_PER_HYDROGEN, MASS_PER_HYDROGEN
from wigglewave.observing.instrument import Frame
from wigglewave.observing.lines import Line

_FEWEST_RINGS, _RINGS_AN_E_FOLD, _FEWEST_SLABS = 200, 16, 1000
_PARTS_OF_A_SLAB = 16  # over which its emission is summed, for a transition region within it
#: A ring's pieces move by whole rows, which blurs. So an inclined view takes thinner rows,
#: unless the tube's radius has so many pixels already.
_SUB_ROWS, _FINE_ENOUGH = 3, 150
_DARK = 1e-15  # of the brightest slab's emission
_RINGS_AT_ONE_X = 6  # in a spectrum, so many rings' width of x counts as having one Doppler shift


def _divided(nodes: Array, parts: int) -> Array:
    places = np.arange(parts * (len(nodes) - 1) + 1) / parts
    return np.asarray(np.interp(places, np.arange(len(nodes)), nodes))


def _single(values: Array) -> Array:
    return values.astype(np.float32, copy=False)


def _middles(faces: Array) -> Array:
    return np.asarray((faces[1:] + faces[:-1]) / 2)


class Scene:
    """Values on it are [slab, ring]. `nodes` are the r and z of the maps that it is given."""

    def __init__(
        self, tube: Background, nodes: Vector, line: Line, temperature: float | None, angle: float,
        frame: Frame,
    ) -> None:  # fmt: skip
        (r, z), self._frame, self._sine = nodes, frame, math.sin(angle)
        slant = abs(math.cos(angle)) * (abs(math.cos(angle)) > 1e-9)
        self._sub = _SUB_ROWS if slant and frame.radius < _FINE_ENOUGH * frame.step else 1
        self._rows_per_y = slant * self._sub / frame.step
        self._faces = faces = _ring_faces(r, visible_radius(tube, r[-1], z).min(), frame.radius)
        # Slabs are gathered into rows, by where they meet the axis. More rows lie past the image.
        lowest, self._height = frame.fine_rows
        self._spare = math.ceil(faces[-1] * self._rows_per_y / self._sub) + 1
        count = (self._height + 2 * self._spare) * self._sub
        edges = lowest + frame.step * (np.arange(count + 1) / self._sub - self._spare)
        edges = edges / max(self._sine, 1e-9)
        cuts = np.union1d(_divided(z, math.ceil(_FEWEST_SLABS / len(z))), edges.clip(z[0], z[-1]))
        cuts = np.unique(cuts.clip(edges[0], edges[-1]))
        emitted, squared_widths = _of_slabs(tube, line, temperature, cuts)
        if not emitted.any():
            raise InputError(f"no plasma in view is at a temperature at which {line.name} shines")
        is_lit = emitted > _DARK * emitted.max()
        at = _middles(cuts)[is_lit]
        #: That which the images lack, so that single precision holds them.
        self.brightness = float(emitted.max())
        self.emission = ring_emission(tube, faces, _middles(faces), at, line.density_power)
        self.emission = _single(self.emission * emitted[is_lit, None] / self.brightness)
        self.squared_widths = (squared_widths[is_lit] / emitted[is_lit])[:, None]
        self._along = cubic_matrix(z, at).astype(np.float32)
        self._across = cubic_matrix(r, _middles(faces)).astype(np.float32)
        row = np.searchsorted(edges, at) - 1
        entries = np.ones(len(at), np.float32), (row, np.arange(len(at)))
        self._gather = scipy.sparse.csr_array(entries, shape=(count + self._sub, len(at)))
        self._edges = np.append(0.0, np.arange(0.5, faces[-1] / frame.step + 1 - 1e-6) * frame.step)

    def seen_speed(self, v: Array) -> Array:
        """Return a map's speed along the line of sight, where that is largest: at x = r."""
        return np.asarray(self._along @ (self._across @ _single(self._sine * v.T)).T)

    def in_rows(self, values: Array) -> Array:
        """Return [ring, row, ...]: the emission times some values, summed over each row's slabs."""
        return self._gathered(
            self.emission.reshape(*self.emission.shape, *[1] * (values.ndim - 2)) * values
        )

    def _gathered(self, weighted: Array) -> Array:
        rows = self._gather @ _single(weighted).reshape(len(weighted), -1)
        return np.asarray(rows.reshape(-1, *weighted.shape[1:]).swapaxes(0, 1))

    def _column(self, low: float, high: float) -> Column:
        return Column.between(low, high, self._faces, self._rows_per_y)

    @cached_property
    def _columns(self) -> list[Column]:
        return [self._column(*x) for x in sliding_window_view(self._edges, 2)]

    def image(self, rows: Array, power: int) -> Array:
        """Return [y, x, k] from the axis out, for `rows` of [ring, row, k] times (x/r)^power."""
        project, r = self._projector(rows), _middles(self._faces)
        found = [project(c, c.moments[power] / r[c.ring] ** power) for c in self._columns]
        return np.stack(found, axis=1)

    def _projector(self, rows: Array) -> Callable[[Column, Array], Array]:
        sub, (rings, count, depth) = self._sub, rows.shape
        pixels = sum(rows[:, k : count - sub + k] for k in range(1, sub)) + rows[:, : count - sub]
        # The rows that one piece adds to a column then lie together in memory.
        pixels = pixels.reshape(rings, -1, sub, depth).swapaxes(1, 2).reshape(rings, sub, -1)
        windows = sliding_window_view(pixels, self._height * depth, axis=-1)[..., ::depth, :]

        def project(column: Column, weights: Array) -> Array:
            first, phase = np.divmod(column.shift + sub * self._spare, sub)
            weights = _single(weights / self._frame.step**2)
            return np.asarray(weights @ windows[column.ring, phase, first]).reshape(-1, depth)

        return project

    @cached_property
    def _narrow_columns(self) -> list[tuple[int, Column, Array]]:
        """Each with the image's column that it is part of, and its rings' mean x / r."""
        found, r = [], _middles(self._faces)
        cuts = np.union1d(self._edges.clip(max=self._faces[-1]), self._faces[::_RINGS_AT_ONE_X])
        for low, high in sliding_window_view(cuts, 2):
            column = self._column(low, high)
            area, moment = (np.bincount(column.ring, x, len(r)) for x in column.moments[:2])
            number = int(np.searchsorted(self._edges, low, "right")) - 1
            found.append((number, column, _single(moment / (area * r + 1e-300))))
        return found

    def spectra(self, speeds: Array, channels: Array, squared_widths: Array) -> Array:
        """Return [y, x, channel] from the axis out, per unit of speed, for one `seen_speed`."""
        found = np.zeros((self._height, len(self._edges) - 1, len(channels)), np.float32)
        widths = _single(np.sqrt(squared_widths))
        peaks, shifts = self.emission / (math.sqrt(math.pi) * widths), speeds / widths
        in_widths = _single(channels / widths)[:, None]
        for number, column, x_per_r in self._narrow_columns:
            met = np.s_[:, column.ring.min() :]
            profile = in_widths - (shifts * x_per_r)[met][..., None]
            np.multiply(profile, -profile, out=profile)
            np.exp(np.maximum(profile, -30, out=profile), out=profile)  # denormals are slow
            profile *= peaks[met][..., None]
            project = self._projector(self._gathered(profile))
            found[:, number] += project(
                column._replace(ring=column.ring - met[1].start), column.moments[0]
            )
        return found


def _ring_faces(r: Array, narrowest: float, widest: float) -> Array:
    """They are half as wide as the maps' cells, and thinner towards a narrow base."""
    fine = widest * np.linspace(0, 1, 2001) ** 2
    count = max(_FEWEST_RINGS, 2 * int(np.searchsorted(r, widest))) * fine / widest
    count += _RINGS_AN_E_FOLD * np.log(np.maximum(fine, narrowest) / narrowest)
    count += _RINGS_AN_E_FOLD * np.minimum(fine / narrowest, 1)
    return np.asarray(np.interp(np.linspace(0, count[-1], int(count[-1]) + 1), count, fine))


def _of_slabs(tube: Background, line: Line, temperature: float | None, cuts: Array) -> Vector:
    """Return the integral over z of each slab's emission on the axis, and of that times width^2."""
    if len(cuts) < 2:
        raise InputError("y_range lies beside the tube")
    fine = _divided(np.union1d(cuts, tube.levels.clip(cuts[0], cuts[-1])), _PARTS_OF_A_SLAB)
    z = _middles(fine)
    if (own := tube.atmosphere.temperature(z)) is not None:
        electrons = tube.plasma(0.0, z).electrons
    else:
        electrons = tube.density(0.0, z) * ELECTRONS_PER_HYDROGEN / MASS_PER_HYDROGEN
    if (hot := own if temperature is None else np.full_like(z, temperature)) is None:
        raise InputError("this case's atmosphere has no temperature: give one, such as '1.6 MK'")
    emitted = electrons**line.density_power * line.contribution(hot) * np.diff(fine)
    slab, count = np.searchsorted(cuts, z).clip(1) - 1, len(cuts) - 1
    return np.bincount(slab, emitted, count), np.bincount(
        slab, emitted * line.thermal_width(hot) ** 2, count
    )
