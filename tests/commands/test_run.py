"""What `wigglewave run`, `info` and `examples` do and refuse."""

import shutil

import numpy as np
import pytest
from support import ROOT, command, contents, finish, run_here, settings, start, start_run

from wigglewave import load_case, read_result
from wigglewave.terminal.progress import ProgressMeter


@pytest.fixture
def run(unbroken, tmp_path):
    return shutil.copytree(unbroken, tmp_path / "run")


@pytest.mark.slow
def test_plain_python_works_with_an_unwritable_cache_and_logs_plain_lines(small_input, tmp_path):
    status, output = finish(
        start_run(None, small_input, tmp_path / "run", env={"XDG_CACHE_HOME": "/dev/null"})
    )
    assert status == 0 and "steady state reached" in output, output
    assert "remaining" in output and "\x1b" not in output
    assert (tmp_path / "run/summary.png").exists()


@pytest.mark.parametrize(("given", "expected"), [({}, "1"), ({"OMP_NUM_THREADS": "3"}, "3")])
def test_one_thread_unless_the_user_chose(monkeypatch, given, expected):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    code = (
        "import os, sys, wigglewave.cli as cli; assert 'numpy' not in sys.modules;"
        "cli.limit_threads(); print(os.environ['OMP_NUM_THREADS'])"
    )
    assert finish(start(None, "-c", code, env=given)) == (0, f"{expected}\n")


def test_an_existing_run_is_never_touched(small_input, run, capsys):
    before = contents(run)
    assert run_here(small_input, run) == 2
    assert "--restart" in capsys.readouterr().err
    assert run_here(small_input, run, "--overwrite", *settings("grid.nr=0")) == 2
    assert contents(run) == before


def test_overwrite_removes_only_the_program_s_files(small_input, run):
    mine = [run / "notes.txt", run / "snapshots/mine.h5", run / "checkpoints/keep.h5"]
    for path in mine:
        path.write_text("mine")
    assert run_here(small_input, run, "--overwrite", *settings("time.end=80")) == 0
    assert all(path.read_text() == "mine" for path in mine)
    assert len(list(run.glob("*/snapshot_*"))) == len(list(run.glob("*/checkpoint_*"))) == 1


def test_a_stranger_s_result_is_not_overwritten(small_input, tmp_path):
    (tmp_path / "result.h5").write_text("mine")
    assert run_here(small_input, tmp_path, "--overwrite") == 2
    assert (tmp_path / "result.h5").read_text() == "mine"


def test_an_unstable_run_stops_with_status_1(small_input, tmp_path, capsys):
    assert (
        run_here(small_input, tmp_path / "run", *settings("numerics.courant=3", "time.end=1000"))
        == 1
    )
    assert "numerics.courant = 3 is above the limit" in capsys.readouterr().err
    assert not (tmp_path / "run/result.h5").exists()


def test_surfaces_that_leave_the_domain_have_no_flux(small_input, tmp_path, capsys):
    assert run_here(small_input, tmp_path / "run", *settings("grid.r_max=7 Mm")) == 0
    assert "no valid flux" in capsys.readouterr().err
    result = read_result(tmp_path / "run")
    valid = np.isfinite(result["flux_poynting"])
    assert valid[result["height"] < 13e6].all() and not valid[result["height"] > 15e6].any()


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ([], ""),
        (["grid.nz=500"], "too coarse"),
        (["equilibrium.density_scale_height=6 Mm", "grid.top=continued"], "lies above z_max"),
        (["grid.r_max=20 Mm"], "leaves through r_max"),
    ],
)
def test_a_dry_run_estimates_warns_and_writes_nothing(tmp_path, capsys, changes, warning):
    assert (
        run_here(ROOT / "inputs/C10.yaml", tmp_path / "run", "--dry-run", *settings(*changes)) == 0
    )
    output = capsys.readouterr()
    assert all(
        word in output.out for word in ("steps:", "resolution:", "time:", "memory:", "disk:")
    )
    assert warning in output.err if warning else not output.err
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (["grid.nr=1e6", "grid.nz=1e6"], "the limit is 2e+09"),
        (["grid.nr=35000", "grid.nz=35000"], "of memory"),
        (["dissipation.viscosity=1e16", "time.end=1e6"], "steps"),
        (["output.snapshot_interval=1 ms"], "snapshots"),
    ],
)
def test_what_cannot_be_done_is_refused_before_any_work(
    small_input, tmp_path, capsys, monkeypatch, changes, cause
):
    monkeypatch.setattr("wigglewave.planning.machine.memory_at_hand", lambda: 8e9)
    assert run_here(small_input, tmp_path / "run", *settings(*changes)) == 2
    assert cause in capsys.readouterr().err


def test_a_large_amplitude_is_warned_of(small_input, tmp_path, capsys):
    assert run_here(small_input, tmp_path / "run", *settings("driver.amplitude=500 km/s")) == 0
    assert "linear theory" in capsys.readouterr().err


def test_info_on_a_finished_and_an_unfinished_run(small_input, run, capsys):
    assert command("info", run) == 0
    assert ": finished" in capsys.readouterr().out
    assert (
        run_here(small_input, run, "--restart", "--max-walltime", "0", *settings("time.end=999"))
        == 75
    )
    capsys.readouterr()
    assert command("info", run) == 0
    output = capsys.readouterr().out
    assert "not finished" in output and output.count(": sound") == 2
    assert command("info", run / "nowhere") == 2


@pytest.mark.slow
def test_examples_are_written_out_valid_and_never_over_a_user_s_file(tmp_path):
    (tmp_path / "demo.yaml").write_text("mine")
    assert command("examples", tmp_path) == 0
    assert (tmp_path / "demo.yaml").read_text() == "mine"
    for path in set(tmp_path.glob("*.yaml")) - {tmp_path / "demo.yaml"}:
        assert load_case(path) == load_case(ROOT / "inputs" / path.name)
    assert len(list(tmp_path.glob("[BC]*0.yaml"))) == 10


@pytest.mark.parametrize("may_end_sooner", [False, True])
def test_the_time_remaining_is_a_bound_if_the_run_may_stop_early(may_end_sooner, capsys):
    ProgressMeter(100, may_end_sooner=may_end_sooner).update(50, "t = 5 s")
    assert ("at most" in capsys.readouterr().out) == may_end_sooner
