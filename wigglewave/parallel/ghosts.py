"""Ghost exchange: one contiguous message to and from each neighbour."""

from mpi4py import MPI

from wigglewave.model.arrays import Array
from wigglewave.parallel.team import Team
from wigglewave.planning.layout import Slab


def _overlap(a: range, b: range) -> range:
    return range(max(a.start, b.start), min(a.stop, b.stop))


class GhostExchange:
    """Persistent requests, made once. Slabs thinner than the ghost zone have more neighbours."""

    def __init__(self, team: Team, slabs: list[Slab], fields: Array) -> None:
        self._team, comm = team, team.comm
        mine = slabs[comm.rank]
        self._requests: list[MPI.Request] = []
        for rank, other in enumerate(slabs):
            if rank == comm.rank:
                continue
            if wanted := _overlap(mine.held, other.owned):
                self._requests.append(comm.Recv_init(fields[mine.local(wanted)], rank))
            if offered := _overlap(other.held, mine.owned):
                self._requests.append(comm.Send_init(fields[mine.local(offered)], rank))

    def __call__(self) -> None:
        MPI.Prequest.Startall(self._requests)  # type: ignore[arg-type]
        self._team.wait_for(self._requests)

    def close(self) -> None:
        while self._requests:
            self._requests.pop().Free()
