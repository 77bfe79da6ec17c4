"""The network's spectrum on one worker and on two, by --jobs and by --mpi. Start-up is included.

ATMOSPHERE names another table than the example's, such as C7 as an ECSV file.
"""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measuring import in_turns, python, show
from benchmarks.tubes import INPUT, NETWORK, in_the_atmosphere

_PERIODS = "50:1000:40:log"
_TURNS = 2
#: The option, and the ranks.
_WAYS = {"one worker": ("--jobs=1", 0), "--jobs 2": ("--jobs=2", 0), "--mpi on 2": ("--mpi", 2)}


def main() -> None:
    changes = *in_the_atmosphere(), "grid.tolerance=", "grid.nr=100", *NETWORK
    sweep = "-m", "analytic", "sweep", INPUT, "--model=steady", f"--vary=driver.period={_PERIODS}"
    tables = set()

    def seconds(option: str, ranks: int) -> float:
        with tempfile.TemporaryDirectory() as scratch:
            table, sets = Path(scratch, "a.csv"), (f"--set={change}" for change in changes)
            job = python(*sweep, *sets, option, f"--output={table}", ranks=ranks)
            tables.add(table.read_text())
        return job.seconds

    times = in_turns({name: partial(seconds, *way) for name, way in _WAYS.items()}, _TURNS)
    if len(tables) > 1:
        raise SystemExit("the sweeps' tables differ")
    alone = times.pop("one worker").min()
    show("the network's spectrum at 40 periods, on one worker", alone, "s")
    for name, found in times.items():
        show(f"  with {name}", found.min(), "s", most=120)
        show("    speed over that of one worker", alone / found.min(), least=1.8)
