"""The scripts in jobs/, unchanged but for the task count, under a real SLURM."""

import json

import pytest
from pages import script_for
from support import assert_same_run, mpirun, run_here, settings, wait_until
from sweeping import PERIODS, has_solved_points, serial_table

from wigglewave import read_result

TWO = "--ntasks=2"


def wait_for_steps(folder):
    log = folder / "jobs.log"
    wait_until(lambda: log.exists() and "stepping" in log.read_text(), pause=0.05)


def test_a_signal_a_requeue_and_validation(cluster, small_input, tmp_path):
    folder, long = tmp_path / "a run", settings("time.end=20000", "output.snapshot_interval=5000")
    job = cluster.submit(TWO, "jobs/run.sbatch", small_input, "--output", folder, *long)
    check = cluster.submit(f"--dependency=afterok:{job}", "jobs/validate.sbatch", folder)
    wait_for_steps(folder)
    cluster("scancel", "--batch", "--signal=USR1", job)  # as SLURM does before the time limit
    assert cluster.outcomes(job) == [("COMPLETED", 1)]
    assert cluster.outcomes(check) == [("COMPLETED", 0)]
    history = (folder / "jobs.log").read_text()
    assert "stopped by SIGUSR1" in history and "resuming" in history and "on 2 rank(s)" in history
    assert json.loads((folder / "validation.json").read_text())["passed"]
    assert run_here(small_input, tmp_path / "unbroken", *long) == 0
    assert_same_run(folder, tmp_path / "unbroken")


def test_a_real_failure_is_not_requeued_or_validated(cluster, small_input, tmp_path):
    unstable = settings("numerics.courant=3", "time.end=1000")
    job = cluster.submit(
        TWO, "jobs/run.sbatch", small_input, "--output", tmp_path / "run", *unstable
    )
    check = cluster.submit(f"--dependency=afterok:{job}", "jobs/validate.sbatch", tmp_path / "run")
    assert cluster.outcomes(job) == [("FAILED", 0)]
    assert cluster.outcomes(check) == [("CANCELLED", 0)]


ENDLESS = settings("time.end=1e7", "output.snapshot_interval=inf")


@pytest.fixture
def by_script(tmp_path):
    """sbatch's option for an mpirun that neither execs nor traps, as Intel's does not."""
    script = tmp_path / "mpirun"
    script.write_text(f'#!/bin/sh\n{mpirun()} -launcher fork -n 2 "$@"\nexit $?\n')
    script.chmod(0o755)
    return f"--export=ALL,LAUNCH={script}"


def test_a_launcher_that_passes_on_no_signal_still_leaves_a_checkpoint(
    cluster, small_input, tmp_path, by_script
):
    options = (TWO, f"{by_script},MOST_REQUEUES=0")
    job = cluster.submit(
        *options, "jobs/run.sbatch", small_input, "--output", tmp_path / "run", *ENDLESS
    )
    wait_for_steps(tmp_path / "run")
    cluster("scancel", "--batch", "--signal=USR1", job)
    assert cluster.outcomes(job) == [("FAILED", 0)]
    assert "submit again to continue" in (cluster.folder / f"slurm-{job}.out").read_text()
    assert len(list(tmp_path.glob("run/checkpoints/*.h5"))) == 1
    assert "stopped by SIGUSR1" in (tmp_path / "run/jobs.log").read_text()
    assert not any(cluster.folder.glob(".wigglewave-*"))


@pytest.mark.parametrize("launcher", ["srun", "script"])
def test_a_cancelled_job_checkpoints_and_stays_cancelled(
    cluster, small_input, tmp_path, by_script, launcher
):
    options = [TWO, by_script] if launcher == "script" else [TWO]
    job = cluster.submit(
        *options, "jobs/run.sbatch", small_input, "--output", tmp_path / "run", *ENDLESS
    )
    wait_for_steps(tmp_path / "run")
    cluster("scancel", job)
    assert cluster.outcomes(job) == [("CANCELLED", 0)]
    assert len(list(tmp_path.glob("run/checkpoints/*.h5"))) == 1


def test_the_array_runs_the_ten_cases(cluster):
    tiny = settings("grid.nr=24", "grid.nz=48", "time.end=130")
    job = cluster.submit("--ntasks=1", "jobs/paper.sbatch", *tiny)
    assert cluster.outcomes(job) == [("COMPLETED", 0)] * 10
    periods = {p.name: read_result(p).case.driver.period for p in cluster.folder.glob("runs/[BC]*")}
    assert periods == {f"{tube}{T}": T for tube in "BC" for T in (10, 30, 60, 90, 120)}


def test_the_manual_s_commands_run_and_validate_a_case(cluster):
    script = script_for("tests/slurm/test_job_scripts.py", "docs/cluster.md")
    assert cluster.outcomes(cluster("bash", "-ec", script)) == [("COMPLETED", 0)]
    assert json.loads((cluster.folder / "runs/demo/validation.json").read_text())["passed"]


def test_a_cancelled_sweep_continues_to_the_serial_table(cluster, small_input, tmp_path):
    table = tmp_path / "a sweep.csv"
    sweep = TWO, "jobs/sweep.sbatch", small_input, *PERIODS, "--output", table
    job = cluster.submit(*sweep)
    wait_until(lambda: has_solved_points(table))
    cluster("scancel", job)  # with TERM, as at the time limit
    assert cluster.outcomes(job) == [("CANCELLED", 0)]
    job = cluster.submit(*sweep)
    assert cluster.outcomes(job) == [("COMPLETED", 0)]
    assert "from an unfinished sweep" in (cluster.folder / f"slurm-{job}.out").read_text()
    assert table.read_text() == serial_table(small_input)


def test_the_scaling_script_times_each_rank_count(cluster, small_input):
    job = cluster.submit(TWO, "jobs/scaling.sbatch", small_input)
    assert cluster.outcomes(job) == [("COMPLETED", 0)]
    assert (cluster.folder / f"slurm-{job}.out").read_text().count("ranks, time split") == 2


@pytest.mark.parametrize(
    ("outer", "script"),
    [
        ("salloc --mem=1G", "run"),
        ("salloc --mem=9G --ntasks-per-node=1 --cpus-per-task=4", "--cpus-per-task=2 run"),
        ("srun --mpi=pmi2 --cpus-per-task=3 --cpu-bind=cores --distribution=plane=3", "run"),
        ("srun --mem=1G --ntasks-per-node=1 --cpu-bind=cores --label", "scaling"),
    ],
)
def test_a_job_submitted_from_inside_another_keeps_its_own_settings(
    cluster, small_input, tmp_path, outer, script
):
    *options, name = script.split()
    submit = ["sbatch", "--parsable", TWO, *options, f"jobs/{name}.sbatch", small_input]
    job = cluster(*outer.split(), *submit, "--output", tmp_path / "run").split()[-1]
    outcomes = cluster.outcomes(job)
    output = (cluster.folder / f"slurm-{job}.out").read_text()
    assert outcomes == [("COMPLETED", 0)], output
    assert "on 2 rank(s)" in output or "2 ranks, time split" in output


def test_a_job_submitted_by_a_requeued_array_task_requeues_itself(cluster, small_input, tmp_path):
    inherited = ("SLURM_ARRAY_JOB_ID=9999", "SLURM_ARRAY_TASK_ID=3", "SLURM_RESTART_COUNT=1")
    stops_at_once = (small_input, "--output", tmp_path / "run", "--max-walltime=0")
    submit = ("sbatch", "--parsable", TWO, "jobs/run.sbatch", *stops_at_once)
    job = cluster("env", *inherited, "MOST_REQUEUES=1", *submit)
    assert cluster.outcomes(job) == [("FAILED", 1)]
    assert "not finished after 1 requeues" in (cluster.folder / f"slurm-{job}.out").read_text()
