"""Sweeps from Python and on several processes, and what survives when one is cut short."""

import csv
import itertools
import os
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from threading import Timer

import numpy as np
import pytest
from astropy import units
from support import ROOT, SHARES, SMALL, contents, finish, start, wait_until, write_input

import analytic
from analytic import cli, load_case, solve
from analytic.models.solutions import solve_for_sweep
from analytic.studies import sweep_plots, sweeps
from analytic.studies.figures import STUDIES
from analytic.studies.journal import Journal
from wigglewave import InputError, Result
from wigglewave.errors import InputWarning

PERIODS = "driver.period=20,30,40,50"


def tawas_sweep(input_path, *arguments, vary=PERIODS, name="sweep.csv"):
    table = input_path.with_name(name)
    words = ["sweep", input_path, "--vary", vary, "--output", table, *arguments]
    return cli.main([str(word) for word in words]), table


def column(table, name):
    with table.open() as file:
        return [row[name] for row in csv.DictReader(file)]


class Solver:
    """The real one, which notes its cases and can meet a Ctrl-C."""

    def __init__(self):
        self.cases, self.interrupt_at = [], None

    def __call__(self, case, *arguments, **options):
        if len(self.cases) == self.interrupt_at:
            self.cases, self.interrupt_at = [], None
            raise KeyboardInterrupt
        self.cases.append(case)
        return solve_for_sweep(case, *arguments, **options)

    def periods(self):
        return [case.driver.period for case in self.cases]


@pytest.fixture
def solver(monkeypatch):
    monkeypatch.setattr(sweeps, "solve_for_sweep", solver := Solver())
    monkeypatch.setattr("analytic.studies.sweep_dataset._IN_MEMORY", Journal())
    return solver


def test_a_dataset_has_si_coordinates_and_the_answers_of_solve(small_input, small_case):
    values = {
        "driver.period": [0.5, 1 / 3] * units.min,
        "Dissipation.Viscosity": ["1e3 km2/s", 2e9],
    }
    found = analytic.sweep(small_case, values, "extended")
    assert found["driver.period"].values.tolist() == [30, 20]
    assert found["dissipation.viscosity"].attrs["units"] == "m^2/s"
    case = load_case(small_input, {"driver.period": 20, "dissipation.viscosity": 1e9})
    point = found.sel({"driver.period": 20, "dissipation.viscosity": 1e9})
    assert point.heat_W == solve(case, "extended", maps=False)["heat_deposited"][-1]
    assert (found.status == "ok").all()


def test_defaults_are_worked_out_at_each_point_and_given_keys_stay(small_input, solver):
    left_out = ["grid.r_max=", "time.end="]
    for changes in (left_out, []):
        analytic.sweep(load_case(small_input, changes), {"grid.z_max": np.array([6e7])})
        assert solver.cases[-1] == load_case(small_input, [*changes, "grid.z_max=6e7"])
    assert solver.cases[0].grid.r_max > load_case(small_input, left_out).grid.r_max


def test_a_bad_point_is_nan_and_a_bad_sweep_is_refused(small_case):
    with pytest.warns(InputWarning, match="1 of 2 points have no answer"):
        found = analytic.sweep(small_case, {"equilibrium.profile": ["step", "round"]})
    assert np.isnan(found.heat_W).values.tolist() == [False, True]
    for values, cause in [
        ({"driver.perid": [1]}, "did you mean driver.period"),
        ({"driver.period": "3 km"}, "no point has an answer"),
        ({"driver.period": []}, "not 0"),
    ]:
        with pytest.raises(InputError, match=cause):
            analytic.sweep(small_case, values)


def test_an_interrupted_call_continues(small_case, solver):
    solver.interrupt_at = 2
    with pytest.raises(KeyboardInterrupt):
        analytic.sweep(small_case, {"driver.period": [20, 30, 40]})
    assert analytic.sweep(small_case, {"driver.period": [20, 30, 40]}).heat_W.notnull().all()
    assert solver.periods() == [40]


@pytest.mark.parametrize("in_file", [False, True])
@pytest.mark.parametrize("smaller", [[20], [20, 60], [60]])
def test_a_sweep_discards_only_its_own_points(small_case, solver, tmp_path, in_file, smaller):
    def over(*periods):
        path = tmp_path / "shared.progress" if in_file else None
        return analytic.sweep(small_case, {"driver.period": periods}, progress_file=path)

    solver.interrupt_at = 2
    with pytest.raises(KeyboardInterrupt):
        over(20, 30, 40)
    over(*smaller)
    solver.cases.clear()
    over(20, 30, 40)
    assert solver.periods() == [40]
    assert not (tmp_path / "shared.progress").exists()


def test_a_borrowed_point_outlives_the_sweep_that_solved_it(small_case, solver):
    for periods, interrupt_at in ([20, 30], 1), ([20, 40], 0):
        solver.interrupt_at = interrupt_at
        with pytest.raises(KeyboardInterrupt):
            analytic.sweep(small_case, {"driver.period": periods})
    for periods in [20, 30], [20, 40]:
        analytic.sweep(small_case, {"driver.period": periods})
    assert solver.periods() == [30, 40]


def test_sweeps_that_share_a_file_at_the_same_time_keep_each_other_s_points(tmp_path):
    path = tmp_path / "shared.progress"

    def work(name):
        journal = Journal(path)
        for number in range(20):
            journal.add(name, f"{name} kept {number}", number)
            journal.add(name, "passing", number)
            journal.discard(name, ["passing"])

    with ThreadPoolExecutor(3) as threads:
        list(threads.map(work, "abc"))
    found = Journal(path)
    for name in "abc":
        assert [found.answer(f"{name} kept {number}") for number in range(20)] == [*range(20)]
    assert found.answer("passing") is None


def test_a_partial_table_goes_beside_a_whole_one(small_input, solver, capsys):
    solver.interrupt_at = 2
    assert tawas_sweep(small_input)[0] == 130
    _, table = tawas_sweep(small_input, vary="driver.period=20,60")
    plot, aside = table.with_suffix(".png"), table.with_suffix(".unfinished.csv")
    whole = table.read_bytes(), plot.read_bytes()
    solver.cases, solver.interrupt_at = [], 1
    assert tawas_sweep(small_input)[0] == 130
    assert (table.read_bytes(), plot.read_bytes()) == whole
    assert f"{aside} has 3 of 4 points" in capsys.readouterr().out
    assert tawas_sweep(small_input)[0] == 0
    assert solver.periods() == [50] and all(column(table, "heat_W")) and not aside.exists()


def test_a_figure_that_loses_a_point_keeps_its_whole_table_and_plot(tmp_path, monkeypatch, capsys):
    def short_of_memory(case, *arguments):
        if case.driver.period == 30:
            raise MemoryError
        return solve_for_sweep(case, *arguments)

    monkeypatch.setitem(STUDIES, 9, (("driver.period=20,30",), ()))
    arguments = ["figures", "--only", "9", "--output", str(tmp_path)]
    assert cli.main(arguments) == 0
    whole = contents(tmp_path)
    monkeypatch.setattr(sweeps, "solve_for_sweep", short_of_memory)
    assert cli.main(arguments) == 1
    assert "out of memory" in capsys.readouterr().err
    assert whole.items() <= contents(tmp_path).items()


def test_infinity_and_its_neighbours_are_written_in_si(small_input):
    key = "equilibrium.density_scale_height"
    _, table = tawas_sweep(small_input, vary=f"{key}=50Mm,.inf,high")
    assert column(table, key) == ["50000000.0", "inf", "high"]


def test_ctrl_c_keeps_the_points_and_the_same_command_solves_the_rest(small_input, solver):
    solver.interrupt_at = 2
    status, table = tawas_sweep(small_input)
    assert (status, [bool(heat) for heat in column(table, "heat_W")]) == (130, [1, 1, 0, 0])
    with table.with_name("sweep.csv.progress").open("a") as journal:
        journal.write('\n["a line that a kill cut sh')
    assert tawas_sweep(small_input)[0] == 0
    assert solver.periods() == [40, 50]
    assert not table.with_name("sweep.csv.progress").exists()
    assert table.read_text() == tawas_sweep(small_input, name="unbroken.csv")[1].read_text()


@pytest.mark.parametrize("change", ["key", "model", "table"])
def test_points_of_another_problem_are_never_reused(small_input, solver, monkeypatch, change):
    monkeypatch.setattr("analytic.commands._draw_sweep", lambda *_: None)
    profile = write_input(small_input.with_name("tube.csv"), "0,1\n1,0.2\n")
    keys = "equilibrium:\n  profile: table\n  profile_table: tube.csv\n"
    write_input(small_input, SMALL.replace("equilibrium:\n", keys))
    solver.interrupt_at = 1
    assert tawas_sweep(small_input, vary="driver.period=20,30")[0] == 130
    if change == "table":
        profile.write_text("0,1\n1,0.3\n")
    changes = {"key": ["--set", "driver.amplitude=1"], "model": ["--model", "extended"]}
    assert tawas_sweep(small_input, *changes.get(change, []), vary="driver.period=20,30")[0] == 0
    assert solver.periods() == [20, 30]


def test_a_sweep_over_the_period_draws_the_shares(small_input, monkeypatch):
    shares = dict(zip(SHARES, (0.99, 0.001, 0.009, 0.0, 0.0), strict=True))

    def nearly_a_mirror(case, *arguments, **options):
        result = solve_for_sweep(case, *arguments, **options)
        return Result(case, result.arrays, {**result.attrs, **shares, "incident_power": 5.0})

    figures, save = [], sweep_plots.save
    monkeypatch.setattr(sweeps, "solve_for_sweep", nearly_a_mirror)
    monkeypatch.setattr(sweep_plots, "save", lambda f, path: (figures.append(f), save(f, path)))
    _, table = tawas_sweep(small_input, vary="driver.period=20,30")
    assert [column(table, name)[0] for name in ("incident_power", SHARES[1])] == ["5.0", "0.001"]
    upper, lower = figures[0].axes
    assert upper.get_yscale() == "log" and upper.get_ylim()[0] < 0.001 < upper.get_ylim()[1] < 0.1
    assert lower.get_legend_handles_labels()[1] == ["reflected", "transmitted", "viscous"]
    tawas_sweep(small_input, "--plot", "reflected_share", vary="driver.period=20,30")
    assert list(figures[1].axes[0].lines[0].get_ydata()) == [0.99, 0.99]


def test_the_table_has_the_flux_per_area_the_nonlinearity_and_the_error(small_case):
    found = analytic.sweep(small_case, {"driver.period": [30]}, "steady").squeeze()
    exact = solve(small_case, "steady", maps=False, tolerance=1e-4)
    assert found.base_flux_W_per_m2 == pytest.approx(exact["mean_flux"][0], rel=0.002)
    assert found.top_flux_W_per_m2 == pytest.approx(exact["mean_flux"][-1], rel=0.002)
    assert found.nonlinearity == pytest.approx(exact["nonlinearity"].max(), rel=0.002)
    assert abs(found.base_flux_W / exact["flux_poynting"][0] - 1) < found.estimated_error < 0.002


def test_a_table_without_the_newer_columns_is_still_a_sweep_s_own(small_input):
    old = "driver.period,heat_W,ambipolar_share,status,warnings\n20.0,1.0,0.0,ok,\n"
    write_input(small_input.with_name("sweep.csv"), old)
    status, table = tawas_sweep(small_input, vary="driver.period=20")
    assert status == 0 and all(column(table, "nonlinearity"))


def test_short_periods_are_solved_first_and_keep_their_place(small_case, solver):
    values = {"driver.amplitude": [1, 2], "driver.period": [40, 20]}
    found = analytic.sweep(small_case, values)
    assert solver.periods() == [20, 20, 40, 40]
    assert found.heat_W[0, 0] == solve(solver.cases[2], maps=False)["heat_deposited"][-1]


def processes():
    return ProcessPoolExecutor(2, get_context("spawn"))


@pytest.mark.parametrize(
    "make", [lambda: ThreadPoolExecutor(3), pytest.param(processes, marks=pytest.mark.slow)]
)
def test_any_executor_gives_the_serial_answers_and_is_left_running(small_case, make):
    problem = small_case, {"driver.period": [40, 30, 20]}, "steady"
    with make() as pool:
        assert analytic.sweep(*problem, executor=pool).identical(analytic.sweep(*problem))
        assert pool.submit(abs, -1).result() == 1


class Breaks(ProcessPoolExecutor):
    """Its one worker dies of the second task."""

    def __init__(self):
        super().__init__(1, get_context("spawn"))
        self.count = itertools.count(1)

    def submit(self, task):
        return super().submit(partial(os._exit, 1) if next(self.count) == 2 else task)


@pytest.mark.slow
def test_a_broken_pool_leaves_its_points_for_the_next_call(small_case, solver):
    values = {"driver.period": range(20, 28)}
    with Breaks() as pool, pytest.warns(InputWarning, match="7 of 8 points have no answer"):
        statuses = analytic.sweep(small_case, values, executor=pool).status.values
    assert all(status.startswith(sweeps.OPEN_STATUSES) for status in statuses[1:])
    assert analytic.sweep(small_case, values).heat_W.notnull().all()
    assert solver.periods() == [*range(21, 28)]


def test_few_tasks_wait_at_a_time_and_ctrl_c_cancels_them(small_case):
    futures = []

    class Stuck(Executor):
        _max_workers = 2

        def submit(self, task):
            futures.append(Future())
            if len(futures) == 1:
                Timer(0.5, futures[0].set_exception, [KeyboardInterrupt()]).start()
            return futures[-1]

    with pytest.raises(KeyboardInterrupt):
        analytic.sweep(small_case, {"driver.period": range(20, 120)}, executor=Stuck())
    assert 1 < len(futures) <= 8 and all(future.cancelled() for future in futures[1:])


@pytest.mark.slow
def test_a_script_without_a_main_guard_gets_the_serial_answers(small_input):
    script = (
        f"import analytic; case = analytic.load_case({str(small_input)!r}); print('once')\n"
        "values = {'driver.period': [20, 30, 40]}\n"
        "print(analytic.sweep(case, values, jobs=2).identical(analytic.sweep(case, values)))\n"
    )
    path = write_input(small_input.with_name("script.py"), script)
    environment = {"PYTHONPATH": str(ROOT), "PYTHONWARNINGS": "ignore:3 of 3 points carry"}
    assert finish(start(None, path, env=environment)) == (0, "once\nTrue\n")


@pytest.mark.slow
def test_a_killed_sweep_continues_on_two_jobs_to_the_serial_table(small_input, capsys):
    vary, journal = "driver.period=20:60:12", small_input.with_name("sweep.csv.progress")
    arguments = ("sweep", small_input, "--vary", vary, "--output", journal.with_suffix(""))
    process = start(None, "-m", "analytic", *arguments, "--jobs", 2)
    assert wait_until(lambda: journal.exists() and journal.read_text().count("\n") > 1, process)
    process.kill()
    finish(process)
    status, table = tawas_sweep(small_input, "--jobs", 2, vary=vary)
    assert status == 0 and "from an unfinished sweep" in capsys.readouterr().out
    assert table.read_text() == tawas_sweep(small_input, vary=vary, name="one.csv")[1].read_text()
