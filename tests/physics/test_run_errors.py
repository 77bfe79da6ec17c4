"""The errors that a run states, and the repeat on half the cells that measures them."""

import numpy as np
import pytest
import yaml
from support import ROOT, assert_same_run, finish, run_here, settings, start_run, write_input

import wigglewave
from analytic import solve
from benchmarks.random_cases import random_case
from benchmarks.survey.runs import try_run
from wigglewave import build_case, load_case, read_result
from wigglewave.diagnostics.gridded import GriddedSolution
from wigglewave.model.constants import MU0
from wigglewave.parallel.stopping import Stop, StopRequests
from wigglewave.running import coarse_run

MM, SPEED, DENSITY = 1e6, 1e6, 1e-12
TUBE = {"field": "uniform", "field_strength": float(SPEED * np.sqrt(MU0 * DENSITY))}
TUBE |= {"density": DENSITY, "density_scale_height": np.inf, "density_contrast": 1}


def straight(driver, rows=32, viscosity=3e11, **more):
    """So wide that the wave only damps along its lines."""
    return {
        "equilibrium": TUBE | {"tube_radius": 3000 * MM},
        "dissipation": {"viscosity": viscosity, "viscous_term": "stress"},
        "driver": {"amplitude": 1} | driver,
        "grid": {"z_max": 60 * MM, "nr": 24, "nz": rows},
        "output": {"snapshot_interval": np.inf},
    } | more


@pytest.mark.parametrize("rows", [32, 48])
def test_the_stated_error_is_near_the_true_one(tmp_path, rows):
    """Both ends send back a wave of amplitude r, since viscosity changes the impedance."""
    keys = straight({"period": 30, "ramp_time": 30}, rows, time={"end": 600})
    run, omega = wigglewave.run(build_case(**keys), tmp_path), 2 * np.pi / 30
    impedance = np.sqrt(1 - 1j * omega * 3e11 / SPEED**2)
    r, passage = (1 - impedance) / (1 + impedance), np.exp(1j * omega * 60 / impedance)
    exact = np.abs([r * (1 - passage**2), passage * (1 - r**2)] / (1 - (r * passage) ** 2)) ** 2
    expected = dict(zip(run.shares(), [*exact, 1 - exact.sum()], strict=True))
    errors = run.errors()
    assert set(errors) == {"flux_poynting", "viscous_heat", *(f"{x}_share" for x in expected)}
    for fate, share in run.shares().items():
        gap = abs(expected[fate] / share - 1)
        assert gap / 3 < errors[f"{fate}_share"] < max(20 * gap, 0.002)


def test_a_run_that_has_not_settled_says_how_little_it_knows(tmp_path):
    run = wigglewave.run(build_case(**straight({"period": 30}, time={"end": 120})), tmp_path)
    assert min(run.errors().values()) > 0.3


@pytest.mark.parametrize("end", [190, 350])
def test_a_pulse_has_left_as_soon_as_no_energy_is_inside(tmp_path, end):
    keys = straight({"pulse_duration": 100}, viscosity=0, time={"end": end})
    run = wigglewave.run(build_case(**keys), tmp_path)
    assert run.attrs["steady"] and run.attrs["remaining_share"] < 1e-5
    assert abs(run.attrs["transmitted_share"] - 1) < 3 * run.errors()["transmitted_share"] < 0.01


@pytest.fixture(params=[{"period": 30, "ramp_time": 30}, {"pulse_duration": 60}], ids=str)
def settled(request, tmp_path):
    path = write_input(tmp_path / "case.yaml", yaml.dump(straight(request.param)))
    assert run_here(path, tmp_path / "whole") == 0
    return path, tmp_path / "whole"


@pytest.mark.slow
def test_a_repeat_that_is_stopped_goes_on_to_the_same_bits(settled, tmp_path, monkeypatch):
    path, whole = settled
    saved, folder, steps = tmp_path / "run/checkpoints/coarse_run.npz", tmp_path / "run", []

    def stopping_soon(team, plan, end, path, stops, reserve):
        answers, stops = iter([Stop.NONE] * 20), StopRequests()
        stops.pending = lambda _: next(answers, Stop.WALLTIME)
        return coarse_run.repeat_run(team, plan, end, path, stops, reserve)

    monkeypatch.setattr("wigglewave.running.simulation.repeat_run", stopping_soon)
    while run_here(path, folder, "--restart"):
        with np.load(saved) as state:
            steps.append(int(state["step"]))
        assert len(steps) < 30 and not (folder / "result.h5").exists()
        if len(steps) == 1:
            saved.write_bytes(saved.read_bytes()[:-500])
    assert steps[0] == steps[1] < steps[2] and not saved.exists()
    assert_same_run(folder, whole)


def test_an_extended_run_states_the_errors_of_an_unbroken_one(settled, tmp_path):
    path, folder = settled
    later = settings(f"time.end={1.3 * read_result(folder).attrs['time']}")
    assert run_here(path, folder, "--restart", *later) == 0
    assert run_here(path, tmp_path / "unbroken", *later) == 0
    assert_same_run(folder, tmp_path / "unbroken")


@pytest.mark.slow
def test_the_errors_are_the_same_on_more_ranks_than_the_repeat_can_use(settled, tmp_path):
    path, whole = settled
    status, output = finish(start_run(3, path, tmp_path / "run"))
    assert status == 0, output
    assert_same_run(tmp_path / "run", whole)


def test_a_heat_that_the_cells_cannot_give_is_warned_of(tmp_path):
    """So few cells miss the shear beside the driver's kink, which makes nearly all of this heat."""
    case = random_case(15)
    case = case.with_worked_out(grid=case.grid.with_worked_out(nr=20, nz=82))
    run = wigglewave.run(case, tmp_path)
    exact = solve(run.case, "steady", maps=False)["viscous_heat"][-1]
    assert 0.05 < exact / run["viscous_heat"][-1] - 1 < 1.5 * run.errors()["viscous_heat"]
    assert "the viscous heat is uncertain by" in run.attrs["warnings"]


@pytest.mark.slow
def test_a_current_sheet_that_both_grids_miss_is_in_the_stated_error(tmp_path):
    """A viscous loop drags on the edge line between its tied feet. Nothing else makes much b."""
    case = build_case(
        equilibrium=TUBE | {"tube_radius": 2 * MM, "loop_length": 40 * MM},
        dissipation={"viscosity": 1e8, "magnetic_diffusivity": 1e3, "viscous_term": "stress"},
        driver={"period": 160, "amplitude": 1, "boundary": "velocity"},
        grid={"tolerance": 0.005, "refine": False},
        output={"snapshot_interval": np.inf},
    )
    run = wigglewave.run(case, tmp_path)
    exact = solve(run.case, "steady", maps=False, tolerance=0.002).attrs["ohmic_share"]
    gap, stated = exact / run.attrs["ohmic_share"] - 1, run.errors()["ohmic_share"]
    assert 0.05 < gap < stated < 3 * gap


@pytest.mark.slow
def test_the_chromosphere_s_heat_is_not_counted_as_the_corona_s(tmp_path):
    """Collisions heat the row that holds the transition region far more than all that is above."""
    run = wigglewave.run(load_case(ROOT / "inputs/photosphere.yaml"), tmp_path)
    exact = solve(run.case, "steady", maps=False).attrs["coronal_heat"]
    assert exact < 1e-4 * run["heat_deposited"][-1]
    assert abs(exact / run.attrs["coronal_heat"] - 1) < run.errors()["coronal_heat"] < 0.35
    from_the_maps = GriddedSolution(run.case, run.tube, run.arrays).coronal_heat()
    assert from_the_maps == pytest.approx(exact, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, 10, 16, 34, 300005, 300010, 300137, 300325])
def test_a_slice_of_the_survey(seed):
    outcome = try_run(seed)
    assert outcome.figures and not outcome.doubts
    assert outcome.worst[0] < 3, outcome.worst
