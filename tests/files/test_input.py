"""The input reader: clean results from untidy files, and one clear message from bad ones."""

import random

import pytest
from astropy import units
from support import SMALL, write_input

from wigglewave import InputError, build_case, load_case
from wigglewave.model.quantities import COMMON_FACTORS
from wigglewave.reading.loading import case_from_text, case_to_text

SPELLINGS = {
    "20 Mm": [
        "20Mm",
        "2e7",
        "2.0D7",
        "2E+07 m",
        "20000 km",
        "2e9 cm",
        '"20 Mm"',
        "20_000_000",
        "020 Mm",
        "20\u00a0Mm",
    ],
    "5e9 m^2/s": ["5e9", "5.0d9", "5e13 cm2/s", "5000 km**2 / s", "5×10^9 m2 s-1", "5e9 m²/s"],
    "period: 30 s": ["Period: 0.5 min", "PERIOD:\t30", "period : 30 sec", "period: 3.0d+1 # été"],
    "ramp_time: 30 s": ["Ramp Time: 30s", "ramp-time: 30 seconds"],
    "  nz: 61": ["\tnz: 61"],
    "nr: 48": ["nr: 48.0", "nr: 4.8e1", "nr: 048", "nr: '48'"],
    "equilibrium:\n": [
        "Equilibrium:\n  field_strength: 10 gauss\n",
        "equilibrium:\n  field_strength: 1.0d-3\n  density: 1.66e-15 g/cm^3\n",
        "---\nnumerics:\nequilibrium:\n  profile: Paper\n",
        "equilibrium:\n  <<: {tube_radius: 5 Mm, density_scale_height: 1 Mm}\n",
    ],
}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def assert_close(case, expected):
    for key, value in expected.flattened().items():
        wanted = pytest.approx(value, rel=1e-12, abs=0) if type(value) is float else value
        assert case.flattened()[key] == wanted, key


def message(tmp_path, text, *overrides):
    with pytest.raises(InputError) as refusal:
        load_case(write_input(tmp_path / "bad.yaml", text), overrides)
    return str(refusal.value)


@pytest.mark.parametrize("seed", range(60))
def test_any_mix_of_habits_gives_the_clean_case(tmp_path, small_case, seed):
    rng, text = random.Random(seed), SMALL
    for clean, spellings in SPELLINGS.items():
        text = text.replace(clean, rng.choice([clean, *spellings]), 1)
    text = text.replace("\n  ", "\n" + rng.choice(["  ", "    ", "\t"]))
    text = text.replace("\n", rng.choice(["\n", "\r\n", "\r", "  \n"]))
    (tmp_path / "typed.yaml").write_bytes(text.encode(rng.choice(ENCODINGS)))
    assert_close(load_case(tmp_path / "typed.yaml"), small_case)


def test_random_damage_gives_a_case_or_a_message_and_never_a_crash(tmp_path):
    rng, refused = random.Random(0), 0
    for _ in range(400):
        data = bytearray(SMALL.encode())
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(data))
            data[start : start + rng.randint(0, 3)] = rng.choices(
                b"\0\t\n :-[]{}&*!|>'\"%#,.0e9\xff", k=rng.randint(0, 2)
            )
        (tmp_path / "damaged.yaml").write_bytes(data)
        try:
            load_case(tmp_path / "damaged.yaml")
        except InputError as error:
            assert "damaged.yaml" in str(error)
            refused += 1
    assert refused > 200


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            "viscosity",
            "viscocity",
            "line 5: dissipation.viscocity: unknown key; did you mean dissipation.viscosity?",
        ),
        (
            "  nr: 48",
            "  period: 4",
            "line 13: grid.period: unknown key; did you mean driver.period?",
        ),
        ("ramp_time", "t0", "did you mean driver.ramp_time?"),
        (
            "20 Mm",
            "20 mm",
            "line 2: equilibrium.magnetic_scale_height: must be at least 1000 m, "
            "not 20 mm; did you mean 'Mm'?",
        ),
        ("20 Mm", "20", "a bare number is in SI units"),
        ("30 s", "30 m", "line 7: driver.period: 'm' is not a unit that converts to s"),
        ("30 s", "1,5 s", "line 7: driver.period: '1,5 s' is ambiguous"),
        ("30 s", "1:30", "line 7: driver.period"),
        ("30 s", ".nan", "is not a number"),
        ("30 s", ".inf", "must be finite"),
        ("5e9", "-5e9", "line 5: dissipation.viscosity: must be at least 0"),
        ("5e9 m^2/s", "", "line 5: dissipation.viscosity: has no value"),
        ("nr: 48", "nr: 48.5", "must be a whole number"),
        ("nz: 61", "NR: 61", "line 14: nr is repeated from line 13"),
        ("12 Mm", "4 Mm", "line 11: grid.r_max: must be larger than equilibrium.tube_radius"),
        ("  period: 30 s\n", "", "driver.period: is required"),
        ("  ramp_time", "  boundary: open\n  ramp_time", "'incoming' or 'velocity'"),
        ("end: 250 s", "end:250 s", "a space after each colon"),
        ("  nr: 48", " nr: 48", "line 13: not valid YAML"),
        ("\ntime:", "\n---\ntime:", "a second document"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, expected):
    assert expected in message(tmp_path, SMALL.replace(old, new, 1))


def test_every_problem_is_reported_at_once(tmp_path):
    found = message(tmp_path, SMALL.replace("20 Mm", "20 s"), "grid.nz=3", "driver.amplitud=1")
    assert [line.split(":")[0].split()[-1] for line in found.splitlines()] == [
        "driver.amplitud",
        "2",
        "grid.nz",
    ]


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("#" * 17_000_000, "16 MiB"),
        ("a: " + "[" * 100_000, "12 levels"),
        ("a: &a [*a]", "12 levels"),
        ("a: &a {<<: *a}", "12 levels"),
        (
            "k0: &k0 [x]\n" + "".join(f"k{n + 1}: &k{n + 1} [{f'*k{n},' * 9}]\n" for n in range(9)),
            "50000 values",
        ),
        ("", "is empty"),
    ],
    ids=["large", "deep", "cycle", "merge cycle", "alias bomb", "empty"],
)
def test_limits(tmp_path, text, limit):
    assert limit in message(tmp_path, text)


def test_a_stored_case_reads_back_exactly(small_input):
    changes = [
        "equilibrium.density_scale_height=inf",
        "grid.r_max=",
        "time.end=",
        "driver.period=",
        "driver.amplitude=",
        "driver.modes=[{period: 0.1 min, amplitude: 1/3 km/s}]",
    ]
    case = load_case(small_input, changes)
    assert case_from_text(case_to_text(case), "stored") == case


def test_a_case_built_in_python_takes_the_paper_s_defaults_and_fits_its_tube():
    case = build_case(
        equilibrium={"magnetic_scale_height": 50 * units.Mm, "density_scale_height": "50 Mm"},
        dissipation={"viscosity": 5e7},
        driver={"period": 1 * units.min},
    )
    assert (case.driver.period, case.grid.nr, case.equilibrium.tube_radius) == (60, 500, 5e6)
    assert 13.7e6 < case.grid.r_max <= 16e6


@pytest.mark.parametrize(
    "overrides",
    [{"driver": {"period": 60}}, ["driver={period: 1 min}"], {"Driver": {"Period": 60}}],
)
def test_nested_overrides_change_only_the_keys_that_they_name(small_input, overrides):
    assert load_case(small_input, overrides) == load_case(small_input, ["driver.period=60"])


def test_nested_overrides_merge_at_every_depth_and_can_change_the_kind_of_driver(small_input):
    spectrum = {"shortest_period": 20, "longest_period": 60, "count": 3}
    changes = {"driver": {"spectrum": spectrum}, "driver.spectrum": {"seed": 7}}
    driver = load_case(small_input, changes).driver
    assert (driver.spectrum.count, driver.spectrum.seed, driver.amplitude) == (3, 7, 1e4)
    driver = load_case(small_input, {"driver": {"modes": [{"period": 9, "amplitude": 1}]}}).driver
    assert (driver.period, driver.modes[0].period, driver.ramp_time) == (None, 9, 30)


def test_a_tilde_is_the_home_folder_in_every_path(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "tube.csv").write_text("0,1\n1,0.5\n")
    (tmp_path / "other.csv").write_text("0,1\n1,0.25\n")
    (tmp_path / "cases").mkdir()
    keys = "equilibrium:\n  profile: table\n  profile_table: ~/tube.csv\n"
    write_input(tmp_path / "cases/c.yaml", SMALL.replace("equilibrium:\n", keys))
    assert load_case("~/cases/c.yaml").equilibrium.profile_table[1] == (1, 0.5)
    changed = load_case("~/cases/c.yaml", ["equilibrium.profile_table=~/other.csv"])
    assert changed.equilibrium.profile_table[1] == (1, 0.25)


def test_the_common_units_convert_to_the_very_numbers_of_astropy():
    for (unit, si_unit), factor in COMMON_FACTORS.items():
        assert units.Unit(unit).to(si_unit) == factor
