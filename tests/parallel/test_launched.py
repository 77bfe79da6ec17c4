"""Real ranks under a real launcher. Every one has a time-out, so none can hang."""

import os
import pty
import re
import signal

import h5py
import pytest
from support import (
    assert_same_run,
    finish,
    require,
    run_here,
    settings,
    start,
    start_run,
    wait_until,
)

LONG = settings("time.end=1e6", "output.snapshot_interval=inf")


def is_stepping(folder):
    log = folder / "jobs.log"
    return lambda: log.exists() and "stepping" in log.read_text()


def assert_one_error(output, cause):
    assert output.count("error:") == 1, output
    assert cause in output and "Traceback" not in output and "MPICH:" not in output, output


def passed_on_each(ranks, *options):
    arguments = ["--only-mpi", "-x", "-p", "no:cacheprovider", "tests/parallel/on_ranks", *options]
    status, output = finish(start(ranks, "-m", "pytest", *arguments))
    assert status == 0, output
    return [int(count) for count in re.findall(r"(\d+) passed", output)]


def test_the_mpi_tests_that_need_no_further_kernel():
    assert passed_on_each(2, "-k", "plain or zones or ghost or failure") == [6, 6]


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 2, 3, 7])
def test_the_mpi_suite(ranks):
    assert passed_on_each(ranks) == [15] * ranks


@pytest.mark.slow
def test_both_ways_of_writing_give_the_same_files(small_input, tmp_path, unbroken):
    """A colon in the path turns the mpio driver off, where h5py has it."""
    for name in ("plain", "with: a colon"):
        assert finish(start_run(2, small_input, tmp_path / name))[0] == 0
        assert_same_run(tmp_path / name, unbroken)
        if not h5py.get_config().mpi:
            break


@pytest.mark.slow
def test_too_many_ranks_are_refused_once(small_input, tmp_path):
    status, output = finish(start_run(5, small_input, tmp_path / "run", *settings("grid.nz=8")))
    assert status == 2 and not (tmp_path / "run").exists()
    assert_one_error(output, "at most 4 ranks")


@pytest.mark.slow
def test_a_stop_and_a_resume_on_other_rank_counts(small_input, tmp_path, unbroken):
    folder = tmp_path / "run"
    assert finish(start_run(3, small_input, folder, "--max-walltime", "0:00"))[0] == 75
    assert not (folder / "result.h5").exists()
    assert finish(start_run(2, small_input, folder, "--restart", *settings("time.end=101")))[0] == 0
    assert run_here(small_input, folder, "--restart") == 0
    assert_same_run(folder, unbroken)


@pytest.mark.slow
def test_usr1_through_the_launcher_stops_all_ranks_and_a_second_job_is_refused(
    small_input, tmp_path, capsys
):
    job = start_run(2, small_input, tmp_path / "run", *LONG)
    try:
        assert wait_until(is_stepping(tmp_path / "run"), job)
        assert run_here(small_input, tmp_path / "run", "--overwrite") == 2
        assert "in use by another job" in capsys.readouterr().err
    finally:
        job.send_signal(signal.SIGUSR1)
        status, output = finish(job)
    assert status == 75 and "stopped by SIGUSR1" in output, output
    assert len(list((tmp_path / "run/checkpoints").iterdir())) == 1


@pytest.mark.slow
def test_an_exception_on_one_rank_ends_them_all(small_input, tmp_path):
    sabotage = """if True:
        import sys
        from wigglewave.cli import main
        from wigglewave.solver.slab_solver import SlabSolver
        advance = SlabSolver.advance
        SlabSolver.advance = lambda s: 1 / 0 if s.slab.start and s.step == 48 else advance(s)
        sys.exit(main())
    """
    status, output = finish(
        start(2, "-c", sabotage, "run", small_input, "--output", tmp_path / "run")
    )
    assert status == 1
    assert_one_error(output, "rank 1: ZeroDivisionError")


def test_a_launcher_of_another_mpi_is_refused(small_input, tmp_path):
    require(os.environ.get("OTHER_MPIRUN"), "OTHER_MPIRUN, the mpirun of another MPI library")
    job = start_run(2, small_input, tmp_path / "run", launcher=os.environ["OTHER_MPIRUN"])
    status, output = finish(job)
    assert status == 2 and not (tmp_path / "run").exists(), output
    assert_one_error(output, "same MPI")


@pytest.mark.slow
def test_a_bar_on_a_terminal(small_input, tmp_path):
    screen, terminal = pty.openpty()
    job = start_run(
        2,
        small_input,
        tmp_path / "run",
        *LONG,
        "--max-walltime",
        "60",
        stdout=terminal,
        env={"TERM": "xterm"},
    )
    os.close(terminal)
    shown = b""
    try:
        while b"remaining" not in shown:
            shown += os.read(screen, 4096)
    finally:
        job.send_signal(signal.SIGUSR1)
        finish(job)
        os.close(screen)
    assert b"\r[---" in shown
