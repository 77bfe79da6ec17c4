"""Started by `scaling` under mpirun -n 2: strides of C10 on one rank and on two, in turns."""

import time

import numpy as np
from mpi4py import MPI

from benchmarks.measuring import c10_plan, seconds_of
from wigglewave.parallel.ghosts import GhostExchange
from wigglewave.parallel.slabs import split
from wigglewave.parallel.team import Team
from wigglewave.planning.plan import Plan
from wigglewave.solver.slab_solver import SlabSolver

_ROUNDS = 60


class Stepper:
    """The main loop's work between two outputs."""

    def __init__(self, plan: Plan, team: Team) -> None:
        slabs = split(plan.widths, team.size)
        self.team, self.solver = team, SlabSolver(plan, slabs[team.rank])
        self.exchange = GhostExchange(team, slabs, self.solver.fields)
        self.stride()

    def stride(self, exchanging: bool = True) -> None:
        exchange = self.exchange if exchanging else lambda: None
        for _ in range(self.solver.plan.clock.stride):
            exchange()
            self.solver.advance()
        exchange()
        self.solver.finish_stride()
        self.team.largest(0.0)


def main() -> None:
    world, plan = MPI.COMM_WORLD, c10_plan()
    alone, together = Stepper(plan, Team(MPI.COMM_SELF)), Stepper(plan, Team(world))
    ratios = []
    for turn in range(_ROUNDS):
        one = seconds_of(alone.stride) if turn % 2 == world.rank else 0.0
        arrived = world.Ibarrier()
        while not arrived.Test():  # leaves the machine to the rank that is being timed
            time.sleep(0.002)
        one = together.team.largest(one)[0]
        both = seconds_of(together.stride)
        # With no exchange at all, the slower core still decides: the most that two can give.
        free = together.team.largest(seconds_of(lambda: together.stride(exchanging=False)))[0]
        ratios.append((one / both, one / free))
    exchange = seconds_of(together.exchange, 5000)
    together.exchange.close()
    if world.rank == 0:
        ratio, ceiling = np.median(ratios, axis=0)
        print(f"ratio {ratio:.4f} x, ceiling {ceiling:.4f} x, exchange {exchange:.9f} s")


if __name__ == "__main__":
    main()
