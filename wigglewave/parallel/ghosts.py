"""Ghost exchange: one contiguous message for each pair of pieces that hold each other's rows."""

from collections.abc import Mapping

from mpi4py import MPI

from wigglewave.model.arrays import Array
from wigglewave.parallel.team import Team
from wigglewave.planning.layout import Slab, links


class GhostExchange:
    """Persistent requests, made once. Slabs thinner than the ghost zone have more neighbours.

    `pieces` lists those of every rank, and `fields` holds this rank's arrays.
    """

    def __init__(
        self, team: Team, pieces: list[list[Slab]], fields: Mapping[Slab, Array], cycle: int
    ) -> None:
        self._team, comm, mine = team, team.comm, pieces[team.rank]
        requests: list[tuple[int, MPI.Prequest]] = []
        for rank, theirs in enumerate(pieces):
            if rank == team.rank:
                continue
            for tag, (_, to, rows, period) in enumerate(links(theirs, mine)):
                requests.append((period, comm.Recv_init(fields[to][to.local(rows)], rank, tag)))
            for tag, (of, _, rows, period) in enumerate(links(mine, theirs)):
                requests.append((period, comm.Send_init(fields[of][of.local(rows)], rank, tag)))
        self.quantum = min((period for period, _ in requests), default=cycle)
        self._due = [[r for period, r in requests if step % period == 0] for step in range(cycle)]

    def __call__(self, step: int) -> None:
        """Exchange what is due at this step of a cycle."""
        if due := self._due[step]:
            MPI.Prequest.Startall(due)
            self._team.wait_for(due)  # type: ignore[arg-type]

    def close(self) -> None:
        while self._due[0]:
            self._due[0].pop().Free()
