"""wigglewave examples: the example inputs, for an install without a clone."""

from argparse import Namespace
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path

from wigglewave.errors import EXIT_DONE
from wigglewave.storage import atomic


def _shipped() -> Traversable:
    in_checkout = Path(__file__).resolve().parents[2] / "inputs"
    if (in_checkout.parent / "run.py").exists():
        return in_checkout
    return resources.files("wigglewave.examples")


def main(options: Namespace) -> int:
    for example in sorted(_shipped().iterdir(), key=lambda file: file.name):
        if not example.name.endswith((".yaml", ".csv")):
            continue
        path = options.folder / example.name
        if path.exists():
            print(f"kept {path}, which already exists")
        else:
            atomic.write_text(path, example.read_text(encoding="utf-8"))
            print(f"wrote {path}")
    return EXIT_DONE
