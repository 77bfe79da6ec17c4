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
    "base_flux_W_per_m2": Outcome("flux per area at the base", "W/m^2"),
    "top_flux_W_per_m2": Outcome("flux per area at $z_{max}$", "W/m^2"),
    "base_energy_J_per_m2": Outcome("net energy per area at the base", "J/m^2"),
    "top_energy_J_per_m2": Outcome("net energy per area at $z_{max}$", "J/m^2"),
    "nonlinearity": Outcome("largest $v/V_A$ or $b/B$"),
    "coronal_supply": Outcome("heat / radiative losses, in the corona"),
    "estimated_error": Outcome("estimated error of the flux / net base flux"),
}
#: For `--plot`: all the shares in one picture.
ALL_SHARES = "shares"


def outcomes_of(result: Result) -> dict[str, float]:
    fluxes = (name for name in ("flux_poynting", "flux_envelope", "flux_tawas") if name in result)
    stated = "incident_power", "incident_energy", *SHARES, "estimated_error"
    in_joules = "incident_energy" in result.attrs
    flux, heat = ("energy_J", "heat_J") if in_joules else ("flux_W", "heat_W")
    peaks = (name for name in ("nonlinearity",) if name in result)
    loss = 0.0 if in_joules else result.attrs.get("coronal_loss")
    return {
        **({"coronal_supply": result.attrs["coronal_heat"] / loss} if loss else {}),
        **{f"{name}_ratio": float(result[name][-1] / result[name][0]) for name in fluxes},
        f"base_{flux}": float(result["flux_poynting"][0]),
        heat: float(result["heat_deposited"][-1]),
        "half_heat_height_m": float(result.attrs["half_heat_height"]),
        **{name: float(result.attrs[name]) for name in stated if name in result.attrs},
        f"base_{flux}_per_m2": float(result["mean_flux"][0]),
        f"top_{flux}_per_m2": float(result["mean_flux"][-1]),
        **{name: float(result[name].max()) for name in peaks},
    }
