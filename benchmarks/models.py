"""The analytic models, as whole commands on one core."""

import tempfile
from functools import partial
from pathlib import Path

from analytic import load_case, solve
from analytic.studies.figures import STUDIES
from benchmarks.measuring import C10, ROOT, python, seconds_of, show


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
            varied = [word for axis in STUDIES[8][0] for word in ("--vary", axis)]
            job = python(
                "-m",
                "analytic",
                "sweep",
                ROOT / "inputs/C60.yaml",
                *varied,
                "--model",
                model,
                "--output",
                Path(scratch, "out.csv"),
            )
            show(
                f"{model}: the 9 x 9 study as `tawas sweep`", job.seconds, "s", most=seconds_a_study
            )
