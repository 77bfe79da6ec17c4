"""Energy: conserved without dissipation, accounted for with it, and never growing."""

import numpy as np
import pytest
from support import ROOT, advance_to, fields_of, run_here, set_fields, settings, solver_for

from wigglewave import load_case, read_result
from wigglewave.planning.lines.geometry import Lines


def result_of(small_input, *changes):
    output = small_input.with_name("run")
    assert (
        run_here(
            small_input, output, "--overwrite", *settings("output.snapshot_interval=inf", *changes)
        )
        == 0
    )
    return read_result(output)


def test_poynting_flux_is_constant_without_viscosity_but_the_envelope_measure_falls(small_input):
    result = result_of(
        small_input,
        "dissipation.viscosity=0",
        "driver.period=120",
        "grid.nr=96",
        "grid.nz=80",
        "time.end=900",
    )
    assert result.attrs["steady"]
    assert np.ptp(result["flux_poynting"]) < 1e-3 * result["flux_poynting"][0]
    assert result["flux_envelope"][-1] < 0.96 * result["flux_envelope"][0]
    assert not result["heating"].any()


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["incoming", "velocity"])
@pytest.mark.parametrize("r_max", ["12 Mm", "70 Mm"], ids=["narrow", "lines come back down"])
def test_no_growth_over_500_inviscid_periods(small_input, boundary, r_max):
    changes = ["dissipation.viscosity=0", "grid.nr=40", "grid.nz=40", f"grid.r_max={r_max}"]
    solver = solver_for(
        load_case(
            small_input, [*changes, f"driver.boundary={boundary}", "numerics.skip_unreached=no"]
        )
    )
    set_fields(solver, np.random.default_rng(2).normal(0, 0.01, fields_of(solver).shape))
    early, late = (np.linalg.norm(advance_to(solver, 30.0 * periods)[0]) for periods in (50, 500))
    assert 0.5 * early < late < 1.001 * early


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["incoming", "velocity"])
def test_no_sawtooth_even_when_the_wave_outruns_the_grid(small_input, boundary):
    """Case C60 on a grid so coarse that the wave turns back below the top."""
    coarse = ["grid.r_max=40 Mm", "grid.z_max=100 Mm", "grid.nr=80", "grid.nz=200", "time.end=2400"]
    result = result_of(
        small_input,
        *coarse,
        "dissipation.viscosity=5e7",
        "driver.period=60",
        f"driver.boundary={boundary}",
    )
    envelope = result["v_envelope"][:50]
    peak_to_peak = np.abs(np.diff(envelope, 4, axis=0)).max() / 8
    assert peak_to_peak < 0.005 * envelope.max()


@pytest.mark.parametrize(
    "changes", [[], ["dissipation.magnetic_diffusivity=5e9", "grid.stretch=yes"]]
)
def test_the_budget_closes_and_the_heat_is_the_fall_in_flux(small_input, changes):
    result = result_of(
        small_input,
        "dissipation.viscosity=2e9",
        "grid.z_max=40 Mm",
        "grid.r_max=",
        "grid.nr=96",
        "grid.nz=160",
        "time.end=400",
        *changes,
    )
    attrs, flux = result.attrs, result["flux_poynting"]
    assert attrs["energy_dissipated"] > 0.1 * attrs["energy_input"]
    assert abs(attrs["energy_residual"]) + attrs["energy_filtered"] < 0.005 * attrs["energy_input"]
    np.testing.assert_allclose(result["heat_deposited"], flux[0] - flux, atol=0.01 * flux[0])


@pytest.mark.slow
@pytest.mark.parametrize("end", [320, 330])
def test_sparse_samples_of_the_power_are_not_blamed_on_the_grid(tmp_path, monkeypatch, capsys, end):
    def budget(name):
        changes = settings(f"time.end={end}", "time.stop_when_steady=no")
        assert run_here(ROOT / "inputs/plume.yaml", tmp_path / name, *changes) == 0
        return read_result(tmp_path / name).attrs

    sparse = budget("sparse")
    assert "changed the energy" not in "".join(capsys.readouterr())
    monkeypatch.setattr(Lines, "wanted_samples", staticmethod(lambda cycles, periods: cycles))
    dense = budget("dense")
    assert abs(dense["energy_residual"]) < 0.02 * abs(sparse["energy_residual"])
    assert 0.2 < abs(sparse["energy_residual"]) / sparse["energy_unsampled"] < 1


def test_a_grid_that_loses_energy_is_reported(small_input, capsys):
    result_of(small_input, "grid.nr=12", "grid.nz=20")
    assert "changed the energy" in "".join(capsys.readouterr())


def test_skipping_cells_changes_nothing_that_matters(small_input):
    skipped, whole = (
        result_of(small_input, f"numerics.skip_unreached={on}", "grid.r_max=24 Mm", "grid.nr=96")
        for on in ("yes", "no")
    )
    assert (skipped["v_envelope"] == 0).mean() > 0.3
    assert skipped.attrs["edge_amplitude"] < 1e-5
    np.testing.assert_allclose(skipped["v"], whole["v"], atol=1e-4 * whole["v"].max())


@pytest.mark.slow
def test_single_precision_keeps_five_digits(small_input, unbroken):
    single, double = result_of(small_input, "numerics.precision=single"), read_result(unbroken)
    for name in ("v", "v_envelope", "flux_poynting"):
        assert 0 < np.abs(single[name] - double[name]).max() < 1e-5 * double[name].max()


def test_stopping_when_steady_gives_the_long_run_s_answer(small_input):
    early = result_of(small_input, "time.end=1000", "time.stop_when_steady=yes")
    late = result_of(small_input, "time.end=1000")
    assert early.attrs["steady"] and early.attrs["time"] < 400
    np.testing.assert_allclose(early["flux_poynting"], late["flux_poynting"], rtol=0.002)
