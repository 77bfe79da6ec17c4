"""A one-node SLURM cluster on loopback, in a scratch folder, for as long as the tests run."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
from support import ROOT, require, wait_until

CONFIGURATION = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=64 RealMemory=64000
PartitionName=test Nodes=ALL Default=YES State=UP
"""
# MPICH names its shared memory after the job's number, and a killed job leaves that behind. A later
# job of the same number would then fail in MPI_Init.
CONFIGURATION += f"FirstJobId={1 + int(time.time()) % 50_000_000}\n"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Cluster:
    def __init__(self, folder):
        self.env = os.environ | {"SLURM_CONF": str(folder / "slurm.conf"), "VENV": sys.prefix}
        self.folder = folder / "project"  # stands for a user's clone
        self.folder.mkdir()
        for name in ("jobs", "inputs"):
            (self.folder / name).symlink_to(ROOT / name)

    def __call__(self, *command, check=True):
        return subprocess.run(
            [*map(str, command)],
            env=self.env,
            cwd=self.folder,
            text=True,
            capture_output=True,
            check=check,
            timeout=60,
        ).stdout.strip()

    def submit(self, *arguments):
        return self("sbatch", "--parsable", *arguments)

    def outcomes(self, job):
        """Waits for the job; returns the state and number of restarts of each of its tasks."""
        wait_until(lambda: not self("squeue", "--noheader", "--jobs", job), pause=0.5)
        lines = self(
            "squeue", "--noheader", "--states=all", "--jobs", job, "--Format=State,RestartCnt"
        )
        return [(state, int(restarts)) for state, restarts in map(str.split, lines.splitlines())]


@pytest.fixture(scope="session")
def cluster():
    programs = ("munged", "slurmctld", "slurmd", "sbatch")
    require(all(map(shutil.which, programs)) and os.geteuid() == 0, "SLURM, munge and root")
    with tempfile.TemporaryDirectory() as name:
        folder, host = Path(name), socket.gethostname().split(".")[0]
        text = CONFIGURATION.format(folder=folder, host=host, ports=(free_port(), free_port()))
        (folder / "slurm.conf").write_text(text)
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        cluster, daemons = Cluster(folder), []
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed", "log")]
        try:
            daemons.append(
                subprocess.Popen(
                    ["munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files]
                )
            )
            assert wait_until((folder / "munge.socket").exists, daemons[0])
            daemons += [subprocess.Popen([name, "-D"], env=cluster.env) for name in programs[1:3]]
            assert wait_until(
                lambda: cluster("sinfo", "--noheader", "--format=%t", check=False) == "idle",
                daemons[-1],
                0.5,
            )
            yield cluster
            cluster("scancel", "--user=root")
            wait_until(lambda: not cluster("squeue", "--noheader"), pause=0.5)
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait(30)
