"""An earlier commit, to measure against."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measuring import ROOT

#: The last release, unless AGAINST names another commit.
RELEASE = os.environ.get("AGAINST", "cc84d82")


@contextmanager
def release_tree() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        source = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", scratch], input=source, check=True)
        yield Path(scratch)
