"""The example atmosphere, and the examples that are not the paper's."""

import runpy

import numpy as np
import pytest
from scipy.integrate import quad
from support import ROOT

from analytic import load_case, solve
from wigglewave.diagnostics.checks import LINEAR_LIMIT, open_balance
from wigglewave.model.background import Background

INPUTS = ROOT / "inputs"


def test_the_script_makes_the_table(capsys):
    runpy.run_path(str(INPUTS / "make_atmosphere.py"), run_name="__main__")
    made, kept = capsys.readouterr().out.split("\n"), (INPUTS / "quiet-sun.csv").read_text()
    assert made[:2] == kept.split("\n")[:2]
    rows = [np.loadtxt(lines[2:], delimiter=",") for lines in (made, kept.split("\n"))]
    np.testing.assert_allclose(*rows, rtol=1.1e-4)  # one in the last digit


def test_each_layer_s_weight_is_the_fall_in_pressure_across_it():
    atmosphere = Background.of(load_case(INPUTS / "photosphere.yaml")).atmosphere
    z = atmosphere.levels[::4]
    temperature, hydrogen, _, electrons = atmosphere.plasma(z)
    pressure = (1.1 * hydrogen + electrons) * 1.380649e-23 * temperature
    for low, high, fall in zip(z, z[1:], -np.diff(pressure), strict=False):
        mass = atmosphere.rho0 * quad(atmosphere.stratification, low, high, epsrel=1e-5)[0]
        assert fall == pytest.approx(274 * mass, rel=0.01)
    assert z[-1] == 12e6


@pytest.mark.slow
@pytest.mark.parametrize("name", ["plume", "photosphere"])
def test_the_examples_stay_linear(name):
    steady = solve(load_case(INPUTS / f"{name}.yaml"), "steady", maps=False)
    assert steady["nonlinearity"].max() < LINEAR_LIMIT / 2
    # The quiet Sun's table ends at 12 Mm, and the corona above that would reflect.
    assert all("above z_max" in line for line in steady.attrs["warnings"].splitlines())


@pytest.mark.slow
def test_steady_keeps_the_flux_s_own_structure_within_long_elements():
    thin = {"patch_radius": "100 km", "coronal_field": "10 G"}
    changes = {"equilibrium": thin, "grid": {"z_max": "5 Mm"}, "driver": {"period": 1000}}
    found = solve(load_case(INPUTS / "photosphere.yaml", changes), "steady", maps=False)
    assert open_balance(found.arrays, found.case) < 0.001


def test_only_the_paper_s_cases_have_its_viscous_term():
    for path in INPUTS.glob("*.yaml"):
        assert ("viscous_term: stress" in path.read_text()) == (path.name[0] not in "BC"), path
