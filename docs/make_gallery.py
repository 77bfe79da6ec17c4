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
FIRST = ("swirl", "loop", "unequal-loop", "photosphere", "plume", "demo")
_OBSERVED = "Opposite shifts on the plume's two sides, in an instrument like Cryo-NIRSP."


@dataclass(frozen=True)
class Entry:
    name: str
    caption: str
    commands: tuple[str, ...]
    picture: str  # that the commands leave

    def markdown(self) -> str:
        commands = "\n".join(self.commands)
        picture = f"![{self.name}](images/gallery/{self.name}.png)"
        block = f"<!-- run by .ci/check-install -->\n```sh\n{commands}\n```"
        return f"### {self.name}\n\n{self.caption}\n\n{picture}\n\n{block}\n"


def example(name: str, kind: str = "summary", caption: str = "", in_time: bool = True) -> Entry:
    """The caption is by default the first sentence of the input's own comment."""
    path = f"inputs/{name}.yaml"
    comment = " ".join(re.findall(r"^# (.*)", (DOCS.parent / path).read_text(), re.MULTILINE))
    if in_time:
        source, solve = f"runs/{name}", f"mpirun -n 2 wigglewave run {path} --restart"
    else:
        source, solve = f"{name}-steady.h5", f"tawas solve {path} --model steady"
    if in_time and kind == "summary":  # which the run draws itself
        return Entry(name, comment.partition(". ")[0] + ".", (solve,), f"{source}/summary.png")
    plot = f"wigglewave plot {source} --kind {kind}"
    return Entry(
        name if kind == "summary" else f"{name}-{kind}",
        caption or comment.partition(". ")[0] + ".",
        (plot,) if in_time else (solve, plot),
        f"{Path(source).stem}-{kind}.png",
    )


def sections() -> dict[str, list[Entry]]:
    names = sorted((path.stem for path in INPUTS.glob("*.yaml")), key=lambda n: (n[0].isupper(), n))
    papers = sorted((n for n in names if n[1:].isdigit()), key=lambda n: (n[0], int(n[1:])))
    others = [name for name in names if name not in (*FIRST, *papers, "coronal-hole")]
    continuum = "tawas resonances inputs/loop.yaml"
    sweep = "tawas sweep inputs/photosphere.yaml --vary driver.period=30:1000:9:log --model steady"
    hole = "tawas solve inputs/coronal-hole.yaml --model steady --tolerance 0.05 --jobs 2"
    turbulent = f"{hole} --set dissipation.correlation_length=100km"
    plot = "wigglewave plot coronal-hole-steady.h5"
    balance = "tawas balance inputs/loop.yaml --apex-temperature 2MK"
    observe = (
        "tawas solve inputs/plume.yaml --model steady",
        "wigglewave observe plume-steady.h5 --line 'Fe XIII 10747' --temperature 1.6MK "
        "--pixel 0.3arcsec --psf 0.6arcsec --exposure 1 --background 3",
    )
    in_a_hole = (
        ("", "A coronal hole, from the photosphere to 1.5 solar radii.", hole, "summary"),
        (
            "-energy",
            "The same with turbulence: its heating beside its losses.",
            turbulent,
            "energy",
        ),
    )
    return {
        "Kinds of case": [example(name) for name in FIRST],
        "A coronal hole": [
            Entry(
                f"coronal-hole{suffix}",
                caption,
                (solve, f"{plot} --kind {kind}"),
                f"coronal-hole-steady-{kind}.png",
            )
            for suffix, caption, solve, kind in in_a_hole
        ],
        "What else to draw from them": [
            example("swirl", "traces", "The swirl's time-distance diagrams, on two lines."),
            Entry("continuum", "The loop's resonant periods.", (continuum,), "loop-resonances.png"),
            example("photosphere", "ponderomotive", "The ponderomotive acceleration."),
            Entry("transmission", "A transmission spectrum.", (sweep,), "photosphere-sweep.png"),
            example("plume", "doppler", "The plume's Doppler velocity, from the side."),
            Entry("plume-observed", _OBSERVED, observe, "plume-steady-observed.png"),
            Entry("balance", "The loop, heated evenly to 2 MK.", (balance,), "loop-balance.png"),
            example("photosphere", "widths", "The line width against height."),
        ],
        "Other drivers, profiles and options": [example(name) for name in others],
        # Each takes minutes to run, and seconds to solve.
        "The paper's cases, in their steady state": [
            example(name, in_time=False) for name in papers
        ],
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
    parser.add_argument(
        "names",
        nargs="*",
        help="draw only these, or the tutorial's; a run comes before its pictures",
    )
    options = parser.parse_args()
    entries = {e.name: e for found in sections().values() for e in found}
    if unknown := set(options.names) - entries.keys() - {"tutorial"}:
        parser.error(f"no picture {', '.join(unknown)}: choose from {', '.join(entries)}")

    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(INPUTS, Path(scratch, "inputs"))
        for name in (name for name in entries if name in options.names or not options.names):
            for command in entries[name].commands:
                print(command, flush=True)
                subprocess.run(
                    shlex.split(command), cwd=scratch, check=True, stdout=subprocess.PIPE
                )
            shrink(Path(scratch, entries[name].picture), DOCS / f"images/gallery/{name}.png")
        if "tutorial" in options.names or not options.names:
            subprocess.run([sys.executable, DOCS / "tutorial.py"], cwd=scratch, check=True)
            for picture in Path(scratch).glob("tutorial/*.png"):
                shrink(picture, DOCS / "images/tutorial" / picture.name)
    (DOCS / "gallery.md").write_text(page())


def page() -> str:
    parts = [
        "# Gallery\n",
        "`wigglewave examples` writes the inputs. A run draws its own `summary.png`.",
        "Some inputs name a table: [`wigglewave check`](commands.md#wigglewave-check) shows how it "
        "is read.\n",
    ]
    for title, entries in sections().items():
        parts += [f"## {title}\n", *(entry.markdown() for entry in entries)]
    return "\n".join(parts)


if __name__ == "__main__":
    main()
