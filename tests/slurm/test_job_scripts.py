"""The scripts in jobs/, unchanged but for the task count, under a real SLURM."""

import json

from support import assert_same_run, run_here, settings, wait_until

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


def test_a_cancelled_job_checkpoints_and_stays_cancelled(cluster, small_input, tmp_path):
    endless = settings("time.end=1e7", "output.snapshot_interval=inf")
    job = cluster.submit(
        TWO, "jobs/run.sbatch", small_input, "--output", tmp_path / "run", *endless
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


def test_the_scaling_script_times_each_rank_count(cluster, small_input):
    job = cluster.submit(TWO, "jobs/scaling.sbatch", small_input)
    assert cluster.outcomes(job) == [("COMPLETED", 0)]
    assert (cluster.folder / f"slurm-{job}.out").read_text().count("ranks, time split") == 2
