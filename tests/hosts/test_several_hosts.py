"""The main job on ranks that reach each other only over a network."""

import re

import pytest
from support import assert_same_run, finish, kill_all, run_here, settings, wait_until
from sweeping import PERIODS, has_solved_points, serial_table

from wigglewave.storage import hdf5

SNAPSHOTS = settings("output.snapshot_interval=10")
UNTIL_KILLED = [*settings("time.end=1e5", "output.checkpoint_interval=0.01"), "--max-walltime=400"]


@pytest.mark.slow
def test_a_run_loses_a_host_and_resumes_on_the_others_to_the_same_bits(
    hosts, small_input, tmp_path, unbroken
):
    """`unbroken` has filled the kernel cache."""
    run = ("run.py", small_input, "--output", hosts.shared / "run", *SNAPSHOTS)
    folder = hosts.storage / "run"

    def has_a_checkpoint_after_a_snapshot():
        log = folder / "jobs.log"
        return log.exists() and any(
            float(time) > 10 for time in re.findall(r"checkpoint at t = (\S+) s", log.read_text())
        )

    job = hosts.start({"host1": 1, "host2": 1, "host3": 2}, *run, *UNTIL_KILLED)
    assert wait_until(has_a_checkpoint_after_a_snapshot, job, pause=0.05), finish(job)[1]
    victims = hosts.ranks_on("host3")
    assert len(victims) == 2
    kill_all(victims)
    status, output = finish(job)
    assert status not in (0, 75) and "on 4 rank(s)" in output, output
    wait_until(lambda: not hosts.ranks_on("host1") + hosts.ranks_on("host2"), pause=0.05)

    with hdf5.open_to_read(max(folder.glob("checkpoints/*.h5"))) as checkpoint:
        end = settings(f"time.end={max(75, checkpoint.attrs['time'] + 25):.0f}")
    status, output = finish(hosts.start({"host1": 1, "host2": 1}, *run, *end, "--restart"))
    assert status == 0 and "resuming" in output and "on 2 rank(s)" in output, output

    route = {"local": "each rank writes its own rows", "fuse": "rank 0 writes every rank's rows"}
    assert (folder / "jobs.log").read_text().count(route[hosts.mount]) == 2
    assert run_here(small_input, tmp_path / "one rank", *SNAPSHOTS, *end) == 0
    assert_same_run(folder, tmp_path / "one rank")


@pytest.mark.slow
@pytest.mark.parametrize("hosts", ["local"], indirect=True)  # only the root touches files
def test_a_sweep_loses_a_host_and_resumes_on_the_others_to_the_same_table(hosts, small_input):
    sweep = "-m", "analytic", "sweep", small_input, *PERIODS, "--mpi"
    output, table = ("--output", hosts.shared / "sweep.csv"), hosts.storage / "sweep.csv"
    job = hosts.start({"host1": 1, "host2": 1, "host3": 1}, *sweep, *output)
    assert wait_until(lambda: has_solved_points(table), job), finish(job)[1]
    (victim,) = hosts.ranks_on("host3")
    kill_all([victim])
    assert finish(job)[0] != 0
    wait_until(lambda: not hosts.ranks_on("host1") + hosts.ranks_on("host2"), pause=0.05)

    status, text = finish(hosts.start({"host1": 1, "host2": 1}, *sweep, *output))
    assert status == 0 and "from an unfinished sweep" in text, text
    assert table.read_text() == serial_table(small_input)
