"""The executor that `jobs` stands for."""

import os
import signal
import subprocess
import time
import warnings

import pytest
from support import descendants, finish, start, wait_until

from analytic.workers import WorkerDied, workers
from wigglewave.errors import InputWarning


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


@pytest.mark.parametrize(("jobs", "cores", "is_here"), [(1, 2, True), (0, 1, True), (0, 2, False)])
def test_one_job_works_in_this_process_and_errors_come_back(monkeypatch, jobs, cores, is_here):
    monkeypatch.setattr("analytic.workers.usable_cores", lambda: cores)
    with workers(jobs) as pool:
        assert isinstance(pool.submit(int, "ten", base=2).exception(), ValueError)
        assert (pool.submit(os.getpid).result() == os.getpid()) == is_here


def test_a_worker_that_dies_costs_one_task():
    with workers(2) as pool:
        fatal = pool.submit(signal.raise_signal, signal.SIGKILL)
        assert list(pool.map(pow, [2] * 5, range(5))) == [1, 2, 4, 8, 16]
        with pytest.raises(WorkerDied, match="its worker was killed"):
            fatal.result()
        assert pool.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"


def test_a_worker_s_warnings_are_issued_here():
    with workers(2) as pool, pytest.warns(InputWarning, match="a doubt"):
        pool.submit(warnings.warn, "a doubt", InputWarning).result()


def test_ctrl_c_ends_busy_workers_at_once():
    with pytest.raises(KeyboardInterrupt), workers(2) as pool:
        worker = pool.submit(os.getpid).result()
        naps = [pool.submit(time.sleep, 9999) for _ in range(5)]
        raise KeyboardInterrupt
    assert all(nap.done() for nap in naps) and not is_running(worker)


def test_busy_workers_end_with_a_parent_that_is_killed():
    code = (
        "import time; from analytic.workers import workers\n"
        "with workers(2) as pool:\n"
        "    naps = [pool.submit(time.sleep, seconds) for seconds in (9999, 0, 9999, 9999)]\n"
        "    print(naps[1].result(), flush=True); naps[0].result()"
    )
    parent = start(None, "-c", code)
    parent.stdout.readline()
    children = descendants(parent.pid)
    parent.kill()
    finish(parent)
    assert len(children) == 2
    assert wait_until(lambda: not any(map(is_running, children)))
