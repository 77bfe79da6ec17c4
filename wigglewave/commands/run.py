"""wigglewave run. Signals are caught and MPI is started before anything slow is imported."""

from argparse import Namespace

from wigglewave.parallel.launch import start_mpi
from wigglewave.parallel.stopping import StopRequests


def main(options: Namespace) -> int:
    stops = StopRequests()
    stops.listen()
    comm = start_mpi()
    stops.listen()

    from wigglewave.parallel.team import Team

    team = Team(comm)
    try:
        from wigglewave.running.job import run_job

        return run_job(team, options, stops)
    except Exception as error:
        team.abort(error)
