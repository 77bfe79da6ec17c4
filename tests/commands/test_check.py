"""`wigglewave check`, the same in a notebook, and pictures that are fit for a paper."""

import pickle
import re
from html import unescape
from itertools import pairwise

import numpy as np
import pytest
import yaml
from matplotlib.text import Text
from support import ROOT, command, finish, settings, start

from analytic import cli as tawas
from analytic import solve
from analytic.studies import sweep_plots
from wigglewave import load_case
from wigglewave.plots.overview import overview
from wigglewave.storage.ownership import is_marked
from wigglewave.storage.pictures import save

MODEL = "n,z [km],lg(rho) [g/cm3],T [K]\n1,0,-9,6000\n2,1000,-11,7000\n3,30000,-15,1e6\n"


@pytest.fixture
def with_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def changes(text=MODEL):
        (tmp_path / "<b>.csv").write_text(text)
        return ["equilibrium.atmosphere=<b>.csv", "equilibrium.density_scale_height="]

    return changes


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_check_says_what_each_column_became(small_input, with_model, tmp_path, capsys):
    (tmp_path / "v.csv").write_text(
        "date,v [km/s]\n" + "".join(f"2021-03-04T17:0{n}:00,{n % 2}\n" for n in range(7))
    )
    changes = settings(*with_model(), "driver.table=v.csv", "driver.table_as=series")
    assert command("check", small_input, *changes) == 0
    lines = words(capsys.readouterr().out)
    assert {
        "equilibrium.atmosphere: 3 rows of <b>.csv",
        "height 2 z [km] km 0 to 30000 0 to 3e+07 m",
        "density 3 lg(rho) [g/cm3] log10 g/cm3 -15 to -9 1e-12 to 1e-06 kg/m^3",
        "not used: 1 n",
        "time 1 date dates 2021-03-04T17:00:00 to 2021-03-04T17:06:00",
        "velocity 2 v [km/s] km/s 0 to 1 0 to 1000 m/s",
    } <= set(lines)
    assert any(line.startswith("field strength G 10 3.012") for line in lines)
    assert is_marked(tmp_path / "small-check.png", "wigglewave check")


def test_check_shows_the_columns_of_a_case_that_it_refuses(small_input, with_model, capsys):
    assert command("check", small_input, *settings(*with_model(MODEL.replace("0,-", "0,")))) == 2
    out, error = capsys.readouterr()
    assert "1e+12 to 1e+18 kg/m^3" in out and "as if its height were a depth" in error


def test_check_warns_as_a_run_does_and_keeps_a_stranger_s_file(small_input, tmp_path, capsys):
    fast = settings("equilibrium.field_strength=0.2 T", "equilibrium.density_scale_height=3 Mm")
    (picture := tmp_path / "a.png").write_text("mine")
    assert command("check", small_input, *fast, "--output", picture) == 2
    assert command("check", small_input, *fast, "--output", picture, "--overwrite") == 0
    assert "speed of light" in capsys.readouterr().err


def test_the_picture_has_the_tube_and_the_driver(small_input, with_model):
    case = load_case(small_input, with_model())
    curves = {axes.get_ylabel(): axes.get_lines() for axes in overview(case).axes}
    z, field = curves["field strength (G)"][0].get_data()
    np.testing.assert_allclose(field, 10 * np.exp(-z / 20))
    density = curves["density (kg/m³)"][0].get_ydata()
    assert np.interp(1, z, density) == pytest.approx(1e-8)
    assert np.interp(1, *curves["temperature (K)"][0].get_data()) == pytest.approx(7000)
    speed = 1e-7 * field / np.sqrt(4e-7 * np.pi * density)
    np.testing.assert_allclose(curves["Alfvén speed (km/s)"][0].get_ydata(), speed)
    assert curves["driver's velocity u₀ (km/s)"][0].get_ydata().max() == pytest.approx(10, rel=0.01)
    np.testing.assert_allclose(curves["amplitude (km/s)"][0].get_xydata(), [(1e3 / 30, 10)])


def test_a_common_factor_is_written_as_a_power_of_ten(small_input):
    (figure := overview(load_case(small_input))).draw_without_rendering()
    factors = {axes.get_ylabel(): axes.yaxis.get_offset_text().get_text() for axes in figure.axes}
    assert factors["density (kg/m³)"] == "×10⁻¹²" and factors["field strength (G)"] == ""


def test_a_notebook_shows_the_same_and_the_case_keeps_its_value(small_input, with_model):
    case = load_case(small_input, with_model())
    html = case._repr_html_()
    assert "data:image/png" in html and "<b>" not in html
    assert "height 2 z [km] km 0 to 30000 0 to 3e+07 m" in words(unescape(html))
    copy = pickle.loads(pickle.dumps(case))
    assert copy == case and hash(copy) == hash(case) and dict(case).keys() == dict(copy).keys()


def test_the_paper_s_cases_load_no_library_for_tables():
    code = (
        "import glob, sys, wigglewave;"
        f"[wigglewave.load_case(path) for path in glob.glob('{ROOT}/inputs/[BC][0-9]*0.yaml')];"
        "print([name for name in ('astropy', 'pandas', 'xarray') if name in sys.modules])"
    )
    assert finish(start(None, "-c", code)) == (0, "[]\n")


def assert_labels_stand_apart(figure):
    figure.draw_without_rendering()
    for axis in (side for axes in figure.axes for side in (axes.xaxis, axes.yaxis)):
        low, high = sorted(axis.get_view_interval())
        places = zip(axis.get_majorticklocs(), axis.get_ticklabels(), strict=False)
        boxes = [text.get_window_extent() for x, text in places if low <= x <= high]
        assert not any(one.overlaps(other) for one, other in pairwise(boxes))


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{"grid.z_max": "280 Mm"}, {"equilibrium.loop_length": "333 Mm"}])
def test_tick_labels_do_not_overprint_on_a_tall_tube(small_input, keys):
    table = {"height": [0, 2e6, 2.2e6, 3e8], "density": [3e-4, 1e-10, 5e-12, 1e-13]}
    spectrum = {"shortest_period": 100, "longest_period": 600}
    changes = {
        "equilibrium": {"field": "uniform", "magnetic_scale_height": None, "atmosphere": table},
        "equilibrium.density_scale_height": None, "grid.z_max": None,
        "driver": {"spectrum": spectrum},
    }  # fmt: skip
    case = load_case(small_input, changes | keys)
    assert_labels_stand_apart(overview(case))
    if case.equilibrium.loop_length:
        return
    assert_labels_stand_apart(figure := solve(case, "extended").plot("heating"))
    title = figure.texts[0].get_text()
    assert "T = 100–600 s" in title and " t = " not in title


def test_a_faint_wave_s_summary_has_no_exponent_as_a_program_writes_it():
    faint = ["driver.amplitude=0.001", "grid.tolerance=0.05", "driver.period=5"]
    figure = solve(load_case(ROOT / "inputs/photosphere.yaml", faint), "extended").plot()
    figure.draw_without_rendering()
    texts = " ".join(text.get_text() for text in figure.findobj(Text) if text.get_visible())
    assert "\N{MINUS SIGN}10⁻" in texts and not re.search(r"\de[-+]\d", texts)


def test_the_lines_of_a_tied_viscous_loop_add_up(small_input, tmp_path, capsys):
    changes = settings(
        "equilibrium={field: uniform, loop_length: 30 Mm, tube_radius: 1 Mm}",
        "equilibrium.magnetic_scale_height=", "grid.z_max=", "grid.r_max=", "grid.tolerance=0.02",
        "dissipation={viscosity: 1e11, viscous_term: stress}", "driver.boundary=velocity",
    )  # fmt: skip
    assert tawas.main(["solve", str(small_input), "--model=steady", *changes,
                       f"--output={tmp_path}/a.h5"]) == 0  # fmt: skip
    text = capsys.readouterr().out
    power, inside, outside = (
        float(re.search(pattern, text)[1])
        for pattern in (r"(\S+) W at the base", r"(\S+) W, half", r"(\S+) W heats the plasma")
    )
    diffused = re.search(r"diffusion carries (\S+) W", text)
    power += float(diffused[1]) if diffused else 0
    assert outside > 0.05 * power and inside + outside == pytest.approx(power, rel=0.02)


def test_the_workflow_names_its_pythons_and_keeps_ucx_local():
    job = yaml.safe_load((ROOT / ".github/workflows/checks.yml").read_text())["jobs"]["make"]
    assert job["env"]["UCX_TLS"] == "self,sm,tcp"
    versions = " to ".join(job["strategy"]["matrix"]["python"])
    assert f"Python {versions}" in (ROOT / "README.md").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("span", ["20:90", "3:4000"])
def test_a_sweep_s_axes_are_named_in_words(small_input, tmp_path, monkeypatch, span):
    figures = []
    monkeypatch.setattr(sweep_plots, "save", lambda *both: (figures.append(both[0]), save(*both)))
    keys = f"--vary=driver.period={span}:3:log", "--vary=equilibrium.field_strength=5G:20G:3"
    assert tawas.main(["sweep", str(small_input), *keys, f"--output={tmp_path}/a.csv"]) == 0
    panel = figures[-1].axes[0]
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("wave period (s)", "field strength (G)")
    assert panel.get_ylim() == pytest.approx((5, 20))
    assert_labels_stand_apart(figures[-1])


@pytest.mark.parametrize(
    "arguments",
    [
        ("out.vtu",),
        ("out.H5",),
        ("out.txt",),
        ("out.nc", "--format=csv"),
        ("a.csv", "--format=fortran"),
    ],
)
def test_export_refuses_an_ending_that_it_does_not_write(unbroken, tmp_path, capsys, arguments):
    assert command("export", unbroken, "--output", tmp_path / arguments[0], *arguments[1:]) == 2
    assert "End the name in .csv" in capsys.readouterr().err and not any(tmp_path.iterdir())


def test_export_takes_its_format_from_the_ending(unbroken, tmp_path):
    assert command("export", unbroken, "--output", tmp_path / "A.CSV") == 0
    assert command("export", unbroken, "--output", tmp_path / "nu-2.5e7") == 0
    assert (tmp_path / "A.CSV").is_file() and (tmp_path / "nu-2.5e7/grid.txt").is_file()
