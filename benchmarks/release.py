"""The last release that solved every tube on the r-z grid, to measure against."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measuring import ROOT

RELEASE = "8af285c"
#: Changes that give today's collisions the cross-sections which it had built in.
ITS_CROSS_SECTIONS = (
    "dissipation.electron_neutral_cross_section=1e-19",
    "dissipation.ion_neutral_cross_section=5e-19",
)


@contextmanager
def release_tree() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        source = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", scratch], input=source, check=True)
        yield Path(scratch)
