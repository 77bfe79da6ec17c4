"""An mpirun that is a shell script which neither execs nor traps, as Intel's is."""

import os
import signal
import threading
import time

import pytest
from support import mpirun, wait_until

import wigglewave
from wigglewave import Stopped, load_case


@pytest.fixture
def launch_by(tmp_path, monkeypatch):
    def install(lines):
        script = tmp_path / "mpirun"
        script.write_text(f"#!/bin/sh\n{lines}\nexit $?\n")
        script.chmod(0o755)
        monkeypatch.setattr("wigglewave.running.launched.find_launcher", lambda: str(script))

    return install


def signal_when(condition, number):
    def send():
        wait_until(condition)
        os.kill(os.getpid(), number)

    threading.Thread(target=send, daemon=True).start()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "error"), [(signal.SIGINT, KeyboardInterrupt), (signal.SIGUSR1, Stopped)]
)
def test_a_signal_still_gives_a_checkpoint_and_a_stop(
    launch_by, small_input, tmp_path, monkeypatch, number, error
):
    launch_by(f'{mpirun()} "$@"')
    monkeypatch.setenv("SLURM_JOB_END_TIME", str(int(time.time()) + 120))  # should it be lost
    log = tmp_path / "run/jobs.log"
    signal_when(lambda: log.exists() and "stepping" in log.read_text(), number)
    endless = load_case(small_input, {"time.end": 1e8, "output.snapshot_interval": "inf"})
    with pytest.raises(error):
        wigglewave.run(endless, tmp_path / "run", ranks=2)
    assert f"stopped by {number.name}" in log.read_text()
    assert len(list(tmp_path.glob("run/checkpoints/*.h5"))) == 1


def test_ctrl_c_ends_a_launcher_that_has_started_no_ranks(launch_by, small_case, tmp_path):
    launch_by(f"(sleep 0.2; touch {tmp_path}/waiting; sleep 30; touch {tmp_path}/survived)")
    signal_when((tmp_path / "waiting").exists, signal.SIGINT)
    with pytest.raises(KeyboardInterrupt):
        wigglewave.run(small_case, tmp_path / "run", ranks=2)
    assert not (tmp_path / "survived").exists()
