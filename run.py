"""Run a case: mpirun -n 64 python run.py inputs/C10.yaml. The same as `wigglewave run`."""

import sys

from wigglewave.cli import main

if __name__ == "__main__":
    sys.exit(main(["run", *sys.argv[1:]]))
