"""One list of warnings, wherever a result is seen; and lines that add up."""

import re
import warnings

import numpy as np
import pytest
from support import ROOT, command, run_here, settings

import wigglewave
from analytic import build_case, load_case, solve
from wigglewave.model.background import Background
from wigglewave.planning.advice import between_heights, light_speed_warnings, warnings_for
from wigglewave.planning.plan import make_plan
from wigglewave.running.resources import long_run_warnings
from wigglewave.terminal.reports import flux_lines

MM = 1e6


def uniform(equilibrium, viscosity=0.0, **driver):
    return build_case(
        equilibrium={"field": "uniform", **equilibrium},
        dissipation={"viscosity": viscosity, "viscous_term": "stress"},
        driver=driver,
    )


def printed(text):
    return {line[9:] for line in text.splitlines() if line.startswith("warning: ")}


def test_a_run_s_warnings_reach_the_terminal_python_the_file_and_info(
    small_input, tmp_path, capsys
):
    case = load_case(small_input, {"driver.amplitude": "900 km/s", "time.end": 60, "grid.nr": 20})
    with warnings.catch_warnings(record=True, action="always") as caught:
        stored = wigglewave.run(case, tmp_path / "run").attrs["warnings"].splitlines()
    for words in ("too coarse for the driver", "linear theory", "NOT reached"):
        assert sum(words in line for line in stored) == 1
    assert [str(warning.message) for warning in caught] == stored
    assert printed(capsys.readouterr().err) == set(stored)
    assert printed((tmp_path / "run/run.log").read_text()) == set(stored)
    assert command("info", tmp_path / "run") == 0
    assert printed(capsys.readouterr().out) == set(stored)


def test_a_plan_s_warning_goes_once_the_run_has_disproved_it(small_input):
    plan = make_plan(load_case(small_input, {"grid.nz": 10, "numerics.courant": 1.1}))
    before = " ".join(warnings_for(plan))
    after = " ".join(warnings_for(plan, {"steady": 1, "estimated_error": 0.001}))
    for words in ("too coarse where", "may be unstable"):
        assert words in before and words not in after


def test_heights_are_named_range_by_range():
    height = MM * np.arange(10)
    assert between_heights(height, abs(height - 4.5 * MM) > 3 * MM) == (
        "between heights of 0 and 1 Mm, and of 8 and 9 Mm"
    )
    assert between_heights(height, np.arange(10) % 2 == 1) == "between heights of 1 and 9 Mm"


def test_an_alfven_speed_near_that_of_light_is_located():
    case = uniform({"density_scale_height": 6 * MM, "density_contrast": 1}, period=60)
    (warning,) = light_speed_warnings(case)
    low, high, peak = map(
        float, re.search(r"of (\S+) and (\S+) Mm.*reaches (\S+)", warning).groups()
    )
    base = Background.of(case).V0 / 299_792_458
    assert (low, high) == pytest.approx((12 * np.log(0.3 / base), 100), abs=0.6)
    assert peak == pytest.approx(base * np.exp(100 / 12), abs=0.05)
    assert warning in warnings_for(make_plan(case))
    loop = uniform({"density_scale_height": 6 * MM, "loop_length": 200 * MM}, period=60)
    low, high = map(
        float, re.search(r"of (\S+) and (\S+) Mm", light_speed_warnings(loop)[0]).groups()
    )
    assert 0 < low < 100 and low + high == pytest.approx(200, abs=2)


def test_the_printed_powers_of_a_viscous_tied_loop_add_up():
    loop = {"density_scale_height": np.inf, "loop_length": 60 * MM, "tube_radius": MM}
    case = uniform(loop, 1e10, period=100, amplitude=1e3, boundary="velocity")
    text = "\n".join(flux_lines(solve(case, "steady", maps=False)))

    def watts(words):
        found = re.search(words.replace("#", r"(\S+) W"), text)
        return float(found[1]) if found else 0.0

    entering = watts("flux: # at the base") + watts("carries # more in")
    assert watts("# heats the plasma there") > 0.05 * entering
    assert watts("heating: #") + watts("# heats the plasma there") == pytest.approx(entering, 0.005)


def test_a_long_run_says_how_long_and_why_before_its_first_step(small_input, tmp_path, capsys):
    long = settings("time.end=1e8", "output.snapshot_interval=inf")
    assert run_here(small_input, tmp_path / "run", "--max-walltime", "0", *long) == 75
    said = capsys.readouterr().err
    assert re.search(r"will take about \d+:\d\d:\d\d.* steps of .*Quicker.*steady", said)
    assert "will take" in (tmp_path / "run/jobs.log").read_text()
    assert "will take" not in (tmp_path / "run/run.log").read_text()


def test_the_paper_s_longest_run_is_not_called_long():
    assert not long_run_warnings(make_plan(load_case(ROOT / "inputs/B120.yaml")), 0, 1)


@pytest.mark.filterwarnings("ignore::wigglewave.InputWarning")
def test_the_maps_radii_change_nothing_in_a_run_along_the_lines(tmp_path):
    coarse = ["grid.tolerance=", "grid.nr=24", "grid.nz=80", "grid.stretch=true", "time.end=200"]
    narrow, wide = (
        wigglewave.run(
            load_case(ROOT / "inputs/plume.yaml", [*coarse, f"grid.r_max={r_max} Mm"]),
            tmp_path / str(r_max),
        )
        for r_max in (15, 300)
    )
    assert wide.attrs["warnings"] == narrow.attrs["warnings"]
    for name in (name for name, value in narrow.attrs.items() if not isinstance(value, str)):
        assert wide.attrs[name] == pytest.approx(narrow.attrs[name], rel=1e-6, nan_ok=True), name
    for name in (name for name, values in narrow.arrays.items() if values.shape == (301,)):
        np.testing.assert_allclose(wide[name], narrow[name], atol=1e-5 * abs(narrow[name]).max())
