"""Ghost exchange: one message for each pair of subdomains that hold each other's rows."""

from collections.abc import Mapping

from mpi4py import MPI

from wigglewave.mesh.layout import Link, Slab, links
from wigglewave.model.arrays import Array
from wigglewave.parallel.team import Team

_FEWEST_BYTES_LEFT_OUT = 100_000  # fewer zeros are quicker to send than to leave out


class GhostExchange:
    """Persistent requests, made once. Slabs thinner than the ghost zone have more neighbours.

    `subdomains` lists those of every rank, and `fields` holds this rank's arrays.
    """

    def __init__(
        self, team: Team, subdomains: list[list[Slab]], fields: Mapping[Slab, Array], widths: Array,
        cycle: int,
    ) -> None:  # fmt: skip
        self._team, comm, mine = team, team.comm, subdomains[team.rank]
        self._types: list[MPI.Datatype] = []

        def message(subdomain: Slab, link: Link) -> tuple[Array, int, MPI.Datatype]:
            rows, columns = fields[subdomain][subdomain.local(link.rows)], link.columns(widths)
            real, pitch = MPI.Datatype.fromcode(rows.dtype.char), rows.shape[-1]
            if 2 * columns > pitch or rows[..., columns:].nbytes < _FEWEST_BYTES_LEFT_OUT:
                return rows, rows.size, real
            self._types.append(real.Create_vector(rows.size // pitch, columns, pitch).Commit())
            return rows, 1, self._types[-1]

        requests: list[tuple[int, MPI.Prequest]] = []
        for rank, theirs in enumerate(subdomains):
            if rank == team.rank:
                continue
            for tag, link in enumerate(links(theirs, mine)):
                receiving = comm.Recv_init(message(link.target, link), rank, tag)
                requests.append((link.period, receiving))
            for tag, link in enumerate(links(mine, theirs)):
                sending = comm.Send_init(message(link.source, link), rank, tag)
                requests.append((link.period, sending))
        self.exchange_period = min((period for period, _ in requests), default=cycle)
        self._due = [[r for period, r in requests if step % period == 0] for step in range(cycle)]

    def __call__(self, step: int) -> None:
        """Exchange what is due at this step of a cycle."""
        if due := self._due[step]:
            MPI.Prequest.Startall(due)
            self._team.wait_for(due)  # type: ignore[arg-type]

    def close(self) -> None:
        while self._due[0]:
            self._due[0].pop().Free()
        while self._types:
            self._types.pop().Free()
