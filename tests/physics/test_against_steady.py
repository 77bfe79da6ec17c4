"""The two solvers share the equilibrium and nothing of their methods."""

import numpy as np
import pytest
from support import ROOT, run_here, settings

from analytic import read_result, solve
from analytic.studies.validation import gaps_between

SHORTER = ("grid.z_max=36 Mm", "grid.nr=112", "grid.nz=144", "output.snapshot_interval=inf")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "changes"),
    [
        ("demo", []),
        ("demo", ["driver.boundary=velocity", "driver.period=60"]),
        ("demo", ["equilibrium.density_scale_height=.inf", "grid.stretch=true"]),
        ("diffusivity", []),
        ("diffusivity", ["dissipation.viscosity=0"]),
        ("three-modes", []),
        (
            "three-modes",
            ["driver.modes=[{period: 23.7, amplitude: 1e4}, {period: 41.3, amplitude: 1e4}]"],
        ),
        ("power-law", ["driver.spectrum.count=3", "driver.spectrum.longest_period=75"]),
        ("step-profile", []),
        ("table-profile", []),
    ],
)
def test_a_run_settles_on_the_steady_solution(tmp_path, example, changes):
    assert run_here(ROOT / f"inputs/{example}.yaml", tmp_path, *settings(*SHORTER, *changes)) == 0
    run = read_result(tmp_path)
    steady = solve(run.case, "steady")
    gaps = gaps_between(run, steady)
    assert run.attrs["steady"], "the default end time was too early"
    assert max(gaps.flux_poynting, gaps.flux_envelope) < 0.005
    assert max(gaps.v_envelope, gaps.b_envelope) < 0.03
    # The fields themselves, so phases and signs too.
    for name in ("v", "b", "heating"):
        gap, size = (
            np.sum(run["r"] * x**2) ** 0.5 for x in (run[name] - steady[name], steady[name])
        )
        assert gap < 0.05 * size, name
