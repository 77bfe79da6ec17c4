"""All that is reported of one solution, and how far two solutions differ in each figure."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytic.models.solved import maps_on
from analytic.models.steady.solution import ElementSolution
from wigglewave.diagnostics.checks import cancelling_share, imbalance, net_power, open_balance
from wigglewave.diagnostics.curves import Curves, curve_names
from wigglewave.diagnostics.maps import poynting_flux, squares_of
from wigglewave.diagnostics.shares import SHARES, attributes
from wigglewave.model.arrays import Array, Vector
from wigglewave.model.drivers import driver_of

#: Of the net power, or of the terms whose difference a figure is. A figure under this counts as
#: none, and its error is given over this instead.
NEGLIGIBLE = 1e-6
#: A correction to the power balance that is under this share of it is converged to that share.
MINOR = 1e-3
_CORRECTIONS = ("flux_downward", "flux_diffusive", "power_sideways")
_MINOR = (
    *_CORRECTIONS,
    "reflected_share",
    "remaining_share",
    "ponderomotive_acceleration",
    "coronal_heat",
)


@dataclass(frozen=True)
class Figures:
    arrays: dict[str, Array]
    attrs: dict[str, float]
    #: For each figure that can be a small remainder, the size of what it is the remainder of.
    wholes: dict[str, float]
    minor: tuple[str, ...]  # those of them that need not converge once they are that small
    unaccounted: float  # power that is missing from the curves or the shares, over the net flux

    @classmethod
    def of(cls, solution: ElementSolution, nodes: Vector | None) -> "Figures":
        """`nodes` are the maps' r and z."""
        case, curves = solution.case, Curves(solution)
        is_periodic = bool(solution.products.at_time)
        arrays = {name: curves[name] for name in curve_names(case, has_peaks=is_periodic)}
        attrs, powers = attributes(curves), solution.powers()
        incident = attrs.get("incident_power") or attrs["incident_energy"]
        if not is_periodic:
            attrs["remaining_share"] = powers["remaining"] / incident
        upward, net = float(curves["flux_upward"][0]), powers["incident"] - powers["reflected"]
        minor: tuple[str, ...] = _MINOR
        if case.driver.far_amplitude:  # the two waves' fluxes may cancel
            upward, net = powers["incident"], net_power(arrays, case)
            minor += ("flux_poynting", "mean_flux", "flux_density") * bool(cancelling_share(case))
        net = max(abs(net), NEGLIGIBLE * upward)
        area = float(solution.surfaces.area[0].sum())
        wholes = dict.fromkeys(_CORRECTIONS, net)
        wholes["coronal_heat"] = float(arrays["heat_deposited"][-1])
        wholes |= {"flux_poynting": upward, "mean_flux": upward / area}
        wholes |= dict.fromkeys((*SHARES[:2], "remaining_share"), net / abs(incident))
        if cascade := solution.surfaces.tube.turbulence:
            # With next to no echo, the turbulent heat is a remainder too.
            e, even = solution.products.equations, np.array([solution.speeds.max(axis=0)] * 2)
            most = cascade.heating(e.lines.density, e.lines.field_strength, even)
            heat = 2 * np.pi * float(np.sum(e.volume * most))
            of_the_cascade = dict.fromkeys(("turbulent_heat", "heat_deposited"), heat)
            of_the_cascade |= dict.fromkeys(
                ("turbulent_heating", "heating", "mean_heating"), most.max()
            )
            of_the_cascade["heating_per_mass"] = (most / e.lines.density).max()
            of_the_cascade["heating_per_height"] = heat / case.grid.z_max
            of_the_cascade["turbulent_share"] = heat / incident
            wholes, minor = wholes | of_the_cascade, (*minor, *of_the_cascade)
        if nodes:
            arrays |= maps_on(*nodes, solution.everything_at)
            v, b = (np.sqrt(2 * x) for x in squares_of(solution.on_surfaces))
            field, omega = solution.surfaces.field_strength, driver_of(case).spectrum[0].omega
            wholes["flux_density"] = float(poynting_flux(field, v * b).max())
            wholes["ponderomotive_acceleration"] = float((omega * v * b / field).max())
        spent = {"heat_deposited": arrays["heat_deposited"] + solution.staying_below()}
        unaccounted = max(open_balance(arrays | spent, case), imbalance(attrs))
        return cls(arrays, attrs, wholes, minor, unaccounted)

    @cached_property
    def _sizes(self) -> dict[str, float]:
        shares = {k: v for k, v in self.attrs.items() if k.endswith(("_share", "_heat"))}
        found = {name: float(np.abs(x).max()) for name, x in (self.arrays | shares).items()}
        del found["height"]
        for name in {"v", "b"} & found.keys():  # at one time a standing wave may be all but zero
            found[name] = found[f"{name}_imag"] = found[f"{name}_envelope"]
        return found

    def gaps_to(self, other: "Figures") -> dict[str, Array]:
        """Return the difference in each figure, over its own largest value."""
        ours, theirs = self.arrays | self.attrs, other.arrays | other.attrs
        return {
            name: np.subtract(ours[name], theirs[name])
            / max(size, NEGLIGIBLE * self.wholes.get(name, 0.0), 1e-300)
            for name, size in self._sizes.items()
        }

    def weights(self, names: Collection[str] | None) -> dict[str, float]:
        """Return how much of each figure's error counts against the tolerance."""
        shares = {
            k: self._sizes[k] / (self.wholes[k] or 1.0) for k in self._sizes.keys() & self.minor
        }
        counted = (name for name in self._sizes if names is None or name in names)
        if names and "coronal_heat" in names:  # however slight, if it is asked for by name
            shares.pop("coronal_heat", None)
        return {k: min(max(shares.get(k, 1.0), NEGLIGIBLE) / MINOR, 1.0) for k in counted}
