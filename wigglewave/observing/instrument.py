"""The grid of an image, and what an instrument does to the light in space and time."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from wigglewave.model.arrays import Array, Vector

_SIGMAS_IN_A_FWHM = math.sqrt(8 * math.log(2))
_REACH = 5  # of the blur, in its sigmas
_FINEST, _MOST_FINE_PIXELS = 9, 1e5


@dataclass(frozen=True)
class Instrument:
    """In SI. `psf` is a full width at half maximum, and `width` a 1/e width in m/s."""

    pixel: float
    psf: float
    exposure: float
    width: float
    background: float

    def samples(self, shortest_period: float) -> Vector:
        """Return times around an exposure's middle, and their weights in its mean."""
        count = 4 + math.ceil(4 * self.exposure / shortest_period) if self.exposure else 1
        nodes, weights = scipy.special.roots_legendre(count)
        return nodes * self.exposure / 2, weights / 2

    @property
    def sigma(self) -> float:
        return self.psf / _SIGMAS_IN_A_FWHM


@dataclass(frozen=True)
class Frame:
    """An instrument's pixels, with a margin that holds all of the blur. One is centred on the axis.

    Light is blurred before it falls on the pixels, so it is summed on finer ones.
    """

    instrument: Instrument
    radius: float
    y_range: tuple[float, float]

    @cached_property
    def _margin(self) -> int:
        return math.ceil(_REACH * self.instrument.sigma / self.instrument.pixel)

    @cached_property
    def shape(self) -> tuple[int, int]:
        pixel, (low, high) = self.instrument.pixel, self.y_range
        rows = max(math.ceil((high - low) / pixel - 1e-9), 1) + 2 * self._margin
        return rows, 2 * (math.ceil(self.radius / pixel - 0.5 - 1e-6) + self._margin) + 1

    @property
    def y(self) -> Array:
        return (
            self.y_range[0]
            + (np.arange(self.shape[0]) - self._margin + 0.5) * self.instrument.pixel
        )

    @property
    def x(self) -> Array:
        return (np.arange(self.shape[1]) - self.shape[1] // 2) * self.instrument.pixel

    @cached_property
    def _fine(self) -> int:
        """Fine pixels along a pixel's side. It is odd, so that one of them is on the axis too."""
        if not (sigma := self.instrument.sigma):
            return 1
        affordable = math.sqrt(_MOST_FINE_PIXELS / math.prod(self.shape))
        return (
            2 * int(min(1 + 2 * self.instrument.pixel / sigma, affordable + 1, _FINEST) / 2 - 1e-9)
            + 1
        )

    @property
    def step(self) -> float:
        return self.instrument.pixel / self._fine

    @property
    def fine_rows(self) -> tuple[float, int]:
        """Their lowest edge and count. They reach further, for the light that is blurred in."""
        lowest = self.y_range[0] - 2 * self._margin * self.instrument.pixel
        return lowest, (self.shape[0] + 2 * self._margin) * self._fine

    def recorded(self, right: Array, left: Array) -> Array:
        """Return [y, x, ...] from the fine pixels on either side, each listed from the axis out."""
        whole = np.concatenate([left[:, :0:-1], left[:, :1] + right[:, :1], right[:, 1:]], axis=1)
        beside = (self.shape[1] * self._fine - whole.shape[1]) // 2
        whole = np.pad(whole, [(0, 0), (beside, beside), *[(0, 0)] * (whole.ndim - 2)])
        reach = self._margin * self._fine
        if reach:  # unlike a sampled Gaussian, this kernel has its variance however narrow it is
            kernel = scipy.special.ive(
                np.arange(-reach, reach + 1), (self.instrument.sigma / self.step) ** 2
            )
            for axis in 0, 1:
                whole = scipy.ndimage.convolve1d(
                    whole, kernel / kernel.sum(), axis, mode="constant"
                )
        rows, columns = self.shape
        whole = whole[reach : len(whole) - reach].reshape(rows, self._fine, columns, self._fine, -1)
        return np.asarray(whole.mean(axis=(1, 3)))
