"""An instrument's frames of a moving tube: the moments of its spectra, and what follows from them.

Blurring is linear in the spectrum, so the instrument may as well blur its first three moments.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array, Vector
from wigglewave.model.constants import LIGHT_SPEED
from wigglewave.observing.instrument import Frame
from wigglewave.observing.lines import Line
from wigglewave.observing.motion import Motion, maps_with
from wigglewave.observing.scene import Scene
from wigglewave.planning.machine import PYTHON_BYTES, memory_at_hand, size_text
from wigglewave.terminal.progress import ProgressMeter, clear_bar

if TYPE_CHECKING:
    import xarray

_LABELS = {
    "time": ("s", "middle of the exposure"),
    "y": ("m", "distance on the sky along the tube, from its foot"),
    "x": ("m", "distance on the sky from the tube's axis"),
    "frequency": ("Hz", "frequency"),
    "wavelength": ("m", "wavelength"),
    "velocity": ("m/s", "Doppler shift of each wavelength"),
    "intensity": ("{}", "intensity"),
    "doppler_velocity": ("m/s", "Doppler velocity, positive away from the observer"),
    "line_width": ("m/s", "1/e width of the line"),
    "nonthermal_velocity": ("m/s", "1/e width that the motion adds, over all x and all times"),
    "doppler_power": ("m^2/s^2/Hz", "power spectrum of the Doppler velocity, averaged over x"),
    "spectra": ("{} s m-1", "intensity per unit of Doppler shift"),
}
_BATCH_BYTES = 3e7  # of the rows that are projected at once
_WORKING_BYTES = 2e8
_SLIGHT = 1e-3  # a part of the motion within an exposure that is left out
_FAINT = 1e-6  # of the brightest cell; fainter ones do not set the range of wavelengths
_CHANNELS_A_WIDTH, _WIDTHS_BESIDE = 2.5, 3.5
_QUIET_SECONDS = 2  # before progress is shown


def require_room(values: float) -> None:
    """`values` are of single precision."""
    needed, at_hand = 4 * values + _WORKING_BYTES + PYTHON_BYTES, memory_at_hand()
    if needed > at_hand:
        raise InputError(
            f"this observation needs about {size_text(needed)} of memory, and {size_text(at_hand)} "
            "is at hand: take larger pixels, fewer times, a shorter y_range or no spectra"
        )


@dataclass(frozen=True)
class Observation:
    scene: Scene
    frame: Frame
    motion: Motion
    times: Array
    samples: Vector  # within an exposure, and their weights

    def _exposed(self, t: float) -> Vector:
        """Return the mean of the seen speed over an exposure, and of its square."""
        offsets, shares = self.samples
        mean = shares @ (weights := self.motion.weights(t + offsets))
        # However many samples an exposure takes, a few maps hold all of their scatter.
        used = np.flatnonzero(weights.any(axis=0))
        _, sizes, shapes = np.linalg.svd(
            np.sqrt(shares)[:, None] * (weights - mean)[:, used], False
        )
        parts = np.zeros((int(np.sum(sizes > _SLIGHT)), len(mean)))
        parts[:, used] = (sizes[:, None] * shapes)[: len(parts)]
        first, *rest = map(self.scene.seen_speed, maps_with(self.motion, np.vstack([mean, parts])))
        return first, sum((x * x for x in rest), first * first)

    def _image(self, rows: Array, power: int) -> Array:
        """Return [k, y, x] as the instrument records it."""
        right = self.scene.image(rows, power)
        return np.moveaxis(self.frame.recorded(right, (-1) ** power * right), -1, 0)

    @cached_property
    def _still(self) -> Array:
        """The tube's intensity, and that times its thermal width^2."""
        widths = self.scene.squared_widths
        return self._image(self.scene.in_rows(np.stack([1 + 0 * widths, widths], axis=-1)), 0)

    @property
    def _background(self) -> tuple[float, float]:
        """Its intensity, and its thermal width^2, which is the tube's mean."""
        own, thermal = self._still
        return self.frame.instrument.background * own.max(), thermal.sum() / own.sum()

    def _moments(self) -> dict[str, Array]:
        scene, (own, thermal), (behind, behind_width) = self.scene, self._still, self._background
        intensity, shape = own + np.float32(behind), (len(self.times), *own.shape)
        shift, width = np.empty((2, *shape), np.float32)
        row_squares = np.zeros(len(own))
        at_once = max(int(_BATCH_BYTES / scene.in_rows(scene.squared_widths).nbytes), 1)
        for start in _with_progress(range(0, len(self.times), at_once), "images"):
            batch = slice(start, start + at_once)
            rows = [[scene.in_rows(x) for x in self._exposed(t)] for t in self.times[batch]]
            first, second = (
                self._image(np.stack(x, -1), n) for n, x in enumerate(zip(*rows, strict=True), 1)
            )
            shift[batch] = first / intensity
            squared = (2 * second + thermal + behind * behind_width) / intensity - 2 * shift[
                batch
            ] ** 2
            width[batch] = np.sqrt(squared + self.frame.instrument.width**2)
            row_squares += second.sum(axis=(0, 2), dtype=float) / len(self.times)
        return {
            "intensity": np.broadcast_to(scene.brightness * intensity.astype(float), shape),
            "doppler_velocity": shift,
            "line_width": width,
            "nonthermal_velocity": np.sqrt(2 * row_squares / own.sum(axis=1)),
        }

    def _speeds(self, t: float) -> Iterator[Array]:
        for weights in self.motion.weights(t + self.samples[0]):
            yield self.scene.seen_speed(maps_with(self.motion, weights[None])[0])

    def _channels(self) -> Array:
        """Return Doppler shifts that resolve the narrowest line, and hold the fastest motion."""
        is_bright = self.scene.emission > _FAINT * self.scene.emission.max()
        widths = np.sqrt(
            self.scene.squared_widths[is_bright.any(axis=1)] + self.frame.instrument.width**2
        )
        step, beside = widths.min() / _CHANNELS_A_WIDTH, _WIDTHS_BESIDE * widths.max()
        require_room(self._values * (4 + 2 * 2 * beside / step))  # before the long search
        fastest = max(np.abs(x[is_bright]).max() for t in self.times for x in self._speeds(t))
        count = math.ceil((fastest + beside) / step)
        require_room((self._values + 3 * self.scene.emission.size) * (4 + 2 * 2 * count))
        return np.arange(-count, count + 1) * step

    @property
    def _values(self) -> int:
        return len(self.times) * math.prod(self.frame.shape)

    def _spectra(self, channels: Array) -> Array:
        blur, (behind, behind_width) = self.frame.instrument.width**2, self._background
        found = np.empty((len(self.times), *self.frame.shape, len(channels)))
        found[:] = behind * scipy.stats.norm.pdf(
            channels, scale=math.sqrt((behind_width + blur) / 2)
        )
        for k in _with_progress(range(len(self.times)), "spectra"):
            parts = zip(self.samples[1], self._speeds(self.times[k]), strict=True)
            right: Any = sum(
                w * self.scene.spectra(x, channels, self.scene.squared_widths + blur)
                for w, x in parts
            )
            found[k] += self.frame.recorded(right, right[..., ::-1])
        found *= self.scene.brightness
        return found

    def _power(self, shift: Array) -> dict[str, Any]:
        """Its integral over frequency is the variance. Pixels count by the tube's light in them."""
        gaps, own = np.diff(self.times), self._still[0]
        if len(gaps) < 3 or not np.allclose(gaps, gaps[0], rtol=1e-4):
            return {}
        rows = []
        for row, light in zip(shift.swapaxes(0, 1), own, strict=True):
            frequency, power = scipy.signal.periodogram(np.nan_to_num(row), 1 / gaps.mean(), axis=0)
            rows.append(power @ light / light.sum())
        return {
            "frequency": ("frequency", frequency),
            "doppler_power": (("frequency", "y"), np.transpose(rows)),
        }

    @np.errstate(invalid="ignore", divide="ignore")  # a dark pixel has no velocity and no width
    def dataset(self, line: Line, with_spectra: bool) -> "xarray.Dataset":
        import xarray  # slow to import

        for t in self.times[[0, -1]]:  # which is refused, if need be, before any long work
            self.motion.weights(t + self.samples[0])
        channels = self._channels() if with_spectra else None
        axes, moments = ("time", "y", "x"), self._moments()
        found: dict[str, Any] = {
            name: (axes if x.ndim > 1 else "y", x) for name, x in moments.items()
        }
        found |= {
            name: (name, x)
            for name, x in zip(axes, (self.times, self.frame.y, self.frame.x), strict=True)
        }
        found |= self._power(moments["doppler_velocity"])
        if channels is not None:
            found["wavelength"] = "wavelength", line.wavelength * (1 + channels / LIGHT_SPEED)
            found["velocity"] = "wavelength", channels
            found["spectra"] = (*axes, "wavelength"), self._spectra(channels)
        variables = {
            name: (*x, {"units": _LABELS[name][0].format(line.unit), "long_name": _LABELS[name][1]})
            for name, x in found.items()
        }
        return xarray.Dataset(variables).set_coords(found.keys() & {"velocity"})


def _with_progress(steps: range, what: str) -> Iterator[int]:
    meter, start = ProgressMeter(len(steps)), time.monotonic()
    for done, step in enumerate(steps, 1):
        yield step
        if time.monotonic() - start > _QUIET_SECONDS:
            meter.update(done, what)
    clear_bar()
