"""Time means of the fields' products on one mesh, summed over the driver's spectrum.

A product of two polynomials is one of twice their degree, and is kept as that. So any number of
frequencies take the room of one, and nothing is lost.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import scipy

from analytic.models.steady.equations import Equations
from analytic.models.steady.rational import Band, solve_bands
from analytic.models.steady.responses import ECHO, SLOPES, TENSION, WAVE_B, Responses
from analytic.models.steady.spectrum import Spectrum
from wigglewave.model.arrays import Array, B, V, Vector
from wigglewave.model.drivers import driver_of, has_independent_feet

#: The quantities whose products are kept. Each slope adds its square, and it times its field.
_PAIRS = ((V, V), (WAVE_B, WAVE_B), (V, B), (B, B), (B, TENSION))
B_TENSION, FIRST_SQUARED_SLOPE = len(_PAIRS) - 1, len(_PAIRS)

_DIGEST = 160  # entries for each quantity
_FAINT_ROW = 1e-4  # of the strongest row's power; a fainter one is not interpolated for its sake
_SLIVER = 2e-6  # of a line's length
_BYTES_AT_ONCE, _MOST_AT_ONCE, _FEWEST_AT_ONCE = 4e8, 96, 12
#: In rates of fading. Toward zero frequency a twist that stays makes b so large that v, by which it
#: is multiplied, has to be right in bands of its own.
_TWIST_BANDS = np.array([30, 3e4])


class Products:
    """`means` is [pair, across, along], at the nodes of the elements `doubled`."""

    def __init__(
        self, equations: Equations, spectrum: Spectrum, goal: float, time: float | None,
        map_over: Callable[..., Iterable[Array]] = map, bands: Sequence[Band] = (),
    ) -> None:  # fmt: skip
        """`map_over` solves several frequencies, as an executor's `map` does.

        `bands` are those of an earlier mesh, which show where to begin. With no `time`, each
        mode's wave is kept by itself.
        """
        self.equations = e = equations
        mesh, slopes = e.mesh, range(SLOPES, SLOPES + len(e.gradients))
        self.doubled = tuple(replace(x, degree=2 * x.degree) for x in (mesh.across, mesh.along))
        self._pairs = [*_PAIRS, *((k, k) for k in slopes)]
        self._pairs += [(k, g.field) for k, g in zip(slopes, e.gradients, strict=True)]
        self._shape = slopes.stop, *e.density.shape
        self.means = np.zeros((len(self._pairs), *(len(x.nodes) for x in self.doubled)))
        #: Of the totals U and W at the ends, as [U or W, U or W, line, end].
        self.at_the_ends = np.zeros((2, 2, len(e.density), 2))
        #: The power in each quantity's highest polynomials, as [direction, quantity, ...].
        self.tails, self.powers = np.zeros((2, *self._shape)), np.zeros(self._shape)
        #: v and b at `time`, for each omega whose phase omega * delay they still lack.
        self.at_time: dict[float, Array] = {}
        #: Or each mode's omega, its v at t = 0 without that phase, and its drive at either end.
        self.modes: list[tuple[float, Array, tuple[complex, complex]]] = []
        self.solutions, self._row_weights = 0, None
        self._signs = np.random.default_rng(0).choice([-1.0, 1.0], e.density.shape)
        at_once = np.clip(_BYTES_AT_ONCE / (24 * self.powers.size), _FEWEST_AT_ONCE, _MOST_AT_ONCE)
        cuts = e.fading * _TWIST_BANDS if e.fading else np.zeros(0)
        responses = Responses(e, has_several=bool(spectrum.continuum or spectrum.modes[1:]))

        def respond(omega: Array, source: Spectrum) -> Iterator[Vector]:
            self.solutions += len(omega)
            drives = [source.drives] * len(omega)
            for found in (map_over if len(omega) > 1 else map)(responses, omega, drives):
                yield found, self._digest(np.delete(self._quantities_of(found), ECHO, axis=0))

        sources = spectrum.sources(has_independent_feet(e.case))
        bands = bands or [
            Band(x, *ends) for x in sources for ends in pairwise([0.0, *cuts, np.inf])
        ]
        self.bands: list[Band] = []
        for band in solve_bands(bands, respond, goal, int(at_once)):
            self.bands.append(band)
            for mixture in band.mixtures():
                self._add(*self._mixed(band, mixture))
            self._add_at_time(band, time)
            band.responses.clear()
        # The phase that was divided out has to be a polynomial across the lines too.
        omega = max(mode.omega for mode in driver_of(e.case).spectrum)
        phase = _across(mesh.across.above(mesh.degree - 2), omega * e.delay[None])
        self.tails[0] += self.powers * phase**2

    def _quantities_of(self, response: Array) -> Array:
        return response[: self.powers.size].reshape(self._shape)

    def _sound_rows(self) -> Array:
        """Return [quantity, row]: whether it counts. No interpolation could follow rounding noise.

        Derivatives are that in a sliver of an element, and slopes where nothing diffuses.
        """
        along, found = self.equations.mesh.along, np.ones((self._shape[0], self._shape[-1]), bool)
        is_wide = along.half_widths.repeat(along.degree + 1) > _SLIVER * along.edges[-1]
        found[TENSION] = is_wide
        for row, gradient in zip(found[SLOPES:], self.equations.gradients, strict=True):
            row &= is_wide & np.any(gradient.weight, axis=0)
        return found

    def _digest(self, quantities: Array) -> Array:
        """Sums with random signs keep inner products. Each row of the mesh counts alike."""
        if self._row_weights is None:
            rows = (np.abs(quantities) ** 2).mean(axis=1, keepdims=True)
            is_sound = np.delete(self._sound_rows(), ECHO, axis=0)[:, None]
            faint = _FAINT_ROW * (rows * is_sound).max(axis=2, keepdims=True)
            self._row_weights = is_sound * (rows + faint + 1e-300) ** -0.5
        signed = (quantities * self._row_weights * self._signs).reshape(len(quantities), -1)
        signed = np.pad(signed, ((0, 0), (0, -signed.shape[1] % _DIGEST)))
        return np.asarray(signed.reshape(len(signed), -1, _DIGEST).sum(axis=1))

    def _mixed(self, band: Band, mixture: Array) -> Vector:
        """Return the quantities and the totals of a sum of a band's solutions."""
        wave = np.zeros_like(band.responses[0])
        for k in np.flatnonzero(mixture):
            scipy.linalg.blas.zaxpy(band.responses[k], wave, a=mixture[k])
        return self._quantities_of(wave), wave[self.powers.size :].reshape(2, -1, 2)

    def _add(self, quantities: Array, totals: Array) -> None:
        across, along = self.equations.mesh.across, self.equations.mesh.along
        self.at_the_ends += (totals[:, None] * totals.conj()).real / 2
        up, highest = across.to_nodes_of(2 * across.degree), across.above(across.degree - 3)
        for part in (quantities.real.copy(), quantities.imag.copy()):
            self.powers += part**2
            self.tails[0] += _across(highest, part) ** 2
            self.tails[1] += along.apply(highest, part) ** 2
            fine = _across(up, along.apply(up, part * 0.5**0.5))
            for mean, (i, j) in zip(self.means, self._pairs, strict=True):
                mean += fine[i] * fine[j]

    def _add_at_time(self, band: Band, time: float | None) -> None:
        mixtures: dict[float, Array] = {}
        for mode in band.spectrum.modes:
            if band.low <= mode.omega < band.high:
                own = band.coefficients(np.array([mode.omega]))[0]
                own = own * mode.amplitude * mode.phasor(time or 0.0)
                if time is None:
                    v = self._mixed(band, own)[0][V].astype(np.complex64)
                    self.modes.append((mode.omega, v, band.spectrum.drives))
                    continue
                omega = mode.omega * self.equations.mesh.removes_phase
                mixtures[omega] = mixtures.get(omega, 0) + own
        for omega, mixture in mixtures.items():
            self.at_time[omega] = self.at_time.get(omega, 0) + self._mixed(band, mixture)[0][:2]

    def at_nodes(self) -> Array:
        """Return the means at the mesh's own nodes, where they add up as the scheme's do."""
        down = self.doubled[0].to_nodes_of(self.equations.mesh.degree)
        return self.doubled[1].apply(down, _across(down, self.means))


def _across(matrix: Array, values: Array) -> Array:
    """Multiply each element's values, across the lines, by one matrix."""
    found = matrix @ values.reshape(-1, matrix.shape[1], values.shape[-1])
    return np.asarray(found.reshape(len(values), -1, values.shape[-1]))
