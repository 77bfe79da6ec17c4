"""python -m benchmarks [PART ...], on an idle machine."""

import os
import platform
import re
from argparse import ArgumentParser
from importlib import import_module
from pathlib import Path

PARTS = (
    "kernel",
    "scaling",
    "jobs",
    "models",
    "tubes",
    "steady",
    "loops",
    "sweeps",
    "traces",
    "balance",
    "observing",
)

parser = ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all")
parts = parser.parse_args().parts or PARTS
if unknown := set(parts) - set(PARTS):
    parser.error(f"unknown part {unknown.pop()}")
names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
print(f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
for part in parts:
    print(f"\n== {part}", flush=True)
    import_module(f"benchmarks.{part}").main()
