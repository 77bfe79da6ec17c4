"""The analytic models, as whole commands on one core, and a sweep on two."""

import tempfile
from functools import partial
from pathlib import Path

from analytic import load_case, solve
from analytic.studies.figures import STUDIES
from benchmarks.measuring import C10, ROOT, in_turns, python, seconds_of, show


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for model, seconds_a_study in (("wkb", 10), ("steady", 120)):
            case = load_case(C10)
            solve(case, model, maps=False)  # imports what it needs
            show(
                f"{model}: curves of C10, in Python",
                seconds_of(partial(solve, case, model, maps=False)),
                "s",
            )
            show(
                f"{model}: 500 x 2000 solution, in Python",
                seconds_of(partial(solve, case, model)),
                "s",
                most=2,
            )
            job = python(
                "-m",
                "analytic",
                "solve",
                C10,
                "--model",
                model,
                "--output",
                Path(scratch, "out.h5"),
            )
            show(f"{model}: the same as `tawas solve`, with its file", job.seconds, "s")
            show(f"{model}: its peak resident memory", job.megabytes, "MB", most=1000)
            study = partial(_study_seconds, model, Path(scratch, "out.csv"))
            label = f"{model}: the 9 x 9 study as `tawas sweep`"
            if model != "steady":
                show(label, study(1), "s", most=seconds_a_study)
                continue
            seconds = in_turns({"one": partial(study, 1), "two": partial(study, 2)}, rounds=1)
            show(label, seconds["one"].min(), "s", most=seconds_a_study)
            ratio = seconds["one"].min() / seconds["two"].min()
            show(f"{model}: its speed with --jobs 2 over --jobs 1", ratio, "x", least=1.6)


def _study_seconds(model: str, table: Path, jobs: int) -> float:
    varied = [word for axis in STUDIES[8][0] for word in ("--vary", axis)]
    options = ("--model", model, "--jobs", jobs, "--output", table)
    return python("-m", "analytic", "sweep", ROOT / "inputs/C60.yaml", *varied, *options).seconds
