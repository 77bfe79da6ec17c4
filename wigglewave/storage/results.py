"""The one layout of result.h5, snapshots and analytic solutions; docs/files.md describes it."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wigglewave.diagnostics.checks import verdict
from wigglewave.diagnostics.corona import hot_part
from wigglewave.diagnostics.curves import Curves
from wigglewave.diagnostics.energy import coronal_budget, energy_curves
from wigglewave.diagnostics.gridded import GriddedSolution
from wigglewave.diagnostics.measured import Measured
from wigglewave.diagnostics.names import AXES, BACKGROUND, DATASETS, TRACE_AXES, TRACES, labels_of
from wigglewave.diagnostics.run_errors import Repeat, run_attributes, stated_errors
from wigglewave.diagnostics.solution import Solution
from wigglewave.diagnostics.surfaces import HEIGHTS
from wigglewave.errors import InputError, MissingName
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.paths import user_path
from wigglewave.planning.advice import warnings_for
from wigglewave.planning.geometry import map_nodes
from wigglewave.planning.plan import Plan
from wigglewave.storage import atomic, hdf5
from wigglewave.storage.array_writer import ArrayWriter
from wigglewave.storage.layout import arrays_in, require_whole_axes
from wigglewave.storage.staleness import warn_if_moved_on

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure

_KINDS = ("result", "snapshot", "solution")
_PREVIEW_NODES, _PREVIEW_TIMES = 1100, 4000
_MAPS_FOR_CURVES = ("v_envelope", "b_envelope", "flux_density", "heating")


class Result(Measured):
    """What a run or a model found: arrays under their names in the file, as ``result["v"]``.

    Asking for a name that it lacks raises an `InputError` that is a KeyError too.

    Attributes:
        arrays: All of them by name, in SI. Maps are [z, r], and curves lie on ``height``.
        attrs: The single numbers, such as ``transmitted_share``.
        case: The `Case` that was solved.

    Example:
        >>> from analytic import solve
        >>> result = solve("inputs/B10.yaml", maps=False)
        >>> result["flux_poynting"].shape, result.attrs["model"]
        ((301,), 'wkb')
    """

    def __repr__(self) -> str:
        model, kind = self.attrs.get("model", "unknown"), self.attrs.get("kind", "result")
        lines = [f"<Result: {model} {kind} at t = {self.attrs.get('time', np.nan):g} s>"]
        lines.append(f"tube: {self.tube.describe()}")
        if shares := self.shares():
            lines.append("shares: " + ", ".join(f"{n} {x:.3g}" for n, x in shares.items()))
        for title, axes in (("maps", ("z", "r")), ("curves", ("height",)), ("traces", TRACE_AXES)):
            if names := [name for name in self.arrays if self._axes_of(name) == axes != (name,)]:
                sizes = ", ".join(f"{axis}: {len(self[axis])}" for axis in axes)
                lines.append(f"{title} ({sizes}): {', '.join(names)}")
        return "\n  ".join(textwrap.fill(line, 96, subsequent_indent="    ") for line in lines)

    def _axes_of(self, name: str) -> tuple[str, ...]:
        """An array that a user has added may lie on none of the axes, and then has its own."""
        shape = np.shape(self[name])
        for axes in [(name,)] if name in AXES else [("z", "r"), ("height",), TRACE_AXES]:
            if shape == tuple(len(self.arrays.get(axis, ())) for axis in axes):
                return axes
        return tuple(f"{name}_{number}" for number in range(len(shape)))

    def to_xarray(self) -> xarray.Dataset:
        """Put the arrays on their coordinates.

        Returns:
            An xarray Dataset, with units and the root attributes. A snapshot has a ``time``.

        Example:
            >>> from analytic import solve
            >>> solve("inputs/B10.yaml", maps=False).to_xarray()["heat_deposited"].attrs["units"]
            'W'
        """
        import xarray  # slow to import

        labels = labels_of(self.case)
        variables = {
            name: (self._axes_of(name), self[name], _attributes(labels.get(name, ())))
            for name in self.arrays
        }
        dataset = xarray.Dataset(variables, attrs=dict(self.attrs))
        if self.attrs.get("kind") != "snapshot":
            return dataset
        return dataset.assign_coords(time=((), self.attrs["time"], {"units": "s"}))

    def background(self) -> xarray.Dataset:
        """Give the equilibrium through which the wave travels, on the maps' nodes.

        Returns:
            An xarray Dataset on ``z`` and ``r``, in SI: ``density``, ``field_strength``,
            ``alfven_speed``, ``foot_radius`` and, if it is known, ``temperature``. The foot radius
            is that at which a node's field line leaves z = 0, or NaN if the line does not.

        Example:
            >>> from analytic import solve
            >>> solve("inputs/B10.yaml", maps=False).background()["density"][0, 0].item()
            1.66e-12
        """
        import xarray  # slow to import

        case, labels = self.case, DATASETS | BACKGROUND
        r, z = (self["r"], self["z"]) if "z" in self else map_nodes(case)
        maps = self.tube.maps(r, z[:, None]).items()
        found = {"r": ("r", r), "z": ("z", z), **{name: (("z", "r"), x) for name, x in maps}}
        return xarray.Dataset({name: (*x, _attributes(labels[name])) for name, x in found.items()})

    def plot(self, kind: str = "summary", measured: Any = None, lines: Any = None) -> Figure:
        """Draw a picture of ``wigglewave plot``.

        Args:
            kind: ``summary``, ``fields``, ``envelopes``, ``flux``, ``heating``, ``energy``,
                ``doppler``, ``widths``, ``ponderomotive`` or ``traces``.
            measured: A table of line widths, in a file or in memory, to draw over ``widths``.
            lines: For the last two kinds, the field lines to draw, by foot radius over r0.

        Returns:
            A Matplotlib figure, to restyle or save. A notebook shows it without pyplot.

        Raises:
            InputError: For an unknown kind, or one whose maps or traces this result lacks.

        Example:
            >>> from analytic import solve
            >>> solve("inputs/B10.yaml", maps=False).plot("flux").savefig("flux.png")
        """
        from wigglewave.plots.kinds import figure_of  # Matplotlib is slow to import

        whole = completed(self)
        return figure_of(replace(whole, arrays=thinned(whole.arrays)), kind, measured, lines)

    def observe(
        self, line: Any, angle: Any = "90 deg", times: Any = None, pixel: Any = None, psf: Any = 0,
        exposure: Any = 0, instrument_width: Any = 0, background: Any = 0, *, spectra: bool = False,
        temperature: Any = None, y_range: Any = None, mass: Any = None, wavelength: Any = None,
        density_power: Any = None,
    ) -> xarray.Dataset:  # fmt: skip
        """Give what a spectrometer would record of the tube, in an optically thin line.

        A value is a number in SI, text with a unit, or a quantity. Lengths may be in arcseconds.

        Args:
            line: A name such as ``"Fe XIII 10747"``, or a table of ``temperature`` and ``G``.
            angle: Between the line of sight and the tube's axis.
            times: The middle of each exposure, or ``"FIRST:LAST:COUNT"``. By default a solution's
                period, or a run's snapshots.
            pixel: A square pixel's side. By default about a hundredth of the tube's width.
            psf: The blur's full width at half maximum.
            exposure: The time over which each frame is averaged.
            instrument_width: The 1/e width of the spectral blur, as a speed or a wavelength.
            background: Light at rest in every pixel, over the tube's brightest.
            spectra: Whether to give the spectral cube too.
            temperature: One for the whole tube. It is needed if the case has none.
            y_range: The lowest and highest y of the image. By default the whole tube.
            mass: The ion's, in u or kg. A table needs it, here or as an entry or attribute.
            wavelength: The line's, at rest. Likewise.
            density_power: The p in n_e^p G(T). For a table it is 2 by default.

        Returns:
            An xarray Dataset of ``intensity``, ``doppler_velocity`` and ``line_width`` on ``time``,
            ``y`` and ``x``; ``nonthermal_velocity`` on ``y``; for evenly spaced times,
            ``doppler_power`` on ``frequency`` and ``y``; and any ``spectra``.

        Raises:
            InputError: If a run's snapshots are too far apart, or the images too large for memory.

        Example:
            >>> from analytic import solve
            >>> steady = solve("inputs/C60.yaml", "steady")
            >>> seen = steady.observe("Fe XIII 10747", pixel="1 arcsec", temperature="1.6 MK")
            >>> seen["doppler_velocity"].dims
            ('time', 'y', 'x')
        """
        given = dict(locals())
        from wigglewave.observing import lines, request
        from wigglewave.storage.motions import motion_of

        require_whole_axes(self.source, self.case, self.arrays)
        nodes = (self["r"], self["z"]) if "z" in self else map_nodes(self.case)
        line = lines.line_of(line, mass=mass, wavelength=wavelength, density_power=density_power)
        return request.observe(self, nodes, lambda: motion_of(self, nodes), line, given)

    def save(self, path: str | Path) -> None:
        """Write an HDF5 file that `read_result` and the commands read.

        Args:
            path: The file, which is replaced whole or not at all.

        Raises:
            InputError: If the path is a folder, or HDF5 cannot hold something that you added.
            WigglewaveError: If the file cannot be written.

        Example:
            >>> from analytic import solve
            >>> solve("inputs/B10.yaml", maps=False).save("B10.h5")
        """
        if os.path.isdir(path := user_path(path)):  # noqa: PTH112 (Path's can raise)
            raise InputError(f"cannot write {path}: it is a folder")
        # Coordinates first, for the others to attach to.
        names = sorted(self.arrays, key=lambda name: name not in AXES)

        def describe(file: hdf5.File) -> None:
            start_file(file, self.attrs)
            writer = ArrayWriter(file, self.case)
            for name in names:
                writer.add(name, arrays[name])

        try:
            arrays = {name: np.asarray(self[name]) for name in names}
            with atomic.replacing(path) as partial:
                hdf5.create(partial, sum(array.nbytes for array in arrays.values()), describe)
        except (TypeError, ValueError) as error:
            problem = "HDF5 cannot hold one of its arrays or attributes"
            raise InputError(f"cannot save {self.source}: {problem} ({error})") from None


def _attributes(label: Sequence[str]) -> dict[str, str]:
    return dict(zip(("units", "long_name"), label, strict=False))


def start_file(file: hdf5.File, attrs: Mapping[str, Any]) -> None:
    """Write the root attributes, and a snapshot's time axis, along which xarray joins a series."""
    file.attrs.update(attrs)
    if attrs.get("kind") == "snapshot" and attrs["format_version"] > 1:
        time = file.create_dataset("time", data=[float(attrs["time"])])
        time.attrs["units"], time.attrs["long_name"] = "s", "simulated time"
        time.make_scale("time")


@contextmanager
def open_result(path: Path) -> Iterator[tuple[hdf5.File, Case, dict[str, Any]]]:
    try:
        with hdf5.open_to_read(path) as file:
            attrs = hdf5.attributes(file)
            hdf5.check_format(path, attrs, *_KINDS)
            yield file, hdf5.stored_case(path, attrs["input"]), attrs
    except MissingName:
        raise
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(f"{path} is damaged, or is not an HDF5 result: {error}") from None


def read_result(path: str | Path) -> Result:
    """Read what a run or a model wrote.

    Args:
        path: A run folder, its ``result.h5``, a snapshot, a solution, or a NetCDF 4 copy of one.

    Returns:
        A `Result`, with every array in memory.

    Raises:
        InputError: If the file is missing, damaged, or from a later release.

    Warns:
        InputWarning: If the run has been continued since it wrote this result.

    Example:
        >>> from analytic import read_result, solve
        >>> solve("inputs/B10.yaml", maps=False).save("B10.h5")
        >>> read_result("B10.h5").case.driver.period
        10.0
    """
    path = user_path(path)
    path = path / "result.h5" if path.is_dir() else path
    with open_result(path) as (file, case, attrs):
        arrays = {name: x[:] if x.ndim else x[()] for name, x in arrays_in(file).items()}
    warn_if_moved_on(path)
    return _with_energy(Result(case, arrays, attrs, str(path)), arrays)


def preview_result(path: Path) -> Result:
    """Return a file's curves in full, and its maps `thinned`."""
    with open_result(path) as (file, case, attrs):
        require_whole_axes(str(path), case, arrays := arrays_in(file))
        return Result(case, thinned(arrays), attrs, str(path))


def thinned(arrays: Mapping[str, Any]) -> dict[str, Array]:
    """Keep of each map only as many nodes as a picture can show, however large the grid."""
    most = {"r": _PREVIEW_NODES, "z": _PREVIEW_NODES, "trace_time": _PREVIEW_TIMES}
    steps = {axis: -(-len(arrays.get(axis, [0])) // count) for axis, count in most.items()}
    kept = {axis: slice(None, None, step) for axis, step in steps.items()}
    r, z, time = kept.values()
    kept_of = kept | dict.fromkeys(TRACES, (time, slice(None), z))
    return {
        name: item[z][:, r] if item.ndim == 2 else item[kept_of.get(name, ())]
        for name, item in arrays.items()
    }


def _with_energy(result: Result, maps: Mapping[str, Any]) -> Result:
    """Results from before format 4 lack these."""
    needed = "height", "heating_per_height", "heat_deposited"
    shapes = {np.shape(result.arrays.get(name, ())) for name in needed}
    if "tube_area" in result or shapes != {(HEIGHTS,)} or not (np.diff(result["height"]) > 0).all():
        return result
    curves = energy_curves(result.case, result.tube, result["height"], result["heating_per_height"])
    heat_of: Callable[[], float]
    if result.attrs.get("model") == "simulation" and "heating" in maps:
        heat_of = GriddedSolution(result.case, result.tube, maps).coronal_heat
    else:
        heat_of = partial(hot_part, result.tube, result["height"], result["heat_deposited"])
    attrs = {**result.attrs, **coronal_budget(result.case, result.tube, heat_of)}
    arrays = {**result.arrays, **curves}
    return replace(result, arrays=arrays, attrs=hdf5.Attributes(result.source, attrs))


def completed(result: Result, maps: Mapping[str, Any] | None = None) -> Result:
    """Return a result with the curves that it lacks, computed from its maps at full size.

    Snapshots hold no curves or shares, to keep them cheap, and older results no line widths.
    `maps` stands in for the result's own, if those are thinned.
    """
    case, attrs, maps = result.case, result.attrs, maps or result.arrays
    require_whole_axes(result.source, case, maps)
    if "height" in result:
        if "nonthermal_velocity" in result or "v_envelope" not in result:
            return _with_energy(result, maps)
        found = Curves(GriddedSolution(case, result.tube, maps))
        curves = {"nonthermal_velocity": found["nonthermal_velocity"]}
        result = _with_energy(result, maps)
        attrs = result.attrs
    elif missing := [name for name in _MAPS_FOR_CURVES if name not in result]:
        # Its maps can still be drawn, so only a use of the curves is refused.
        cause = f"which lacks the {', '.join(missing)} that curves are computed from"
        return replace(result, source=f"{result.source}, {cause},")
    else:
        curves = dict(found := Curves(GriddedSolution(case, result.tube, maps)))
        attrs = hdf5.Attributes(result.source, {**attrs, **run_attributes(found, attrs)})
    return replace(result, arrays={**result.arrays, **curves}, attrs=attrs)


def append_curves(
    solution_of: Callable[[Mapping[str, Any]], Solution],
    path: Path,
    plan: Plan,
    repeat: Repeat | None,
) -> None:
    """Add the curves, the shares, their errors, and the warnings that still hold."""
    with hdf5.extending(path, room=0) as file:
        curves = Curves(solution_of(arrays_in(file)))
        writer = ArrayWriter(file, curves.case)
        for name, values in curves.items():
            writer.add(name, values)
        file.attrs.update(run_attributes(curves, file.attrs))
        errors, doubts = stated_errors(Measured(curves.case, curves, file.attrs), plan, repeat)
        file.attrs.update(errors)
        result = Measured(curves.case, curves, hdf5.attributes(file))
        file.attrs.update(verdict(result, [*warnings_for(plan, result.attrs), *doubts]))
