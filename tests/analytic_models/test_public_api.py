"""The public functions: paths for cases, wrong arguments, and doubts as Python warnings."""

import warnings
from concurrent.futures import Executor

import numpy as np
import pytest
from astropy import units
from support import ROOT

from analytic import cli, load_case, read_result, solve, sweep
from analytic.models import solutions
from wigglewave import InputError, InputWarning, Result, run

PERIODS = {"driver.period": [30, 40]}


def test_a_path_stands_for_its_case(small_input, small_case, tmp_path):
    assert solve(str(small_input), maps=False).case == small_case
    assert sweep(small_input, PERIODS).identical(sweep(small_case, PERIODS))
    assert run(small_input, tmp_path / "run").case == small_case


@pytest.mark.parametrize("time", ["2 min", 2 * units.min, np.int64(120)])
def test_a_time_may_have_a_unit(small_case, time):
    assert solve(small_case, maps=False, time=time).attrs["time"] == 120


MISUSES = {
    "solve(None)": "case must be",
    "solve(result)": "not be this Result",
    "solve('C60')": "C60 does not exist",
    "solve(case, ['wkb'])": "unknown model",
    "solve(case, reflection={})": "unknown reflection",
    "solve(case, maps='no')": "maps must be True or False",
    "solve(case, time='3 km')": "time: ",
    "solve(case, time=np.nan)": "time: ",
    "solve(case, time=[1, 2])": "time: ",
    "sweep(case, ['driver.period'])": "values must be a dict",
    "sweep(case, PERIODS, jobs=None)": "jobs must be",
    "sweep(case, PERIODS, executor=2)": "executor must be",
    "sweep(case, PERIODS, jobs=2, executor=Executor())": "jobs or executor, not both",
    "sweep(case, PERIODS, progress_file=True)": "progress_file must name a file",
    "run(case, None)": "output must name",
    "run(case, 'a\\0b')": "output must name",
    "run(case, 'run', ranks=np.array([1, 2]))": "ranks must be",
    "run(case, 'run', overwrite='no')": "overwrite must be",
    "run(case, 'run', restart=[1])": "restart must be",
    "read_result(result)": "path must name",
    "result.save(None)": "path must name",
    "result.save('.')": "is a folder",
    "Result(case, result.arrays, {'note': None}).save('a.h5')": "cannot save",
    "result.plot(np.arange(2))": "unknown kind",
    "result['nope']": "no array 'nope': it holds .*flux_poynting",
    "result['steady']": "that is in attrs",
    "result[['v', 'b']]": "no array",
}


@pytest.mark.parametrize("call", MISUSES)
def test_misuse_is_an_input_error(unbroken, tmp_path, monkeypatch, call):
    monkeypatch.chdir(tmp_path)
    result = read_result(unbroken)
    with pytest.raises(InputError, match=MISUSES[call]):
        names = {"case": result.case, "result": result, "Result": Result, "Executor": Executor}
        eval(call, globals(), names)
    assert not list(tmp_path.iterdir())


def test_a_missing_array_is_a_key_error_too(unbroken):
    with pytest.raises(KeyError):
        read_result(unbroken)["nope"]


def test_solve_issues_the_model_s_warnings_at_the_caller_s_line():
    case = load_case(ROOT / "inputs/photosphere.yaml")
    with pytest.warns(InputWarning) as caught:
        lines = solve(case, maps=False).attrs["warnings"].splitlines()
    assert "WKB fails" in lines[0]
    assert [(str(w.message), w.filename) for w in caught] == [(line, __file__) for line in lines]


def test_a_sweep_warns_once_for_all_its_points(small_case):
    with pytest.warns(InputWarning, match="2 of 2 points carry a warning") as caught:
        sweep(small_case, PERIODS)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("model", solutions.MODELS)
def test_shares_that_do_not_sum_to_one_warn_in_every_model(small_case, monkeypatch, model):
    name = "solve_steady" if model == "steady" else "solve_wkb"
    real = getattr(solutions, name)

    def leaking(*arguments):
        found = real(*arguments)
        (found[0] if model == "steady" else found).attrs["transmitted_share"] -= 0.1
        return found

    monkeypatch.setattr(solutions, name, leaking)
    with pytest.warns(InputWarning) as caught:
        solve(small_case, model, maps=False)
    assert "the shares sum to" in str(caught[-1].message)


def test_a_sound_solution_is_silent():
    with warnings.catch_warnings(action="error"):
        assert not solve(ROOT / "inputs/B10.yaml", "extended", maps=False).attrs["warnings"]


def test_a_run_that_is_not_steady_warns(small_input, tmp_path):
    with pytest.warns(InputWarning) as caught:
        run(load_case(small_input, {"time.end": 60}), tmp_path / "run")
    assert "NOT reached" in str(caught[-1].message) and caught[-1].filename == __file__


def test_the_commands_say_each_warning_once(small_input, tmp_path, capsys):
    output = ["--output", str(tmp_path / "wkb.h5")]
    assert cli.main(["solve", str(small_input), *output]) == 0
    assert "".join(capsys.readouterr()).count("drops diffusion") == 1
    assert cli.main(["figures", "--only", "7", "--output", str(tmp_path)]) == 0
    assert not capsys.readouterr().err
