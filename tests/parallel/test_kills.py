"""SIGKILL at seeded moments. For a longer campaign:

pytest tests/parallel/test_kills.py --kills 100 -s
"""

import random
import shutil
import time

import pytest
from support import (
    LOOP,
    REAL_LOOP,
    ZONED,
    ZONED_LINES,
    assert_same_run,
    descendants,
    finish,
    kill_all,
    run_here,
    settings,
    start_run,
    wait_until,
)

# Checkpoints follow each other closely, so that a run is often caught writing one.
OFTEN = "output.checkpoint_interval=0.02", "output.snapshot_interval=250"
CASES = {
    "cylinders": (*ZONED, "grid.nr=120", "grid.nz=320", "time.end=1800", "output.traces=[0.5]"),
    "lines": (*ZONED_LINES, "grid.nr=60", "time.end=800"),
    "pulse-in-a-loop": (
        *LOOP, "grid.nr=32", "driver.period=", "driver.pulse_duration=300", "time.end=600",
    ),
    "turbulent-at-both-feet": (*REAL_LOOP, "grid.nr=32", "time.end=500"),
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("grid", CASES)
def test_a_killed_run_carries_on_to_the_same_answer(small_input, tmp_path, request, grid):
    busy = settings(*CASES[grid], *OFTEN)
    expected, folder, rng = tmp_path / "unbroken", tmp_path / "killed", random.Random(7)
    assert run_here(small_input, expected, *busy) == 0
    assert "zones: " in (expected / "run.log").read_text()
    kills = mid_write = completed = 0

    def starts():
        return (
            (folder / "jobs.log").read_text().count("stepping")
            if (folder / "jobs.log").exists()
            else 0
        )

    def is_writing():
        return any(folder.glob("checkpoints/*.partial"))

    def check_and_clear():
        assert_same_run(folder, expected)
        assert not any(folder.rglob("*.partial")) and not any(folder.rglob("*.damaged"))
        shutil.rmtree(folder)

    while kills < request.config.getoption("--kills") or not mid_write:
        before = starts()
        job = start_run(rng.choice([1, 2, 3]), small_input, folder, "--restart", *busy)
        wait_until(lambda before=before: starts() > before, job)
        victims = [*descendants(job.pid)[::-1], job.pid]
        time.sleep(rng.uniform(0, 0.25))
        if kills % 2 == 0:
            wait_until(is_writing, job, pause=0)
        if job.poll() is None:
            kill_all(victims)
        status, output = finish(job)
        if status == 0:
            completed += 1
            check_and_clear()
            continue
        assert "error:" not in output, output
        kills, mid_write = kills + 1, mid_write + is_writing()

    assert run_here(small_input, folder, "--restart", *busy) == 0
    check_and_clear()
    print(
        f"{kills} kills, {mid_write} inside a checkpoint write, over {completed + 1} identical runs"
    )
