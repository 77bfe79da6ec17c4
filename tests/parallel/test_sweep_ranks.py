"""Sweeps on real ranks: `tawas sweep --mpi`, and mpi4py's executor in a script."""

import os
import signal

import pytest
from support import ROOT, descendants, finish, kill_all, require, start, wait_until, write_input
from sweeping import PERIODS, has_solved_points, serial_table

from analytic.ranks import warn_of_copies
from wigglewave.parallel.launch import library_name

pytestmark = pytest.mark.slow


def start_sweep(ranks, input_path, *arguments, **options):
    table = input_path.with_name("sweep.csv")
    sweep = "-m", "analytic", "sweep", input_path, "--output", table, *arguments
    return start(ranks, *sweep, **options), table


@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
def test_a_sweep_that_is_cut_short_continues_on_other_ranks_to_the_serial_table(small_input, how):
    job, table = start_sweep(3, small_input, *PERIODS, "--mpi")
    assert wait_until(lambda: has_solved_points(table), job), finish(job)[1]
    if how == "kill":
        kill_all([*descendants(job.pid), job.pid])
    else:
        job.send_signal(signal.SIGINT)
    status, output = finish(job)
    assert status != 0 and "Traceback" not in output, output
    is_heard = how == "ctrl-c" and "MPICH" in library_name()  # Open MPI's mpirun kills its ranks
    assert output.count("interrupted: ") == table.exists() == is_heard, output
    ranks = 2 if how == "kill" else None
    status, output = finish(start_sweep(ranks, small_input, *PERIODS, "--mpi")[0])
    assert status == 0 and "from an unfinished sweep" in output, output
    assert output.count("wrote ") == 1 and "Warning" not in output, output
    assert table.read_text() == serial_table(small_input)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--mpi", "--jobs=2"], "--jobs or --mpi"),
        (["--mpi", "--model=exact"], "invalid choice"),
    ],
)
def test_misuse_gives_one_message(small_input, arguments, cause):
    job, table = start_sweep(2, small_input, *PERIODS, *arguments)
    status, output = finish(job)
    assert (status, output.count("error:"), table.exists()) == (2, 1, False), output
    assert cause in output


def test_copies_that_do_not_share_a_sweep_are_told_how_to(monkeypatch, capsys):
    monkeypatch.setenv("PMI_SIZE", "4")
    warn_of_copies()
    assert "each of 4 copies" in capsys.readouterr().err


def test_a_launcher_of_another_mpi_is_refused(small_input):
    require(launcher := os.environ.get("OTHER_MPIRUN"), "OTHER_MPIRUN, another MPI's mpirun")
    status, output = finish(start_sweep(2, small_input, *PERIODS, "--mpi", launcher=launcher)[0])
    assert (status, output.count("error:")) == (2, 1) and "same MPI" in output, output


def test_every_rank_works_and_mpi4py_s_own_executor_serves_too(small_input):
    script = f"""
import warnings, analytic
from analytic.ranks import all_ranks

warnings.simplefilter("ignore", UserWarning)
with all_ranks() as pool:
    if pool:
        nap = "__import__('time').sleep(0.5) or __import__('os').getpid()"
        print(len(set(pool.map(eval, [nap, nap]))))

from mpi4py.futures import MPICommExecutor
with MPICommExecutor() as pool:
    if pool:
        problem = {str(small_input)!r}, {{"driver.period": [20, 30, 40]}}
        print(analytic.sweep(*problem, executor=pool).identical(analytic.sweep(*problem)))
"""
    path = write_input(small_input.with_name("script.py"), script)
    assert finish(start(2, path, env={"PYTHONPATH": str(ROOT)})) == (0, "2\nTrue\n")
