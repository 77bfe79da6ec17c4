# %% [markdown]
# # Tutorial
#
# This goes from the paper's case to your own atmosphere, a loop and a pulse, in about two minutes.
# Run [tutorial.py](tutorial.py) as a script, or cell by cell in an editor that knows `# %%`.
# It writes only into the folder `tutorial`, where it also leaves its pictures.

# %%
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from astropy import units
from astropy.table import QTable

import wigglewave
from analytic import build_case, load_case, resonances, solve, sweep

folder = Path("tutorial")
inputs = folder / "inputs"
examples = [sys.executable, "-m", "wigglewave", "examples", inputs]
subprocess.run(examples, check=True, stdout=subprocess.DEVNULL)


def keep(figure, name):
    """Save a figure, and return it for a notebook to show."""
    figure.savefig(folder / f"{name}.png")
    plt.close(figure)
    return figure


# %% [markdown]
# ## The paper's case C60
#
# A 60 s wave climbs a tube that widens quickly. `steady` solves the full linear equations for the
# periodic state, without stepping in time.

# %%
c60 = load_case(inputs / "C60.yaml")
steady = solve(c60, "steady")
print(c60, steady, sep="\n")
keep(steady.plot(), "C60")

# %% [markdown]
# The paper's WKB formula is quicker, and says where it cannot be trusted. A picture is an ordinary
# Matplotlib figure, and `to_xarray` gives the numbers on their coordinates.

# %%
wkb = solve(c60, "wkb", maps=False)
print(wkb.attrs["warnings"])

flux = wkb.to_xarray()["flux_poynting"]
figure = steady.plot("flux")
axes = figure.axes[0]
axes.plot(flux["height"] / 1e6, flux / flux[0], "--")
axes.legend(["steady", "WKB"])
axes.set_title("C60: the full equations damp the wave more than WKB does")
keep(figure, "C60-flux")

# %% [markdown]
# ## A sweep
#
# Any input keys can vary. The answer is an xarray Dataset with a dimension for each, in SI.
# `jobs=0` would share the points among all cores.

# %%
varied = {"driver.period": [30, 60, 120] * units.s, "dissipation.viscosity": [1e7, 1e8, 1e9]}
study = sweep(c60, varied, "steady")
figure, axes = plt.subplots(layout="constrained")
study["viscous_share"].plot.line(x="dissipation.viscosity", xscale="log", marker="o", ax=axes)
keep(figure, "sweep")

# %% [markdown]
# ## A run in time
#
# The same case can be stepped in time, on as many MPI ranks as you like. C60 takes minutes, so
# here is a smaller case, as a spectrometer would see it from the side.

# %%
run = wigglewave.run(load_case(inputs / "demo.yaml"), folder / "demo", ranks=1, overwrite=True)
keep(run.plot("doppler"), "doppler")

# %% [markdown]
# ## Your own atmosphere
#
# An atmosphere is a table against height, with its units; C7, VAL and FAL are read as they come.
# `wigglewave check`, or a `Case` on a cell's last line, shows what each column was read as.
# Here we write our own: the example's quiet Sun with twice the electrons below 1 Mm.

# %%
height, temperature, hydrogen, neutrals, electrons = np.loadtxt(
    inputs / "quiet-sun.csv", delimiter=",", skiprows=2, unpack=True
)
columns = {
    "height": height * units.km,
    "T": temperature * units.K,
    "n_H": hydrogen / units.m**3,
    "n_HI": neutrals / units.m**3,
    "n_e": electrons * np.interp(height, [1000, 1500], [2, 1]) / units.m**3,
}
QTable(columns).write(folder / "mine.ecsv", overwrite=True)

plage = build_case(
    equilibrium={
        "field": "patch",
        "field_strength": "1 kG",
        "patch_radius": "1 Mm",
        "coronal_field": "100 G",
        "atmosphere": str(folder / "mine.ecsv"),
        "density_contrast": 1,
    },
    dissipation={"collisions": True},
    driver={"period": "100 s", "amplitude": "1 km/s"},
)
mine = solve(plage, "steady")
print(mine)
keep(mine.plot(), "plage")

# %% [markdown]
# ## Its transmission spectrum
#
# How much of the incident power reaches the corona, and how much becomes heat on the way?

# %%
spectrum = sweep(plage, {"driver.period": [50, 100, 200, 500] * units.s}, "steady")
figure, axes = plt.subplots(layout="constrained")
for fate in ("transmitted", "ohmic", "ambipolar"):
    axes.loglog(spectrum["driver.period"], spectrum[f"{fate}_share"], "o-", label=fate)
axes.set(xlabel="period (s)", ylabel="share of the incident power")
axes.set_xticks(spectrum["driver.period"], [50, 100, 200, 500])
axes.set_xticks([], minor=True)
axes.legend()
keep(figure, "transmission")

# %% [markdown]
# ## Line widths
#
# `nonthermal_velocity` is the 1/e width of an optically thin line from the unresolved tube. A table
# of measured widths can be drawn over it. These are made up.

# %%
measured = folder / "made-up-widths.csv"
measured.write_text("height [Mm],width [km/s],error [km/s]\n3,3.5,0.6\n6,4.4,0.5\n10,4.1,0.7\n")
keep(mine.plot("widths", measured=measured), "widths")

# %% [markdown]
# ## A loop
#
# `loop_length` closes a tube. Each of its lines then has resonant periods of its own. We drive at
# that of the line from 0.6 r0, so the wave builds up there, and more of it gets in.

# %%
continuum = resonances(inputs / "loop.yaml", shortest="20 s", longest="60 s")
period = continuum["period"].sel(harmonic=1, foot=0.6).item()
loop = solve(load_case(inputs / "loop.yaml", {"driver.period": period}), "steady")
print(f"at {period:.1f} s:", loop.shares())
keep(loop.plot(), "loop")

# %% [markdown]
# ## A pulse
#
# One short twist of the same loop's footpoint is a job for a run in time. Its trace shows the pulse
# bounce between the two transition regions, and lose a little at each. The shares are of energy.
# We stop it early, so it warns that some of that is still inside.

# %%
twist = {"driver": {"pulse_duration": "20 s", "ramp_time": None}, "time.end": "200 s"}
pulse = wigglewave.run(load_case(inputs / "loop.yaml", twist), folder / "pulse", overwrite=True)
print(f"of {pulse.attrs['incident_energy']:.2g} J:", pulse.shares())
keep(pulse.plot("traces"), "pulse")
