"""Earlier releases, to measure against."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measuring import ROOT

LAST_RELEASE = "cc84d82"
RELEASE = "8af285c"  # the last that solved every tube on the r-z grid
#: Changes that give today's collisions the cross-sections which it had built in.
ITS_CROSS_SECTIONS = (
    "dissipation.electron_neutral_cross_section=1e-19",
    "dissipation.ion_neutral_cross_section=5e-19",
)


@contextmanager
def release_tree(commit: str = RELEASE) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        source = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", scratch], input=source, check=True)
        yield Path(scratch)
