"""A time step for each range of height, and a grid that chooses itself."""

import numpy as np
import pytest
from support import ROOT, ZONED, advance_to, assert_same_run, run_here, settings, solver_for

from analytic import solve
from analytic.studies.validation import gaps_between
from wigglewave import load_case, read_result
from wigglewave.mesh.layout import BLOCK
from wigglewave.planning.plan import make_plan
from wigglewave.planning.zones import THINNEST_ZONE, Zones


@pytest.mark.parametrize("seed", range(20))
def test_zones_are_thick_differ_by_one_level_and_keep_to_the_limits(seed):
    rng = np.random.default_rng(seed)
    limits = 2 ** np.cumsum(rng.normal(0, 0.25, rng.integers(12, 600)))
    zones = Zones.within(limits, limits.min(), highest=9)
    assert np.abs(np.diff(zones.levels)).max() <= 1 and zones.levels.min() == 0
    assert np.diff(zones.edges).min() >= min(THINNEST_ZONE, len(limits))
    for j, level in enumerate(zones.levels):
        assert limits.min() * 2**level <= limits[max(j - 8, 0) : j + 9].min() * (1 + 1e-6)


def test_they_cut_the_work_of_a_widening_tube_and_can_be_switched_off():
    on, off = (
        make_plan(load_case(ROOT / "inputs/C60.yaml", [f"numerics.local_steps={switch}"]))
        for switch in ("yes", "no")
    )
    assert off.clock.cycle == 1
    assert off.updates_per_step * off.last_step > 6 * on.updates_per_step * on.last_step


def test_they_converge_to_the_single_step_s_answer_at_fourth_order(small_input):
    def final(*changes):
        changes = [*ZONED, "numerics.filter=0", "driver.ramp_time=100", *changes]
        solver = solver_for(load_case(small_input, changes))
        return solver.plan, advance_to(solver, 333.3)[0]

    exact = final("numerics.local_steps=no", "numerics.courant=0.1")[1]
    plan, found = final()
    assert plan.zones.levels.max() >= 2
    finer = final("numerics.courant=0.45")
    errors = [np.abs(v - exact).max() / exact.max() for v in (found, finer[1])]
    assert errors[0] < 1e-3 and errors[1] < errors[0] / 8


def test_a_run_in_zones_continues_to_the_same_bits(small_input, tmp_path):
    assert run_here(small_input, tmp_path / "unbroken", *settings(*ZONED)) == 0
    for end in (77.7, 250):
        longer = settings(*ZONED, f"time.end={end}")
        assert run_here(small_input, tmp_path / "run", "--restart", *longer) == 0
    assert "zones: " in (tmp_path / "run/run.log").read_text()
    assert_same_run(tmp_path / "run", tmp_path / "unbroken")


def test_the_estimate_counts_what_too_few_columns_lose_in_a_gently_widening_tube():
    """A run of B30 on this grid is 0.0062 from the steady model."""
    case = load_case(ROOT / "inputs/B30.yaml", ["grid.nr=92", "grid.nz=290", "grid.stretch=yes"])
    assert 0.0062 < make_plan(case).resolution.error < 0.01


@pytest.mark.slow
def test_a_tolerance_is_met_stored_and_waits_for_the_envelopes(small_input, tmp_path, capsys):
    changes = ["grid.tolerance=0.002", "time.stop_when_steady=yes", "time.end=2000"]
    changes += ["dissipation.viscous_term=stress", "dissipation.viscosity=1e9"]
    assert run_here(small_input, tmp_path / "run", *settings(*changes)) == 0
    run = read_result(tmp_path / "run")
    assert f"tolerance of 0.002: grid.nr = {run.case.grid.nr}" in capsys.readouterr().out
    assert load_case(tmp_path / "run/resolved_input.yaml") == run.case
    gaps = gaps_between(run, solve(run.case, "steady"))
    assert max(gaps.flux_poynting, gaps.flux_envelope) < 0.002
    assert run.attrs["time"] < 500 and run.attrs["envelope_drift"] < 0.01
    coarser = load_case(small_input, [*changes, "grid.tolerance=0.02"]).grid
    assert coarser.nr * coarser.nz < run.case.grid.nr * run.case.grid.nz


def test_with_a_tolerance_the_cells_that_are_given_up_hold_nothing(small_input):
    damped = ["driver.period=4", "dissipation.viscosity=3e9", "dissipation.viscous_term=stress"]
    case = load_case(
        small_input, [*damped, "grid.tolerance=0.01", "grid.z_max=80 Mm", "grid.r_max="]
    )
    widths, steady = make_plan(case).widths, solve(case, "steady")
    is_skipped = np.arange(case.grid.nr + 1) >= widths[: case.grid.nz + 1, None]
    assert is_skipped[-1, BLOCK:].all() and not is_skipped[0, BLOCK]
    assert steady["v_envelope"][is_skipped].max() < 0.01 / 20 * case.driver.amplitude


def test_no_height_is_given_up_after_a_sudden_start():
    fast = ROOT / "inputs/C10-fast.yaml"
    assert make_plan(load_case(fast)).widths[-1] == BLOCK
    assert make_plan(load_case(fast, ["driver.ramp_time=10"])).widths[-1] > 500


@pytest.mark.slow
@pytest.mark.parametrize("name", ["B10", "C30", "C60"])
def test_the_top_layer_is_kept_just_if_the_steady_wave_reaches_it(name):
    case = load_case(ROOT / f"inputs/{name}.yaml", ["grid.tolerance=0.002", "driver.ramp_time=900"])
    widths, at_top = (
        make_plan(case).widths,
        solve(case, "steady", tolerance=0.1)["v_envelope"][-1].max(),
    )
    assert widths[-1] == (widths.max() if at_top > 1e-4 * case.driver.amplitude else BLOCK)
