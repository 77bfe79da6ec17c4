"""Make quiet-sun.csv, a hydrostatic atmosphere from the photosphere to the corona.

    python inputs/make_atmosphere.py > inputs/quiet-sun.csv

The temperature is prescribed. The gas is hydrogen with a tenth of helium, which stays neutral:

    dp/dz = -rho g        rho = 1.4 m_H n_H        p = (1.1 n_H + n_e) k T

Hydrogen follows Saha's equation, and metals add one electron for every 10,000 hydrogen nuclei.
"""

import numpy as np
from scipy import constants
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

#: Kelvin at heights in km. Its logarithm is joined by monotone cubics.
TEMPERATURE = {
    0: 6500, 150: 5200, 500: 4400, 750: 5100, 1000: 6100, 1400: 6500, 1900: 6800, 1960: 8000,
    2000: 30e3, 2050: 100e3, 2400: 280e3, 4000: 520e3, 12000: 900e3,
}  # fmt: skip
#: The first height, the end and the spacing of each run of rows, in km.
ROWS = [(0, 1900, 50), (1900, 2100, 10), (2100, 2500, 50), (2500, 4000, 250), (4000, 12001, 1000)]

BASE_PRESSURE = 1.2e4  # Pa
GRAVITY = 274.0  # m/s^2
MASS_PER_HYDROGEN = 1.4 * 1.6735e-27  # kg
HELIUM, METALS = 0.1, 1e-4  # per hydrogen nucleus
IONISATION_ENERGY = 13.598 * constants.eV

_log_temperature = PchipInterpolator(list(TEMPERATURE), np.log(list(TEMPERATURE.values())))


def state(height: float, pressure: float) -> tuple[float, float, float, float]:
    """Return T in K, and n_H, n_HI and n_e in m^-3, at a height in km and a pressure in Pa."""
    temperature = float(np.exp(_log_temperature(height)))
    heat = constants.k * temperature
    saha = (2 * np.pi * constants.m_e * heat / constants.h**2) ** 1.5
    saha *= np.exp(-IONISATION_ENERGY / heat)  # n_e n_p / n_HI

    def hydrogen(ionised: float) -> float:
        return pressure / (heat * (1 + HELIUM + METALS + ionised))

    ionised = brentq(lambda x: (x + METALS) * x * hydrogen(x) - (1 - x) * saha, 0, 1, xtol=1e-18)
    nuclei = hydrogen(ionised)
    electrons = (ionised + METALS) * nuclei
    return temperature, nuclei, electrons * ionised * nuclei / saha, electrons


def log_pressure_slope(height: float, log_pressure: np.ndarray) -> list[float]:
    """Return d ln(p) / dz, per km."""
    pressure = np.exp(log_pressure[0])
    return [-1e3 * GRAVITY * MASS_PER_HYDROGEN * state(height, pressure)[1] / pressure]


def main() -> None:
    heights = np.concatenate([np.arange(*run) for run in ROWS])
    span, start = (heights[0], heights[-1]), [np.log(BASE_PRESSURE)]
    found = solve_ivp(log_pressure_slope, span, start, t_eval=heights, rtol=1e-10, atol=1e-10)
    print("# A made-up, hydrostatic quiet Sun, from make_atmosphere.py. It is fitted to no data.")
    print("height [km],T [K],n_H [m^-3],n_HI [m^-3],n_e [m^-3]")
    for height, pressure in zip(heights, np.exp(found.y[0]), strict=True):
        print(height, *(f"{value:.4e}" for value in state(height, pressure)), sep=",")


if __name__ == "__main__":
    main()
