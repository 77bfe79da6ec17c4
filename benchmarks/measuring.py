"""Timing in turns, whole commands with their memory, and lines of results."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from wigglewave import load_case
from wigglewave.model.arrays import Array
from wigglewave.planning.plan import Plan, make_plan

ROOT = Path(__file__).resolve().parents[1]
C10 = ROOT / "inputs/C10.yaml"


def c10_plan(*changes: str) -> Plan:
    return make_plan(load_case(C10, changes))


def in_turns(contenders: Mapping[str, Callable[[], float]], rounds: int) -> dict[str, Array]:
    """Alternating puts a shared machine's slow spells on all the contenders alike."""
    results = np.array([[measure() for measure in contenders.values()] for _ in range(rounds)])
    return dict(zip(contenders, results.T, strict=True))


def seconds_of(work: Callable[[], object], repeats: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        work()
    return (time.perf_counter() - start) / repeats


def show(label: str, value: float, unit: str = "", least: float = 0, most: float = 0) -> None:
    verdict = ""
    if least or most:
        met = value >= least if least else value <= most
        verdict = (
            f"  (target {'>=' if least else '<='} {least or most:g}: {'met' if met else 'MISSED'})"
        )
    print(f"{label:<62}{value:>10.4g} {unit}{verdict}", flush=True)


@dataclass(frozen=True)
class Finished:
    seconds: float
    megabytes: float  # the sum of every Python process's peak resident memory
    output: str

    def number(self, pattern: str) -> float:
        return float(re.findall(pattern.replace("#", r"([\d.]+)"), self.output)[-1])

    @property
    def stepping_seconds(self) -> float:
        return sum(self.number(f"{part} # s") for part in ("compute", "exchange", "imbalance"))


def _as_installed() -> dict[str, str]:
    """Let Python keep its bytecode, as it does for users."""
    return {name: text for name, text in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def python(*arguments: object, ranks: int = 0) -> Finished:
    launcher = [str(Path(sys.executable).with_name("mpirun")), "-n", str(ranks)] if ranks else []
    command = [*launcher, sys.executable, *map(str, arguments)]
    peaks: dict[int, int] = {}
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        job = psutil.Popen(
            command, cwd=ROOT, env=_as_installed(), stdout=log, stderr=subprocess.STDOUT
        )
        family = [job]
        while job.poll() is None:
            with suppress(psutil.Error, OSError, IndexError):
                if len(peaks) < max(ranks, 1):  # a search of all processes takes time from the job
                    family = [job, *job.children(recursive=True)]
                for process in family:
                    status = Path(f"/proc/{process.pid}/status").read_text()
                    if status.startswith("Name:\tpython"):
                        peaks[process.pid] = int(re.findall(r"VmHWM:\s*(\d+)", status)[0])
            time.sleep(0.1)
        seconds = time.perf_counter() - start
        log.seek(0)
        output = log.read()
    if job.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{output}")
    return Finished(seconds, sum(peaks.values()) * 1024 / 1e6, output)


def run(ranks: int, input_path: Path, *changes: str) -> Finished:
    """Leaves its output in runs/benchmark-<input name>."""
    output = ROOT / f"runs/benchmark-{input_path.stem}"
    sets = [word for change in changes for word in ("--set", change)]
    return python("run.py", input_path, "--output", output, "--overwrite", *sets, ranks=ranks)
