"""What a sweep records of each point."""

from typing import NamedTuple

from wigglewave.diagnostics.shares import SHARES
from wigglewave.model.dissipation import CAUSES
from wigglewave.storage.results import Result


class Outcome(NamedTuple):
    label: str
    unit: str = ""

    @property
    def caption(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


OUTCOMES = {
    "flux_poynting_ratio": Outcome("net energy flux at $z_{max}$ / that at the base"),
    "flux_envelope_ratio": Outcome("envelope flux at $z_{max}$ / its base value"),
    "flux_tawas_ratio": Outcome("TAWAS flux at $z_{max}$ / its base value"),
    "base_flux_W": Outcome("base flux", "W"),
    "heat_W": Outcome("power deposited", "W"),
    "base_energy_J": Outcome("net energy through the base", "J"),
    "heat_J": Outcome("energy deposited", "J"),
    "half_heat_height_m": Outcome("height of half the heat", "m"),
    "incident_power": Outcome("incident power", "W"),
    "incident_energy": Outcome("incident energy", "J"),
    "reflected_share": Outcome("share reflected"),
    "transmitted_share": Outcome("share transmitted"),
    **{f"{x}_share": Outcome(f"share of {x} heat".replace("ohm", "Ohm")) for x in CAUSES},
}
#: For `--plot`: all the shares in one picture.
ALL_SHARES = "shares"


def outcomes_of(result: Result) -> dict[str, float]:
    fluxes = (name for name in ("flux_poynting", "flux_envelope", "flux_tawas") if name in result)
    budget = (x for x in ("incident_power", "incident_energy", *SHARES) if x in result.attrs)
    in_joules = "incident_energy" in result.attrs
    base, heat = ("base_energy_J", "heat_J") if in_joules else ("base_flux_W", "heat_W")
    return {
        **{f"{name}_ratio": float(result[name][-1] / result[name][0]) for name in fluxes},
        base: float(result["flux_poynting"][0]),
        heat: float(result["heat_deposited"][-1]),
        "half_heat_height_m": float(result.attrs["half_heat_height"]),
        **{name: float(result.attrs[name]) for name in budget},
    }
