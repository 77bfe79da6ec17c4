"""What a result says of its top, against exact solutions and solves with a higher top."""

import numpy as np
import pytest
from scipy.special import j0, j1, y0, y1
from support import ROOT

from analytic import build_case, load_case, solve
from wigglewave.model.background import Background
from wigglewave.planning.advice import top_warnings
from wigglewave.planning.top import NOTABLE_CHANGE, top_effect

MM = 1e6
CORONA = {"field": "uniform", "density": 5e-13, "density_scale_height": 60 * MM}
NETWORK = {"field": "patch", "field_strength": 0.01, "patch_radius": MM, "coronal_field": 1e-3}
NETWORK |= {"atmosphere": ROOT / "inputs/quiet-sun.csv", "base_height": 1.5 * MM}


def tube(equilibrium, z_max, viscosity=0.0, top="open", **driver):
    return build_case(
        equilibrium=equilibrium,
        dissipation={"viscosity": viscosity, "viscous_term": "stress"},
        driver={"amplitude": 1.0, **driver},
        grid={"z_max": z_max, "top": top},
    )


def test_the_flux_changes_as_bessel_functions_say_in_an_exponential_atmosphere():
    case = tube(CORONA | {"density_contrast": 1}, 280 * MM, period=300)

    def transmitted(top):
        """v is made of J0 and Y0 of x = 2 H omega / V_A, and b / sqrt(mu0 rho) of J1 and Y1."""
        base = 4 * np.pi * 60 * MM / 300 / Background.of(case).V0
        x = base * np.exp(-top / (120 * MM))
        of_j, of_y = y0(x) + 1j * y1(x), -j0(x) - 1j * j1(x)  # no wave comes down at the top
        v = of_j * j0(x) + of_y * y0(x)
        upward = (of_j * (j0(base) - 1j * j1(base)) + of_y * (y0(base) - 1j * y1(base))) / 2
        return abs(v / upward) ** 2 * x / base

    effect = top_effect(case)
    assert effect.top == 560 * MM
    expected = transmitted(effect.top) / transmitted(280 * MM) - 1
    assert effect.flux_change == pytest.approx(expected, rel=1e-3)


@pytest.mark.filterwarnings("ignore::wigglewave.InputWarning")
@pytest.mark.parametrize(
    ("equilibrium", "z_max", "viscosity", "driver"),
    [
        (CORONA, 60 * MM, 1e9, {"period": 100, "boundary": "velocity"}),
        (NETWORK, 3 * MM, 1e7, {"period": 200}),
    ],
)
def test_a_solve_with_the_higher_top_changes_as_stated(equilibrium, z_max, viscosity, driver):
    effect = top_effect(tube(equilibrium, z_max, viscosity, **driver), "steady")
    low, high = (
        solve(tube(equilibrium, top, viscosity, **driver), "steady", maps=False)
        for top in (z_max, effect.top)
    )
    flux, *velocities = (
        np.interp(low["height"], high["height"], high[name]) / low[name] - 1
        for name in ("flux_poynting", "v_rms", "nonthermal_velocity")
    )
    change = np.abs(velocities).max(axis=0)
    assert effect.flux_change == pytest.approx(flux[-1], rel=0.05)
    assert abs(effect.velocity_change) == pytest.approx(change.max(), rel=0.05)
    first = low["height"][change > NOTABLE_CHANGE].min(initial=z_max)
    assert effect.height == pytest.approx(first, abs=0.02 * z_max)


def test_a_top_at_the_end_of_a_table_is_judged_on_its_last_gradient():
    height = np.linspace(0, 100 * MM, 50)
    table = {"height": height, "density": 5e-13 * np.exp(-height / (60 * MM))}
    formula, cut = (
        tube(keys, 100 * MM, pulse_duration=200)
        for keys in (CORONA, {"field": "uniform", "atmosphere": table})
    )
    assert top_effect(cut) == pytest.approx(top_effect(formula), rel=0.02)
    assert "last gradient" in top_warnings(cut)[0] and "table" not in top_warnings(formula)[0]


def test_lines_that_turn_over_far_under_the_highest_top_end_at_their_summits():
    steep = {"magnetic_scale_height": MM, "tube_radius": MM, "density_scale_height": MM}
    low, high = (top_effect(tube(steep, z_max * MM, period=100)) for z_max in (5, 15))
    assert high.size < 0.01 * low.size


def test_nothing_depends_on_the_top_of_a_uniform_tube_or_of_the_paper_s():
    assert top_effect(tube(CORONA | {"density_scale_height": np.inf}, 1e8, period=300)).size < 1e-9
    for path in (*ROOT.glob("inputs/[BC]*0.yaml"), ROOT / "inputs/demo.yaml"):
        assert not top_warnings(load_case(path))
