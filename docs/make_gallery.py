"""Make gallery.md and its pictures, by running the very commands that the page shows."""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent
INPUTS = DOCS.parent / "inputs"
WIDTH, LARGEST_BYTES = 900, 80_000
FIRST = ("demo", "plume", "photosphere")


@dataclass(frozen=True)
class Entry:
    name: str
    caption: str
    commands: tuple[str, ...]
    picture: str  # that the commands leave

    def markdown(self) -> str:
        commands = "\n".join(self.commands)
        picture = f"![{self.name}](images/gallery/{self.name}.png)"
        return f"### {self.name}\n\n{self.caption}\n\n```sh\n{commands}\n```\n\n{picture}\n"


def example(name: str, in_time: bool, kind: str = "summary", caption: str = "") -> Entry:
    """The caption is by default the first sentence of the input's own comment."""
    path = f"inputs/{name}.yaml"
    comment = " ".join(re.findall(r"^# (.*)", (DOCS.parent / path).read_text(), re.MULTILINE))
    if in_time:
        source, solve = f"runs/{name}", f"mpirun -n 2 wigglewave run {path} --restart"
    else:
        source, solve = f"{name}-steady.h5", f"tawas solve {path} --model steady"
    return Entry(
        name if kind == "summary" else f"{name}-{kind}",
        caption or comment.partition(". ")[0] + ".",
        (solve, f"wigglewave plot {source} --kind {kind}"),
        f"{Path(source).stem}-{kind}.png",
    )


def sections(in_time: bool) -> dict[str, list[Entry]]:
    names = sorted((path.stem for path in INPUTS.glob("*.yaml")), key=lambda n: (n[0].isupper(), n))
    papers = sorted((n for n in names if n[1:].isdigit()), key=lambda n: (n[0], int(n[1:])))
    others = [*FIRST, *(name for name in names if name not in (*FIRST, *papers))]
    sweep = "tawas sweep inputs/photosphere.yaml --vary driver.period=30:1000:9:log --model steady"
    return {
        "Examples": [example(name, in_time) for name in others],
        "Spectra and observables": [
            Entry("transmission", "A transmission spectrum.", (sweep,), "photosphere-sweep.png"),
            example("plume", in_time, "doppler", "The plume's Doppler velocity, from the side."),
            example("photosphere", in_time, "widths", "The line width against height."),
        ],
        # Each takes minutes to run, and seconds to solve.
        "The paper's cases, in their steady state": [example(name, False) for name in papers],
    }


def shrink(source: Path, target: Path) -> None:
    """Save a picture with the most colours that keep it under LARGEST_BYTES."""
    with Image.open(source) as opened:
        picture = opened.convert("RGB")
    picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
    for colours in (256, 192, 128, 96, 64, 48, 32):
        palette = picture.quantize(colours, Image.Quantize.MAXCOVERAGE, kmeans=2)
        palette.save(target, optimize=True)
        if target.stat().st_size < LARGEST_BYTES:
            return
    sys.exit(f"{target} does not fit in {LARGEST_BYTES} bytes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="draw only these pictures")
    parser.add_argument("--steady", action="store_true", help="draw steady states, not runs")
    options = parser.parse_args()
    entries = {e.name: e for found in sections(not options.steady).values() for e in found}
    if unknown := set(options.names) - entries.keys():
        parser.error(f"no picture {', '.join(unknown)}: choose from {', '.join(entries)}")

    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(INPUTS, Path(scratch, "inputs"))
        for name in options.names or entries:
            for command in entries[name].commands:
                print(command, flush=True)
                subprocess.run(
                    shlex.split(command), cwd=scratch, check=True, stdout=subprocess.PIPE
                )
            shrink(Path(scratch, entries[name].picture), DOCS / f"images/gallery/{name}.png")
    (DOCS / "gallery.md").write_text(page())


def page() -> str:
    parts = [
        "# Gallery\n",
        "`wigglewave examples` writes the inputs. `make gallery` redraws this.\n",
    ]
    for title, entries in sections(in_time=True).items():
        parts += [f"## {title}\n", *(entry.markdown() for entry in entries)]
    return "\n".join(parts)


if __name__ == "__main__":
    main()
