"""Started by `scaling` under mpirun -n 2: C10 on one rank and on two in turns, then thin slabs."""

import time

import numpy as np
from mpi4py import MPI

from benchmarks.measuring import c10_plan, seconds_of
from wigglewave.mesh.layout import Slab
from wigglewave.parallel.ghosts import GhostExchange
from wigglewave.parallel.slabs import split
from wigglewave.parallel.team import Team
from wigglewave.planning.plan import Plan
from wigglewave.planning.work import REPEATED_ROWS
from wigglewave.solver.slab_solver import SlabSolver

_ROUNDS = 24


class Stepper:
    """The main loop's work between two outputs."""

    def __init__(self, plan: Plan, team: Team, slabs: list[Slab]) -> None:
        self.team, self.solver = team, SlabSolver(plan, slabs[team.rank])
        fields = {subdomain.slab: subdomain.fields for subdomain in self.solver.subdomains}
        subdomains = [plan.zones.subdomains(slab) for slab in slabs]
        self.exchange = GhostExchange(team, subdomains, fields, plan.widths, plan.clock.cycle)
        self.interval()

    def interval(self, exchanging: bool = True) -> None:
        clock = self.solver.plan.clock
        self.solver.join(
            self.exchange if exchanging else lambda _: None, self.exchange.exchange_period
        )
        seconds_of(self.solver.advance, clock.interval // clock.cycle)
        self.solver.filter_and_sample()
        self.team.gathered(0.0)


def speed_up(team: Team, plan: Plan) -> str:
    alone = Stepper(plan, Team(MPI.COMM_SELF), split(plan.work, 1))
    together, ratios = Stepper(plan, team, split(plan.work, 2)), []
    for turn in range(_ROUNDS):
        one = seconds_of(alone.interval) if turn % 2 == team.rank else 0.0
        arrived = team.comm.Ibarrier()
        while not arrived.Test():  # leaves the machine to the rank that is being timed
            time.sleep(0.002)
        one = team.gathered(one).max()
        both = seconds_of(together.interval)
        # With no exchange at all, the slower core still decides: the most that two can give.
        free = team.gathered(seconds_of(lambda: together.interval(exchanging=False))).max()
        ratios.append((one / both, one / free))
    exchange = seconds_of(lambda: together.exchange(0), 5000)
    together.exchange.close()
    ratio, ceiling = np.median(ratios, axis=0)
    return f"ratio {ratio:.4f} x, ceiling {ceiling:.4f} x, exchange {exchange:.9f} s"


def thin_slabs(team: Team) -> str:
    """Each rank holds one of two neighbouring slabs of 64, with a single step and with zones."""
    plans = c10_plan("numerics.local_steps=false"), c10_plan()
    steppers = [Stepper(plan, team, split(plan.work, 64)[47:49]) for plan in plans]
    rounds = [[seconds_of(stepper.interval) for stepper in steppers] for _ in range(10 * _ROUNDS)]
    words = []
    for name, stepper, seconds in zip(
        ("single", "zoned"), steppers, np.median(rounds, 0), strict=True
    ):
        clock, slab = stepper.solver.plan.clock, stepper.solver.subdomains[0].slab
        whole_run = seconds * stepper.solver.plan.last_step / clock.interval
        repeated = whole_run * 2 * REPEATED_ROWS / (len(slab.owned) + 2 * REPEATED_ROWS)
        words.append(f"{name} {whole_run:.4f} s, {name} repeats {repeated:.4f} s")
        words.append(
            f"{name} step {seconds / clock.interval * slab.period:.9f} s of {len(slab.owned)} rows"
        )
        stepper.exchange.close()
    return ", ".join(words)


def main() -> None:
    team = Team(MPI.COMM_WORLD)
    lines = speed_up(team, c10_plan()), thin_slabs(team)
    if team.is_root:
        print(*lines, sep="\n")


if __name__ == "__main__":
    main()
