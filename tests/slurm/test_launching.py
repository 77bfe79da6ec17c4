"""The ways in which people really call srun."""

import os
import pty
import shlex
import subprocess
import sys

import pytest
from support import ROOT, TIME_OUT, assert_same_run, finish


def run_line(small_input, folder):
    return shlex.join(map(str, [sys.executable, ROOT / "run.py", small_input, "--output", folder]))


def srun(cluster, *arguments, **streams):
    streams = streams or {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
    return subprocess.Popen(
        ["srun", *map(str, arguments)],
        env=cluster.env,
        stderr=subprocess.STDOUT,
        text=True,
        **streams,
    )


@pytest.fixture
def wrapper(small_input, tmp_path):
    """It forks Python, so that Python is not the task that SLURM knows."""
    script = tmp_path / "wrapper.sh"
    script.write_text(
        f"#!/bin/bash\ntimeout {TIME_OUT} {run_line(small_input, tmp_path / 'run')}\nexit $?\n"
    )
    script.chmod(0o755)
    return script


def test_a_wrapper_without_mpi_is_refused(cluster, wrapper, tmp_path):
    status, output = finish(srun(cluster, "-n3", "--mpi=none", wrapper))
    assert status == 2 and output.count("the launcher started 3 copies") == 1, output
    assert not (tmp_path / "run").exists()


def test_a_wrapper_with_mpi_runs_on_all_its_tasks(cluster, wrapper, tmp_path, unbroken):
    status, output = finish(srun(cluster, "-n2", "--mpi=pmi2", wrapper))
    assert status == 0 and "on 2 rank(s)" in output, output
    assert_same_run(tmp_path / "run", unbroken)


@pytest.mark.parametrize("mpi", ["pmi2", "none"])
def test_a_run_typed_in_an_interactive_step_uses_one_rank(cluster, small_input, tmp_path, mpi):
    keyboard, terminal = pty.openpty()
    shell = ("--pty", "bash", "--norc")
    job = srun(cluster, "-n2", f"--mpi={mpi}", *shell, stdin=terminal, stdout=terminal)
    try:
        shown = b""
        while b"bash-" not in shown:
            shown += os.read(keyboard, 4096)
        line = f"{run_line(small_input, tmp_path / 'run')} >{tmp_path}/output 2>&1; exit\n"
        os.write(keyboard, line.encode())
        status, _ = finish(job)
    finally:
        os.close(keyboard)
        os.close(terminal)
    output = (tmp_path / "output").read_text()
    assert status == 0 and "on 1 rank(s)" in output and "done in" in output, output


def test_a_batch_script_submitted_from_a_step_uses_one_rank(cluster, small_input, tmp_path):
    submit = shlex.join(
        ["sbatch", "--parsable", "-n1", "--wrap", run_line(small_input, tmp_path / "run")]
    )
    job = cluster("srun", "-n2", "--mpi=pmi2", "sh", "-c", f"[ $SLURM_PROCID = 1 ] || {submit}")
    assert cluster.outcomes(job) == [("COMPLETED", 0)]
    assert "on 1 rank(s)" in (tmp_path / "run/jobs.log").read_text()
