"""The names that a result's arrays can have."""

from wigglewave.model.case import Case
from wigglewave.model.dissipation import CAUSES
from wigglewave.model.drivers import driver_of

#: The units and the description of each dataset, by its name.
Labels = dict[str, tuple[str, str]]


def _by_cause(suffix: str, unit: str, whole: str) -> Labels:
    names = {cause: cause.replace("ohm", "Ohm") for cause in CAUSES}
    return {f"{cause}_{suffix}": (unit, f"{x} part of {whole}") for cause, x in names.items()}


#: Units and description of every dataset.
DATASETS: Labels = {
    "r": ("m", "radius"),
    "z": ("m", "height above the base"),
    "height": ("m", "height at which a surface across the tube meets the axis"),
    "v": ("m/s", "azimuthal velocity"),
    "b": ("T", "azimuthal magnetic field"),
    "v_envelope": ("m/s", "velocity amplitude"),
    "b_envelope": ("T", "magnetic amplitude"),
    "v_squared": ("m^2/s", "time integral of the squared velocity"),
    "b_squared": ("T^2 s", "time integral of the squared magnetic field"),
    "trace_time": ("s", "time of each trace"),
    "trace_foot": ("1", "foot radius of each recorded line, over r0"),
    "trace_v": ("m/s", "azimuthal velocity along the line"),
    "trace_b": ("T", "azimuthal magnetic field along the line"),
    "flux_density": ("W/m^2", "mean Poynting flux along the field"),
    "heating": ("W/m^3", "mean heating rate"),
    **_by_cause("heating", "W/m^3", "the mean heating rate"),
    "ponderomotive_acceleration": ("m/s^2", "mean ponderomotive acceleration along the field"),
    "flux_poynting": ("W", "mean Poynting flux through the tube"),
    "flux_upward": ("W", "power of the wave that travels away from z = 0"),
    "flux_downward": ("W", "power of the wave that travels towards z = 0"),
    "flux_envelope": ("W", "flux from the product of the envelopes"),
    "flux_tawas": ("W", "flux from the real parts of the WKB amplitudes"),
    "flux_diffusive": ("W", "power carried through the surface by viscosity and resistivity"),
    "power_sideways": ("W", "power that has left the tube sideways below this surface"),
    "mean_flux": ("W/m^2", "Poynting flux over the tube's area"),
    "heating_per_height": ("W/m", "power deposited per unit height"),
    "heat_deposited": ("W", "power deposited below this surface"),
    **_by_cause("heat", "W", "the power deposited below this surface"),
    "tube_area": ("m^2", "area of the tube's cross-section"),
    "mean_heating": ("W/m^3", "heating rate, averaged over the cross-section"),
    "heating_per_mass": ("W/kg", "power deposited per unit mass"),
    "radiative_loss": ("W/m^3", "optically thin losses, averaged over the cross-section"),
    "v_rms": ("m/s", "root mean square velocity over time and the tube's area"),
    "nonthermal_velocity": ("m/s", "1/e width of the unresolved tube, seen from the side"),
    "nonlinearity": ("1", "largest v/V_A or b/B on the surface"),
    "wkb_parameter": ("1", "relative change of the amplitude per radian of phase"),
    "h": ("m", "travel time times V0"),
    "Upsilon": ("1/m", "WKB damping per unit phi"),
    "R": ("1/m", "WKB reflection per unit phi"),
    **{
        f"{name}_{part}": (unit, f"{part} part of {meaning}")
        for name, unit, meaning in (
            ("Q", "1", "the WKB factor Q"),
            ("W", "1", "the WKB amplitude W"),
            ("v", "m/s", "the complex velocity at the end time"),
            ("b", "T", "the complex magnetic field at the end time"),
        )
        for part in (("imag",) if name in ("v", "b") else ("real", "imag"))
    },
}

BACKGROUND: Labels = {
    "density": ("kg/m^3", "mass density"),
    "field_strength": ("T", "strength of the background field"),
    "alfven_speed": ("m/s", "Alfvén speed"),
    "foot_radius": ("m", "radius at which the field line leaves z = 0"),
    "temperature": ("K", "temperature"),
}

AXES = ("r", "z", "height", "trace_time", "trace_foot")
TRACES, TRACE_AXES = ("trace_v", "trace_b"), ("trace_time", "trace_foot", "z")

#: Where the driver ends, every mean becomes an integral over the run, and every envelope a peak.
_OF_A_PULSE: Labels = {
    "v_envelope": ("m/s", "peak velocity"),
    "b_envelope": ("T", "peak magnetic field"),
    "flux_density": ("J/m^2", "energy carried along the field"),
    "heating": ("J/m^3", "heat deposited"),
    **_by_cause("heating", "J/m^3", "the heat deposited"),
    "ponderomotive_acceleration": ("m/s", "time integral of the ponderomotive acceleration"),
    "flux_poynting": ("J", "net energy carried through the tube"),
    "mean_heating": ("J/m^3", "heat deposited, averaged over the cross-section"),
    "radiative_loss": DATASETS["radiative_loss"],
    "mean_flux": ("J/m^2", "net energy over the tube's area"),
    "v_rms": ("m/s", "root mean square velocity over the tube's area and the driver's duration"),
}


_IN_ENERGY = {
    name: (unit.replace("W", "J"), text.replace("power", "energy"))
    for name, (unit, text) in DATASETS.items()
}
_LABELS = {"power": DATASETS, "energy": _IN_ENERGY | _OF_A_PULSE}


def labels_of(case: Case) -> Labels:
    return _LABELS[driver_of(case).measure.quantity]
