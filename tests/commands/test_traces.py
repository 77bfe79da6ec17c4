"""Traces of a run: their values, and that stops, restarts and damage lose none of them."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from support import assert_same_run, run_here, settings

from wigglewave import read_result
from wigglewave.model.background import Background
from wigglewave.model.fieldlines import line_radius

TRACED = settings("output.traces=[0.3, 0.6]", "output.trace_interval=2")


@pytest.fixture
def traced(small_input, tmp_path):
    assert run_here(small_input, tmp_path / "traced", *TRACED) == 0
    return tmp_path / "traced"


def test_traces_are_the_snapshots_own_values_and_change_nothing_else(traced, unbroken):
    run, plain = read_result(traced), read_result(unbroken)
    assert all(run[name].tobytes() == plain[name].tobytes() for name in plain.arrays)
    assert run["trace_time"].tolist() == list(range(0, 251, 2))
    tube = Background.of(run.case)
    for path in (traced / "snapshots/snapshot_00002.h5", traced / "result.h5"):
        maps = read_result(path)
        for line, foot in enumerate(run["trace_foot"]):
            radii = line_radius(tube, foot * tube.r0, run["z"])
            np.testing.assert_allclose(
                tube.field.psi(radii, run["z"]), tube.field.psi(radii[0], 0.0), rtol=1e-6
            )
            for name in "vb":
                expected = [
                    CubicSpline(run["r"], row)(r) for row, r in zip(maps[name], radii, strict=True)
                ]
                found = run[f"trace_{name}"][round(maps.attrs["time"] / 2), line]
                np.testing.assert_allclose(found, expected, atol=5e-4 * np.abs(expected).max())


@pytest.mark.slow
def test_an_extended_run_has_the_same_traces_even_in_another_folder(small_input, tmp_path, traced):
    first, second = tmp_path / "first", tmp_path / "second"
    assert run_here(small_input, first, *TRACED, *settings("time.end=52")) == 0
    checkpoint = max(first.glob("checkpoints/*.h5"))
    assert run_here(small_input, second, *TRACED, "--restart", checkpoint) == 0
    assert run_here(small_input, first, *TRACED, "--restart") == 0
    for folder in (first, second):
        assert_same_run(folder, traced)


def test_a_damaged_record_costs_only_its_own_time(small_input, traced, capsys):
    before = read_result(traced)["trace_v"]
    with (traced / "checkpoints/traces.bin").open("r+b") as file:
        file.seek(7 * (before[0].nbytes * 2 + 8) + 100)
        file.write(b"damage")
    assert run_here(small_input, traced, *TRACED, "--restart") == 0
    assert "1 of the 126 times" in "".join(capsys.readouterr())
    before[7] = np.nan
    np.testing.assert_array_equal(read_result(traced)["trace_v"], before)
    assert run_here(small_input, traced, "--restart", *settings("output.traces=0.5")) == 2
    assert "output.traces: was (0.3, 0.6), now (0.5,)" in capsys.readouterr().err


def test_the_dry_run_counts_them_and_too_many_are_refused(small_input, tmp_path, capsys):
    often = settings("output.traces=[0.5]", "output.trace_interval=0.001")
    assert run_here(small_input, tmp_path / "run", *often, "--dry-run") == 0
    assert "two copies of 248 MB of traces" in "".join(capsys.readouterr())
    for wrong, cause in (
        ("trace_interval=1e-5", "limit is 2 GB"),
        ("traces=[1.5]", "at most 1"),
        ("traces=[1, 1]", "once"),
    ):
        assert run_here(small_input, tmp_path / "run", *often, *settings(f"output.{wrong}")) == 2
        assert cause in capsys.readouterr().err
    assert not (tmp_path / "run").exists()
