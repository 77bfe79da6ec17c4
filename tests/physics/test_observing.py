"""What a spectrometer records: against exact values, and direct sums along the line of sight."""

from dataclasses import replace

import numpy as np
import pytest
from astropy import units
from support import ROOT

import wigglewave
from analytic import build_case, load_case, read_result, solve
from wigglewave import InputError
from wigglewave.diagnostics.observer import doppler_velocity

pytestmark = pytest.mark.filterwarnings("ignore::wigglewave.InputWarning")

R0, TOP, SPIN, PERIOD, WAVELENGTH = 2e6, 30e6, 4e-3, 20.0, 9e6
IRON, HOT = 55.845 * 1.66053907e-27, 1.5e6
THERMAL = np.sqrt(2 * 1.380649e-23 * HOT / IRON)
FLAT = {"temperature": [1e3, 1e8], "G": [1, 1], "mass": IRON, "wavelength": "1 um"}
TUBE = {"field": "uniform", "tube_radius": R0, "density": 1e-12, "density_scale_height": 25e6}


def seen(result, **keys):
    return result.observe(FLAT, **{"temperature": HOT, "times": [0.0]} | keys)


def moving(wave, **tube):
    """A solution whose complex velocity at t = 0 is wave(r, z)."""
    case = build_case(
        equilibrium=TUBE | {"density_contrast": 3} | tube,
        dissipation={"viscosity": 1e7},
        driver={"period": PERIOD},
        grid={"z_max": TOP, "r_max": 1.3 * R0, "nr": 60, "nz": 100},
    )
    result = solve(case, time=0)
    v = wave(result["r"], result["z"][:, None]) + 0j * result["v"]
    return replace(result, arrays={**result.arrays, "v": v.real, "v_imag": v.imag})


def travelling(r, z):
    return 3e4 * np.sin(r / 1e6) * np.exp(2j * np.pi * z / WAVELENGTH + 2j * (r / R0) ** 2)


def direct_sum(result, angle, x, y, pixel, times):
    """Return the intensity and the first two moments, from points along a pixel's sight lines."""
    parts = (np.arange(7) - 3) / 7 * pixel
    x, y, s = x + parts[:, None, None], y + parts[:, None], np.linspace(-TOP, 1.5 * TOP, 20_001)
    r = np.hypot(x, s * np.sin(angle) - y * np.cos(angle))
    z = s * np.cos(angle) + y * np.sin(angle) + 0 * r
    is_inside = (r < R0) & (z > 0) & (z < TOP)
    x, r, z = (values[is_inside] for values in np.broadcast_arrays(x, r, z))
    emission = (1.2 * result.tube.density(r, z) / (1.4 * 1.6735e-27)) ** 2 * (s[1] - s[0]) / 49
    turns = np.exp(-2j * np.pi * np.array(times)[:, None] / PERIOD)
    speed = (travelling(r, z) * turns).real * x / r * np.sin(angle)
    return emission.sum(), *(np.mean(speed**n @ emission) / emission.sum() for n in (1, 2))


@pytest.mark.parametrize("degrees", [90, 50, 155])
def test_a_rigid_rotation_shows_omega_x_sin_angle(degrees):
    found = seen(moving(lambda r, z: SPIN * r), angle=f"{degrees} deg").sel(
        x=slice(-0.9 * R0, 0.9 * R0)
    )
    middle = found["doppler_velocity"][0, found.sizes["y"] // 2]
    exact = SPIN * found["x"].values * np.sin(np.radians(degrees))
    assert middle.values == pytest.approx(exact, rel=0.005, abs=1e-3)


def test_a_still_isothermal_tube_shows_the_thermal_width_and_the_instrument_s_on_top():
    still = moving(lambda r, z: 0 * r)
    found = seen(still, angle="30 deg", background=2, psf="1 arcsec")
    assert found["line_width"].values == pytest.approx(THERMAL, rel=1e-4)
    for width in "30 km/s", 1e-6 * 3e4 / 299_792_458 * units.m:
        found = seen(still, instrument_width=width)["line_width"]
        assert float(found.mean()) == pytest.approx(np.hypot(THERMAL, 3e4), rel=1e-4)


@pytest.mark.parametrize("angle", [0, 0.02, 0.7, np.pi / 2, np.pi])
@pytest.mark.parametrize(("pixel", "psf"), [(2e5, 0), (2e5, 1.5e6), (9e6, 1e6), (7e5, 1e5)])
def test_the_total_intensity_is_the_tube_s_from_any_side_and_through_any_blur(angle, pixel, psf):
    found = seen(moving(travelling, density_contrast=1), angle=angle, pixel=pixel, psf=psf)
    along = 25e6 / 2 * -np.expm1(-2 * TOP / 25e6)
    exact = (1.2 * 1e-12 / (1.4 * 1.6735e-27)) ** 2 * np.pi * R0**2 * along
    assert float(found["intensity"].sum()) * pixel**2 == pytest.approx(exact, rel=5e-4)


def test_a_blur_adds_its_own_variance_to_the_image_s():
    def variance(psf):
        across = seen(moving(travelling), pixel=1e5, psf=psf)["intensity"].sum(["time", "y"])
        return np.average(across["x"] ** 2, weights=across)

    assert variance(1e6) - variance(0) == pytest.approx(1e12 / (8 * np.log(2)), rel=0.005)


@pytest.mark.parametrize(
    ("degrees", "pixel", "exposure"), [(55, 1e5, 0), (20, 2e5, 0), (120, 4e5, 7)]
)
def test_an_inclined_travelling_wave_is_the_direct_sum_along_the_line_of_sight(
    degrees, pixel, exposure
):
    result, angle = moving(travelling), np.radians(degrees)
    found = seen(result, angle=angle, pixel=pixel, times=[3.0], exposure=exposure).isel(time=0)
    times = 3.0 + exposure * (np.arange(20) - 9.5) / 20
    largest = float(abs(found["doppler_velocity"]).max())
    for x, part in (-1.5e6, 0.3), (4e5, 0.5), (1.1e6, 0.62):
        here = found.sel(x=x, y=part * TOP * np.sin(angle), method="nearest")
        light, mean, square = direct_sum(
            result, angle, float(here["x"]), float(here["y"]), pixel, times
        )
        assert float(here["intensity"]) == pytest.approx(light, rel=0.005)
        assert float(here["doppler_velocity"]) == pytest.approx(mean, abs=0.005 * largest)
        width = np.sqrt(THERMAL**2 + 2 * (square - mean**2))
        assert float(here["line_width"]) == pytest.approx(width, rel=0.002)


def test_a_background_dilutes_the_shift_by_its_share_of_the_light():
    result = moving(travelling)
    alone, among = seen(result, psf=5e5), seen(result, psf=5e5, background=3)
    share = alone["intensity"] / (alone["intensity"] + 3 * alone["intensity"].max())
    expected = (alone["doppler_velocity"] * share).fillna(0)
    assert among["doppler_velocity"].values == pytest.approx(expected.values, abs=0.1)


@pytest.mark.slow
def test_the_cube_s_moments_are_the_images():
    keys = {"angle": 1.0, "pixel": 8e5, "psf": 1e6, "exposure": 2, "instrument_width": 1e4}
    found = seen(moving(travelling), **keys, background=0.05, spectra=True)
    cube, speed = found["spectra"], found["velocity"]
    light = cube.sum("wavelength") * float(speed[1] - speed[0])
    mean = speed.weighted(cube).mean("wavelength")
    width = np.sqrt(2 * ((speed - mean) ** 2).weighted(cube).mean("wavelength"))
    assert light.values == pytest.approx(found["intensity"].values, rel=0.001)
    assert mean.values == pytest.approx(found["doppler_velocity"].values, abs=10)
    assert width.values == pytest.approx(found["line_width"].values, rel=0.002)


@pytest.mark.slow
def test_the_simplest_observation_is_the_doppler_picture_and_the_width_curve():
    result = solve(load_case(ROOT / "inputs/demo.yaml"), "steady")
    r, z, time = result["r"], result["z"], result.attrs["time"]
    found = seen(result, pixel=r[1], times=time + np.arange(8) / 8 * result.case.driver.period)
    heights = z[len(z) // 10 : -len(z) // 4]
    ours = found["doppler_velocity"][0].interp(y=heights, x=r)
    picture = doppler_velocity(result.tube, r, heights, result["v"][len(z) // 10 : -len(z) // 4])
    assert np.nanmean((ours - picture) ** 2) ** 0.5 < 0.005 * np.nanmax(np.abs(picture))
    curve = np.interp(found["y"][:-1], result["height"], result["nonthermal_velocity"])
    assert found["nonthermal_velocity"][:-1].values == pytest.approx(curve, rel=0.005)


@pytest.mark.slow
def test_a_transition_region_thinner_than_a_pixel_keeps_its_light():
    result = solve(load_case(ROOT / "inputs/photosphere.yaml"), "steady", tolerance=0.05)
    totals = [
        float(result.observe("Si IV", angle, 0, pixel)["intensity"].sum()) * pixel**2
        for angle, pixel in (("90 deg", 1e5), ("40 deg", 7e5))
    ]
    z = np.linspace(1e6, 4e6, 600_001)
    plasma = result.tube.plasma(0.0, z)
    along = plasma.electrons**2 * 0.5 ** ((2 * (np.log10(plasma.temperature) - 4.88) / 0.2) ** 2)
    r = np.linspace(0, result["r"][-1], 20_001)
    level = np.average(z, weights=along)
    across = (result.tube.density(r, level) / result.tube.density(0.0, level)) ** 2
    area = 2 * np.pi * r[1] * np.sum(r * across * (result.tube.flux_share(r, level) < 1))
    assert totals == pytest.approx([along.sum() * (z[1] - z[0]) * area] * 2, rel=0.005)


@pytest.fixture(scope="module")
def two_modes():
    modes = [{"period": 40, "amplitude": 2e4}, {"period": 20, "amplitude": 1e4, "phase": 1}]
    return build_case(
        equilibrium=TUBE | {"density_contrast": 1.5, "field_strength": "10 G"},
        dissipation={"viscosity": 1e9, "viscous_term": "stress"},
        driver={"modes": modes, "ramp_time": 20},
        grid={"z_max": 15e6, "tolerance": 0.002},
        time={"end": 160},
        output={"snapshot_interval": 2.5},
    )


def test_a_stored_spectrum_shows_each_mode_s_power_and_adds_up_to_its_width(two_modes, tmp_path):
    solve(two_modes, "steady").save(tmp_path / "steady.h5")
    found = seen(result := read_result(tmp_path / "steady.h5"), times=None)
    curve = np.interp(found["y"], result["height"], result["nonthermal_velocity"])
    assert found["nonthermal_velocity"].values == pytest.approx(curve, rel=0.005)
    power = found["doppler_power"].isel(y=0) * float(found["frequency"][1])
    variance = found["doppler_velocity"].var("time").weighted(found["intensity"][0]).mean("x")
    assert float(power[1:3].sum()) == pytest.approx(float(variance[0]), rel=0.001)
    assert float(power[1] / power[2]) == pytest.approx(4, rel=0.1)


@pytest.mark.slow
def test_a_run_s_snapshots_show_what_the_steady_state_does(two_modes, tmp_path):
    run, keys = (
        wigglewave.run(two_modes, tmp_path / "run"),
        {"angle": 1, "pixel": 4e5, "exposure": 4},
    )
    ours, theirs = (seen(x, times="140:150:4", **keys) for x in (run, solve(two_modes, "steady")))
    largest = float(abs(theirs["doppler_velocity"]).max())
    assert float(abs(ours - theirs)["doppler_velocity"].max()) < 0.01 * largest
    assert seen(run, times=None, **keys)["time"].values[[0, -1]] == pytest.approx([5, 157.5])
    with pytest.raises(InputError, match=r"span 2\.5 to 160 s"):
        seen(run, times=[159.0], **keys)


def test_snapshots_that_are_too_far_apart_name_the_interval_that_is_needed(unbroken):
    run = read_result(unbroken)
    with pytest.raises(InputError, match=r"70 s apart.*snapshot_interval of 5 s or less"):
        seen(run, times=None)
    assert seen(run, times=[140, run.attrs["time"]]).sizes["time"] == 2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"line": "Fe XXX"}, "choose from Si IV"),
        ({"line": {"temperature": [1e5, 1e7], "G": [1, 1]}}, "its mass and wavelength"),
        ({"line": FLAT | {"G": [1, -1]}}, "not negative"),
        ({"line": FLAT | {"temperature": [1e4, 1e5]}}, "no plasma in view"),
        ({"line": 3}, "line"),
        ({"temperature": None}, "has no temperature"),
        ({"angle": 60}, "angle: must be at most"),
        ({"times": [2, 1]}, "rising order"),
        ({"times": "0:1:x"}, "times"),
        ({"pixel": "1 s"}, "pixel"),
        ({"pixel": 100}, "of memory"),
        ({"pixel": 2e4, "times": "0:20:400", "spectra": True, "temperature": 1e3}, "of memory"),
        ({"instrument_width": "3 s"}, "a speed or a wavelength"),
        ({"y_range": ["1 Rsun", "2 Rsun"]}, "misses the tube"),
        ({"background": -1}, "background"),
    ],
)
def test_bad_arguments_get_one_message(keys, words):
    with pytest.raises(InputError, match=words):
        moving(travelling).observe(**{"line": FLAT, "temperature": HOT} | keys)
