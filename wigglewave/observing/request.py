"""The arguments of `Result.observe`, checked and turned into an observation."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from wigglewave.diagnostics.measured import Measured
from wigglewave.diagnostics.sight_lines import visible_radius
from wigglewave.errors import InputError, shown
from wigglewave.model.arrays import Array, Vector
from wigglewave.model.constants import LIGHT_SPEED
from wigglewave.model.drivers import driver_of
from wigglewave.model.quantities import Count, Quantity, texts_and_unit, with_unit
from wigglewave.observing.instrument import Frame, Instrument
from wigglewave.observing.lines import Line
from wigglewave.observing.motion import Motion
from wigglewave.observing.observation import Observation, require_room
from wigglewave.observing.scene import Scene
from wigglewave.reading.arguments import as_flag, as_value

if TYPE_CHECKING:
    import xarray

_USUAL_PIXELS = 101, 600  # the most, across the tube and along it
_LONGEST_EXPOSURE = 500  # of the driver's shortest periods
_ON_THE_SKY = Quantity("m", -1e12, 1e12, may_be_angle=True)


def observe(
    result: Measured,
    nodes: Vector,
    motion_of: Callable[[], Motion],
    line: Line,
    given: dict[str, Any],
) -> "xarray.Dataset":
    """`given` holds the other arguments by name. The motion may be costly, so it comes last."""

    def value(name: str, kind: Quantity) -> float:
        return as_value(name, kind, given[name])

    angle, spectra = (
        value("angle", Quantity("rad", 0, math.pi)),
        as_flag("spectra", given["spectra"]),
    )
    temperature = (
        None if given["temperature"] is None else value("temperature", Quantity("K", 1e3, 1e9))
    )
    times = None if given["times"] is None else _times(given["times"])
    radius, y_range = _view(result, nodes, angle, given["y_range"])
    usual = max(2 * radius / _USUAL_PIXELS[0], (y_range[1] - y_range[0]) / _USUAL_PIXELS[1])
    period = driver_of(result.case).shortest_period
    instrument = Instrument(
        usual
        if given["pixel"] is None
        else value("pixel", Quantity("m", 100, 1e10, may_be_angle=True)),
        value("psf", Quantity("m", 0, 1e10, may_be_angle=True)),
        value("exposure", Quantity("s", 0, _LONGEST_EXPOSURE * period)),
        _spectral_width(given["instrument_width"], line),
        value("background", Quantity("", 0, 1e6)),
    )
    if given["y_range"] is None and abs(math.cos(angle)) > 1e-9:  # rows move by rounded steps
        y_range = y_range[0] - instrument.pixel, y_range[1] + instrument.pixel
    frame = Frame(instrument, radius, y_range)
    require_room(math.prod(frame.shape) * (30 + 4 * (1 if times is None else len(times))))
    scene, motion = Scene(result.tube, nodes, line, temperature, angle, frame), motion_of()
    times = motion.usual_times(instrument.exposure) if times is None else times
    require_room(math.prod(frame.shape) * (30 + 4 * len(times)))
    found = Observation(scene, frame, motion, times, instrument.samples(period)).dataset(
        line, spectra
    )
    settings = {"instrument_width" if k == "width" else k: x for k, x in asdict(instrument).items()}
    of_the_line = {"line": line.name, "rest_wavelength": line.wavelength, "ion_mass": line.mass}
    of_the_case = {name: result.attrs.get(name, "") for name in ("input", "warnings")}
    return found.assign_attrs(of_the_line | settings | of_the_case, angle=angle)


def _view(
    result: Measured, nodes: Vector, angle: float, y_range: Any
) -> tuple[float, tuple[float, float]]:
    """Return the tube's largest radius in view, and the image's range of y."""
    (r, z), sine, slant = nodes, math.sin(angle), abs(math.cos(angle))
    edge = visible_radius(result.tube, r[-1], z)
    low, high = z * sine - edge * slant, z * sine + edge * slant
    if y_range is None:
        return float(edge.max()), (float(low.min()), float(high.max()))
    ends = _values("y_range", _ON_THE_SKY, y_range)
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError(f"y_range must be a lower and a higher y, not {shown(y_range)}")
    if ends[0] >= high.max() or ends[1] <= low.min():
        raise InputError(
            f"y_range misses the tube, which spans {low.min():.3g} to {high.max():.3g} m"
        )
    # Blur brings in light from further along, so the whole width is kept.
    return float(edge.max()), (ends[0], ends[1])


def _values(name: str, kind: Quantity, given: Any) -> Array:
    texts, unit = texts_and_unit(given.split(",") if isinstance(given, str) else given)
    return np.array([as_value(name, kind, with_unit(text, unit)) for text in np.ravel(texts)])


def _times(given: Any) -> Array:
    seconds = Quantity("s", -1e9, 1e9)
    if isinstance(given, str) and given.count(":") == 2:
        *ends, count = given.split(":")
        first, last = (as_value("times", seconds, end) for end in ends)
        times = np.linspace(first, last, int(as_value("times", Count(1, 10**6), count)))
    else:
        times = _values("times", seconds, list(given) if isinstance(given, range) else given)
    if not len(times) or (np.diff(times) <= 0).any():
        raise InputError("times must be one or more, in rising order")
    return times


def _spectral_width(given: Any, line: Line) -> float:
    speed = Quantity("m/s", 0, 1e7)
    with suppress(ValueError):
        return speed(given)
    with suppress(ValueError):
        return speed(Quantity("m", 0, 1)(given) * LIGHT_SPEED / line.wavelength)
    raise InputError(
        f"instrument_width must be a speed or a wavelength from 0 up, not {shown(given)}"
    )
