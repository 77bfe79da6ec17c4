"""Restarts on one rank. tests/parallel has those that change the rank count, or are killed."""

import os
import pickle
import random
import signal
import time

import h5py
import pytest
from support import (
    assert_same_file,
    assert_same_run,
    contents,
    finish,
    run_here,
    settings,
    start_run,
)

from wigglewave import read_result
from wigglewave.errors import InputError
from wigglewave.parallel.stopping import parse_walltime
from wigglewave.solver.slab_solver import SlabSolver
from wigglewave.storage import checkpoints


@pytest.fixture
def stopped(small_input, tmp_path):
    """A run with two checkpoints. The newer lies inside the window of the final envelopes."""
    folder = tmp_path / "run"
    for end in (93.3, 222.2):
        assert run_here(small_input, folder, "--restart", *settings(f"time.end={end}")) == 0
    return folder


def newest(folder):
    return max((folder / "checkpoints").glob("*.h5"))


def truncate(path):
    os.truncate(path, path.stat().st_size // 2)


def flip_a_byte(path):
    with h5py.File(path) as file:
        position = file["finished_sums"].id.get_offset() + 5000
    data = bytearray(path.read_bytes())
    data[position] ^= 1
    path.write_bytes(data)


def test_an_extended_run_equals_an_unbroken_one(small_input, stopped, unbroken):
    assert run_here(small_input, stopped, "--restart") == 0
    assert_same_run(stopped, unbroken)
    assert len(list((stopped / "checkpoints").iterdir())) == 2


def test_a_named_checkpoint_can_start_another_folder(small_input, stopped, unbroken, tmp_path):
    assert run_here(small_input, tmp_path / "other", "--restart", newest(stopped)) == 0
    assert_same_file(tmp_path / "other/result.h5", unbroken / "result.h5")


def test_going_back_to_an_older_checkpoint_sets_the_newer_one_aside(small_input, stopped, unbroken):
    """Its snapshots are gone, so a later restart must not jump ahead to it."""
    older, newer = sorted((stopped / "checkpoints").iterdir())
    assert run_here(small_input, stopped, "--restart", older, "--max-walltime", "0:00") == 75
    assert run_here(small_input, stopped, "--restart") == 0
    assert_same_run(stopped, unbroken)
    assert newer.with_suffix(".h5.superseded").exists()


@pytest.mark.parametrize("damage", [truncate, flip_a_byte])
def test_a_damaged_checkpoint_is_named_and_the_previous_used(
    small_input, stopped, unbroken, damage, capsys
):
    path = newest(stopped)
    damage(path)
    assert run_here(small_input, stopped, "--restart") == 0
    assert f"{path} is damaged" in capsys.readouterr().err
    assert_same_run(stopped, unbroken)


def test_no_flipped_byte_in_the_header_is_read_as_a_different_state(stopped):
    path, rng = newest(stopped), random.Random(3)
    sound, expected, caught = path.read_bytes(), pickle.dumps(checkpoints.verify(path)), 0
    with h5py.File(path) as file:
        header_size = file["fields"].id.get_offset()
    for position in rng.sample(range(header_size), 60):
        path.write_bytes(sound[:position] + bytes([sound[position] ^ 16]) + sound[position + 1 :])
        try:
            assert pickle.dumps(checkpoints.verify(path)) == expected  # the byte was padding
        except checkpoints.Damaged:
            caught += 1
    assert caught > 20


def test_it_never_starts_afresh_over_damaged_checkpoints(small_input, stopped, capsys):
    for path in (stopped / "checkpoints").iterdir():
        truncate(path)
    before = contents(stopped)
    assert run_here(small_input, stopped, "--restart") == 1
    assert capsys.readouterr().err.count("is damaged") == 2
    assert contents(stopped) == before


@pytest.mark.parametrize(
    ("changes", "causes"),
    [
        (["dissipation.viscosity=1e9", "grid.nr=50"], ["dissipation.viscosity", "grid.nr: was 48"]),
        (["time.end=100"], ["past time.end"]),
    ],
)
def test_another_problem_is_refused(small_input, stopped, capsys, changes, causes):
    before = contents(stopped)
    assert run_here(small_input, stopped, "--restart", *settings(*changes)) == 2
    message = capsys.readouterr().err
    assert all(cause in message for cause in causes)
    assert contents(stopped) == before


def test_output_settings_may_change(small_input, stopped):
    assert (
        run_here(small_input, stopped, "--restart", *settings("output.snapshot_interval=20")) == 0
    )
    times = [read_result(path).attrs["time"] for path in sorted((stopped / "snapshots").iterdir())]
    assert times == [70, 140, 210, 240]


def test_a_fresh_start_is_said_aloud(small_input, tmp_path, capsys):
    assert run_here(small_input, tmp_path / "run", "--restart", "--max-walltime", "0") == 75
    assert "starting afresh" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["SIGUSR1", "SIGTERM", "SIGINT"])
def test_a_signal_stops_with_a_checkpoint(small_input, tmp_path, unbroken, monkeypatch, name):
    advance = SlabSolver.advance

    def signalled_on_the_way(solver):
        if solver.step == 336:
            signal.raise_signal(signal.Signals[name])
        advance(solver)

    monkeypatch.setattr(SlabSolver, "advance", signalled_on_the_way)
    assert run_here(small_input, tmp_path / "run") == 75
    assert run_here(small_input, tmp_path / "run", "--restart") == 0
    assert_same_run(tmp_path / "run", unbroken)


def test_it_stops_before_slurm_ends_the_job(small_input, tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_END_TIME", str(int(time.time())))
    assert run_here(small_input, tmp_path / "run") == 75


def test_wall_times():
    texts = ("01:30:00", "1-00:00:01", "90:00", "90 min", "45")
    assert [parse_walltime(text) for text in texts] == [5400, 86401, 5400, 5400, 45]
    with pytest.raises(InputError, match="HH:MM:SS"):
        parse_walltime("soon")


@pytest.mark.slow
@pytest.mark.parametrize(("precision", "rounding"), [("double", 1e-12), ("single", 1e-5)])
def test_a_checkpoint_continues_on_a_processor_of_another_width(
    small_input, tmp_path, precision, rounding
):
    """A generic processor has the narrow vectors, and no fused multiply-add."""
    same = settings(f"numerics.precision={precision}")
    assert run_here(small_input, tmp_path / "here", *same) == 0
    for end, env in ((80, {}), (160, {"NUMBA_CPU_NAME": "generic"}), (250, {})):
        longer = ["--restart", *same, *settings(f"time.end={end}")]
        assert finish(start_run(None, small_input, tmp_path / "moved", *longer, env=env))[0] == 0
    moved, here = (read_result(tmp_path / name)["v"] for name in ("moved", "here"))
    assert 0 < abs(moved - here).max() < rounding * here.max()
