"""Three hosts on this machine, each with its own network, name, shared memory and mounts.

Each host is a set of Linux namespaces, joined by a veth pair to a bridge. The bridge has a
namespace of its own, because UCX will not use one. No route leads anywhere else.

The namespaces have no names. Each is held by a shell that waits on a pipe from this process, so
they vanish with their mounts even if the tests are killed.
"""

import os
import shutil
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest
from support import ROOT, kill_all, mpirun, require, start

from wigglewave.parallel.launch import library_name

ADDRESSES = {f"host{number}": f"192.0.2.{number}" for number in (1, 2, 3)}

SWITCH = "ip link add bridge0 type bridge; ip link set bridge0 up"
HOST = """
hostname "$NAME"
ip link set lo up
ip link add eth0 type veth peer name "$NAME" netns "$SWITCH"
ip address add "$ADDRESS/24" dev eth0
ip link set eth0 up
nsenter --target "$SWITCH" --net ip link set "$NAME" master bridge0 up
mount -t sysfs sysfs /sys  # where MPI looks for network devices
mount -t tmpfs tmpfs /dev/shm
mount --bind "$FOLDER/hosts" /etc/hosts
"""
#: What each host does to see the folder `storage` as `shared`.
MOUNTS = {
    "local": 'mount --bind "$FOLDER/storage" "$FOLDER/shared"',
    "fuse": """bindfs "$FOLDER/storage" "$FOLDER/shared"; trap 'umount -l "$FOLDER/shared"' EXIT""",
}
#: Stands for ssh: it drops the options, and runs the rest on the host that comes first.
REMOTE_SHELL = """\
#!/bin/sh
while [ "${1#-}" != "$1" ]; do shift; done
holder=$(cat "$(dirname "$0")/$1.pid")
shift
exec nsenter --target "$holder" --net --uts --ipc --mount --wd="$PWD" sh -c "$*"
"""


def link_of(pid, name):
    """None for a process that has ended."""
    with suppress(OSError):
        return Path(f"/proc/{pid}/{name}").readlink()


def network_of(pid):
    return link_of(pid, "ns/net")


def processes_in(network):
    pids = (int(path.name) for path in Path("/proc").glob("[0-9]*"))
    return [pid for pid in pids if network and network_of(pid) == network]


@contextmanager
def namespaces(set_up, **variables):
    """Run a script in new namespaces, and give the id of the process that keeps them."""
    script = f"{set_up}\necho ready; read never || true"
    with subprocess.Popen(
        ["unshare", "--net", "--uts", "--ipc", "--mount", "sh", "-ec", script],
        env=os.environ | {name: str(value) for name, value in variables.items()},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as holder:
        require(holder.stdout.readline() == "ready\n", "the right to make namespaces and mounts")
        network = network_of(holder.pid)
        assert network not in (None, network_of(os.getpid()))
        try:
            yield holder.pid
        finally:
            kill_all(processes_in(network))


class Hosts:
    def __init__(self, folder, mount, holders):
        self.mount, self._holders, self._remote_shell = mount, holders, folder / "ssh"
        #: One folder, as the hosts see it and as the test does.
        self.shared, self.storage = folder / "shared", folder / "storage"

    def start(self, ranks_by_host, *arguments):
        """`python ARGUMENTS` under MPICH's mpirun, which runs on host1."""
        places = ",".join(f"{name}:{ranks}" for name, ranks in ranks_by_host.items())
        enter = ["--target", self._holders["host1"], "--net", "--uts", "--ipc", "--mount"]
        remote = ["-launcher", "ssh", "-launcher-exec", self._remote_shell, "-localhost", "host1"]
        launch = [mpirun(), *remote, "-hosts", places, "-n", sum(ranks_by_host.values())]
        wrapper = ["nsenter", *enter, f"--wd={ROOT}", *launch]
        return start(None, *arguments, wrapper=list(map(str, wrapper)))

    def ranks_on(self, name):
        found = processes_in(network_of(self._holders[name]))
        return [pid for pid in found if link_of(pid, "exe") == link_of("self", "exe")]


@pytest.fixture(params=MOUNTS)
def hosts(request, tmp_path):
    programs = ["ip", "unshare", "nsenter"] + ["bindfs"] * (request.param == "fuse")
    require(all(map(shutil.which, programs)), " and ".join(programs))
    require("MPICH" in library_name(), "MPICH")
    for name in ("storage", "shared"):
        (tmp_path / name).mkdir()
    entries = (ADDRESSES | {"localhost": "127.0.0.1"}).items()
    (tmp_path / "hosts").write_text("".join(f"{address} {name}\n" for name, address in entries))
    (tmp_path / "ssh").write_text(REMOTE_SHELL)
    (tmp_path / "ssh").chmod(0o755)
    with ExitStack() as stack:
        common = {"SWITCH": stack.enter_context(namespaces(SWITCH)), "FOLDER": tmp_path}
        holders = {}
        for name, address in ADDRESSES.items():
            host = namespaces(HOST + MOUNTS[request.param], NAME=name, ADDRESS=address, **common)
            holders[name] = stack.enter_context(host)
            (tmp_path / f"{name}.pid").write_text(str(holders[name]))
        yield Hosts(tmp_path, request.param, holders)
