"""What a shell, a container or a batch system allows: threads, cores and time."""

import os
import time

import pytest
from support import finish, run_here, start

from wigglewave.parallel.stopping import Stop, StopRequests
from wigglewave.planning.machine import memory_at_hand, usable_cores
from wigglewave.terminal.command_line import limit_threads

LIBRARIES = ("OMP", "OPENBLAS", "MKL")


@pytest.fixture
def environment(monkeypatch):
    """A copy without any limits, which a test may change."""
    kept = {k: v for k, v in os.environ.items() if "_THREADS" not in k and "SLURM" not in k}
    monkeypatch.setattr(os, "environ", kept)
    return kept


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"MKL": "1"}, ["1", "1", "1"]),
        ({"MKL": "4"}, ["1", "1", "4"]),
        ({"OPENBLAS": "2"}, ["1", "2", "1"]),
        ({"OMP": "3,2"}, ["3,2", "3", "3"]),
        ({"OMP": "", "OPENBLAS": "0"}, ["1", "1", "1"]),
    ],
)
def test_a_choice_for_one_library_leaves_the_others_limited(environment, given, expected):
    environment.update({f"{name}_NUM_THREADS": value for name, value in given.items()})
    limit_threads()
    assert [environment.get(f"{name}_NUM_THREADS") for name in LIBRARIES] == expected


def test_openblas_starts_no_threads_when_only_mkl_was_limited(environment):
    code = (
        "import os, wigglewave.cli as cli; cli.limit_threads(); import numpy;"
        "print(len(os.listdir('/proc/self/task')))"
    )
    assert finish(start(None, "-c", code, env={"MKL_NUM_THREADS": "1"})) == (0, "1\n")


@pytest.fixture
def host_of_64_cores(environment, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)))


@pytest.fixture
def in_cgroup(tmp_path, monkeypatch):
    def place(membership, files):
        for name, text in (files | {"memberships": membership}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        monkeypatch.setattr("wigglewave.planning.machine._MEMBERSHIPS", tmp_path / "memberships")
        monkeypatch.setattr("wigglewave.planning.machine._MOUNT", tmp_path)

    return place


def v1_quota(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ("3:cpu,cpuacct:/docker/1f", v1_quota("cpu,cpuacct", 400_000), 4),
        ("3:cpu:/", v1_quota("cpu", -1), 64),
    ],
)
def test_all_cores_means_those_of_the_quota(host_of_64_cores, in_cgroup, membership, files, cores):
    in_cgroup(membership, files)
    assert usable_cores() == cores


@pytest.mark.parametrize(
    ("per_task", "on_node", "cores"), [("4", "16", 4), ("", "16", 16), ("0", "999", 64)]
)
def test_all_cores_means_those_that_slurm_gave(
    host_of_64_cores, in_cgroup, environment, per_task, on_node, cores
):
    in_cgroup("0::/", {})
    environment.update(SLURM_CPUS_PER_TASK=per_task, SLURM_CPUS_ON_NODE=on_node)
    assert usable_cores() == cores


def test_the_memory_at_hand_heeds_an_enclosing_cgroup(in_cgroup):
    in_cgroup("0::/job/step", {"job/memory.max": 12345, "job/step/memory.max": "max"})
    assert memory_at_hand() == 12345


@pytest.mark.parametrize("seconds_ago", [300, 86_400])
def test_the_end_of_a_job_that_is_gone_is_ignored(environment, seconds_ago):
    environment["SLURM_JOB_END_TIME"] = str(int(time.time()) - seconds_ago)
    stops = StopRequests()
    stops.limit_to(None)
    assert stops.pending(reserve=1) is Stop.NONE
    stops.limit_to(0)
    assert stops.pending(reserve=1) is Stop.WALLTIME


def test_a_stop_at_the_end_of_a_job_names_the_variable(small_input, tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_END_TIME", str(int(time.time()) + 2))
    assert run_here(small_input, tmp_path / "run") == 75
    assert "limit in SLURM_JOB_END_TIME at t =" in (tmp_path / "run/jobs.log").read_text()


def test_a_stop_file_stands_for_the_signal_that_it_names(small_input, tmp_path, monkeypatch):
    monkeypatch.setenv("WIGGLEWAVE_STOP_FILE", str(tmp_path / "stop"))
    (tmp_path / "stop").write_text("SIGTERM\n")
    assert run_here(small_input, tmp_path / "run") == 75
    assert "stopped by SIGTERM" in (tmp_path / "run/jobs.log").read_text()
