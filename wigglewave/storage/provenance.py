"""Which source a file was written by."""

import json
import subprocess
from functools import cache
from importlib import metadata
from pathlib import Path

_CHECKOUT = Path(__file__).resolve().parents[2]


@cache
def commit() -> str:
    """The checkout's commit, or the one that pip installed from, or `unknown`."""
    try:
        if (_CHECKOUT / ".git").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.check_output(
                command, cwd=_CHECKOUT, text=True, stderr=subprocess.DEVNULL, timeout=10
            ).strip()
        origin = metadata.distribution("wigglewave").read_text("direct_url.json") or "{}"
        return str(json.loads(origin)["vcs_info"]["commit_id"])
    except (OSError, KeyError, subprocess.SubprocessError, metadata.PackageNotFoundError):
        return "unknown"
