"""python -m benchmarks [kernel] [scaling] [jobs] [models]. Run it on an otherwise idle machine."""

import os
from argparse import ArgumentParser
from importlib import import_module

PARTS = ("kernel", "scaling", "jobs", "models")

parser = ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all")
parts = parser.parse_args().parts or PARTS
if unknown := set(parts) - set(PARTS):
    parser.error(f"unknown part {unknown.pop()}")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
for part in parts:
    print(f"\n== {part}", flush=True)
    import_module(f"benchmarks.{part}").main()
