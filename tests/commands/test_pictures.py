"""What `wigglewave plot` and `Result.plot` draw and refuse."""

import shutil
from io import BytesIO

import numpy as np
import pytest
from PIL import Image
from scipy.integrate import trapezoid
from support import ROOT, command

from analytic import load_case, read_result, solve
from analytic.studies import comparison_plots
from wigglewave import InputError, Result
from wigglewave.cli import PICTURES
from wigglewave.plots.panels import draw_map, new_figure
from wigglewave.storage.ownership import is_marked
from wigglewave.storage.sources import with_curves


@pytest.fixture
def run(unbroken, tmp_path):
    return shutil.copytree(unbroken, tmp_path / "run")


@pytest.mark.parametrize("kind", [kind for kind in PICTURES if kind != "traces"])
def test_every_picture_of_a_run_in_progress(run, tmp_path, kind):
    (run / "result.h5").unlink()
    picture = tmp_path / ("picture.gif" if kind == "animation" else "picture.png")
    assert command("plot", run, "--kind", kind, "--output", picture) == 0
    with Image.open(picture) as image:
        assert image.n_frames == (3 if kind == "animation" else 1)
        assert np.asarray(image.convert("L")).std() > 10
    assert is_marked(picture, "wigglewave plot")


def test_several_runs_keep_their_names_as_text(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    odd = shutil.copytree(run, r"_costs $\5 & $6")
    assert command("plot", "run", odd, "--output", "both.svg") == 0
    assert r"_costs $\5 &amp; $6" in (tmp_path / "both.svg").read_text()


@pytest.fixture(scope="module")
def photosphere():
    return solve(load_case(ROOT / "inputs/photosphere.yaml"), "steady", maps=False)


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_figure_can_be_restyled_and_shows_itself_as_a_png(unbroken):
    figure = read_result(unbroken).plot("flux")
    figure.axes[0].get_lines()[0].set(color="#ff00ff", linewidth=5)
    pixels = np.asarray(Image.open(BytesIO(figure._repr_png_())).convert("RGB"))
    assert (pixels == (255, 0, 255)).all(axis=-1).sum() > 1000


def test_a_snapshot_in_memory_gets_the_curves_and_shares_of_its_file(unbroken):
    path = unbroken / "snapshots/snapshot_00003.h5"
    whole, final = with_curves(path), read_result(unbroken)
    (line,) = read_result(path).plot("widths").axes[0].get_lines()
    np.testing.assert_allclose(1e3 * line.get_ydata(), whole["nonthermal_velocity"])
    assert whole.shares() == pytest.approx(final.shares(), abs=0.005)


def test_a_result_of_format_1_gets_line_widths_and_keeps_its_own_curves():
    path = ROOT / "tests/data/format-1/result.h5"
    stored, whole = read_result(path), with_curves(path)
    assert whole.arrays.keys() - stored.arrays.keys() == {"nonthermal_velocity"}
    assert whole["flux_poynting"].tobytes() == stored["flux_poynting"].tobytes()
    assert 0 < whole["nonthermal_velocity"].max() < stored["v_envelope"].max()


@pytest.mark.slow
def test_the_summary_of_a_tube_from_the_photosphere_is_legible(photosphere):
    figure = photosphere.plot()
    flux, heating = figure.axes
    assert flux.get_ylim()[1] < 3 and "envelopes / " in legend_of(flux)[1]
    assert heating.get_yscale() == "log" and legend_of(heating) == ["total", "ohmic", "ambipolar"]
    total, *parts = (trapezoid(*line.get_data()[::-1]) for line in heating.get_lines())
    assert sum(parts) == pytest.approx(total, rel=0.02)
    base, transition, top = flux.transData.transform([(0, 0), (2, 0), (12, 0)])[:, 0]
    assert (transition - base) / (top - base) > 0.45
    texts = " ".join(text.get_text() for text in figure.texts)
    transmitted = f"{100 * photosphere.attrs['transmitted_share']:.3g}% transmitted"
    assert "collisions" in texts and transmitted in texts
    assert flux.get_xlabel() == "height z (Mm)"


def test_flux_and_heat_add_up_in_the_summary_where_diffusion_carries_energy(photosphere):
    assert np.abs(photosphere["flux_diffusive"]).max() > 0.01 * photosphere["flux_poynting"][0]
    axes = photosphere.plot().axes[0]
    flux, _, heat = (line.get_ydata() for line in axes.get_lines())
    np.testing.assert_allclose(flux + heat, 1, atol=0.002)
    assert legend_of(axes)[0] == "Poynting + diffusive flux"


@pytest.mark.slow
def test_long_tick_labels_push_nothing_into_the_next_map():
    faint = ["driver.amplitude=0.001", "grid.tolerance=0.05"]
    figure = solve(load_case(ROOT / "inputs/photosphere.yaml", faint), "steady").plot()
    boxes = sorted((axes.get_tightbbox() for axes in figure.axes), key=lambda box: box.x0)
    maps = [box for box in boxes if box.y1 > figure.bbox.y1 / 2]
    assert len(maps) == 6 and maps[-1].x1 < figure.bbox.x1
    assert all(bar.x1 < after.x0 for bar, after in zip(maps[1::2], maps[2::2], strict=False))


def test_a_model_that_fails_does_not_flatten_validate_s_curves(photosphere, monkeypatch):
    figures = []
    monkeypatch.setattr(comparison_plots, "save", lambda figure, _: figures.append(figure))
    references = {"wkb": solve(photosphere.case, maps=False), "steady": photosphere}
    comparison_plots.flux_comparison(photosphere, references, None)
    poynting, envelope, *_ = figures[0].axes
    assert legend_of(poynting) == ["wkb (off the scale)", "steady", "simulation"]
    assert poynting.get_ylim() == pytest.approx((0, 1.1)) and envelope.get_yscale() == "log"


def test_a_map_on_uneven_rows_has_each_value_at_its_height(photosphere):
    r, z = np.linspace(0, 2.8e6, 20), np.append(0, np.geomspace(5e3, 12e6, 400))
    in_band = np.tile((z > 0.3e6) & (z < 0.4e6), (20, 1)).T
    made = Result(photosphere.case, {"r": r, "z": z, "v": 1e3 * in_band}, {})
    figure, axes = new_figure(5, 6)
    draw_map(axes, made, "v")
    pixels = np.asarray(Image.open(BytesIO(figure._repr_png_())).convert("L"))[::-1]
    places = axes.transData.transform([(2.7, z) for z in (0.27, 0.33, 0.37, 0.43)]).astype(int)
    assert [pixels[y, x] < 128 for x, y in places] == [False, True, True, False]


def test_without_maps_the_curves_are_drawn_and_the_rest_refused(photosphere, tmp_path, capsys):
    photosphere.save(path := tmp_path / "curves.h5")
    assert command("plot", path, "--kind", "heating", "--output", tmp_path / "a.png") == 0
    assert command("plot", path, "--kind", "doppler", "--output", tmp_path / "b.png") == 2
    assert "maps=False" in capsys.readouterr().err
    with pytest.raises(InputError, match="choose from summary"):
        photosphere.plot("animation")


def test_only_csv_is_exported_for_a_tube_that_is_not_the_paper_s(photosphere, tmp_path, capsys):
    photosphere.save(path := tmp_path / "curves.h5")
    assert command("export", path, "--format", "fortran") == 2
    example = ROOT / "inputs/photosphere.yaml"
    assert command("import", tmp_path, example, "--output", tmp_path / "run") == 2
    assert capsys.readouterr().err.count("'field: patch' and a tabulated atmosphere") == 2
    assert list(tmp_path.iterdir()) == [path]
    assert command("export", path, "--format", "csv") == 0
    assert "nonthermal_velocity [m/s]" in (tmp_path / "curves.csv").read_text()


@pytest.mark.parametrize(
    ("text", "has_errors"),
    [
        ("z [km],xi [m/s]\n4000,2500\n1500,1000\n", False),
        ("ion;Height (Mm);v_nt (km/s);v_nt_err (m/s)\nFe XII;4;2,5;300\nSi IV;1,5;1;100\n", True),
    ],
)
def test_measured_widths_are_drawn_in_the_units_of_the_axes(
    photosphere, tmp_path, text, has_errors
):
    (table := tmp_path / "_EIS $1$.csv").write_text(text)
    axes = photosphere.plot("widths", measured=table).axes[0]
    points, _, bars = axes.containers[0]
    np.testing.assert_allclose(points.get_xydata(), [(4, 2.5), (1.5, 1)])
    assert legend_of(axes) == ["steady", "_EIS $1$.csv"] and bool(bars) == has_errors
    if has_errors:
        np.testing.assert_allclose(bars[0].get_segments()[0], [(4, 2.2), (4, 2.8)])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2\n3,4\n", "which column holds the height"),
        ("height [Mm],FWHM [km/s]\n1,2\n", "which column holds the width"),
        ("height [Mm],width\n1,2\n", "the unit of column 'width'"),
        ("height [Mm],width [km/s],error\n1,2,1\n", "the unit of column 'error'"),
        ("height [Mm],width [nm]\n1,2\n", "converts to m/s"),
        ("height [Mm],width [km/s],xi [km/s]\n1,2,3\n", "could both be the width"),
        ("height [Mm],width [km/s],error [km/s]\n1,2,-1\n", "line 2: the error cannot be negative"),
    ],
)
def test_an_unclear_table_of_widths_is_refused(unbroken, tmp_path, capsys, text, cause):
    (table := tmp_path / "widths.csv").write_text(text)
    assert command("plot", unbroken, "--measured", table, "--output", tmp_path / "a.png") == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "a.png").exists()
