"""A case's loop and chromospheres as `static` takes them, and their table with a corona."""

from functools import partial
from typing import Any

import numpy as np
import scipy

from analytic.models.balance.static import Corona, Loop
from wigglewave.diagnostics.surfaces import Surfaces
from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.atmospheres.protocol import Plasma
from wigglewave.model.atmospheres.table import TabulatedAtmosphere
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.constants import (
    CORONA_FROM,
    ELECTRONS_PER_HYDROGEN,
    MASS_PER_HYDROGEN,
    SOLAR_GRAVITY,
    SOLAR_RADIUS,
)
from wigglewave.model.equilibrium import AlongTheTube, AtmosphereTable
from wigglewave.model.quadrature import gauss_points
from wigglewave.model.radiation import loss_function
from wigglewave.model.tracks import Semicircle, places_of, track_of
from wigglewave.reading.document import Settings
from wigglewave.reading.loading import resolve, unresolved

_COLUMNS = ("temperature", "hydrogen_density", "neutral_density", "electron_density", "density")
_E_FOLDS_ABOVE = np.linspace(0, 20, 21)[1:]  # of a chromosphere that has to go on past its top
_DEEPEST = 0.3  # of the loop's length, for a chromosphere
_JOINT = 100.0  # m, over which a chromosphere's temperature rises to the transition region's


class Chromosphere:
    """The cool rows above one foot, against the distance from it. It goes on isothermally."""

    def __init__(self, case: Case, length: float, is_far: bool) -> None:
        self._length, self._is_far, table = length, is_far, case.equilibrium.atmosphere
        self._rows: Array = np.zeros(0)
        if table is None or table.temperature is None:
            return
        atmosphere, track = TabulatedAtmosphere(case.equilibrium), track_of(case.equilibrium, table)
        z = np.union1d(track.crossings(atmosphere.levels).clip(0, length), [0, length])
        z = z[::-1] if is_far else z
        places, depth = track.place(z), np.abs(z - z[0])
        logs = np.log(
            [*atmosphere.plasma(places), atmosphere.rho0 * atmosphere.stratification(places)]
        )
        is_cool = (logs[0] < np.log(CORONA_FROM)) & (places <= atmosphere.top * (1 + 1e-9))
        if not (count := np.logical_and.accumulate(is_cool & (depth < _DEEPEST * length)).sum()):
            return
        log_p = np.log(atmosphere.plasma(places[:count]).pressure)
        scale_height = np.exp(log_p[-1] - logs[-1, count - 1]) / SOLAR_GRAVITY
        above = logs[:, count - 1 : count] - np.outer([0, 1, 1, 1, 1], _E_FOLDS_ABOVE)
        self._rows = np.append(depth[:count], depth[count - 1] + scale_height * _E_FOLDS_ABOVE)
        self._logs = scipy.interpolate.PchipInterpolator(
            self._rows, np.c_[logs[:, :count], above], axis=1
        )
        fine = np.interp(
            np.arange(0, len(self._rows) - 1, 1 / 8), range(len(self._rows)), self._rows
        )
        log_p = np.log(Plasma(*np.exp(self._logs(fine)[:4])).pressure)
        lowest = np.flatnonzero(np.diff(np.minimum.accumulate(log_p), prepend=np.inf) < 0)
        self._depth_at = -log_p[lowest], fine[lowest]

    def top_at(self, log_pressure: Array) -> Array:
        """Return the z nearest the foot at which its pressure has fallen so far."""
        depth = np.interp(-log_pressure, *self._depth_at) if len(self._rows) else 0 * log_pressure
        depth = np.minimum(depth, _DEEPEST * self._length)
        return np.asarray(self._length - depth if self._is_far else depth)

    def rows_below(self, top: float) -> dict[str, Array]:
        depth = self._length - top if self._is_far else top
        if not len(self._rows):
            return dict.fromkeys(("distance", *_COLUMNS), np.zeros(0))
        if depth < 3 * _JOINT:
            raise InputError(
                "this corona's pressure is above the chromosphere's at z = 0, so its transition "
                "region lies lower: lower equilibrium.base_height, or heat it less"
            )
        rows = np.append(self._rows[self._rows < depth - 2 * _JOINT], depth - _JOINT)
        rows = rows[::-1] if self._is_far else rows
        columns = dict(zip(_COLUMNS, np.exp(self._logs(rows)), strict=True))
        return {"distance": self._length - rows if self._is_far else rows, **columns}


class Setting:
    """Of the case's own atmosphere only the chromospheres count, so it need not reach the apex."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self.case = settings, unresolved(settings)
        tube = self.case.equilibrium
        if (length := tube.loop_length) is None:
            raise InputError("only a loop has a static balance: give equilibrium.loop_length")
        self._feet = Chromosphere(self.case, length, False), Chromosphere(self.case, length, True)
        self._has_neutrals = not (tube.atmosphere and tube.atmosphere.lacking_for_collisions())
        self.tube = self.tube_with({"distance": (0, length), "density": (1e-12, 1e-12)})
        z = np.union1d(
            length * np.sin(np.linspace(0, np.pi / 2, 301)) ** 2,
            self.tube.field.levels.clip(0, length),
        )
        self._z = z = z[np.diff(z, prepend=-length) > 1e-7 * length]
        on = Surfaces(self.tube, z, *gauss_points(0.0, 1.0, 96))
        square = on.per_height((self.tube.density(*on.points) / 1e-12) ** 2) / on.cross_section
        # The fit's pieces do not quite meet, and the solver needs a curve that does.
        log_t = np.linspace(np.log(1e3), np.log(1e9), 800)
        log_loss = np.log(loss_function(self.case.dissipation, np.exp(log_t)))
        self.loop = Loop(
            length,
            scipy.interpolate.PchipInterpolator(z, on.cross_section),
            partial(_gravity, Semicircle(length)),
            scipy.interpolate.PchipInterpolator(z, square),
            lambda t: np.exp(np.interp(np.log(t), log_t, log_loss)),
            (self._feet[0].top_at, self._feet[1].top_at),
        )

    def tube_with(self, table: Any) -> Background:
        """Return the case's tube around some `density` against `distance`."""
        columns = {name: tuple(np.ravel(table[name]).tolist()) for name in ("distance", "density")}
        changes = {"atmosphere": AtmosphereTable.model_validate(columns)} | self._moved(
            "equilibrium"
        )
        tube = self.case.equilibrium.model_copy(update=changes)
        return Background(tube, self.case.dissipation, columns["distance"][-1], True)

    def _moved(self, section: str) -> dict[str, Any]:
        """Tables on the atmosphere's own heights must keep their origin once it is replaced."""
        tube = self.case.equilibrium
        return {
            key: table.model_copy(update={"height": tuple(places_of(tube, table, key).tolist())})
            for key, table in getattr(self.case, section)
            if key != "atmosphere" and isinstance(table, AlongTheTube) and table.height
        }

    def area_along(self, foot: float) -> Any:
        """Return the cross-section of the thin tube around one line."""
        b_z = self.tube.field.vector(*self.tube.chart.to_cylindrical(foot, self._z))[1]
        return scipy.interpolate.PchipInterpolator(self._z, 1 / b_z)

    def table(self, corona: Corona) -> dict[str, Array]:
        """Return the columns of an atmosphere, from foot to foot."""
        hot = corona.rows()
        hot["temperature"] = np.maximum(hot["temperature"], CORONA_FROM * (1 + 1e-9))
        hydrogen = hot["hydrogen_density"] = hot["density"] / MASS_PER_HYDROGEN
        hot["electron_density"] = ELECTRONS_PER_HYDROGEN * hydrogen
        hot["neutral_density"] = hydrogen * _neutral_share(hot["temperature"])
        near, far = (foot.rows_below(z) for foot, z in zip(self._feet, corona.ends, strict=True))
        names = (name for name in near if self._has_neutrals or name != "neutral_density")
        found = {name: np.concatenate([near[name], hot[name], far[name]]) for name in names}
        found["distance"][[0, -1]] = 0.0, self.loop.length
        return found

    def case_on(self, table: dict[str, Array]) -> Case:
        keys = "base_height", "above_table", "density", "density_scale_height"
        changes: dict[str, Any] = {f"equilibrium.{key}": None for key in keys}
        for section in "equilibrium", "dissipation":
            changes |= {f"{section}.{key}": x for key, x in self._moved(section).items()}
        return resolve(self._settings, changes | {"equilibrium.atmosphere": table})


def _gravity(track: Semicircle, z: Array) -> Array:
    return np.asarray(SOLAR_GRAVITY * track.slope(z) / (1 + track.place(z) / SOLAR_RADIUS) ** 2)


def _neutral_share(temperature: Array) -> Array:
    """Ionisation by electrons balances radiative recombination. Their rates are in cm^3/s."""
    recombining = 2.6e-13 * (temperature / 1e4) ** -0.8
    ionising = 5.85e-11 * np.exp(-157_809 / temperature) / (temperature**-0.5 + 1e5**-0.5)
    return np.asarray(recombining / (recombining + ionising))
